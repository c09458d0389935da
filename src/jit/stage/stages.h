/* Builders of the functions in shader_abi.h and fragment_abi.h. Most return their frame's bytes. */
#pragma once

#include "core/access.h"
#include "core/flow.h"
#include "scoria/failure.h"
#include "scoria/fragment_abi.h"
#include "stage/keys.h"

uint32_t emit_vertex_stage(struct builder *b, const struct linked_shaders *link,
                           const struct vertex_key *key, bool robust_fetch);
uint32_t emit_control_stage(struct builder *b, const struct linked_shaders *link);
uint32_t emit_evaluation_stage(struct builder *b, const struct linked_shaders *link);
uint32_t emit_geometry_stage(struct builder *b, const struct linked_shaders *link);
struct code_needs emit_fragment_stage(struct builder *b, const struct linked_shaders *link,
                                      const struct fragment_key *key);

/* A member of a struct that stays unchanged while the function runs. */
#define LOAD_MEMBER(b, type, pointer, structure, member) \
    jit_load_constant(b, type, pointer, offsetof(struct structure, member))

static inline _Noreturn void refuse_system_value(struct builder *b, const char *stage)
{
    fail_with(b->arena.on_failure, VK_ERROR_INITIALIZATION_FAILED,
              "the %s shader reads a built-in that belongs to another stage", stage);
}
