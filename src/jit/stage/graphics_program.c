/* Owns a pipeline's linked shaders, and compiles them as draws ask for them. */
#include "scoria/graphics_program.h"

#include <stdlib.h>

#include "core/error.h"
#include "stage/stages.h"
#include "stage/variants.h"

struct graphics_program {
    struct jit *jit;
    bool robust_vertex_fetch;
    struct linked_shaders link;
    struct variant_cache vertex_variants, fragment_variants;
    /* The tessellation and geometry stages depend on no state: all vertex variants share them. */
    struct jit_code *later_stages;
};

struct compilation {
    struct graphics_program *program;
    struct variant *variant;
};

static void emit_later_stages(struct builder *b, void *context)
{
    struct linked_shaders *link = context;
    if (link->shaders[STAGE_TESS_CONTROL]) {
        link->code.tessellation.control_frame_bytes = emit_control_stage(b, link);
        link->code.tessellation.evaluation_frame_bytes = emit_evaluation_stage(b, link);
    }
    if (link->shaders[STAGE_GEOMETRY])
        link->code.geometry.frame_bytes = emit_geometry_stage(b, link);
}

static bool compile_later_stages(struct graphics_program *program, struct failure *failure)
{
    struct linked_shaders *link = &program->link;
    bool tessellates = link->shaders[STAGE_TESS_CONTROL];
    if (program->later_stages || (!tessellates && !link->shaders[STAGE_GEOMETRY]))
        return true;
    struct jit_code *code =
        jit_compile(program->jit, "primitive", emit_later_stages, link, failure);
    if (!code)
        return false;
    program->later_stages = code;
    if (tessellates) {
        link->code.tessellation.run_control = jit_code_function(code, CONTROL_FUNCTION);
        link->code.tessellation.run_evaluation = jit_code_function(code, EVALUATION_FUNCTION);
    }
    if (link->shaders[STAGE_GEOMETRY])
        link->code.geometry.run = jit_code_function(code, GEOMETRY_FUNCTION);
    return true;
}

static void emit_vertex_variant(struct builder *b, void *context)
{
    const struct compilation *compilation = context;
    const struct graphics_program *program = compilation->program;
    struct variant *variant = compilation->variant;
    variant->geometry.vertex.frame_bytes = emit_vertex_stage(
        b, &program->link, (const void *)variant->key, program->robust_vertex_fetch);
}

static bool compile_vertex_variant(void *context, struct variant *variant, struct failure *failure)
{
    struct graphics_program *program = context;
    if (!compile_later_stages(program, failure))
        return false;
    variant->geometry = program->link.code;
    variant->machine_code = jit_compile(program->jit, "vertex", emit_vertex_variant,
                                        &(struct compilation){program, variant}, failure);
    if (!variant->machine_code)
        return false;
    variant->geometry.vertex.run = jit_code_function(variant->machine_code, VERTEX_FUNCTION);
    return true;
}

static void emit_fragment_variant(struct builder *b, void *context)
{
    const struct compilation *compilation = context;
    struct variant *variant = compilation->variant;
    variant->fragment =
        emit_fragment_stage(b, &compilation->program->link, (const void *)variant->key);
}

static bool compile_fragment_variant(void *context, struct variant *variant,
                                     struct failure *failure)
{
    struct graphics_program *program = context;
    variant->machine_code = jit_compile(program->jit, "fragment", emit_fragment_variant,
                                        &(struct compilation){program, variant}, failure);
    if (!variant->machine_code)
        return false;
    variant->fragment.run = jit_code_function(variant->machine_code, FRAGMENT_FUNCTION);
    return true;
}

static void destroy_shaders(struct ir_shader *shaders[GRAPHICS_STAGE_COUNT])
{
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++) {
        if (shaders[stage])
            ir_shader_destroy(shaders[stage]);
    }
}

/* The caller's own exit is left as it is. */
static bool try_to_link(struct linked_shaders *link, struct failure *failure)
{
    struct failure caught;
    if (setjmp(caught.exit)) {
        failure->result = caught.result;
        memcpy(failure->message, caught.message, sizeof(failure->message));
        return false;
    }
    link_shaders(link, &caught);
    return true;
}

struct graphics_program *graphics_program_create(struct jit *jit,
                                                 struct ir_shader *shaders[GRAPHICS_STAGE_COUNT],
                                                 bool robust_vertex_fetch, struct failure *failure)
{
    struct graphics_program *program = calloc(1, sizeof(*program));
    if (!program) {
        destroy_shaders(shaders);
        note_out_of_memory(failure);
        return NULL;
    }
    program->jit = jit;
    program->robust_vertex_fetch = robust_vertex_fetch;
    memcpy(program->link.shaders, shaders, sizeof(program->link.shaders));
    variant_cache_init(&program->vertex_variants, sizeof(struct vertex_key), compile_vertex_variant,
                       program);
    variant_cache_init(&program->fragment_variants, sizeof(struct fragment_key),
                       compile_fragment_variant, program);
    if (try_to_link(&program->link, failure))
        return program;
    graphics_program_destroy(program);
    return NULL;
}

void graphics_program_destroy(struct graphics_program *program)
{
    if (!program)
        return;
    variant_cache_finish(&program->vertex_variants);
    variant_cache_finish(&program->fragment_variants);
    jit_code_destroy(program->later_stages);
    destroy_shaders(program->link.shaders);
    free(program);
}

const struct geometry_code *graphics_program_geometry(struct graphics_program *program,
                                                      const struct vertex_input_state *input,
                                                      struct failure *failure)
{
    struct vertex_key key = vertex_key_from_state(&program->link, input);
    const struct variant *variant = variant_cache_get(&program->vertex_variants, &key, failure);
    return variant ? &variant->geometry : NULL;
}

const struct fragment_code *graphics_program_fragment(struct graphics_program *program,
                                                      const struct graphics_state *state,
                                                      bool counting, struct failure *failure)
{
    struct fragment_key key = fragment_key_from_state(&program->link, state, counting);
    const struct variant *variant = variant_cache_get(&program->fragment_variants, &key, failure);
    return variant ? &variant->fragment : NULL;
}
