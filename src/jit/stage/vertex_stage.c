/* The vertex function: fetch, the shader, and a record for each vertex. */
#include "jit/shader/shader.h"
#include "jit/stage/records.h"
#include "jit/stage/vertex_fetch.h"
#include "scoria/util/settings.h"

struct vertex_stage {
    struct builder *b;
    const struct vertex_layout *layout;
    struct vertex_fetch fetch;
    jit_value inputs[MAX_VARYING_WORDS];
    struct vertex_loop loop;
};

static jit_value load_system(void *context, enum ir_system_value value, uint32_t component)
{
    const struct vertex_stage *stage = context;
    struct builder *b = stage->b;
    (void)component;
    switch (value) {
    case IR_SYSTEM_VERTEX_INDEX:
        return stage->fetch.vertex_indices;
    case IR_SYSTEM_INSTANCE_INDEX:
        return stage->fetch.instance_indices;
    case IR_SYSTEM_BASE_VERTEX:
        return LOAD_MEMBER(b, b->i32, stage->fetch.args, vertex_args, base_vertex);
    case IR_SYSTEM_BASE_INSTANCE:
        return LOAD_MEMBER(b, b->i32, stage->fetch.args, vertex_args, base_instance);
    case IR_SYSTEM_DRAW_INDEX:
        return LOAD_MEMBER(b, b->i32, stage->fetch.args, vertex_args, draw_index);
    default:
        refuse_system_value(b, "vertex");
    }
}

static jit_value load_input(void *context, enum io_slot slot, jit_value vertex)
{
    const struct vertex_stage *stage = context;
    (void)vertex;
    bool provided = slot < MAX_VARYING_WORDS && stage->inputs[slot];
    return provided ? stage->inputs[slot] : jit_int(stage->b, 0);
}

static void store_output(void *context, enum io_slot slot, jit_value vertex, jit_value value,
                         jit_value mask)
{
    struct vertex_stage *stage = context;
    (void)vertex, (void)mask;
    set_record_slot(&stage->loop.output, stage->layout, slot, value);
}

static const struct stage_hooks hooks = {
    .load_system = load_system,
    .load_input = load_input,
    .store_output = store_output,
};

uint32_t emit_vertex_stage(struct builder *b, const struct image_profile *profile,
                           const struct linked_shaders *link, const struct vertex_key *key,
                           bool robust_fetch)
{
    const struct ir_shader *shader = link->shaders[STAGE_VERTEX];
    jit_value args = begin_stage_function(b, "vertex");
    struct vertex_stage stage = {
        .b = b,
        .layout = &link->layouts[STAGE_VERTEX],
        .fetch = {.key = key, .robust = robust_fetch || debug_is_on(DEBUG_BOUNDS), .args = args},
    };

    begin_vertex_loop(b, &stage.loop, shader, LOAD_MEMBER(b, b->i32, args, vertex_args, count));
    stage.fetch.vertex_indices = vertex_loop_load(
        b, &stage.loop, b->i32, LOAD_MEMBER(b, b->pointer, args, vertex_args, vertex_indices));
    stage.fetch.instance_indices = vertex_loop_load(
        b, &stage.loop, b->i32, LOAD_MEMBER(b, b->pointer, args, vertex_args, instance_indices));
    emit_vertex_fetch(b, &stage.fetch, stage.inputs);
    struct shader_call call = {
        .shader = shader,
        .image_profile = profile,
        .hooks = &hooks,
        .stage = &stage,
        .context = args,
        .mask = stage.loop.mask,
    };
    uint32_t frame_bytes = emit_shader(b, &call);
    end_vertex_loop(b, &stage.loop, stage.layout,
                    LOAD_MEMBER(b, b->pointer, args, vertex_args, output));
    jit_end_function(b, NULL);
    return frame_bytes;
}
