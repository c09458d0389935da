/* The drawing commands, and the indices and instanced attributes that they give a vertex shader. */
#include "support/api_test.h"
#include "support/capture.h"
#include "support/stages.h"

#define NEEDS STAGES_NEEDS "transformFeedback shaderDrawParameters "

struct invocation {
    uint32_t vertex, instance, base_vertex, base_instance, draw;
};
#define INVOCATION_WORDS (sizeof(struct invocation) / sizeof(uint32_t))

#define assert_invocations(capture, expected) \
    assert_captured(capture, &(expected)[0].vertex, ARRAY_LENGTH(expected) * INVOCATION_WORDS)

/* Captures each point's draw parameters. The indices are 50, 51, 52 and so on. */
static struct capture begin_points(struct gpu *gpu)
{
    struct graphics_info info = {.vertex = R"(
        layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out int seen[5];
        void main() {
            seen = int[](gl_VertexIndex, gl_InstanceIndex, gl_BaseVertex, gl_BaseInstance, gl_DrawID);
            gl_PointSize = 1;
        })"};
    const struct pipeline *pipeline = capture_pipeline_create(gpu, &info);
    const uint16_t indices[] = {0, 0, 50, 51, 52, 53, 54, 55};
    vkCmdBindIndexBuffer(gpu_commands(gpu), BUFFER_OF(gpu, indices)->handle, 2 * sizeof(*indices),
                         VK_INDEX_TYPE_UINT16);
    return capture_begin(gpu, info.target, pipeline, 0);
}

static void direct_draws_pass_their_parameters(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    struct capture capture = begin_points(gpu);
    vkCmdDraw(gpu_commands(gpu), 2, 2, 7, 3);
    vkCmdDraw(gpu_commands(gpu), 5, 0, 0, 0);
    vkCmdDrawIndexed(gpu_commands(gpu), 2, 1, 3, -10, 9);
    capture_end(gpu, &capture);
    const struct invocation expected[] = {{7, 3, 7, 3}, {8, 3, 7, 3},    {7, 4, 7, 3},
                                          {8, 4, 7, 3}, {43, 9, -10, 9}, {44, 9, -10, 9}};
    assert_invocations(capture, expected);
}

static void multi_draw_numbers_its_draws(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS "multiDraw");
    struct capture capture = begin_points(gpu);
    const VkMultiDrawInfoEXT draws[] = {{4, 1}, {99, 99}, {0, 0}, {99, 99}, {8, 1}};
    GPU_PROC(gpu, vkCmdDrawMultiEXT)(gpu_commands(gpu), 3, draws, 2, 5, 2 * sizeof(*draws));
    const VkMultiDrawIndexedInfoEXT indexed[] = {{1, 1, 100}, {4, 1, 200}};
    PFN_vkCmdDrawMultiIndexedEXT draw_indexed = GPU_PROC(gpu, vkCmdDrawMultiIndexedEXT);
    draw_indexed(gpu_commands(gpu), 2, indexed, 1, 0, sizeof(*indexed), NULL);
    draw_indexed(gpu_commands(gpu), 2, indexed, 1, 0, sizeof(*indexed), &(int32_t){1000});
    capture_end(gpu, &capture);
    const struct invocation expected[] = {
        {4, 5, 4, 5, 0},     {4, 6, 4, 5, 0},     {8, 5, 8, 5, 2},       {8, 6, 8, 5, 2},
        {151, 0, 100, 0, 0}, {254, 0, 200, 0, 1}, {1051, 0, 1000, 0, 0}, {1054, 0, 1000, 0, 1},
    };
    assert_invocations(capture, expected);
}

/* The parameters are written after the recording, as a shader or another command might. */
static void indirect_draws_take_the_lesser_of_the_count_and_its_maximum(void **state)
{
    struct gpu *gpu =
        test_gpu(state, NEEDS "multiDrawIndirect drawIndirectCount drawIndirectFirstInstance");
    const uint32_t words[] = {
        0, 2, 1000,                                                    /* counts */
        1, 1, 1,    20, 30, 0, 1, 1, 2, 40, 50, 0, 1, 1, 3, 60, 70, 0, /* draws, six words apart */
    };
    const struct buffer *buffer = buffer_create(gpu, sizeof(words), NULL);
    VkBuffer handle = buffer->handle;
    struct capture capture = begin_points(gpu);
    VkCommandBuffer commands = gpu_commands(gpu);
    vkCmdDrawIndirect(commands, handle, 12, 2, 24);
    vkCmdDrawIndexedIndirect(commands, handle, 36, 2, 24);
    vkCmdDrawIndirectCount(commands, handle, 12, handle, 0, 3, 24);
    vkCmdDrawIndirectCount(commands, handle, 12, handle, 4, 3, 24);
    vkCmdDrawIndexedIndirectCount(commands, handle, 12, handle, 8, 1, 24);
    memcpy(buffer->data, words, sizeof(words));
    capture_end(gpu, &capture);
    const struct invocation expected[] = {
        {1, 20, 1, 20, 0}, {2, 40, 2, 40, 1}, {92, 50, 40, 50, 0}, {113, 70, 60, 70, 1},
        {1, 20, 1, 20, 0}, {2, 40, 2, 40, 1}, {71, 30, 20, 30, 0},
    };
    assert_invocations(capture, expected);
}

static void divisors_count_from_the_first_instance(void **state)
{
    enum {
        BINDINGS = 4,
        FIRST = 5,
        INSTANCES = 100,
        VERTICES = 3
    };
    struct gpu *gpu = test_gpu(
        state, NEEDS "vertexAttributeInstanceRateDivisor vertexAttributeInstanceRateZeroDivisor");
    const VkVertexInputBindingDivisorDescriptionEXT divisors[BINDINGS] = {
        {0, 0}, {1, 1}, {2, 3}, {3, 64}};
    const VkPipelineVertexInputDivisorStateCreateInfoEXT divisor_state = {
        VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_DIVISOR_STATE_CREATE_INFO_EXT,
        .vertexBindingDivisorCount = BINDINGS,
        .pVertexBindingDivisors = divisors,
    };
    struct graphics_info info = {.vertex_input_next = &divisor_state, .vertex = R"(
        layout(location = 0) in uint attributes[4];
        layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint seen[4];
        void main() { seen = attributes; gl_PointSize = 1; })"};
    uint32_t elements[FIRST + INSTANCES], expected[INSTANCES * VERTICES * BINDINGS];
    for (uint32_t i = 0; i < ARRAY_LENGTH(elements); i++)
        elements[i] = i;
    for (uint32_t i = 0; i < BINDINGS; i++) {
        info.attributes[i] = (VkVertexInputAttributeDescription){i, i, VK_FORMAT_R32_UINT};
        info.vertex_bindings[i] =
            (VkVertexInputBindingDescription){i, sizeof(uint32_t), VK_VERTEX_INPUT_RATE_INSTANCE};
        buffer_bind_vertices(gpu, i, BUFFER_OF(gpu, elements));
    }
    for (uint32_t i = 0; i < ARRAY_LENGTH(expected); i++) {
        uint32_t divisor = divisors[i % BINDINGS].divisor;
        expected[i] = FIRST + (divisor ? i / (VERTICES * BINDINGS) / divisor : 0);
    }
    const struct pipeline *pipeline = capture_pipeline_create(gpu, &info);
    struct capture capture = capture_begin(gpu, info.target, pipeline, ARRAY_LENGTH(expected));
    vkCmdDraw(gpu_commands(gpu), VERTICES, INSTANCES, 0, FIRST);
    capture_end(gpu, &capture);
    assert_captured(capture, expected, ARRAY_LENGTH(expected));
}

static void topology_and_restart_may_change_between_draws(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    struct graphics_info info = {
        .topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST,
        .dynamic = DYNAMIC_STATES(VK_DYNAMIC_STATE_PRIMITIVE_TOPOLOGY,
                                  VK_DYNAMIC_STATE_PRIMITIVE_RESTART_ENABLE),
        .vertex = R"(
            layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint index;
            void main() { index = gl_VertexIndex; })",
    };
    const struct pipeline *pipeline = capture_pipeline_create(gpu, &info);
    struct capture capture = capture_begin(gpu, info.target, pipeline, 0);
    const uint16_t indices[] = {1, 2, 0xffff, 3, 4};
    buffer_bind_indices(gpu, BUFFER_OF(gpu, indices), VK_INDEX_TYPE_UINT16);
    VkCommandBuffer commands = gpu_commands(gpu);
    for (uint32_t i = 0; i < 3; i++) {
        vkCmdSetPrimitiveTopology(commands, i ? VK_PRIMITIVE_TOPOLOGY_LINE_STRIP : info.topology);
        vkCmdSetPrimitiveRestartEnable(commands, i == 1);
        vkCmdDrawIndexed(commands, ARRAY_LENGTH(indices), 1, 0, 0, 0);
    }
    capture_end(gpu, &capture);
    const uint32_t expected[] = {1, 2, 0xffff, 3, 1, 2, 3, 4, 1, 2, 2, 0xffff, 0xffff, 3, 3, 4};
    assert_captured(capture, expected, ARRAY_LENGTH(expected));
}

/* Draws of very different lengths overwrite scattered pixels, and the last to land must stay. */
static void draws_reach_the_pixels_in_order(void **state)
{
    enum {
        SIDE = 128,
        DRAWS = 600
    };
    struct gpu *gpu = test_gpu(state, "");
    const struct graphics_info info = {
        .target =
            target_create(gpu, (struct target_info){SIDE, SIDE, .colors = {VK_FORMAT_R32_UINT}}),
        .vertex = R"(
            layout(location = 0) out uint number;
            void main() {
                number = gl_VertexIndex;
                uint pixel = number * number * 2654435761u >> 18;
                gl_Position = vec4((vec2(pixel % 128, pixel / 128) + 0.5) / 64 - 1, 0, 1);
                gl_PointSize = 1;
            })",
        .fragment = R"(
            layout(location = 0) flat in uint number;
            layout(location = 0) out uint result;
            void main() { result = number; })",
    };
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    VkCommandBuffer commands = target_begin(gpu, info.target);
    uint32_t *expected = gpu_alloc(gpu, sizeof(*expected) * SIDE * SIDE);
    uint64_t seed = 1;
    for (uint32_t draw = 0, number = 0; draw < DRAWS; draw++) {
        uint32_t count = random_below(&seed, draw % 50 ? 40 : 20000);
        vkCmdDraw(commands, count, 1, number, 0);
        for (; count; count--, number++)
            expected[number * number * 2654435761U >> 18] = number;
    }
    assert_words(target_finish(gpu, info.target).data, expected, SIDE * SIDE);
}

API_TEST_MAIN(API_TEST(direct_draws_pass_their_parameters), API_TEST(multi_draw_numbers_its_draws),
              API_TEST(indirect_draws_take_the_lesser_of_the_count_and_its_maximum),
              API_TEST(divisors_count_from_the_first_instance),
              API_TEST(topology_and_restart_may_change_between_draws),
              API_TEST(draws_reach_the_pixels_in_order))
