/* Builders of the functions in shader_abi.h and fragment_abi.h. Each returns its frame's bytes. */
#pragma once

#include "core/access.h"
#include "core/flow.h"
#include "scoria/failure.h"
#include "scoria/fragment_abi.h"
#include "stage/keys.h"
#include "texture/image_profile.h"

#define VERTEX_FUNCTION "vertex"
#define CONTROL_FUNCTION "tess_control"
#define EVALUATION_FUNCTION "tess_evaluation"
#define GEOMETRY_FUNCTION "geometry"
#define FRAGMENT_FUNCTION "fragment"

uint32_t emit_vertex_stage(struct builder *b, const struct linked_shaders *link,
                           const struct vertex_key *key, bool robust_fetch);
uint32_t emit_control_stage(struct builder *b, const struct linked_shaders *link);
uint32_t emit_evaluation_stage(struct builder *b, const struct linked_shaders *link);
uint32_t emit_geometry_stage(struct builder *b, const struct linked_shaders *link);
enum fragment_form {
    FRAGMENT_COMPACT, /* one copy of everything, which takes a run's blocks for loose quads */
    FRAGMENT_TUNED,   /* a second copy for runs, and one for each sample */
};

/* Returns all of the code's description but its function. For the profile, see shader_call. */
struct fragment_code emit_fragment_stage(struct builder *b, const struct linked_shaders *link,
                                         const struct fragment_key *key, enum fragment_form form,
                                         struct image_profile *profile, bool uses_profile);

/* A member of a struct that stays unchanged while the function runs. */
#define LOAD_MEMBER(b, type, pointer, structure, member) \
    jit_load_constant(b, type, pointer, offsetof(struct structure, member))

/* Starts a function that takes the address of a stage's arguments, and returns that address. */
static inline jit_value begin_stage_function(struct builder *b, const char *name)
{
    jit_begin_function(b, name, jit_function_type(b->none, JIT_TYPES(b->pointer)), JIT_EXPORTED);
    return jit_parameter(b, 0);
}

static inline _Noreturn void refuse_system_value(struct builder *b, const char *stage)
{
    fail_with(b->arena.on_failure, VK_ERROR_INITIALIZATION_FAILED,
              "the %s shader reads a built-in that belongs to another stage", stage);
}
