/* Scenes of mesh shaders. */
#include <math.h>

#include "frame.h"

/* A meshlet is a square of the terrain's grid. */
#define MESHLET_CELLS 7
#define MESHLET_VERTICES 64
#define MESHLET_TRIANGLES 98
#define MESHLETS_PER_TASK 32
#define MESHLETS_ALONG_SIDE 96

struct terrain {
    struct mesh *mesh; /* with its triangles in the order of the meshlets */
    uint32_t meshlet_count;
    struct buffer *vertex_lists; /* for each vertex of each meshlet, its index in the mesh */
    struct buffer *triangles;    /* for each triangle of each meshlet, a byte for each corner */
};

static const char terrain_prelude[] = R"(
    layout(binding = 0) uniform Camera { mat4 clip_from_world; vec3 eye; };
    struct Vertex { float position[3], normal[3], uv[2]; };
    layout(binding = 1) readonly buffer Vertices { Vertex vertices[]; };
    layout(binding = 2) readonly buffer VertexLists { uint vertex_lists[]; };
    layout(binding = 3) readonly buffer Triangles { uint triangles[]; };
    #define VEC3(a) vec3(a[0], a[1], a[2])
    struct Payload { uint meshlets[32]; };
)";

static const char terrain_vertex[] = R"(
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 model_normal;
    layout(location = 0) out vec3 normal;
    void main() {
        normal = model_normal;
        gl_Position = clip_from_world * vec4(position, 1);
    })";

/* What goes before it defines MESHLET. */
static const char meshlet_shader[] = R"(
    layout(local_size_x = 32) in;
    layout(triangles, max_vertices = 64, max_primitives = 98) out;
    layout(location = 0) out vec3 normal[];
    void main() {
        uint meshlet = MESHLET;
        SetMeshOutputsEXT(64, 98);
        for (uint i = gl_LocalInvocationIndex; i < 64; i += 32) {
            uint index = vertex_lists[64 * meshlet + i];
            normal[i] = VEC3(vertices[index].normal);
            gl_MeshVerticesEXT[i].gl_Position =
                clip_from_world * vec4(VEC3(vertices[index].position), 1);
        }
        for (uint i = gl_LocalInvocationIndex; i < 98; i += 32)
            gl_PrimitiveTriangleIndicesEXT[i] =
                uvec3(triangles[98 * meshlet + i]) >> uvec3(0, 8, 16) & 255;
    })";

/* Keeps the meshlets that begin on the near half of the terrain. */
static const char culling_task[] = R"(
    layout(local_size_x = 32) in;
    taskPayloadSharedEXT Payload payload;
    shared bool kept[32];
    void main() {
        uint meshlet = gl_GlobalInvocationID.x, lane = gl_LocalInvocationIndex;
        kept[lane] = 64 * meshlet < vertex_lists.length() &&
                     vertices[vertex_lists[64 * meshlet]].position[2] > 0.001;
        barrier();
        uint before = 0, count = 0;
        for (uint i = 0; i < 32; i++) {
            before += uint(kept[i] && i < lane);
            count += uint(kept[i]);
        }
        if (kept[lane])
            payload.meshlets[before] = meshlet;
        EmitMeshTasksEXT(count, 1, 1);
    })";

static const char single_task[] = R"(
    layout(local_size_x = 1) in;
    void main() { EmitMeshTasksEXT(vertex_lists.length() / 64, 1, 1); })";

static const char terrain_fragment[] = R"(
    layout(location = 0) in vec3 normal;
    layout(location = 0) out vec4 color;
    void main() {
        float light = max(dot(normalize(normal), normalize(vec3(0.4, 0.8, 0.5))), 0);
        color = vec4(vec3(0.5, 0.7, 0.3) * (0.15 + 0.85 * light), 1);
    })";

static struct vec3 hills_surface(double u, double v)
{
    struct vec3 point = ground_surface(u, v);
    point.y = 0.06 * sin(11 * u) * cos(9 * v) + 0.012 * sin(53 * u + 2) * sin(47 * v);
    return point;
}

/* Every meshlet has the triangles of `pattern`, a grid of its size. */
static void fill_meshlet(const struct terrain *terrain, const struct mesh *pattern, uint32_t side,
                         uint32_t meshlet)
{
    uint32_t *list = &terrain->vertex_lists->words[(size_t)meshlet * MESHLET_VERTICES];
    for (uint32_t i = 0; i < MESHLET_VERTICES; i++) {
        uint32_t column = meshlet / side * MESHLET_CELLS + i / (MESHLET_CELLS + 1);
        uint32_t row = meshlet % side * MESHLET_CELLS + i % (MESHLET_CELLS + 1);
        list[i] = column * (side * MESHLET_CELLS + 1) + row;
    }
    for (uint32_t i = 0; i < 3 * MESHLET_TRIANGLES; i++) {
        uint32_t corner = pattern->indices->words[i];
        terrain->triangles->words[meshlet * MESHLET_TRIANGLES + i / 3] |= corner << i % 3 * 8;
        terrain->mesh->indices->words[meshlet * 3 * MESHLET_TRIANGLES + i] = list[corner];
    }
}

static struct terrain terrain_create(const struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    uint32_t side = frame_scale_side(frame, MESHLETS_ALONG_SIDE), count = side * side;
    const struct terrain terrain = {
        mesh_create(gpu, hills_surface, side * MESHLET_CELLS, side * MESHLET_CELLS),
        count,
        buffer_create(gpu, sizeof(uint32_t) * MESHLET_VERTICES * count, NULL),
        buffer_create(gpu, sizeof(uint32_t) * MESHLET_TRIANGLES * count, NULL),
    };
    const struct mesh *pattern = mesh_create(gpu, ground_surface, MESHLET_CELLS, MESHLET_CELLS);
    for (uint32_t i = 0; i < count; i++)
        fill_meshlet(&terrain, pattern, side, i);
    return terrain;
}

static struct graphics_info terrain_info(struct gpu *gpu, const struct terrain *terrain)
{
    struct target_info screen = screen_info();
    screen.width = 1280;
    screen.height = 720;
    struct graphics_info info = mesh_pipeline_info(target_create(gpu, screen));
    info.prelude = terrain_prelude;
    info.fragment = terrain_fragment;
    info.bindings[0] = camera_binding(gpu, (struct vec3){0, 1.3f, 1.9f}, (struct vec3){0, 0, 0.2f});
    info.bindings[1] = storage_buffer(terrain->mesh->vertices);
    info.bindings[2] = storage_buffer(terrain->vertex_lists);
    info.bindings[3] = storage_buffer(terrain->triangles);
    return info;
}

static void add_mesh_draw(struct frame *frame, struct graphics_info info, uint32_t workgroups)
{
    info.prelude =
        gpu_format(frame->gpu, "#extension GL_EXT_mesh_shader : require\n%s", info.prelude);
    frame_add_draw(frame, info, (struct draw){.workgroups = workgroups});
}

static void add_meshlets(struct frame *frame, const struct terrain *terrain, const char *task,
                         const char *meshlet, uint32_t workgroups)
{
    struct graphics_info info = terrain_info(frame->gpu, terrain);
    info.task = task;
    info.mesh = gpu_format(frame->gpu, "%s\n%s", meshlet, meshlet_shader);
    add_mesh_draw(frame, info, workgroups);
}

static void create_meshlets(struct frame *frame)
{
    const struct terrain terrain = terrain_create(frame);
    add_meshlets(frame, &terrain, NULL, "#define MESHLET gl_WorkGroupID.x", terrain.meshlet_count);
}

static void create_culled_meshlets(struct frame *frame)
{
    const struct terrain terrain = terrain_create(frame);
    add_meshlets(frame, &terrain, culling_task,
                 "taskPayloadSharedEXT Payload payload;\n"
                 "#define MESHLET payload.meshlets[gl_WorkGroupID.x]",
                 (terrain.meshlet_count + MESHLETS_PER_TASK - 1) / MESHLETS_PER_TASK);
}

static void create_single_task(struct frame *frame)
{
    const struct terrain terrain = terrain_create(frame);
    add_meshlets(frame, &terrain, single_task, "#define MESHLET gl_WorkGroupID.x", 1);
}

static void create_indexed_meshlets(struct frame *frame)
{
    const struct terrain terrain = terrain_create(frame);
    struct graphics_info info = terrain_info(frame->gpu, &terrain);
    info.vertex = terrain_vertex;
    info.attributes[2] = (VkVertexInputAttributeDescription){0};
    frame_add_draw(frame, info, (struct draw){.mesh = terrain.mesh});
}

/* Each triangle is about a pixel large, so that most must be binned and none is rejected early. */
static void create_mesh_flood(struct frame *frame)
{
    const struct graphics_info info = {
        .target = target_create(frame->gpu, screen_info()),
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_LESS),
        .prelude = "",
        .task = R"(
            layout(local_size_x = 1) in;
            taskPayloadSharedEXT uint row;
            void main() {
                row = gl_WorkGroupID.x;
                EmitMeshTasksEXT(200, 1, 1);
            })",
        .mesh = R"(
            layout(local_size_x = 64) in;
            layout(triangles, max_vertices = 252, max_primitives = 250) out;
            taskPayloadSharedEXT uint row;
            layout(location = 0) out vec3 normal[];
            void main() {
                SetMeshOutputsEXT(252, 250);
                uint column = gl_WorkGroupID.x;
                for (uint i = gl_LocalInvocationIndex; i < 252; i += 64) {
                    vec2 at = vec2(9 * column + 1.5 * (i / 2), row + 1.5 * (i % 2));
                    gl_MeshVerticesEXT[i].gl_Position =
                        vec4(at / vec2(960, 540) - 1, 0.9 - column / 250.0, 1);
                    normal[i] = vec3(sin(at / 40), 1);
                    if (i < 250)
                        gl_PrimitiveTriangleIndicesEXT[i] = i + uvec3(0, 1, 2);
                }
            })",
        .fragment = terrain_fragment,
    };
    add_mesh_draw(frame, info, MAX(1000 * frame->scale, 1));
}

#define NEEDS "meshShader taskShader maintenance4"

const struct scene meshlet_scenes[] = {
    {"meshlets", SCENE_MESH, "a terrain of 900,000 triangles in meshlets, at 1280x720",
     create_meshlets, NEEDS},
    {"meshlets_culled", SCENE_MESH, "the same, with a task shader that culls half",
     create_culled_meshlets, NEEDS},
    {"meshlets_one_task", SCENE_EXTRA, "the whole terrain, launched by one task workgroup",
     create_single_task, NEEDS},
    {"meshlets_indexed", SCENE_EXTRA, "the terrain's triangles from an index buffer",
     create_indexed_meshlets, ""},
    {"mesh_flood", SCENE_EXTRA, "one mesh draw of 50 million triangles", create_mesh_flood, NEEDS},
    {0},
};
