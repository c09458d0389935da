/*
 * A pipeline's linked shaders, and the machine code made from them. Some state is compiled in, so a
 * program has a variant of its code for each combination of that state: ask for the two halves of a
 * draw's code, before and after the rasterizer, with the state that the draw has.
 *
 * Functions that return NULL leave the cause in `failure`; they do not jump.
 */
#pragma once

#include "scoria/abi/fragment_calls.h"
#include "scoria/abi/state.h"
#include "scoria/ir/ir.h"
#include "scoria/jit/jit.h"

struct graphics_program;

struct program_options {
    bool robust_vertex_fetch;
};

/* Takes over the shaders, NULL for absent stages, even when it fails. Compiles nothing yet. */
struct graphics_program *graphics_program_create(struct jit *jit,
                                                 struct ir_shader *shaders[GRAPHICS_STAGE_COUNT],
                                                 struct program_options options,
                                                 struct failure *failure);
void graphics_program_destroy(struct graphics_program *program);
/* A stage as linking has left it, or NULL if it is absent. */
const struct ir_shader *graphics_program_shader(const struct graphics_program *program,
                                                enum shader_stage stage);

/* These compile on first use. The code lives as long as the program. */
const struct pre_raster_code *graphics_program_pre_raster(struct graphics_program *program,
                                                          const struct vertex_input_state *input,
                                                          struct failure *failure);
/* `counting` says that an occlusion or statistics query may be active. */
const struct fragment_code *graphics_program_fragment(struct graphics_program *program,
                                                      const struct graphics_state *state,
                                                      bool counting, struct failure *failure);

struct fragment_constants fragment_constants_from_state(const struct graphics_state *state,
                                                        bool unrestricted_depth);
