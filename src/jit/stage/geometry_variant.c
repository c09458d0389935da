/* Everything before the rasterizer, compiled for one vertex input state. */
#include <stdlib.h>

#include "core/error.h"
#include "stage/program.h"
#include "stage/stages.h"

struct geometry_variant {
    struct variant variant;
    struct vertex_key key;
    const struct graphics_program *program;
    struct jit_code *vertex_stage;
    struct geometry_code code;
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

static void emit_vertex(struct builder *b, void *context)
{
    struct geometry_variant *geometry = context;
    const struct graphics_program *program = geometry->program;
    geometry->code.vertex.frame_bytes =
        emit_vertex_stage(b, &program->link, &geometry->key, program->options.robust_vertex_fetch);
}

static void destroy(struct variant *variant)
{
    struct geometry_variant *geometry = CONTAINER_OF(variant, struct geometry_variant, variant);
    jit_code_destroy(geometry->vertex_stage);
    free(geometry);
}

static struct variant *create(void *context, const void *key, struct failure *failure)
{
    struct graphics_program *program = context;
    if (!compile_later_stages(program, failure))
        return NULL;
    struct geometry_variant *geometry = malloc(sizeof(*geometry));
    if (!geometry) {
        note_out_of_memory(failure);
        return NULL;
    }
    *geometry = (struct geometry_variant){
        .variant.key = &geometry->key,
        .key = *(const struct vertex_key *)key,
        .program = program,
        .code = program->link.code,
    };
    geometry->vertex_stage = jit_compile(program->jit, "vertex", emit_vertex, geometry, failure);
    if (!geometry->vertex_stage) {
        destroy(&geometry->variant);
        return NULL;
    }
    geometry->code.vertex.run = jit_code_function(geometry->vertex_stage, VERTEX_FUNCTION);
    return &geometry->variant;
}

const struct variant_kind geometry_variant_kind = {sizeof(struct vertex_key), create, destroy};

const struct geometry_code *graphics_program_geometry(struct graphics_program *program,
                                                      const struct vertex_input_state *input,
                                                      struct failure *failure)
{
    struct vertex_key key = vertex_key_from_state(&program->link, input);
    struct variant *variant = variant_cache_get(&program->geometry_variants, &key, failure);
    return variant ? &CONTAINER_OF(variant, struct geometry_variant, variant)->code : NULL;
}
