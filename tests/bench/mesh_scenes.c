/* Scenes of meshes drawn with only vertex and fragment shaders. */
#include <math.h>

#include "frame.h"
#include "textures.h"

#define TORUS_COLUMNS 8
#define TORUS_ROWS 5
#define TORUS_COUNT (TORUS_COLUMNS * TORUS_ROWS)
#define LIGHT_COUNT 8
#define SHADOW_MAP_SIZE 2048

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

static const char pbr_fragment[] = R"(
    struct Light { vec3 position; float range; vec4 color; };
    layout(binding = 1) uniform Lights { Light lights[8]; uint light_count; };
    layout(binding = 2) uniform sampler2D color_map;
    layout(binding = 3) uniform sampler2D normal_map;
    layout(binding = 4) uniform sampler2D material_map;
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 2) in vec2 uv;
    layout(location = 0) out vec4 result;
    const float pi = 3.14159265;

    vec3 mapped_normal() {
        vec3 n = normalize(normal), tangent = normalize(cross(n, vec3(0.1, 0.05, 1)));
        return normalize(mat3(tangent, cross(n, tangent), n) * (texture(normal_map, uv).xyz * 2 - 1));
    }

    vec3 reflectance(vec3 n, vec3 v, vec3 l, vec3 albedo, float roughness, float metal) {
        vec3 h = normalize(v + l);
        float nl = max(dot(n, l), 0), nv = max(dot(n, v), 0.001), nh = max(dot(n, h), 0);
        float a2 = roughness * roughness * roughness * roughness;
        float d = nh * nh * (a2 - 1) + 1, k = (roughness + 1) * (roughness + 1) / 8;
        float distribution = a2 / (pi * d * d);
        float visibility = 0.25 / ((nv * (1 - k) + k) * (nl * (1 - k) + k));
        vec3 f0 = mix(vec3(0.04), albedo, metal);
        vec3 fresnel = f0 + (1 - f0) * pow(clamp(1 - dot(h, v), 0, 1), 5);
        return ((1 - fresnel) * (1 - metal) * albedo / pi + distribution * visibility * fresnel) * nl;
    }

    void main() {
        vec3 albedo = pow(texture(color_map, uv).rgb * tint.rgb, vec3(2.2));
        vec3 material = texture(material_map, uv).rgb;
        vec3 n = mapped_normal(), v = normalize(eye - position);
        vec3 radiance = 0.08 * albedo * material.r;
        for (uint i = 0; i < light_count; i++) {
            vec3 to_light = lights[i].position - position;
            float distance = length(to_light);
            if (distance < lights[i].range) {
                float fade = 1 - distance / lights[i].range;
                radiance += lights[i].color.rgb * fade * fade *
                            reflectance(n, v, to_light / distance, albedo, material.g, material.b);
            }
        }
        result = vec4(pow(radiance / (radiance + 1), vec3(1 / 2.2)), 1);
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

static const char deferred_fragment[] = R"(
    struct Light { vec3 position; float range; vec4 color; };
    layout(binding = 1) uniform Lights { Light lights[8]; uint light_count; };
    layout(binding = 2) uniform Sun { mat4 shadow_from_world; };
    layout(binding = 3) uniform sampler2DShadow shadow_map;
    layout(binding = 4) uniform sampler2D albedos;
    layout(binding = 5) uniform sampler2D normals;
    layout(binding = 6) uniform sampler2D positions;
    layout(location = 0) out vec4 result;
    void main() {
        ivec2 pixel = ivec2(gl_FragCoord.xy);
        vec3 n = texelFetch(normals, pixel, 0).xyz, position = texelFetch(positions, pixel, 0).xyz;
        vec4 shadow = shadow_from_world * vec4(position + 0.04 * n, 1);
        shadow.xyz /= shadow.w;
        float sunlit = texture(shadow_map, vec3(shadow.xy * 0.5 + 0.5, shadow.z));
        vec3 light = vec3(0.2 + sunlit * max(dot(n, to_sun), 0));
        for (uint i = 0; i < light_count; i++) {
            vec3 to_light = lights[i].position - position;
            float fade = max(1 - length(to_light) / lights[i].range, 0);
            light += 0.03 * lights[i].color.rgb * fade * max(dot(n, normalize(to_light)), 0);
        }
        result = vec4(texelFetch(albedos, pixel, 0).rgb * light, 1);
    })";

static struct graphics_info lit_info(const struct target *target, struct binding camera)
{
    struct graphics_info info = mesh_pipeline_info(target);
    info.prelude = scene_prelude;
    info.bindings[0] = camera;
    info.vertex = mesh_vertex;
    info.fragment = lit_fragment;
    return info;
}

static void create_mesh(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    const struct binding camera = camera_binding(gpu, (struct vec3){0, 0, 8}, (struct vec3){0});
    const struct draw draw = {
        .mesh = mesh_create(gpu, bumpy_knot_surface, frame_scale_side(frame, 2000),
                            frame_scale_side(frame, 250)),
        .object = {matrix_place((struct vec3){0}, 1, 0.7f, 0.2f), {0.9f, 0.55f, 0.25f, 1}},
    };
    frame_add_draw(frame, lit_info(target_create(gpu, screen_info()), camera), draw);
}

static struct object random_object(uint32_t index, struct vec3 position, float scale)
{
    struct object object = {
        matrix_place(position, scale, 3 * random_at(index, 0), 3 * random_at(index, 1)),
        {0, 0, 0, 1},
    };
    for (uint32_t i = 0; i < 3; i++)
        object.tint[i] = 0.55f + 0.45f * random_at(index, 2 + i);
    return object;
}

/* Three scenes share the yard: 40 tori of 4,096 triangles on a ground that fills the screen. */
struct yard {
    const struct mesh *ground, *torus;
    struct binding camera;
};

static struct yard yard_create(struct gpu *gpu)
{
    return (struct yard){
        mesh_create(gpu, ground_surface, 8, 8),
        mesh_create(gpu, torus_surface, 64, 32),
        camera_binding(gpu, (struct vec3){0, 6.5f, 8.5f}, (struct vec3){0, 0, 0.5f}),
    };
}

/* The ground comes first and the tori in no order of depth, so there is overdraw. */
static void add_yard_pass(struct frame *frame, struct yard yard, const struct graphics_info *info)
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
static struct binding lights_binding(struct gpu *gpu, uint32_t count)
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

static void draw_pbr_yard(struct frame *frame, struct target_info screen)
{
    struct gpu *gpu = frame->gpu;
    const struct yard yard = yard_create(gpu);
    struct graphics_info info = lit_info(target_create(gpu, screen), yard.camera);
    info.bindings[1] = lights_binding(gpu, LIGHT_COUNT);
    info.bindings[2] = texture_binding(gpu, 1024, tile_color_pattern);
    info.bindings[3] = texture_binding(gpu, 1024, tile_normal_pattern);
    info.bindings[4] = texture_binding(gpu, 1024, tile_material_pattern);
    info.fragment = pbr_fragment;
    add_yard_pass(frame, yard, &info);
}

static void create_pbr(struct frame *frame)
{
    draw_pbr_yard(frame, screen_info());
}

/* So little is drawn that the first frame is all compiling. */
static void create_startup(struct frame *frame)
{
    struct target_info screen = screen_info();
    screen.width = screen.height = 64;
    draw_pbr_yard(frame, screen);
    frame->passes[0].draw_count = 2;
}

static void create_multisample(struct frame *frame)
{
    struct target_info screen = screen_info();
    screen.samples = VK_SAMPLE_COUNT_4_BIT;
    struct target *target = target_create(frame->gpu, screen);
    target->multisample_store = VK_ATTACHMENT_STORE_OP_DONT_CARE;
    const struct yard yard = yard_create(frame->gpu);
    const struct graphics_info info = lit_info(target, yard.camera);
    add_yard_pass(frame, yard, &info);
}

static void create_draws(struct frame *frame)
{
    const uint32_t columns = 125, rows = 80;
    struct gpu *gpu = frame->gpu;
    const struct binding camera = camera_binding(gpu, (struct vec3){0, 0, 50}, (struct vec3){0});
    const struct graphics_info info = lit_info(target_create(gpu, screen_info()), camera);
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    const struct mesh *ring = mesh_create(gpu, torus_surface, 4, 3);
    struct draw *draws = frame_add_pass(frame, info.target, columns * rows);
    for (uint32_t i = 0; i < columns * rows; i++) {
        uint32_t column = i % columns, row = i / columns;
        const struct vec3 position = {0.58f * column - 36, 0.5f * row - 19.75f, 0};
        draws[i] = (struct draw){pipeline, ring, .object = random_object(i, position, 0.33f)};
    }
}

static struct binding add_shadow_pass(struct frame *frame, struct yard yard, struct binding sun)
{
    const struct target_info map = {
        .width = SHADOW_MAP_SIZE,
        .height = SHADOW_MAP_SIZE,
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

static const struct target *add_gbuffer_pass(struct frame *frame, struct yard yard)
{
    struct target_info gbuffer = screen_info();
    gbuffer.colors[0] = gbuffer.colors[1] = gbuffer.colors[2] = VK_FORMAT_R16G16B16A16_SFLOAT;
    gbuffer.usage = VK_IMAGE_USAGE_SAMPLED_BIT;
    struct graphics_info info = lit_info(target_create(frame->gpu, gbuffer), yard.camera);
    info.bindings[1] = texture_binding(frame->gpu, 1024, tile_color_pattern);
    info.fragment = gbuffer_fragment;
    add_yard_pass(frame, yard, &info);
    return info.target;
}

static void create_deferred(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    const struct yard yard = yard_create(gpu);
    const struct camera sun_camera = {
        matrix_camera((struct vec3){8, 16, 10}, (struct vec3){0}, 55, 1)};
    const struct binding sun = uniform_buffer(buffer_create(gpu, sizeof(sun_camera), &sun_camera));
    const struct binding shadow_map = add_shadow_pass(frame, yard, sun);
    const struct target *gbuffer = add_gbuffer_pass(frame, yard);

    struct target_info screen = screen_info();
    screen.depth_stencil = VK_FORMAT_UNDEFINED;
    struct graphics_info info = {
        .target = target_create(gpu, screen),
        .bindings = {yard.camera, lights_binding(gpu, 4), sun, shadow_map},
        .fragment = deferred_fragment,
    };
    VkSampler nearest = sampler_create(gpu, (VkSamplerCreateInfo){0});
    for (uint32_t i = 0; i < gbuffer->color_count; i++)
        info.bindings[4 + i] = sampled_image(gbuffer->colors[i], nearest);
    frame_add_draw(frame, info, (struct draw){.count = 3});
}

const struct scene mesh_scenes[] = {
    {"mesh", SCENE_GRAPHICS, "a lit mesh of a million triangles", create_mesh},
    {"pbr", SCENE_GRAPHICS, "physically based meshes: three textures, eight lights", create_pbr},
    {"multisample", SCENE_GRAPHICS, "lit meshes with 4 samples, resolved", create_multisample},
    {"draws", SCENE_GRAPHICS, "10,000 indexed draws of 24 triangles, with push constants",
     create_draws},
    {"deferred", SCENE_GRAPHICS, "a 2048x2048 shadow map, three float16 targets, then lighting",
     create_deferred},
    {"startup", SCENE_EXTRA, "the ground and one torus of pbr, at 64x64", create_startup},
    {0},
};
