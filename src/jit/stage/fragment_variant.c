/* The fragment function for one state. */
#include <stdlib.h>

#include "jit/stage/program.h"
#include "jit/stage/stages.h"

struct fragment_variant {
    struct variant variant;
    struct fragment_key key;
    const struct linked_shaders *link;
    struct shader_code compiled;
    struct fragment_code code;
};

static struct code_needs emit(struct builder *b, const struct image_profile *profile,
                              const void *context)
{
    const struct fragment_variant *fragment = context;
    return emit_fragment_stage(b, profile, fragment->link, &fragment->key);
}

static void destroy(struct variant *variant)
{
    struct fragment_variant *fragment = CONTAINER_OF(variant, struct fragment_variant, variant);
    shader_code_finish(&fragment->compiled);
    free(fragment);
}

static struct variant *create(void *context, const void *key, struct failure *failure)
{
    const struct graphics_program *program = context;
    struct fragment_variant *fragment = malloc(sizeof(*fragment));
    if (!fragment) {
        note_out_of_memory(failure);
        return NULL;
    }
    *fragment = (struct fragment_variant){
        .variant.key = &fragment->key,
        .key = *(const struct fragment_key *)key,
        .link = &program->link,
    };
    struct hasher state = link_hash(&program->link, STAGE_FRAGMENT);
    HASHER_ADD(&state, fragment->key);
    struct shader_source source = {"fragment", emit, fragment,
                                   program->link.shaders[STAGE_FRAGMENT], &state};
    if (!shader_code_init(&fragment->compiled, program->jit, source, failure)) {
        destroy(&fragment->variant);
        return NULL;
    }
    struct code_needs needs = fragment->compiled.needs;
    struct ir_modes modes = source.shader ? source.shader->modes : (struct ir_modes){0};
    fragment->code = (struct fragment_code){
        .function = &fragment->compiled.function,
        .frame_bytes = needs.frame_bytes,
        .reads_inputs = needs.reads_inputs,
        .orders_pixels = modes.interlocks || modes.reads_input_attachments,
        .reads_attachments = modes.reads_input_attachments,
        .replaced_channels = fragment_replaced_channels(&program->link, &fragment->key),
    };
    return &fragment->variant;
}

const struct variant_kind fragment_variant_kind = {sizeof(struct fragment_key), create, destroy};

const struct fragment_code *graphics_program_fragment(struct graphics_program *program,
                                                      const struct graphics_state *state,
                                                      bool counting, struct failure *failure)
{
    struct fragment_key key = fragment_key_from_state(&program->link, state, counting);
    struct variant *variant = variant_cache_get(&program->fragment_variants, &key, failure);
    return variant ? &CONTAINER_OF(variant, struct fragment_variant, variant)->code : NULL;
}
