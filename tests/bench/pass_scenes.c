/* Scenes like a game's, whose cost is in what is hidden, or in how passes follow each other. */
#include <math.h>

#include "yard.h"

#define CASCADE_COUNT 3

static const char cascades_fragment[] = R"(
    layout(binding = 1) uniform Cascades { mat4 shadow_from_world[3]; };
    layout(binding = 2) uniform sampler2DShadow near_map;
    layout(binding = 3) uniform sampler2DShadow middle_map;
    layout(binding = 4) uniform sampler2DShadow far_map;
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 0) out vec4 result;

    float sunlit(sampler2DShadow map, int cascade, vec3 n) {
        vec4 at = shadow_from_world[cascade] * vec4(position + 0.1 * n, 1);
        at.xyz /= at.w;
        float sum = 0;
        for (int i = 0; i < 16; i++) {
            vec2 offset = (vec2(i % 4, i / 4) - 1.5) / textureSize(map, 0);
            sum += textureLod(map, vec3(at.xy * 0.5 + 0.5 + offset, at.z), 0);
        }
        return sum / 16;
    }

    void main() {
        vec3 n = normalize(normal);
        float light = position.z > 1    ? sunlit(near_map, 0, n)
                      : position.z > -4 ? sunlit(middle_map, 1, n)
                                        : sunlit(far_map, 2, n);
        result = vec4(tint.rgb * (0.2 + light * max(dot(n, to_sun), 0)), 1);
    })";

static const char sample_lighting_fragment[] = R"(
    struct Light { vec3 position; float range; vec4 color; };
    layout(binding = 1) uniform Lights { Light lights[8]; uint light_count; };
    layout(binding = 2) uniform sampler2DMS albedos;
    layout(binding = 3) uniform sampler2DMS normals;
    layout(binding = 4) uniform sampler2DMS positions;
    layout(location = 0) out vec4 result;
    void main() {
        ivec2 pixel = ivec2(gl_FragCoord.xy);
        result = vec4(0, 0, 0, 1);
        for (int s = 0; s < 4; s++) {
            vec3 n = texelFetch(normals, pixel, s).xyz, position = texelFetch(positions, pixel, s).xyz;
            vec3 light = vec3(0.2 + 0.5 * max(dot(n, to_sun), 0));
            for (uint i = 0; i < light_count; i++) {
                vec3 to_light = lights[i].position - position;
                float fade = max(1 - length(to_light) / lights[i].range, 0);
                light += 0.03 * lights[i].color.rgb * fade * max(dot(n, normalize(to_light)), 0);
            }
            result.rgb += texelFetch(albedos, pixel, s).rgb * light / 4;
        }
    })";

static void create_occluded(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    const struct graphics_info info =
        lit_info(target_create(gpu, game_screen_info(frame)),
                 camera_binding(gpu, (struct vec3){0, 0, 8}, (struct vec3){0}));
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    struct draw *draws = frame_add_pass(frame, info.target, 2);
    draws[0] =
        (struct draw){pipeline, mesh_create(gpu, ground_surface, 1, 1),
                      .object = {matrix_place((struct vec3){-2, 0, 4}, 3.2f, (float)M_PI / 2, 0),
                                 {0.6f, 0.7f, 0.8f, 1}}};
    draws[1] = (struct draw){
        pipeline,
        mesh_create(gpu, bumpy_knot_surface, frame_scale_side(frame, 1750),
                    frame_scale_side(frame, 200)),
        .object = {matrix_place((struct vec3){0}, 1, 0.7f, 0.2f), {0.9f, 0.55f, 0.25f, 1}}};
}

/* Two small images take turns, each drawn from the other. */
static void create_passes(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    const struct target_info small = {96, 96, .usage = VK_IMAGE_USAGE_SAMPLED_BIT};
    const struct target *targets[] = {target_create(gpu, small), target_create(gpu, small)};
    struct graphics_info info = {.target = targets[1], .prelude = "", .fragment = R"(
        layout(location = 0) out vec4 result;
        void main() { result = vec4(fract(gl_FragCoord.xyx / vec3(32, 24, 96)), 1); })"};
    frame_add_draw(frame, info, (struct draw){.count = 3});

    info.fragment = R"(
        layout(binding = 0) uniform sampler2D before;
        layout(location = 0) out vec4 result;
        void main() { result = texture(before, (gl_FragCoord.xy + vec2(1, 2)) / 96).gbra; })";
    const VkSamplerCreateInfo bilinear = {.magFilter = VK_FILTER_LINEAR,
                                          .minFilter = VK_FILTER_LINEAR};
    const struct pipeline *pipelines[2];
    for (uint32_t i = 0; i < 2; i++) {
        info.bindings[0] = sampled_image(targets[1 - i]->colors[0], sampler_create(gpu, bilinear));
        pipelines[i] = graphics_pipeline_create(gpu, &info);
    }
    for (uint32_t i = 0; i < 399 * MIN(frame->scale, 1); i++)
        *frame_add_pass(frame, targets[i % 2], 1) = (struct draw){pipelines[i % 2], .count = 3};
}

static void create_cascades(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    const struct yard yard = yard_create(gpu);
    struct graphics_info info = lit_info(target_create(gpu, game_screen_info(frame)), yard.camera);
    struct matrix cascades[CASCADE_COUNT];
    for (uint32_t i = 0; i < CASCADE_COUNT; i++) {
        const struct vec3 middle = {0, 0, 3 - 5.0f * i};
        const struct vec3 sun = vec3_add_scaled(middle, (struct vec3){8, 16, 10}, 1);
        const struct camera camera = {matrix_camera(sun, middle, 45 + 15 * i, 1)};
        cascades[i] = camera.clip_from_world;
        info.bindings[2 + i] = add_shadow_pass(
            frame, yard, uniform_buffer(buffer_create(gpu, sizeof(camera), &camera)),
            frame_scale_side(frame, 1024));
    }
    info.bindings[1] = uniform_buffer(BUFFER_OF(gpu, cascades));
    info.fragment = cascades_fragment;
    add_yard_pass(frame, yard, &info);
}

static void create_deferred_samples(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    const struct yard yard = yard_create(gpu);
    struct target_info screen = game_screen_info(frame), multisampled = screen;
    multisampled.samples = VK_SAMPLE_COUNT_4_BIT;
    const struct target *gbuffer = add_gbuffer_pass(frame, yard, multisampled);

    screen.depth_stencil = VK_FORMAT_UNDEFINED;
    struct graphics_info info = {
        .target = target_create(gpu, screen),
        .bindings = {yard.camera, lights_binding(gpu, 4)},
        .fragment = sample_lighting_fragment,
    };
    VkSampler nearest = sampler_create(gpu, (VkSamplerCreateInfo){0});
    for (uint32_t i = 0; i < gbuffer->color_count; i++)
        info.bindings[2 + i] = sampled_image(gbuffer->colors[i], nearest);
    frame_add_draw(frame, info, (struct draw){.count = 3});
}

const struct scene pass_scenes[] = {
    {"occluded", SCENE_GAME, "700,000 triangles, most of them behind a wall drawn first",
     create_occluded},
    {"passes", SCENE_GAME, "400 passes of 96x96, with barriers between", create_passes},
    {"cascades", SCENE_GAME, "three shadow maps, and a filter of 16 taps", create_cascades},
    {"deferred4", SCENE_GAME, "three float16 targets with 4 samples, each sample lit",
     create_deferred_samples},
    {0},
};
