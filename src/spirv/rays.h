/*
 * Ray queries and the ray-tracing stages. Both become loads and stores of the rows in abi/rays.h,
 * around calls to the rays module.
 */
#pragma once

#include "scoria/abi/rays.h"
#include "spirv/pointer.h"

/* Where a structure of rows is: at a uniform base, plus an offset that may differ between lanes. */
struct rows {
    struct ir_instr *base, *offset;
};

/* What a shader can ask about a ray, or about a hit. */
enum ray_value {
    RAY_VALUE_FLAGS,
    RAY_VALUE_CULL_MASK,
    RAY_VALUE_T_MIN,
    RAY_VALUE_WORLD_ORIGIN,
    RAY_VALUE_WORLD_DIRECTION,

    RAY_VALUE_T,
    RAY_VALUE_TYPE,
    RAY_VALUE_KIND,
    RAY_VALUE_IS_OPAQUE,
    RAY_VALUE_PRIMITIVE,
    RAY_VALUE_GEOMETRY,
    RAY_VALUE_BARYCENTRICS,
    RAY_VALUE_CORNERS,
    RAY_VALUE_INSTANCE,
    RAY_VALUE_CUSTOM_INDEX,
    RAY_VALUE_RECORD_OFFSET,
    RAY_VALUE_OBJECT_ORIGIN,
    RAY_VALUE_OBJECT_DIRECTION,
    RAY_VALUE_OBJECT_TO_WORLD,
    RAY_VALUE_WORLD_TO_OBJECT,
};

/* ray_rows.c */

struct rows spv_rows_at(struct translator *t, struct rows rows, size_t offset_bytes);
/* These take a type of 32 or 64 bits. */
struct ir_instr *spv_load_row(struct translator *t, enum ir_type type, struct rows rows,
                              size_t offset_bytes);
void spv_store_row(struct translator *t, struct rows rows, size_t offset_bytes,
                   struct ir_instr *value);
/* One scalar of the value; NULL past its last. */
struct ir_instr *spv_ray_value(struct translator *t, enum ray_value value, uint32_t component,
                               struct rows rays, struct rows hits);
/* Stores a ray: the tree, flags and mask from one operand on, and its course from another. */
void spv_store_ray(struct translator *t, struct rows rays, uint32_t tree_operand,
                   uint32_t origin_operand);
/* An operand that must have this type. */
struct ir_instr *spv_ray_operand(struct translator *t, uint32_t operand, enum ir_type type);
struct ir_instr *spv_ray_call(struct translator *t, enum ray_call call, struct rows target);

/* ray_query.c */

/* Returns the index of the first. A function's are given back when it returns. */
uint32_t spv_reserve_ray_queries(struct translator *t, uint32_t count);

/* ray_stage.c */

/* Payloads and attributes are variables in cells, which are copied from and to their rows. */
bool spv_is_handed_to_ray_shader(SpvStorageClass storage);
void spv_receive_ray_variable(struct translator *t, const struct variable *variable);
void spv_return_payload(struct translator *t);
struct ir_instr *spv_shader_record(struct translator *t);
/* NULL unless it is a ray-tracing built-in of this stage. */
struct ir_instr *spv_load_ray_builtin(struct translator *t, const struct io_cell *cell);
/* The current instruction is an OpIgnoreIntersectionKHR or an OpTerminateRayKHR. */
void spv_give_verdict(struct translator *t);
