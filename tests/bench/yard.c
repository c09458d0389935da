#include "yard.h"

#include <math.h>

#include "textures.h"

#define TORUS_COLUMNS 8
#define TORUS_ROWS 5
#define TORUS_COUNT (TORUS_COLUMNS * TORUS_ROWS)

static const char mesh_vertex[] = R"(
    layout(location = 0) in vec3 model_position;
    layout(location = 1) in vec3 model_normal;
    layout(location = 2) in vec2 model_uv;
    layout(location = 0) out vec3 position;
    layout(location = 1) out vec3 normal;
    layout(location = 2) out vec2 uv;
    void main() {
        position = (world_from_model * vec4(model_position, 1)).xyz;
        normal = mat3(world_from_model) * model_normal;
        uv = model_uv * vec2(3, 2);
        gl_Position = clip_from_world * vec4(position, 1);
    })";

static const char lit_fragment[] = R"(
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 0) out vec4 result;
    void main() {
        vec3 n = normalize(normal), halfway = normalize(normalize(eye - position) + to_sun);
        float diffuse = max(dot(n, to_sun), 0), gloss = pow(max(dot(n, halfway), 0), 32);
        result = vec4(tint.rgb * (0.15 + 0.85 * diffuse) + 0.4 * gloss, 1);
    })";

static const char gbuffer_fragment[] = R"(
    layout(binding = 1) uniform sampler2D color_map;
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 2) in vec2 uv;
    layout(location = 0) out vec4 albedo;
    layout(location = 1) out vec4 unit_normal;
    layout(location = 2) out vec4 world_position;
    void main() {
        albedo = texture(color_map, uv) * tint;
        unit_normal = vec4(normalize(normal), 0);
        world_position = vec4(position, 1);
    })";

struct graphics_info lit_info(const struct target *target, struct binding camera)
{
    struct graphics_info info = mesh_pipeline_info(target);
    info.prelude = scene_prelude;
    info.bindings[0] = camera;
    info.vertex = mesh_vertex;
    info.fragment = lit_fragment;
    return info;
}

struct object random_object(uint32_t index, struct vec3 position, float scale)
{
    struct object object = {
        matrix_place(position, scale, 3 * random_at(index, 0), 3 * random_at(index, 1)),
        {0, 0, 0, 1},
    };
    for (uint32_t i = 0; i < 3; i++)
        object.tint[i] = 0.55f + 0.45f * random_at(index, 2 + i);
    return object;
}

struct yard yard_create(struct gpu *gpu)
{
    return (struct yard){
        mesh_create(gpu, ground_surface, 8, 8),
        mesh_create(gpu, torus_surface, 64, 32),
        camera_binding(gpu, (struct vec3){0, 6.5f, 8.5f}, (struct vec3){0, 0, 0.5f}),
    };
}

/* The ground comes first and the tori in no order of depth, so there is overdraw. */
void add_yard_pass(struct frame *frame, struct yard yard, const struct graphics_info *info)
{
    const struct pipeline *pipeline = graphics_pipeline_create(frame->gpu, info);
    struct draw *draws = frame_add_pass(frame, info->target, 1 + TORUS_COUNT);
    const struct matrix ground = matrix_place((struct vec3){0, 0, -4}, 19, 0, 0);
    *draws++ = (struct draw){pipeline, yard.ground, .object = {ground, {0.8f, 0.8f, 0.8f, 1}}};
    for (uint32_t i = 0; i < TORUS_COUNT; i++) {
        uint32_t cell = i * 17 % TORUS_COUNT;
        uint32_t column = cell % TORUS_COLUMNS, row = cell / TORUS_COLUMNS;
        const struct vec3 position = {1.9f * column - 6.65f, 1, 2.8f - 2.0f * row};
        draws[i] = (struct draw){pipeline, yard.torus, .object = random_object(i, position, 1)};
    }
}

/* In a ring above the yard. Each reaches about half of what is seen. */
struct binding lights_binding(struct gpu *gpu, uint32_t count)
{
    struct {
        struct {
            struct vec3 position;
            float range, color[4];
        } lights[LIGHT_COUNT];
        uint32_t count;
    } block = {.count = count};
    for (uint32_t i = 0; i < count; i++) {
        float angle = 2 * (float)M_PI * i / count;
        block.lights[i].position = (struct vec3){6 * cosf(angle), 3.5f, 5 * sinf(angle) - 1};
        block.lights[i].range = 9;
        for (uint32_t channel = 0; channel < 3; channel++)
            block.lights[i].color[channel] = 12 + 14 * random_at(i, channel);
    }
    return uniform_buffer(buffer_create(gpu, sizeof(block), &block));
}

struct binding add_shadow_pass(struct frame *frame, struct yard yard, struct binding sun,
                               uint32_t size)
{
    const struct target_info map = {
        .width = size,
        .height = size,
        .no_color = true,
        .depth_stencil = VK_FORMAT_D32_SFLOAT,
        .usage = VK_IMAGE_USAGE_SAMPLED_BIT,
    };
    struct graphics_info info = lit_info(target_create(frame->gpu, map), sun);
    info.fragment = NULL;
    add_yard_pass(frame, yard, &info);

    const VkSamplerCreateInfo comparing = {
        .magFilter = VK_FILTER_LINEAR,
        .minFilter = VK_FILTER_LINEAR,
        .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER,
        .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER,
        .borderColor = VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE,
        .compareEnable = VK_TRUE,
        .compareOp = VK_COMPARE_OP_LESS_OR_EQUAL,
    };
    return sampled_image(info.target->depth_stencil, sampler_create(frame->gpu, comparing));
}

const struct target *add_gbuffer_pass(struct frame *frame, struct yard yard,
                                      struct target_info gbuffer)
{
    gbuffer.colors[0] = gbuffer.colors[1] = gbuffer.colors[2] = VK_FORMAT_R16G16B16A16_SFLOAT;
    gbuffer.is_left_unresolved = true;
    gbuffer.usage = VK_IMAGE_USAGE_SAMPLED_BIT;
    struct graphics_info info = lit_info(target_create(frame->gpu, gbuffer), yard.camera);
    info.bindings[1] = texture_binding(frame->gpu, 1024, tile_color_pattern);
    info.fragment = gbuffer_fragment;
    add_yard_pass(frame, yard, &info);
    return info.target;
}
