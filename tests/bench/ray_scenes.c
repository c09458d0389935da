/* Scenes that trace rays. embree_peer.c does what `knots` and `tree` do, and must change with them.
 */
#include <math.h>

#include "frame.h"
#include "knots.h"
#include "textures.h"

#define GROUP_SIZE 8
#define LEAF_COUNT 6000
#define BUSH_COUNT 24
#define BALL_COUNT 40

static const char ray_prelude[] = R"(
    #extension GL_EXT_scalar_block_layout : require
    layout(binding = 0) uniform accelerationStructureEXT scene;
    layout(binding = 1, rgba8) writeonly uniform image2D picture;
    struct Vertex { vec3 position, normal; vec2 uv; };
    layout(binding = 2, scalar) readonly buffer Vertices { Vertex vertices[]; };
    layout(binding = 3, scalar) readonly buffer Indices { uvec3 triangles[]; };
    const vec3 to_sun = normalize(vec3(0.4, 0.8, 0.5));
    float random(inout uint state) {
        state = state * 747796405u + 2891336453u;
        uint word = (state >> (state >> 28) + 4 ^ state) * 277803737u;
        return float(word >> 8) / 16777216.0;
    }
    vec3 scatter(vec3 normal, inout uint state) {
        float z = 2 * random(state) - 1, angle = 6.2831853 * random(state);
        return normalize(normal + 0.999 * vec3(sqrt(1 - z * z) * vec2(cos(angle), sin(angle)), z));
    }
    vec3 view_direction(vec2 pixel, vec2 size) {
        return normalize(vec3((pixel + 0.5 - size / 2) / size.y * vec2(0.8, -0.8), -1));
    }
    vec3 mesh_normal(int primitive, vec2 at) {
        uvec3 corners = triangles[primitive];
        return vertices[corners.x].normal * (1 - at.x - at.y) + vertices[corners.y].normal * at.x +
               vertices[corners.z].normal * at.y;
    }
)";

static const char query_shader[] = R"(
    layout(local_size_x = 8, local_size_y = 8) in;
    void main() {
        ivec2 pixel = ivec2(gl_GlobalInvocationID.xy), size = imageSize(picture);
        if (any(greaterThanEqual(pixel, size)))
            return;
        vec3 eye = vec3(0, 0, 7), direction = view_direction(pixel, size);
        vec3 color = vec3(16, 24, 40) / 255;
        rayQueryEXT query;
        rayQueryInitializeEXT(query, scene, gl_RayFlagsOpaqueEXT, 0xff, eye, 0, direction, 100);
        rayQueryProceedEXT(query);
        if (rayQueryGetIntersectionTypeEXT(query, true) != 0) {
            vec3 normal = mesh_normal(rayQueryGetIntersectionPrimitiveIndexEXT(query, true),
                                      rayQueryGetIntersectionBarycentricsEXT(query, true));
            normal = normalize(mat3(rayQueryGetIntersectionObjectToWorldEXT(query, true)) * normal);
            vec3 point = eye + direction * rayQueryGetIntersectionTEXT(query, true) + 0.01 * normal;

            rayQueryInitializeEXT(query, scene,
                                  gl_RayFlagsOpaqueEXT | gl_RayFlagsTerminateOnFirstHitEXT, 0xff,
                                  point, 0, to_sun, 100);
            rayQueryProceedEXT(query);
            float sun = rayQueryGetIntersectionTypeEXT(query, true) == 0 ? dot(normal, to_sun) : 0;

            uint state = uint(pixel.y * size.x + pixel.x);
            rayQueryInitializeEXT(query, scene, gl_RayFlagsOpaqueEXT, 0xff, point, 0,
                                  scatter(normal, state), 100);
            rayQueryProceedEXT(query);
            float sky = min(rayQueryGetIntersectionTypeEXT(query, true) == 0
                                ? 4 : rayQueryGetIntersectionTEXT(query, true), 4) / 4;
            color = vec3(0.7, 0.6, 0.4) * max(sun, 0) + vec3(0.2, 0.25, 0.35) * sky;
        }
        imageStore(picture, pixel, vec4(color, 1));
    })";

/* Hit shaders only describe a surface. A roughness below zero means that the ray has left. */
static const char surface_prelude[] = R"(
    struct Surface { vec3 normal, color; float t, roughness; };
    #define INCOMING layout(location = 0) rayPayloadInEXT Surface surface;
    #define MATERIAL layout(shaderRecordEXT) buffer Record { vec4 material; };
    #define BALLS layout(binding = 4, scalar) readonly buffer Balls { vec3 balls[][2]; };
)";

static const char path_generation[] = R"(
    layout(location = 0) rayPayloadEXT Surface surface;
    layout(location = 1) rayPayloadEXT float sun;
    layout(shaderRecordEXT) buffer Record { uint bounces; };
    void main() {
        uint state = gl_LaunchIDEXT.y * gl_LaunchSizeEXT.x + gl_LaunchIDEXT.x;
        vec3 origin = vec3(0, 5.5, 15), light = vec3(0), weight = vec3(1);
        vec3 direction = view_direction(gl_LaunchIDEXT.xy, gl_LaunchSizeEXT.xy);
        direction.yz = mat2(0.96, -0.28, 0.28, 0.96) * direction.yz;
        for (uint bounce = 0; bounce < bounces; bounce++) {
            traceRayEXT(scene, 0, 0xff, 0, 0, 0, origin, 0, direction, 200, 0);
            weight *= surface.color;
            if (surface.roughness < 0) {
                light += weight;
                break;
            }
            vec3 normal = faceforward(surface.normal, direction, surface.normal);
            origin += direction * surface.t + 0.01 * normal;
            sun = 0;
            if (surface.roughness > 0 && dot(normal, to_sun) > 0)
                traceRayEXT(scene, gl_RayFlagsTerminateOnFirstHitEXT |
                            gl_RayFlagsSkipClosestHitShaderEXT, 0xff, 0, 0, 1, origin, 0, to_sun,
                            200, 1);
            light += weight * vec3(0.9, 0.75, 0.55) * sun * surface.roughness * dot(normal, to_sun);
            direction = normalize(mix(reflect(direction, normal), scatter(normal, state),
                                      surface.roughness));
        }
        imageStore(picture, ivec2(gl_LaunchIDEXT.xy), vec4(sqrt(light), 1));
    })";

static const char sky_miss[] = R"(
    INCOMING
    void main() {
        surface.color = mix(vec3(0.6, 0.62, 0.65), vec3(0.15, 0.28, 0.55),
                            sqrt(max(gl_WorldRayDirectionEXT.y, 0)));
        surface.roughness = -1;
    })";

static const char sun_miss[] =
    "layout(location = 1) rayPayloadInEXT float sun; void main() { sun = 1; }";

static const char mesh_hit[] = R"(
    INCOMING MATERIAL
    hitAttributeEXT vec2 at;
    void main() {
        vec3 normal = normalize(mat3(gl_ObjectToWorldEXT) * mesh_normal(gl_PrimitiveID, at));
        surface = Surface(normal, material.rgb, gl_HitTEXT, material.a);
    })";

static const char floor_hit[] = R"(
    INCOMING
    void main() {
        vec2 square = floor((gl_WorldRayOriginEXT + gl_WorldRayDirectionEXT * gl_HitTEXT).xz / 3);
        surface = Surface(vec3(0, 1, 0), vec3(0.3 + 0.25 * mod(square.x + square.y, 2)), gl_HitTEXT, 1);
    })";

static const char ball_intersection[] = R"(
    BALLS
    hitAttributeEXT vec3 normal;
    void main() {
        vec3 low = balls[gl_PrimitiveID][0], high = balls[gl_PrimitiveID][1];
        vec3 from_centre = gl_WorldRayOriginEXT - (low + high) / 2;
        float radius = (high.x - low.x) / 2, along = dot(from_centre, gl_WorldRayDirectionEXT);
        float square = along * along - dot(from_centre, from_centre) + radius * radius;
        if (square > 0) {
            float t = -along - sqrt(square);
            normal = (from_centre + t * gl_WorldRayDirectionEXT) / radius;
            reportIntersectionEXT(t, 0);
        }
    })";

static const char ball_hit[] = R"(
    INCOMING
    hitAttributeEXT vec3 normal;
    void main() {
        vec3 color = 0.55 + 0.35 * cos(gl_PrimitiveID + vec3(0, 2, 4));
        surface = Surface(normal, color, gl_HitTEXT, gl_PrimitiveID % 2);
    })";

static const char leaf_hit[] = R"(
    INCOMING
    hitAttributeEXT vec2 at;
    void main() {
        vec3 normal = normalize(mat3(gl_ObjectToWorldEXT) * mesh_normal(gl_PrimitiveID, at));
        vec3 color = mix(vec3(0.1, 0.35, 0.05), vec3(0.45, 0.5, 0.1), gl_PrimitiveID / 2 % 7 / 6.0);
        surface = Surface(normal, color, gl_HitTEXT, 1);
    })";

static const char leaf_any_hit[] = R"(
    layout(binding = 4) uniform sampler2D outline;
    hitAttributeEXT vec2 at;
    void main() {
        uvec3 corners = triangles[gl_PrimitiveID];
        vec2 uv = vertices[corners.x].uv * (1 - at.x - at.y) + vertices[corners.y].uv * at.x +
                  vertices[corners.z].uv * at.y;
        if (textureLod(outline, uv, 0).r < 0.5)
            ignoreIntersectionEXT;
    })";

static struct structure *mesh_structure(struct gpu *gpu, const struct mesh *mesh,
                                        VkGeometryFlagsKHR flags)
{
    return structure_create(
        gpu, triangle_geometry(gpu, mesh->vertices, sizeof(struct vertex), mesh->indices, flags),
        mesh->count / 3);
}

static VkAccelerationStructureInstanceKHR placed(const struct structure *structure,
                                                 VkTransformMatrixKHR transform, uint32_t group)
{
    VkAccelerationStructureInstanceKHR instance = instance_at(structure, 0, 0, 0);
    instance.transform = transform;
    instance.instanceShaderBindingTableRecordOffset = group;
    return instance;
}

/* The first four bindings. */
static void bind_scene(struct frame *frame, struct binding *bindings, const struct mesh *mesh,
                       const VkAccelerationStructureInstanceKHR *instances, uint32_t count)
{
    struct gpu *gpu = frame->gpu;
    const struct buffer *list = buffer_create(gpu, count * sizeof(*instances), instances);
    bindings[0] = structure_binding(structure_create(gpu, instance_geometry(gpu, list), count));
    bindings[1] = storage_image(frame->picture);
    bindings[2] = storage_buffer(mesh->vertices);
    bindings[3] = storage_buffer(mesh->indices);
}

static void create_picture(struct frame *frame, uint32_t width, uint32_t height)
{
    frame->picture = image_create(
        frame->gpu,
        (struct image_info){.width = width, .height = height, .usage = VK_IMAGE_USAGE_STORAGE_BIT});
}

static void create_screen(struct frame *frame)
{
    create_picture(frame, game_screen_info(frame).width, game_screen_info(frame).height);
}

static void query_knots(struct frame *frame, const struct mesh *mesh, const struct structure *knot)
{
    VkAccelerationStructureInstanceKHR instances[KNOT_COUNT];
    for (uint32_t i = 0; i < KNOT_COUNT; i++)
        instances[i] = placed(knot, knot_transform(i), 0);
    struct compute_info info = {
        gpu_format(frame->gpu, "#extension GL_EXT_ray_query : require\n%s", ray_prelude),
        query_shader};
    bind_scene(frame, info.bindings, mesh, instances, KNOT_COUNT);
    frame_add_dispatch(frame, &info, divide_up(frame->picture->info.width, GROUP_SIZE),
                       divide_up(frame->picture->info.height, GROUP_SIZE));
}

static void create_knots(struct frame *frame)
{
    const struct mesh *mesh = mesh_create(frame->gpu, bumpy_knot_surface, KNOT_COLUMNS, KNOT_ROWS);
    create_screen(frame);
    query_knots(frame, mesh, mesh_structure(frame->gpu, mesh, VK_GEOMETRY_OPAQUE_BIT_KHR));
}

/* The picture is only there to check the tree by. The top level stays right: each build is alike.
 */
static void create_tree(struct frame *frame)
{
    const struct mesh *mesh =
        mesh_create(frame->gpu, bumpy_knot_surface, frame_scale_side(frame, KNOT_COLUMNS),
                    frame_scale_side(frame, KNOT_ROWS));
    const struct structure *knot = mesh_structure(frame->gpu, mesh, VK_GEOMETRY_OPAQUE_BIT_KHR);
    frame_next_pass(frame)->structure = knot;
    create_picture(frame, 32, 18);
    query_knots(frame, mesh, knot);
}

static VkAccelerationStructureInstanceKHR floor_instance(struct gpu *gpu)
{
    static const float corners[] = {-90, 0, -90, -90, 0, 90, 90, 0, 90,
                                    -90, 0, -90, 90,  0, 90, 90, 0, -90};
    VkAccelerationStructureGeometryKHR geometry = triangle_geometry(
        gpu, BUFFER_OF(gpu, corners), sizeof(float[3]), NULL, VK_GEOMETRY_OPAQUE_BIT_KHR);
    return instance_at(structure_create(gpu, geometry, 2), 0, 0, 0);
}

/* Has the first four groups, of which the floor's is the first hit group. */
static struct ray_pipeline_info path_tracer(struct gpu *gpu, uint32_t bounces)
{
    return (struct ray_pipeline_info){
        gpu_format(gpu, "%s%s", ray_prelude, surface_prelude),
        {{.generation = path_generation, .record = {bounces}},
         {.miss = sky_miss},
         {.miss = sun_miss},
         {.closest_hit = floor_hit}},
    };
}

static void add_launch(struct frame *frame, const struct ray_pipeline_info *info)
{
    *frame_next_pass(frame) =
        (struct pass){.tracer = ray_pipeline_create(frame->gpu, info),
                      .groups = {frame->picture->info.width, frame->picture->info.height}};
}

static struct ray_group mesh_material(float red, float green, float blue, float roughness)
{
    struct ray_group group = {.closest_hit = mesh_hit};
    memcpy(group.record, (float[]){red, green, blue, roughness}, sizeof(group.record));
    return group;
}

static const struct buffer *create_balls(struct gpu *gpu)
{
    VkAabbPositionsKHR boxes[BALL_COUNT];
    for (uint32_t i = 0; i < BALL_COUNT; i++) {
        float x = (float)(i % 10) * 2.2F - 11 + random_at(i, 0),
              size = 0.5F + 0.7F * random_at(i, 1);
        float z = floorf((float)i / 10) * 2 + 1.5F + 0.7F * random_at(i, 2);
        boxes[i] = (VkAabbPositionsKHR){x, 0, z, x + size, size, z + size};
    }
    return BUFFER_OF(gpu, boxes);
}

static void create_paths(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    const struct mesh *mesh = mesh_create(gpu, bumpy_knot_surface, KNOT_COLUMNS, KNOT_ROWS);
    const struct structure *knot = mesh_structure(gpu, mesh, VK_GEOMETRY_OPAQUE_BIT_KHR);
    const struct buffer *balls = create_balls(gpu);
    VkAccelerationStructureInstanceKHR instances[5] = {
        floor_instance(gpu),
        instance_at(
            structure_create(gpu, box_geometry(gpu, balls, VK_GEOMETRY_OPAQUE_BIT_KHR), BALL_COUNT),
            0, 0, 0)};
    instances[1].instanceShaderBindingTableRecordOffset = 1;
    for (uint32_t i = 0; i < 3; i++) {
        float side = (float)i - 1;
        struct matrix place =
            matrix_place((struct vec3){7.2F * side, 3.3F, -2 - side * side}, 1, 0, -0.5F * side);
        instances[2 + i] = placed(knot, transform_of(place), 2 + i);
    }

    struct ray_pipeline_info info = path_tracer(gpu, 4);
    info.groups[4] = (struct ray_group){.closest_hit = ball_hit, .intersection = ball_intersection};
    info.groups[5] = mesh_material(0.75F, 0.12F, 0.08F, 1);
    info.groups[6] = mesh_material(0.95F, 0.72F, 0.3F, 0.15F);
    info.groups[7] = mesh_material(0.12F, 0.35F, 0.7F, 1);
    info.bindings[4] = storage_buffer(balls);
    create_screen(frame);
    bind_scene(frame, info.bindings, mesh, instances, ARRAY_LENGTH(instances));
    add_launch(frame, &info);
}

static void leaf_pattern(float u, float v, float rgb[3])
{
    float width = 0.42F * sinf((float)M_PI * v) * (0.85F + 0.15F * cosf(40 * v));
    rgb[0] = rgb[1] = rgb[2] = fabsf(u - 0.5F) < width ? 1 : 0;
}

static struct vec3 random_vector(uint32_t index, uint32_t channel)
{
    return vec3_normalize((struct vec3){random_at(index, channel) - 0.5F,
                                        random_at(index, channel + 1) - 0.5F,
                                        random_at(index, channel + 2) - 0.5F});
}

/* A ball of square leaves that face every way. */
static struct mesh create_bush(struct gpu *gpu)
{
    struct mesh bush = {buffer_create(gpu, sizeof(struct vertex[4 * LEAF_COUNT]), NULL),
                        buffer_create(gpu, sizeof(uint32_t[6 * LEAF_COUNT]), NULL), 6 * LEAF_COUNT};
    struct vertex *vertices = bush.vertices->data;
    for (uint32_t leaf = 0; leaf < LEAF_COUNT; leaf++) {
        struct vec3 start = vec3_add_scaled((struct vec3){0}, random_vector(leaf, 0),
                                            2 * cbrtf(random_at(leaf, 3)));
        struct vec3 normal = random_vector(leaf, 4);
        struct vec3 along = vec3_normalize(vec3_cross(normal, random_vector(leaf, 7)));
        for (uint32_t i = 0; i < 4; i++) {
            float u = (float)(i & 1), v = (float)(i >> 1);
            struct vec3 corner = vec3_add_scaled(vec3_add_scaled(start, along, 0.22F * v),
                                                 vec3_cross(normal, along), 0.16F * u);
            vertices[4 * leaf + i] = (struct vertex){corner, normal, {u, v}};
        }
        for (uint32_t i = 0; i < 6; i++)
            bush.indices->words[6 * leaf + i] = 4 * leaf + (uint32_t[]){0, 1, 2, 2, 1, 3}[i];
    }
    return bush;
}

static void create_bushes(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    const struct mesh mesh = create_bush(gpu);
    const struct structure *bush = mesh_structure(gpu, &mesh, 0);
    VkAccelerationStructureInstanceKHR instances[BUSH_COUNT + 1] = {[BUSH_COUNT] =
                                                                        floor_instance(gpu)};
    for (uint32_t i = 0; i < BUSH_COUNT; i++) {
        float row = floorf((float)i / 6), scale = 0.9F + 0.3F * row + 0.3F * random_at(i, 0);
        struct vec3 position = {((float)(i % 6) - 2.8F + 0.6F * random_at(i, 1)) *
                                    (3.4F + 1.2F * row),
                                1.6F * scale, 5 - 5 * row};
        instances[i] = placed(bush, transform_of(matrix_place(position, scale, 0, (float)i)), 1);
    }

    struct ray_pipeline_info info = path_tracer(gpu, 1);
    info.groups[4] = (struct ray_group){.closest_hit = leaf_hit, .any_hit = leaf_any_hit};
    info.bindings[4] = texture_binding(gpu, 128, leaf_pattern);
    create_screen(frame);
    bind_scene(frame, info.bindings, &mesh, instances, ARRAY_LENGTH(instances));
    add_launch(frame, &info);
}

#define QUERY_NEEDS RAY_QUERY_NEEDS " scalarBlockLayout"
#define PIPELINE_NEEDS RAY_PIPELINE_NEEDS " scalarBlockLayout"

const struct scene ray_scenes[] = {
    {"knots", SCENE_RAYS, "a primary, a shadow and a scattered ray query on 6 x 180,000 triangles",
     create_knots, QUERY_NEEDS},
    {"paths", SCENE_RAYS,
     "a path tracer's pipeline: four bounces among meshes and procedural balls", create_paths,
     PIPELINE_NEEDS},
    {"bushes", SCENE_RAYS, "primary and shadow rays through 144,000 leaves with any-hit shaders",
     create_bushes, PIPELINE_NEEDS},
    {"tree", SCENE_EXTRA, "building the acceleration structure of 180,000 triangles", create_tree,
     QUERY_NEEDS},
    {0},
};
