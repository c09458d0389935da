/* Owns a pipeline's linked shaders, and the variants that draws have asked for. */
#include <stdlib.h>

#include "jit/stage/program.h"

static void destroy_shaders(struct ir_shader *shaders[GRAPHICS_STAGE_COUNT])
{
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++) {
        if (shaders[stage])
            ir_shader_destroy(shaders[stage]);
    }
}

struct linking {
    struct linked_shaders *link;
    struct failure failure;
};

static void run_linker(void *context)
{
    struct linking *linking = context;
    link_shaders(linking->link, &linking->failure);
}

/* The caller's own exit is left as it is. */
static bool try_to_link(struct linked_shaders *link, struct failure *failure)
{
    struct linking linking = {link};
    if (failure_catch(&linking.failure, run_linker, &linking))
        return true;
    note_failure(failure, linking.failure.result, "%s", linking.failure.message);
    return false;
}

struct graphics_program *graphics_program_create(struct jit *jit,
                                                 struct ir_shader *shaders[GRAPHICS_STAGE_COUNT],
                                                 struct program_options options,
                                                 struct failure *failure)
{
    struct graphics_program *program = calloc(1, sizeof(*program));
    if (!program) {
        destroy_shaders(shaders);
        note_out_of_memory(failure);
        return NULL;
    }
    program->jit = jit;
    program->options = options;
    memcpy(program->link.shaders, shaders, sizeof(program->link.shaders));
    variant_cache_init(&program->pre_raster_variants, &pre_raster_variant_kind, program);
    variant_cache_init(&program->fragment_variants, &fragment_variant_kind, program);
    if (try_to_link(&program->link, failure))
        return program;
    graphics_program_destroy(program);
    return NULL;
}

void graphics_program_destroy(struct graphics_program *program)
{
    if (!program)
        return;
    variant_cache_finish(&program->pre_raster_variants);
    variant_cache_finish(&program->fragment_variants);
    shader_code_finish(&program->control);
    shader_code_finish(&program->evaluation);
    shader_code_finish(&program->geometry_shader);
    shader_code_finish(&program->task);
    shader_code_finish(&program->mesh);
    destroy_shaders(program->link.shaders);
    free(program);
}

const struct ir_shader *graphics_program_shader(const struct graphics_program *program,
                                                enum shader_stage stage)
{
    return program->link.shaders[stage];
}
