/* The checks of SCORIA_DEBUG=bounds. Each does nothing unless the source asks for reports. */
#pragma once

#include "spirv/pointer.h"

/* To be shown each instruction of a block, to follow the source line. */
void spv_track_line(struct translator *t);
void spv_start_reports(struct translator *t);

/* `in_bounds` is what spv_in_bounds gave. `access` is "read", "write" or "atomic". */
void spv_report_memory(struct translator *t, const struct value *pointer, const char *access,
                       struct ir_instr *offset, struct ir_instr *in_bounds);
void spv_report_array_index(struct translator *t, struct ir_instr *index, uint32_t length);
void spv_report_descriptor_index(struct translator *t, const struct variable *variable,
                                 struct ir_instr *index);
/* `coordinate_count` matters for a fetch, a write or an atomic. */
void spv_report_image(struct translator *t, struct image_op op, struct ir_instr *const *operands,
                      uint32_t coordinate_count);
void spv_report_emit(struct translator *t);

/* These two check the operands of the current OpSetMeshOutputsEXT or OpEmitMeshTasksEXT. */
void spv_report_mesh_counts(struct translator *t);
void spv_report_launch(struct translator *t);
/* For each cell that any shader writes to an output. `element` is its vertex or primitive. */
struct io_cell;
void spv_report_mesh_output(struct translator *t, const struct io_cell *cell,
                            struct ir_instr *element, struct ir_instr *value);
