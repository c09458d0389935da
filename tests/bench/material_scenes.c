/* Scenes like a game's, whose cost is in their materials. */
#include <math.h>

#include "textures.h"
#include "yard.h"

#define LAYER_COUNT 6
#define MAP_COUNT 3
#define SRGB VK_FORMAT_R8G8B8A8_SRGB

static const char material_prelude[] = R"(
    layout(binding = 1) uniform sampler2D color_map;
    layout(binding = 2) uniform sampler2D normal_map;
    layout(binding = 3) uniform sampler2D material_map;
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 2) in vec2 uv;
    layout(location = 0) out vec4 result;

    vec3 shade(vec2 at) {
        vec3 material = texture(material_map, at).rgb;
        vec3 n = normalize(normalize(normal) + texture(normal_map, at).xyz - vec3(0.2, 0.2, 1));
        vec3 halfway = normalize(normalize(eye - position) + to_sun);
        float gloss = (1 - material.g) * pow(max(dot(n, halfway), 0), 16);
        return texture(color_map, at).rgb * material.r * (0.4 + max(dot(n, to_sun), 0)) + 0.3 * gloss;
    })";

/* The tint's alpha is how often the textures repeat. */
static const char material_fragment[] = R"(
    void main() { result = vec4(sqrt(shade(uv * tint.a) * tint.rgb), 1); })";

static const char foliage_fragment[] = R"(
    layout(binding = 4) uniform sampler2D leaf_map;
    void main() {
        if (texture(leaf_map, uv * tint.a + tint.rg * 9).r < 0.602)
            discard;
        vec2 at = uv * tint.a;
        result = vec4(sqrt((shade(at) + shade(at * 0.5) + shade(at.yx * 0.7)) * tint.rgb / 3), 1);
    }
    // Version: 1.6, in which discard is a demote)";

static void bind_material(struct gpu *gpu, struct binding bindings[MAX_BINDINGS], VkFormat format,
                          uint32_t size, float anisotropy)
{
    pattern *const patterns[MAP_COUNT] = {tile_color_pattern, tile_normal_pattern,
                                          tile_material_pattern};
    VkSampler sampler = texture_sampler(gpu, anisotropy);
    for (uint32_t i = 0; i < MAP_COUNT; i++)
        bindings[1 + i] = sampled_image(texture_create(gpu, format, size, patterns[i]), sampler);
}

static struct graphics_info material_info(struct frame *frame, struct vec3 eye, struct vec3 target,
                                          float anisotropy)
{
    struct gpu *gpu = frame->gpu;
    struct graphics_info info =
        lit_info(target_create(gpu, game_screen_info(frame)), camera_binding(gpu, eye, target));
    bind_material(gpu, info.bindings, SRGB, frame->scale < 1 ? 256 : 1024, anisotropy);
    info.raster.cullMode = VK_CULL_MODE_NONE;
    info.fragment = gpu_format(gpu, "%s%s", material_prelude, material_fragment);
    return info;
}

static void create_floor(struct frame *frame)
{
    const struct draw draw = {
        .mesh = mesh_create(frame->gpu, ground_surface, 8, 8),
        .object = {matrix_place((struct vec3){0, 0, -38}, 40, 0, 0), {1, 1, 1, 8}},
    };
    frame_add_draw(
        frame, material_info(frame, (struct vec3){0, 1, 0}, (struct vec3){0, 0, -2.8f}, 16), draw);
}

/* Each fills the screen, and is nearer than the one before. */
static void add_walls(struct frame *frame, const struct graphics_info *info, uint32_t count)
{
    const struct pipeline *pipeline = graphics_pipeline_create(frame->gpu, info);
    const struct mesh *wall = mesh_create(frame->gpu, ground_surface, 4, 4);
    struct draw *draws = frame_add_pass(frame, info->target, count);
    for (uint32_t i = 0; i < count; i++) {
        draws[i] = (struct draw){pipeline, wall, .object = random_object(i, (struct vec3){0}, 1)};
        draws[i].object.world_from_model =
            matrix_place((struct vec3){0, 0, 0.2f * i}, 9, (float)M_PI / 2, 0.2f);
        draws[i].object.tint[3] = 1;
    }
}

static struct graphics_info wall_info(struct frame *frame)
{
    return material_info(frame, (struct vec3){0, 0, 8}, (struct vec3){0}, 1);
}

static void create_wall(struct frame *frame)
{
    const struct graphics_info info = wall_info(frame);
    add_walls(frame, &info, 1);
}

static void create_overdraw(struct frame *frame)
{
    const struct graphics_info info = wall_info(frame);
    add_walls(frame, &info, LAYER_COUNT);
}

static void create_foliage(struct frame *frame)
{
    struct graphics_info info = wall_info(frame);
    /* Unfiltered, since drivers round a filter differently, which would move the leaves' edges. */
    info.bindings[4] =
        sampled_image(texture_create(frame->gpu, VK_FORMAT_R8G8B8A8_UNORM, 256, height_pattern),
                      sampler_create(frame->gpu, (VkSamplerCreateInfo){0}));
    info.fragment = gpu_format(frame->gpu, "%s%s", material_prelude, foliage_fragment);
    add_walls(frame, &info, LAYER_COUNT);
}

static void create_materials(struct frame *frame)
{
    static const VkFormat formats[] = {VK_FORMAT_BC1_RGB_UNORM_BLOCK, SRGB,
                                       VK_FORMAT_R8G8B8A8_UNORM};
    const uint32_t columns = 15, rows = 10;
    struct gpu *gpu = frame->gpu;
    struct graphics_info info =
        lit_info(target_create(gpu, game_screen_info(frame)),
                 camera_binding(gpu, (struct vec3){0, 0, 12}, (struct vec3){0}));
    info.fragment = gpu_format(gpu, "%s%s", material_prelude, material_fragment);
    VkDescriptorSet sets[ARRAY_LENGTH(formats)];
    for (size_t i = 0; i < ARRAY_LENGTH(formats); i++) {
        bind_material(gpu, info.bindings, formats[i], 256, 1);
        sets[i] = descriptor_set_create(gpu, info.bindings).handle;
    }
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    const struct mesh *torus = mesh_create(gpu, torus_surface, 24, 12);
    struct draw *draws = frame_add_pass(frame, info.target, columns * rows);
    for (uint32_t i = 0; i < columns * rows; i++) {
        uint32_t column = i % columns, row = i / columns;
        const struct vec3 position = {1.2f * column - 8.4f, row - 4.5f, random_at(i, 7)};
        draws[i] = (struct draw){pipeline, torus, .object = random_object(i, position, 0.9f),
                                 .set = sets[i % ARRAY_LENGTH(sets)]};
        draws[i].object.tint[3] = 0.25f;
    }
}

const struct scene material_scenes[] = {
    {"foliage", SCENE_GAME, "six alpha-tested layers, mostly demoted before nine more samples",
     create_foliage, "shaderDemoteToHelperInvocation"},
    {"floor", SCENE_GAME, "a floor to the horizon: three sRGB samples, 16x anisotropy",
     create_floor, "samplerAnisotropy"},
    {"wall", SCENE_GAME, "the same material, trilinear, on a wall", create_wall},
    {"overdraw", SCENE_GAME, "six such walls, drawn from back to front", create_overdraw},
    {"materials", SCENE_GAME, "150 meshes of one pipeline, whose textures are BC1, sRGB or UNORM",
     create_materials, "textureCompressionBC"},
    {0},
};
