/* Builds small shaders and programs for the tests of the graphics stages. */
#pragma once

#include "jit/cache/tuner.h"
#include "scoria/ir/build.h"
#include "scoria/jit/graphics_program.h"
#include "scoria/util/cpu.h"
#include "unit.h"

/* Each file's tests. They return the number that failed. */
int run_link_tests(void);
int run_vertex_fetch_tests(void);
int run_primitive_stage_tests(void);
int run_fragment_tests(void);

/* Takes turns among the instruction sets that the host has. */
struct jit *jit_for_round(uint32_t round);
void set_tuning(enum tuning mode);

struct ir_builder begin_shader(enum shader_stage stage);
/* `vertex` is NULL where the stage has none. Inputs are 32-bit integers unless interpolated. */
struct ir_instr *input(struct ir_builder *b, enum io_slot slot, struct ir_instr *vertex);
struct ir_instr *interpolated(struct ir_builder *b, enum io_slot slot);
struct ir_instr *system_value(struct ir_builder *b, enum ir_system_value value);
struct ir_instr *integer(struct ir_builder *b, uint32_t value);
void output(struct ir_builder *b, enum io_slot slot, struct ir_instr *vertex,
            struct ir_instr *value);
/* An instruction without operands or a result, such as EMIT_VERTEX. */
void statement(struct ir_builder *b, enum ir_op op, uint32_t index);
/* A vertex shader that copies each of the slots from the attribute word of the same rank. */
struct ir_shader *copying_vertex_shader(uint32_t count, const enum io_slot *slots);
/* A fragment shader whose colour components are the slots. */
struct ir_shader *reading_fragment_shader(uint32_t count, const enum io_slot *slots);

#define LIST_OF(type, ...) (sizeof((type[]){__VA_ARGS__}) / sizeof(type)), ((type[]){__VA_ARGS__})
#define SLOTS(...) LIST_OF(enum io_slot, __VA_ARGS__)
#define SHADERS(...) LIST_OF(struct ir_shader *, __VA_ARGS__)

/* NULL if the shaders are refused, with the cause in `failure`. */
struct graphics_program *try_program(struct jit *jit, bool robust, struct failure *failure,
                                     uint32_t count, struct ir_shader **shaders);
struct graphics_program *make_program(struct jit *jit, uint32_t count, struct ir_shader **shaders);
/* `input` may be NULL for no attributes. */
const struct pre_raster_code *geometry_of(struct graphics_program *program,
                                          const struct vertex_input_state *input);
const struct fragment_code *fragment_of(struct graphics_program *program,
                                        const struct graphics_state *state);
/* With a frame that is large enough for any of these shaders. */
struct shader_context test_context(void);
/* A slot of record `index`. */
uint32_t record_word(const struct vertex_layout *layout, const void *records, uint32_t index,
                     enum io_slot slot);
