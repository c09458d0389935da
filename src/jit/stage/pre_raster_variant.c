/* Everything before the rasterizer, compiled for one vertex input state. */
#include <stdlib.h>

#include "jit/stage/program.h"
#include "jit/stage/stages.h"
#include "jit/stage/workgroup_stage.h"

struct pre_raster_variant {
    struct variant variant;
    struct vertex_key key;
    const struct graphics_program *program;
    struct shader_code vertex_stage;
    struct pre_raster_code code;
};

static struct code_needs emit_vertex(struct builder *b, const struct image_profile *profile,
                                     const void *context)
{
    const struct pre_raster_variant *self = context;
    const struct graphics_program *program = self->program;
    return (struct code_needs){emit_vertex_stage(b, profile, &program->link, &self->key,
                                                 program->options.robust_vertex_fetch)};
}

static struct code_needs emit_control(struct builder *b, const struct image_profile *profile,
                                      const void *link)
{
    return (struct code_needs){emit_control_stage(b, profile, link)};
}

static struct code_needs emit_evaluation(struct builder *b, const struct image_profile *profile,
                                         const void *link)
{
    return (struct code_needs){emit_evaluation_stage(b, profile, link)};
}

static struct code_needs emit_geometry_shader(struct builder *b,
                                              const struct image_profile *profile, const void *link)
{
    return (struct code_needs){emit_geometry_shader_stage(b, profile, link)};
}

static struct code_needs emit_task(struct builder *b, const struct image_profile *profile,
                                   const void *context)
{
    const struct linked_shaders *link = context;
    return (struct code_needs){emit_workgroup_stage(b, profile, link->shaders[STAGE_TASK], link)};
}

static struct code_needs emit_mesh(struct builder *b, const struct image_profile *profile,
                                   const void *context)
{
    const struct linked_shaders *link = context;
    return (struct code_needs){emit_workgroup_stage(b, profile, link->shaders[STAGE_MESH], link)};
}

static bool compile_later_stages(struct graphics_program *program, struct failure *failure)
{
    const struct linked_shaders *link = &program->link;
    const struct {
        enum shader_stage stage;
        struct shader_code *code;
        struct shader_source source;
    } later[] = {
        {STAGE_TESS_CONTROL, &program->control, {"tess_control", emit_control, link}},
        {STAGE_TESS_EVALUATION, &program->evaluation, {"tess_evaluation", emit_evaluation, link}},
        {STAGE_GEOMETRY, &program->geometry_shader, {"geometry", emit_geometry_shader, link}},
        {STAGE_TASK, &program->task, {"task", emit_task, link}},
        {STAGE_MESH, &program->mesh, {"mesh", emit_mesh, link}},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(later); i++) {
        struct shader_source source = later[i].source;
        source.shader = link->shaders[later[i].stage];
        if (!source.shader || later[i].code->tiers.quick)
            continue;
        struct hasher state = link_hash(link, later[i].stage);
        source.state = &state;
        if (!shader_code_init(later[i].code, program->jit, source, failure))
            return false;
    }
    return true;
}

static bool compile_vertex_stage(struct pre_raster_variant *self, struct failure *failure)
{
    const struct graphics_program *program = self->program;
    struct hasher state = link_hash(&program->link, STAGE_VERTEX);
    HASHER_ADD(&state, self->key);
    HASHER_ADD(&state, program->options.robust_vertex_fetch);
    struct shader_source source = {"vertex", emit_vertex, self, program->link.shaders[STAGE_VERTEX],
                                   &state};
    return shader_code_init(&self->vertex_stage, program->jit, source, failure);
}

/* NULL for an absent stage. */
static struct stage_function *function_of(struct shader_code *code, uint32_t *frame_bytes)
{
    *frame_bytes = code->needs.frame_bytes;
    return code->tiers.quick ? &code->function : NULL;
}

static void attach_functions(struct pre_raster_variant *self, struct graphics_program *program)
{
    struct pre_raster_code *code = &self->code;
    struct tessellation_code *tessellation = &code->tessellation;
    code->vertex.function = function_of(&self->vertex_stage, &code->vertex.frame_bytes);
    tessellation->control = function_of(&program->control, &tessellation->control_frame_bytes);
    tessellation->evaluation =
        function_of(&program->evaluation, &tessellation->evaluation_frame_bytes);
    code->geometry_shader.function =
        function_of(&program->geometry_shader, &code->geometry_shader.frame_bytes);
    code->mesh.task.function = function_of(&program->task, &code->mesh.task.frame_bytes);
    code->mesh.mesh.function = function_of(&program->mesh, &code->mesh.mesh.frame_bytes);
}

static void destroy(struct variant *variant)
{
    struct pre_raster_variant *self = CONTAINER_OF(variant, struct pre_raster_variant, variant);
    shader_code_finish(&self->vertex_stage);
    free(self);
}

static struct variant *create(void *context, const void *key, struct failure *failure)
{
    struct graphics_program *program = context;
    if (!compile_later_stages(program, failure))
        return NULL;
    struct pre_raster_variant *self = malloc(sizeof(*self));
    if (!self) {
        note_out_of_memory(failure);
        return NULL;
    }
    *self = (struct pre_raster_variant){
        .variant.key = &self->key,
        .key = *(const struct vertex_key *)key,
        .program = program,
        .code = program->link.code,
    };
    if (program->link.shaders[STAGE_VERTEX] && !compile_vertex_stage(self, failure)) {
        destroy(&self->variant);
        return NULL;
    }
    attach_functions(self, program);
    return &self->variant;
}

const struct variant_kind pre_raster_variant_kind = {sizeof(struct vertex_key), create, destroy};

const struct pre_raster_code *graphics_program_pre_raster(struct graphics_program *program,
                                                          const struct vertex_input_state *input,
                                                          struct failure *failure)
{
    struct vertex_key key = vertex_key_from_state(&program->link, input);
    struct variant *variant = variant_cache_get(&program->pre_raster_variants, &key, failure);
    return variant ? &CONTAINER_OF(variant, struct pre_raster_variant, variant)->code : NULL;
}
