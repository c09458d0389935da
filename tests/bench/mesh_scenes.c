/* Scenes of meshes drawn with only vertex and fragment shaders. */
#include "textures.h"
#include "yard.h"

#define SHADOW_MAP_SIZE 2048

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

static void create_deferred(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    const struct yard yard = yard_create(gpu);
    const struct camera sun_camera = {
        matrix_camera((struct vec3){8, 16, 10}, (struct vec3){0}, 55, 1)};
    const struct binding sun = uniform_buffer(buffer_create(gpu, sizeof(sun_camera), &sun_camera));
    const struct binding shadow_map = add_shadow_pass(frame, yard, sun, SHADOW_MAP_SIZE);
    const struct target *gbuffer = add_gbuffer_pass(frame, yard, screen_info());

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
