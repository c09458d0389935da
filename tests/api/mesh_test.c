/* Task and mesh shaders. */
#include "support/api_test.h"
#include "support/stages.h"
#include <stdlib.h>

#define NEEDS "meshShader taskShader maintenance4 "
#define PRELUDE "#extension GL_EXT_mesh_shader : require\n"

/* The corners of a triangle that covers just the centre of one pixel of an 8x2 target. */
static const char pixel_prelude[] = PRELUDE R"(
    vec4 corner(uint pixel, uint c) {
        vec2 at = vec2(pixel % 8, pixel / 8) + vec2(c * 0.5, c % 2);
        return vec4(at / vec2(4, 1) - 1, 0, 1);
    })";

static const char word_fragment[] = R"(
    layout(location = 0) perprimitiveEXT flat in uint word;
    layout(location = 0) out vec4 color;
    void main() { color = unpackUnorm4x8(word); })";

static struct pixels draw_mesh(struct gpu *gpu, const struct graphics_info *info, uint32_t x,
                               uint32_t y)
{
    pipeline_bind(gpu, graphics_pipeline_create(gpu, info));
    GPU_PROC(gpu, vkCmdDrawMeshTasksEXT)(target_begin(gpu, info->target), x, y, 1);
    return target_finish(gpu, info->target);
}

static struct graphics_info pixel_info(struct gpu *gpu, const char *task, const char *mesh)
{
    return (struct graphics_info){
        .target = target_create(gpu, (struct target_info){8, 2}),
        .prelude = pixel_prelude,
        .task = task,
        .mesh = mesh,
        .fragment = word_fragment,
    };
}

static void primitives_have_outputs_of_their_own(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS "geometryShader");
    struct graphics_info info = pixel_info(gpu, NULL, R"(
        layout(local_size_x = 8) in;
        layout(triangles, max_vertices = 24, max_primitives = 8) out;
        layout(location = 0) perprimitiveEXT flat out uint word[];
        layout(location = 1) flat out uint provoking[];
        void main() {
            uint i = gl_LocalInvocationIndex;
            SetMeshOutputsEXT(24, 8);
            for (uint c = 0; c < 3; c++) {
                gl_MeshVerticesEXT[3 * i + c].gl_Position = corner(8 * gl_WorkGroupID.y + i, c);
                provoking[3 * i + c] = c + gl_WorkGroupID.y;
            }
            gl_PrimitiveTriangleIndicesEXT[i] = 3 * i + uvec3(0, 1, 2);
            gl_MeshPrimitivesEXT[i].gl_CullPrimitiveEXT = i == 5;
            gl_MeshPrimitivesEXT[i].gl_PrimitiveID = int(i) / 4;
            word[i] = i % 4 + 1;
        })");
    info.fragment = R"(
        layout(location = 0) perprimitiveEXT flat in uint word;
        layout(location = 1) flat in uint provoking;
        layout(location = 0) out vec4 color;
        void main() { color = unpackUnorm4x8(word + 4 * gl_PrimitiveID + provoking); })";
    assert_picture(draw_mesh(gpu, &info, 1, 2), "12345.78 23456.89");
}

static void the_first_invocation_sets_the_counts(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    const struct graphics_info info = pixel_info(gpu, NULL, R"(
        layout(local_size_x = 64) in;
        layout(triangles, max_vertices = 64, max_primitives = 64) out;
        layout(location = 0) perprimitiveEXT flat out uint word[];
        void main() {
            uint i = gl_LocalInvocationIndex;
            SetMeshOutputsEXT(64, i == 0 ? 3 : 1);
            gl_MeshVerticesEXT[i].gl_Position = corner(i / 3, i % 3);
            gl_PrimitiveTriangleIndicesEXT[i] = 3 * i + uvec3(0, 1, 2);
            word[i] = i + 1;
        })");
    assert_picture(draw_mesh(gpu, &info, 1, 1), "123..... ........");
}

/* Each workgroup draws the pixel and the word that its task has chosen for it. */
static const char launched_mesh[] = R"(
    layout(local_size_x = 1) in;
    layout(triangles, max_vertices = 3, max_primitives = 1) out;
    layout(location = 0) perprimitiveEXT flat out uint word[];
    struct Payload { uint first_pixel, words[4]; };
    taskPayloadSharedEXT Payload payload;
    void main() {
        SetMeshOutputsEXT(3, 1);
        for (uint c = 0; c < 3; c++)
            gl_MeshVerticesEXT[c].gl_Position = corner(payload.first_pixel + gl_WorkGroupID.x, c);
        gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
        word[0] = payload.words[gl_WorkGroupID.x % 4];
    })";

static struct graphics_info task_info(struct gpu *gpu, const char *launch)
{
    return pixel_info(gpu,
                      gpu_format(gpu, R"(
        layout(local_size_x = 40) in;
        struct Payload { uint first_pixel, words[4]; };
        taskPayloadSharedEXT Payload payload;
        shared uint mailbox[40];
        void main() {
            uint i = gl_LocalInvocationIndex, task = gl_WorkGroupID.x;
            mailbox[39 - i] = i;
            barrier();
            if (i >= 36)
                payload.words[i - 36] = 1 + mailbox[i] + task %% 4;
            payload.first_pixel = task %% 4 * 4;
            %s;
        })",
                                 launch),
                      launched_mesh);
}

static void tasks_launch_with_payloads(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS "meshShaderQueries pipelineStatisticsQuery");
    VkQueryPool statistics =
        query_pool_create(gpu, VK_QUERY_TYPE_PIPELINE_STATISTICS, 1,
                          VK_QUERY_PIPELINE_STATISTIC_TASK_SHADER_INVOCATIONS_BIT_EXT |
                              VK_QUERY_PIPELINE_STATISTIC_MESH_SHADER_INVOCATIONS_BIT_EXT);
    VkQueryPool primitives =
        query_pool_create(gpu, VK_QUERY_TYPE_MESH_PRIMITIVES_GENERATED_EXT, 1, 0);
    struct graphics_info info = task_info(gpu, "EmitMeshTasksEXT(task, 1, 1)");
    VkCommandBuffer commands = pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    target_begin(gpu, info.target);
    vkCmdBeginQuery(commands, statistics, 0, 0);
    vkCmdBeginQuery(commands, primitives, 0, 0);
    GPU_PROC(gpu, vkCmdDrawMeshTasksEXT)(commands, 4, 1, 1);
    vkCmdEndQuery(commands, primitives, 0);
    vkCmdEndQuery(commands, statistics, 0);
    assert_picture(target_finish(gpu, info.target), "....5... 65..765.");

    uint32_t counts[3];
    query_read(gpu, statistics, 0, 2, counts);
    query_read(gpu, primitives, 0, 1, &counts[2]);
    assert_words(counts, ((uint32_t[]){4 * 40, 6, 6}), 3);
}

/* More tasks than one wave holds, of which the last must be drawn last. */
static void launches_keep_their_order(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    struct graphics_info info = task_info(
        gpu, "if (i == 36) payload.words[0] = task == 2999 ? 9 : 1; EmitMeshTasksEXT(1, 3, 2)");
    assert_picture(draw_mesh(gpu, &info, 3000, 1), "1...1... 1...9...");
}

static void a_launch_past_the_limits_draws_nothing(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    struct graphics_info info = task_info(
        gpu, "EmitMeshTasksEXT(task == 1 ? ~0u : 1, task == 2 ? 60000 : 1, task == 2 ? 60000 : 1)");
    assert_picture(draw_mesh(gpu, &info, 4, 1), "4....... ....7...");
}

static void wild_counts_and_indices_harm_no_other_primitive(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    struct graphics_info info = pixel_info(gpu, NULL, R"(
        layout(local_size_x = 1) in;
        layout(triangles, max_vertices = 3, max_primitives = 2) out;
        layout(location = 0) perprimitiveEXT flat out uint word[];
        void main() {
            uint wild = gl_WorkGroupID.x * 0x12345678u;
            SetMeshOutputsEXT(3 + wild, 2 + wild);
            for (uint c = 0; c < 3; c++)
                gl_MeshVerticesEXT[c].gl_Position = corner(gl_WorkGroupID.x, c);
            gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
            gl_PrimitiveTriangleIndicesEXT[1] = uvec3(3 + wild);
            word[wild] = 2;
            word[0] = 1;
        })");
    assert_picture(draw_mesh(gpu, &info, 8, 1), "11111111 ........");
}

/* Random geometry */

enum {
    PRIMITIVES = 3000,
    MESHLET_PRIMITIVES = 60
};

static struct corner *random_corners(struct gpu *gpu, uint32_t count, unsigned seed)
{
    struct corner *corners = gpu_alloc(gpu, count * sizeof(*corners));
    for (uint32_t i = 0; i < count; i++) {
        float random[8];
        for (uint32_t j = 0; j < 8; j++)
            random[j] = (float)(rand_r(&seed) % 4096) / 4096;
        /* Neighbours in the list are mostly near each other, and some leave the clip volume. */
        float reach = i % 97 ? 12 : 200, x = (float)(i / 6 * 37 % 128),
              y = (float)(i / 6 * 11 % 128);
        corners[i] = (struct corner){x + reach * (random[0] - 0.5f),
                                     y + reach * (random[1] - 0.5f),
                                     random[2] * 1.2f - 0.1f,
                                     0.5f + random[3],
                                     {random[4], random[5], random[6], random[7]}};
    }
    return corners;
}

static const char copying_mesh[] = R"(
    layout(local_size_x = 32) in;
    layout(OUTPUT_KIND, max_vertices = COUNT * CORNERS, max_primitives = COUNT) out;
    layout(binding = 0) readonly buffer Corners { vec4 data[]; };
    layout(location = 0) out vec4 out_value[];
    void main() {
        SetMeshOutputsEXT(COUNT * CORNERS, COUNT);
        for (uint i = gl_LocalInvocationIndex; i < COUNT * CORNERS; i += 32) {
            uint index = 2 * (gl_WorkGroupID.x * COUNT * CORNERS + i);
            vec4 pixel = data[index];
            gl_MeshVerticesEXT[i].gl_Position = vec4(pixel.xy / SIZE * 2 - 1, pixel.z, 1) * pixel.w;
            gl_MeshVerticesEXT[i].gl_PointSize = 1;
            out_value[i] = data[index + 1];
        }
        for (uint i = gl_LocalInvocationIndex; i < COUNT; i += 32)
            INDICES;
    })";

static void all_stages_draw_the_same_bits(void **state)
{
    static const char *const kinds[] = {
        [1] = "points\n#define INDICES gl_PrimitivePointIndicesEXT[i] = i",
        [2] = "lines\n#define INDICES gl_PrimitiveLineIndicesEXT[i] = 2 * i + uvec2(0, 1)",
        [3] =
            "triangles\n#define INDICES gl_PrimitiveTriangleIndicesEXT[i] = 3 * i + uvec3(0, 1, 2)",
    };
    struct gpu *gpu = test_gpu(state, NEEDS STAGES_NEEDS);
    for (uint32_t n = 1; n <= 3; n++) {
        const struct corner *corners = random_corners(gpu, PRIMITIVES * n, n);
        const struct graphics_info blended = {
            .target = target_create(gpu, (struct target_info){128, 128}),
            .blend = {BLEND(VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA)},
        };
        struct graphics_info vertex = blended, geometry = blended, mesh = blended;
        stages_apply(gpu, &vertex, (struct stages){n});
        stages_apply(gpu, &geometry, (struct stages){n, WITH_GEOMETRY});
        struct pixels expected = corners_render(gpu, &vertex, corners, PRIMITIVES * n);
        assert_in_range(count_pixels(expected, CLEAR), 0, 128 * 128 - PRIMITIVES / 2);
        assert_pixels_equal(corners_render(gpu, &geometry, corners, PRIMITIVES * n), expected);

        mesh.prelude = gpu_format(gpu, PRELUDE "%s#define COUNT %d\n#define OUTPUT_KIND %s",
                                  vertex.prelude, MESHLET_PRIMITIVES, kinds[n]);
        mesh.mesh = copying_mesh;
        mesh.fragment = vertex.fragment;
        mesh.bindings[0] =
            storage_buffer(buffer_create(gpu, PRIMITIVES * n * sizeof(*corners), corners));
        assert_pixels_equal(draw_mesh(gpu, &mesh, PRIMITIVES / MESHLET_PRIMITIVES, 1), expected);
    }
}

API_TEST_MAIN(API_TEST(primitives_have_outputs_of_their_own),
              API_TEST(the_first_invocation_sets_the_counts), API_TEST(tasks_launch_with_payloads),
              API_TEST(launches_keep_their_order), API_TEST(a_launch_past_the_limits_draws_nothing),
              API_TEST(wild_counts_and_indices_harm_no_other_primitive),
              API_TEST(all_stages_draw_the_same_bits))
