/* Moves values between a shader's vectors and the vertex records that lie between stages. */
#pragma once

#include "jit/stage/stages.h"

/* Each slot, and the padding after the smooth, the flat and the remaining words. */
#define MAX_RECORD_VEC4S (IO_SLOT_COUNT / 4 + 3)

/* Sixteen records, as a vector for each word; NULL where there is no value. */
struct record {
    jit_value words[4 * MAX_RECORD_VEC4S];
};

/* Does nothing if the layout has no place for the slot. */
void set_record_slot(struct record *record, const struct vertex_layout *layout, enum io_slot slot,
                     jit_value value);
/* Stores the vec4s from `first_vec4` on. Words without a value are stored as zero. */
void store_records(struct builder *b, const struct record *record,
                   const struct vertex_layout *layout, const struct lane_addresses *addresses,
                   uint32_t first_vec4);
/* `base` + lane * `step_bytes`. */
struct lane_addresses spaced_addresses(struct builder *b, jit_value base, size_t step_bytes);

/* A loop over an array of vertices, 16 at a time, that writes a record for each. */
struct vertex_loop {
    struct jit_loop loop;
    jit_value mask; /* for shader_call: NULL unless the padding must not run */
    struct record output;
};

void begin_vertex_loop(struct builder *b, struct vertex_loop *loop, const struct ir_shader *shader,
                       jit_value count);
/* This iteration's 16 entries of an array of 32-bit values. */
jit_value vertex_loop_load(struct builder *b, const struct vertex_loop *loop, jit_type element,
                           jit_value array);
void end_vertex_loop(struct builder *b, const struct vertex_loop *loop,
                     const struct vertex_layout *layout, jit_value output);
