/* Builders of the functions in shader_calls.h and fragment_calls.h. Most return their frame's
 * bytes. */
#pragma once

#include "jit/builder/access.h"
#include "jit/builder/flow.h"
#include "jit/stage/keys.h"
#include "jit/texture/image_profile.h"
#include "scoria/abi/fragment_calls.h"
#include "scoria/util/failure.h"

uint32_t emit_vertex_stage(struct builder *b, const struct image_profile *profile,
                           const struct linked_shaders *link, const struct vertex_key *key,
                           bool robust_fetch);
uint32_t emit_control_stage(struct builder *b, const struct image_profile *profile,
                            const struct linked_shaders *link);
uint32_t emit_evaluation_stage(struct builder *b, const struct image_profile *profile,
                               const struct linked_shaders *link);
uint32_t emit_geometry_shader_stage(struct builder *b, const struct image_profile *profile,
                                    const struct linked_shaders *link);
/* The member of struct fragment_code. */
uint32_t fragment_replaced_channels(const struct linked_shaders *link,
                                    const struct fragment_key *key);
struct code_needs emit_fragment_stage(struct builder *b, const struct image_profile *profile,
                                      const struct linked_shaders *link,
                                      const struct fragment_key *key);

static inline _Noreturn void refuse_system_value(struct builder *b, const char *stage)
{
    fail_with(b->arena.on_failure, VK_ERROR_INITIALIZATION_FAILED,
              "the %s shader reads a built-in that belongs to another stage", stage);
}
