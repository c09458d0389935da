#include "frame.h"

#include <math.h>

const char scene_prelude[] = R"(
    layout(binding = 0) uniform Camera { mat4 clip_from_world; vec3 eye; };
    layout(push_constant) uniform Object { mat4 world_from_model; vec4 tint; };
    const vec3 to_sun = normalize(vec3(0.4, 0.8, 0.5));
)";

struct target_info screen_info(void)
{
    struct target_info info = {
        .width = SCREEN_WIDTH,
        .height = SCREEN_HEIGHT,
        .colors = {VK_FORMAT_R8G8B8A8_UNORM},
        .depth_stencil = VK_FORMAT_D32_SFLOAT,
    };
    for (int i = 0; i < 4; i++)
        info.clear_color.float32[i] = (BACKGROUND >> 8 * i & 0xff) / 255.0f;
    return info;
}

struct target_info game_screen_info(const struct frame *frame)
{
    struct target_info info = screen_info();
    info.width = frame_scale_side(frame, 1280);
    info.height = frame_scale_side(frame, 720);
    return info;
}

struct binding camera_binding(struct gpu *gpu, struct vec3 eye, struct vec3 target)
{
    const struct camera camera = {matrix_camera(eye, target, 45, SCREEN_ASPECT), eye};
    return uniform_buffer(buffer_create(gpu, sizeof(camera), &camera));
}

uint32_t frame_scale_side(const struct frame *frame, uint32_t cells)
{
    return MAX(lround(cells * sqrt(frame->scale)), 3);
}

struct pass *frame_next_pass(struct frame *frame)
{
    if (frame->pass_count == MAX_PASSES)
        gpu_fail("a frame has at most %d passes", MAX_PASSES);
    return &frame->passes[frame->pass_count++];
}

struct draw *frame_add_pass(struct frame *frame, const struct target *target, uint32_t draw_count)
{
    struct draw *draws = gpu_alloc(frame->gpu, draw_count * sizeof(*draws));
    *frame_next_pass(frame) = (struct pass){target, draws, draw_count};
    frame->picture = target->resolved[0];
    return draws;
}

void frame_add_recorded_pass(struct frame *frame, const struct target *target, record_draws *record,
                             const void *data)
{
    *frame_next_pass(frame) = (struct pass){target, .record = record, .data = data};
    frame->picture = target->resolved[0];
}

void frame_add_draw(struct frame *frame, struct graphics_info info, struct draw draw)
{
    info.prelude = info.prelude ?: scene_prelude;
    draw.pipeline = graphics_pipeline_create(frame->gpu, &info);
    *frame_add_pass(frame, info.target, 1) = draw;
}

void frame_add_dispatch(struct frame *frame, const struct compute_info *info, uint32_t groups_x,
                        uint32_t groups_y)
{
    *frame_next_pass(frame) = (struct pass){.kernel = compute_pipeline_create(frame->gpu, info),
                                            .groups = {groups_x, groups_y}};
}

static void record_draw(struct gpu *gpu, const struct draw *draw, const struct draw *before)
{
    const struct mesh *mesh = draw->mesh;
    if (draw->pipeline != before->pipeline)
        pipeline_bind(gpu, draw->pipeline);
    if (draw->set)
        vkCmdBindDescriptorSets(gpu->commands, VK_PIPELINE_BIND_POINT_GRAPHICS,
                                draw->pipeline->layout, 0, 1, &draw->set, 0, NULL);
    if (mesh && mesh != before->mesh) {
        buffer_bind_vertices(gpu, 0, mesh->vertices);
        if (mesh->indices)
            buffer_bind_indices(gpu, mesh->indices, VK_INDEX_TYPE_UINT32);
    }
    pipeline_push(gpu, draw->pipeline, &draw->object, sizeof(draw->object));
    uint32_t count = mesh && !draw->count ? mesh->count : draw->count;
    if (draw->workgroups)
        GPU_PROC(gpu, vkCmdDrawMeshTasksEXT)(gpu->commands, draw->workgroups, 1, 1);
    else if (mesh && mesh->indices)
        vkCmdDrawIndexed(gpu->commands, count, draw->instances ?: 1, draw->first, 0, 0);
    else
        vkCmdDraw(gpu->commands, count, draw->instances ?: 1, draw->first, 0);
}

static void record_pass(struct gpu *gpu, const struct pass *pass)
{
    if (pass->structure) {
        structure_build(gpu, pass->structure);
        return;
    }
    if (pass->tracer) {
        trace_rays(gpu, pass->tracer, pass->groups[0], pass->groups[1], 1);
        return;
    }
    if (!pass->target) {
        vkCmdDispatch(pipeline_bind(gpu, pass->kernel), pass->groups[0], pass->groups[1], 1);
        gpu_barrier(gpu);
        return;
    }
    static const struct draw nothing;
    target_begin(gpu, pass->target);
    if (pass->record)
        pass->record(gpu, pass);
    for (uint32_t i = 0; i < pass->draw_count; i++)
        record_draw(gpu, &pass->draws[i], i ? &pass->draws[i - 1] : &nothing);
    target_end(gpu);
}

void frame_run(const struct frame *frame)
{
    for (uint32_t i = 0; i < frame->pass_count; i++)
        record_pass(frame->gpu, &frame->passes[i]);
    gpu_run(frame->gpu);
}
