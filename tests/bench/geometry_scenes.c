/* Scenes with a geometry shader or tessellation. */
#include "frame.h"
#include "textures.h"

#define CUBE_FACES 6

static const char color_fragment[] = R"(
    layout(location = 0) in vec4 color;
    layout(location = 0) out vec4 result;
    void main() { result = color; })";

static const char world_vertex[] = R"(
    layout(location = 0) in vec3 model_position;
    layout(location = 1) in vec3 model_normal;
    layout(location = 0) out vec3 position;
    layout(location = 1) out vec3 normal;
    void main() {
        position = (world_from_model * vec4(model_position, 1)).xyz;
        normal = mat3(world_from_model) * model_normal;
    })";

struct particle {
    struct vec3 position;
    uint32_t color;
};

/* Scattered over the screen, in no order. */
static struct mesh *create_particles(struct gpu *gpu, uint32_t count)
{
    struct mesh *mesh = gpu_alloc(gpu, sizeof(*mesh));
    mesh->count = count;
    mesh->vertices = buffer_create(gpu, count * sizeof(struct particle), NULL);
    struct particle *particles = mesh->vertices->data;
    for (uint32_t i = 0; i < count; i++) {
        float x = random_at(i, 0), y = random_at(i, 1), z = random_at(i, 2);
        particles[i] =
            (struct particle){{2 * x - 1, 2 * y - 1, z}, RGBA(255 * x, 255 * z, 255 * y, 200)};
    }
    return mesh;
}

static struct graphics_info particles_info(struct gpu *gpu)
{
    return (struct graphics_info){
        .target = target_create(gpu, screen_info()),
        .prelude = "const vec2 pixel = 2 / vec2(1920, 1080);",
        .attributes = {{0, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(struct particle, position)},
                       {1, 0, VK_FORMAT_R8G8B8A8_UNORM, offsetof(struct particle, color)}},
        .vertex_bindings = {{.stride = sizeof(struct particle)}},
        .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
        .vertex = R"(
            layout(location = 0) in vec3 position;
            layout(location = 1) in vec4 particle_color;
            layout(location = 0) out vec4 color;
            void main() { gl_Position = vec4(position, 1); color = particle_color; })",
    };
}

static void create_sprites(struct frame *frame)
{
    struct graphics_info info = particles_info(frame->gpu);
    info.depth_stencil.depthTestEnable = VK_TRUE;
    info.depth_stencil.depthCompareOp = VK_COMPARE_OP_LESS;
    info.blend[0] = (VkPipelineColorBlendAttachmentState)BLEND(VK_BLEND_FACTOR_SRC_ALPHA,
                                                               VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA);
    info.geometry = R"(
        layout(points) in;
        layout(triangle_strip, max_vertices = 4) out;
        layout(location = 0) in vec4 particle_color[];
        layout(location = 0) out vec4 color;
        layout(location = 1) out vec2 offset;
        void main() {
            for (int i = 0; i < 4; i++) {
                offset = vec2(i & 1, i >> 1) * 2 - 1;
                color = particle_color[0];
                gl_Position = gl_in[0].gl_Position + vec4(3 * offset * pixel, 0, 0);
                EmitVertex();
            }
        })";
    info.fragment = R"(
        layout(location = 0) in vec4 color;
        layout(location = 1) in vec2 offset;
        layout(location = 0) out vec4 result;
        void main() { result = vec4(color.rgb, color.a * max(1 - dot(offset, offset), 0)); })";
    uint32_t count = MAX(200000 * frame->scale, 1);
    frame_add_draw(frame, info, (struct draw){.mesh = create_particles(frame->gpu, count)});
}

/* Each triangle is about a pixel large, so that most must be binned and none is rejected early. */
static void create_amplify(struct frame *frame)
{
    struct graphics_info info = particles_info(frame->gpu);
    info.depth_stencil = (VkPipelineDepthStencilStateCreateInfo)DEPTH_TEST(VK_COMPARE_OP_LESS);
    info.geometry = R"(
        layout(points, invocations = 20) in;
        layout(triangle_strip, max_vertices = 102) out;
        layout(location = 0) in vec4 particle_color[];
        layout(location = 0) out vec4 color;
        void main() {
            for (int i = 0; i < 102; i++) {
                vec2 offset = 1.5 * vec2(i / 2 - 25, gl_InvocationID + i % 2 - 10);
                color = particle_color[0];
                gl_Position = gl_in[0].gl_Position + vec4(offset * pixel, 0, 0);
                EmitVertex();
            }
        })";
    info.fragment = color_fragment;
    uint32_t count = MAX(25000 * frame->scale, 1);
    frame_add_draw(frame, info, (struct draw){.mesh = create_particles(frame->gpu, count)});
}

static void create_silhouette(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    struct graphics_info info = mesh_pipeline_info(target_create(gpu, screen_info()));
    info.topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY;
    info.bindings[0] = camera_binding(gpu, (struct vec3){0, 0, 8}, (struct vec3){0});
    info.vertex = world_vertex;
    info.geometry = R"(
        layout(triangles_adjacency) in;
        layout(line_strip, max_vertices = 6) out;
        layout(location = 0) in vec3 position[];
        layout(location = 1) in vec3 normal[];
        layout(location = 0) out vec4 color;
        bool faces_eye(vec3 a, vec3 b, vec3 c) { return dot(cross(b - a, c - a), eye - a) > 0; }
        void emit(int i) {
            color = vec4(0.7 + 0.3 * normal[i], 1);
            gl_Position = clip_from_world * vec4(position[i], 1);
            EmitVertex();
        }
        void main() {
            if (!faces_eye(position[0], position[2], position[4]))
                return;
            for (int i = 0; i < 6; i += 2) {
                int next = (i + 2) % 6;
                if (!faces_eye(position[i], position[i + 1], position[next])) {
                    emit(i);
                    emit(next);
                    EndPrimitive();
                }
            }
        })";
    info.fragment = color_fragment;
    const struct draw draw = {
        .mesh = mesh_create_with_adjacency(gpu, bumpy_knot_surface, frame_scale_side(frame, 1500),
                                           frame_scale_side(frame, 160)),
        .object = {matrix_place((struct vec3){0}, 1, 0.7f, 0.2f)},
    };
    frame_add_draw(frame, info, draw);
}

static struct binding cube_cameras_binding(struct gpu *gpu)
{
    static const struct vec3 directions[CUBE_FACES] = {{1, 0, 0},  {-1, 0, 0}, {0, 1, 0},
                                                       {0, -1, 0}, {0, 0, 1},  {0, 0, -1}};
    struct matrix cameras[CUBE_FACES];
    for (int i = 0; i < CUBE_FACES; i++)
        cameras[i] = matrix_camera((struct vec3){0}, directions[i], 90, 1);
    return uniform_buffer(BUFFER_OF(gpu, cameras));
}

/* A cube map of a knot, from its middle. */
static void add_cube_map(struct frame *frame, const char *vertex, const char *geometry,
                         uint32_t instances)
{
    struct gpu *gpu = frame->gpu;
    struct target_info cube = screen_info();
    cube.width = cube.height = 512;
    cube.layers = CUBE_FACES;
    struct graphics_info info = mesh_pipeline_info(target_create(gpu, cube));
    info.prelude = R"(
        layout(binding = 0) uniform Cameras { mat4 face_from_world[6]; };
        layout(push_constant) uniform Object { mat4 world_from_model; vec4 tint; };)";
    info.bindings[0] = cube_cameras_binding(gpu);
    info.vertex = vertex;
    info.geometry = geometry;
    info.fragment = R"(
        layout(location = 0) in vec3 normal;
        layout(location = 0) out vec4 result;
        void main() {
            float light = 0.55 + 0.45 * dot(normalize(normal), normalize(vec3(0.4, 0.8, 0.5)));
            result = vec4(tint.rgb * light, 1);
        })";
    const struct draw draw = {
        .mesh = mesh_create(gpu, bumpy_knot_surface, frame_scale_side(frame, 500),
                            frame_scale_side(frame, 50)),
        .instances = instances,
        .object = {matrix_place((struct vec3){0}, 1, 0.7f, 0.6f), {0.5f, 0.9f, 0.6f, 1}},
    };
    frame_add_draw(frame, info, draw);
}

static void create_layers(struct frame *frame)
{
    static const char geometry[] = R"(
        layout(triangles, invocations = 6) in;
        layout(triangle_strip, max_vertices = 3) out;
        layout(location = 0) in vec3 position[];
        layout(location = 1) in vec3 vertex_normal[];
        layout(location = 0) out vec3 normal;
        void main() {
            for (int i = 0; i < 3; i++) {
                gl_Layer = gl_InvocationID;
                gl_Position = face_from_world[gl_InvocationID] * vec4(position[i], 1);
                normal = vertex_normal[i];
                EmitVertex();
            }
        })";
    add_cube_map(frame, world_vertex, geometry, 1);
}

/* A passthrough shader has one invocation, so here each face is an instance. */
static const char face_vertex[] = R"(
    layout(location = 0) in vec3 model_position;
    layout(location = 1) in vec3 model_normal;
    layout(location = 0) out vec3 normal;
    layout(location = 1) out int face;
    out gl_PerVertex { vec4 gl_Position; };
    void main() {
        face = gl_InstanceIndex;
        normal = mat3(world_from_model) * model_normal;
        gl_Position = face_from_world[face] * (world_from_model * vec4(model_position, 1));
    })";

static void create_passthrough(struct frame *frame)
{
    static const char geometry[] = R"(
        #extension GL_NV_geometry_shader_passthrough : require
        layout(triangles) in;
        layout(passthrough) in gl_PerVertex { vec4 gl_Position; } gl_in[];
        layout(location = 0, passthrough) in vec3 normal[];
        layout(location = 1) in int face[];
        void main() { gl_Layer = face[0]; })";
    add_cube_map(frame, face_vertex, geometry, CUBE_FACES);
}

static void create_passthrough_emitting(struct frame *frame)
{
    static const char geometry[] = R"(
        layout(triangles) in;
        layout(triangle_strip, max_vertices = 3) out;
        in gl_PerVertex { vec4 gl_Position; } gl_in[];
        layout(location = 0) in vec3 vertex_normal[];
        layout(location = 1) in int face[];
        layout(location = 0) out vec3 normal;
        void main() {
            for (int i = 0; i < 3; i++) {
                gl_Layer = face[0];
                gl_Position = gl_in[i].gl_Position;
                normal = vertex_normal[i];
                EmitVertex();
            }
        })";
    add_cube_map(frame, face_vertex, geometry, CUBE_FACES);
}

static const char terrain_vertex[] = R"(
    layout(location = 0) out vec2 uv;
    void main() {
        int cell = gl_VertexIndex / 4, corner = gl_VertexIndex % 4;
        uv = vec2(cell % PATCHES + corner % 2, cell / PATCHES + corner / 2) / PATCHES;
    })";

static const char terrain_control[] = R"(
    layout(vertices = 4) out;
    layout(location = 0) in vec2 vertex_uv[];
    layout(location = 0) out vec2 uv[];
    void main() {
        uv[gl_InvocationID] = vertex_uv[gl_InvocationID];
        gl_TessLevelOuter[gl_InvocationID] = LEVEL;
        gl_TessLevelInner[gl_InvocationID % 2] = LEVEL;
    })";

static const char terrain_evaluation[] = R"(
    layout(quads, equal_spacing, ccw) in;
    layout(binding = 1) uniform sampler2D heights;
    layout(location = 0) in vec2 corners[];
    layout(location = 0) out vec3 normal;
    layout(location = 1) out float height;
    float height_at(vec2 uv) { return 7 * (HEIGHT); }
    void main() {
        vec2 uv = mix(mix(corners[0], corners[1], gl_TessCoord.x),
                      mix(corners[2], corners[3], gl_TessCoord.x), gl_TessCoord.y);
        height = height_at(uv);
        normal = vec3(height - height_at(uv + vec2(0.008, 0)), 30 * 0.008,
                      height - height_at(uv + vec2(0, 0.008)));
        gl_Position = clip_from_world * vec4(30 * uv.x - 15, height, 30 * uv.y - 15, 1);
    })";

static const char terrain_fragment[] = R"(
    layout(location = 0) in vec3 normal;
    layout(location = 1) in float height;
    layout(location = 0) out vec4 result;
    void main() {
        vec3 ground = mix(vec3(0.25, 0.5, 0.2), vec3(0.9, 0.85, 0.8), smoothstep(3, 5, height));
        result = vec4(ground * (0.15 + 0.85 * max(dot(normalize(normal), to_sun), 0)), 1);
    })";

/* A draw for each row of patches: lavapipe 22.3 loses part of a draw that has many more. */
static void add_terrain(struct frame *frame, uint32_t patches_per_side, uint32_t level,
                        const char *height)
{
    struct gpu *gpu = frame->gpu;
    uint32_t patches = frame_scale_side(frame, patches_per_side);
    const struct graphics_info info = {
        .target = target_create(gpu, screen_info()),
        .bindings = {camera_binding(gpu, (struct vec3){0, 19, 25}, (struct vec3){0, 1, 2}),
                     texture_binding(gpu, 512, height_pattern)},
        .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
        .tessellation.patchControlPoints = 4,
        .raster.cullMode = VK_CULL_MODE_BACK_BIT,
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_LESS),
        .prelude = gpu_format(gpu, "#define PATCHES %u\n#define LEVEL %u\n#define HEIGHT %s\n%s",
                              patches, level, height, scene_prelude),
        .vertex = terrain_vertex,
        .control = terrain_control,
        .evaluation = terrain_evaluation,
        .fragment = terrain_fragment,
    };
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    struct draw *draws = frame_add_pass(frame, info.target, patches);
    for (uint32_t row = 0; row < patches; row++)
        draws[row] = (struct draw){pipeline, .first = 4 * patches * row, .count = 4 * patches};
}

static void create_terrain(struct frame *frame)
{
    add_terrain(frame, 25, 20, "textureLod(heights, uv, 0).r");
}

static void create_patches(struct frame *frame)
{
    add_terrain(frame, 32, 16, "0.45 + 0.15 * sin(17 * uv.x) * cos(13 * uv.y)");
}

const struct scene geometry_scenes[] = {
    {"sprites", SCENE_GEOMETRY, "200,000 points expanded to blended 6x6 sprites", create_sprites,
     "geometryShader"},
    {"silhouette", SCENE_GEOMETRY, "silhouette lines from 480,000 triangles with adjacency",
     create_silhouette, "geometryShader"},
    {"layers", SCENE_GEOMETRY, "50,000 triangles sent to six 512x512 layers by six invocations",
     create_layers, "geometryShader"},
    {"passthrough", SCENE_GEOMETRY, "the same layers from six instances and a passthrough shader",
     create_passthrough, "geometryShader VK_NV_geometry_shader_passthrough", "emitting"},
    {"emitting", SCENE_EXTRA, "the passthrough scene with a shader that emits its input",
     create_passthrough_emitting, "geometryShader"},
    {"terrain", SCENE_GEOMETRY, "terrain tessellated to 500,000 triangles", create_terrain,
     "tessellationShader"},
    {"patches", SCENE_GEOMETRY, "waves of 1,024 quad patches at level 16", create_patches,
     "tessellationShader"},
    {"amplify", SCENE_EXTRA, "one draw that a geometry shader amplifies to 50 million triangles",
     create_amplify, "geometryShader"},
    {0},
};
