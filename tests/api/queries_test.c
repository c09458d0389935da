/* Queries of each type, and the ways to reset and read them. */
#include <time.h>

#include "support/api_test.h"

#define PRECISE VK_QUERY_CONTROL_PRECISE_BIT
#define STATISTIC(name) VK_QUERY_PIPELINE_STATISTIC_##name##_BIT

/* Keeps the left half of a target of 100x70. */
static const char left_half[] = R"(
    layout(location = 0) out vec4 color;
    void main() { if (gl_FragCoord.x > 50) discard; color = vec4(1); })";
#define LEFT_HALF_PIXELS (50 * 70)

static struct target *target_of(struct gpu *gpu, struct target_info info)
{
    info.width = 100;
    info.height = 70;
    return target_create(gpu, info);
}

static struct pipeline *left_half_pipeline(struct gpu *gpu, const struct target *target)
{
    return graphics_pipeline_create(
        gpu, &(struct graphics_info){.target = target, .fragment = left_half});
}

static uint32_t result_of(struct gpu *gpu, VkQueryPool pool, uint32_t query)
{
    uint32_t value;
    query_read(gpu, pool, query, 1, &value);
    return value;
}

static void occlusion_counts_the_samples_of_its_own_draws(void **state)
{
    struct gpu *gpu = test_gpu(state, "occlusionQueryPrecise");
    for (uint32_t samples = 1; samples <= 4; samples += 3) {
        const struct target *target = target_of(gpu, (struct target_info){.samples = samples});
        VkQueryPool pool = query_pool_create(gpu, VK_QUERY_TYPE_OCCLUSION, 3, 0);
        VkCommandBuffer commands = target_begin(gpu, target);
        pipeline_bind(gpu, left_half_pipeline(gpu, target));
        for (uint32_t query = 0; query < 3; query++) {
            vkCmdDraw(commands, 3, 1, 0, 0);
            vkCmdBeginQuery(commands, pool, query, PRECISE);
            vkCmdDraw(commands, 3, query, 0, 0);
            vkCmdEndQuery(commands, pool, query);
        }
        target_end(gpu);
        for (uint32_t query = 0; query < 3; query++)
            assert_int_equal(result_of(gpu, pool, query), query * samples * LEFT_HALF_PIXELS);
    }
}

static void a_multiview_query_fills_one_query_for_each_view(void **state)
{
    struct gpu *gpu = test_gpu(state, "occlusionQueryPrecise multiview");
    const struct target *target = target_of(gpu, (struct target_info){.view_mask = 5, .layers = 3});
    VkQueryPool pool = query_pool_create(gpu, VK_QUERY_TYPE_OCCLUSION, 3, 0);
    VkCommandBuffer commands = target_begin(gpu, target);
    pipeline_bind(gpu, left_half_pipeline(gpu, target));
    vkCmdBeginQuery(commands, pool, 0, PRECISE);
    vkCmdDraw(commands, 3, 1, 0, 0);
    vkCmdEndQuery(commands, pool, 0);
    target_end(gpu);
    gpu_run(gpu);

    uint32_t results[3][2] = {0};
    assert_int_equal(vkGetQueryPoolResults(gpu->device, pool, 0, 3, sizeof(results), results,
                                           sizeof(results[0]),
                                           VK_QUERY_RESULT_WITH_AVAILABILITY_BIT),
                     VK_NOT_READY);
    assert_int_equal(results[0][0] + results[1][0], 2 * LEFT_HALF_PIXELS);
    assert_true(results[0][1] && results[1][1] && !results[2][1]);
}

static VkCommandBuffer begin_inheriting_secondary(struct gpu *gpu)
{
    const VkCommandBufferAllocateInfo allocate = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                                  NULL, gpu->command_pool,
                                                  VK_COMMAND_BUFFER_LEVEL_SECONDARY, 1};
    const VkCommandBufferInheritanceInfo inheritance = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO,
        .occlusionQueryEnable = VK_TRUE,
        .queryFlags = PRECISE,
    };
    const VkCommandBufferBeginInfo begin = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                            .pInheritanceInfo = &inheritance};
    VkCommandBuffer secondary;
    CHECK_VK(vkAllocateCommandBuffers(gpu->device, &allocate, &secondary));
    CHECK_VK(vkBeginCommandBuffer(secondary, &begin));
    return secondary;
}

static void a_secondary_inherits_the_query(void **state)
{
    struct gpu *gpu = test_gpu(state, "occlusionQueryPrecise inheritedQueries");
    const struct target *target = target_of(gpu, (struct target_info){0});
    VkQueryPool pool = query_pool_create(gpu, VK_QUERY_TYPE_OCCLUSION, 1, 0);
    VkCommandBuffer primary = gpu_commands(gpu);

    VkCommandBuffer secondary = gpu->commands = begin_inheriting_secondary(gpu);
    target_begin(gpu, target);
    pipeline_bind(gpu, left_half_pipeline(gpu, target));
    vkCmdDraw(secondary, 3, 1, 0, 0);
    target_end(gpu);
    CHECK_VK(vkEndCommandBuffer(secondary));
    gpu->commands = primary;

    vkCmdBeginQuery(primary, pool, 0, PRECISE);
    vkCmdExecuteCommands(primary, 1, &secondary);
    vkCmdEndQuery(primary, pool, 0);
    assert_int_equal(result_of(gpu, pool, 0), LEFT_HALF_PIXELS);
}

static void statistics_span_passes_and_dispatches(void **state)
{
    struct gpu *gpu = test_gpu(state, "pipelineStatisticsQuery");
    const struct target *target = target_of(gpu, (struct target_info){0});
    const struct compute_info compute = {
        .bindings = {storage_buffer(buffer_create(gpu, 4, NULL))},
        .shader = R"(
            layout(local_size_x = 5) in;
            layout(binding = 0) buffer Count { uint count; };
            void main() { atomicAdd(count, 1); })",
    };
    VkQueryPool pool = query_pool_create(
        gpu, VK_QUERY_TYPE_PIPELINE_STATISTICS, 1,
        STATISTIC(INPUT_ASSEMBLY_VERTICES) | STATISTIC(INPUT_ASSEMBLY_PRIMITIVES) |
            STATISTIC(CLIPPING_INVOCATIONS) | STATISTIC(FRAGMENT_SHADER_INVOCATIONS) |
            STATISTIC(COMPUTE_SHADER_INVOCATIONS));
    VkCommandBuffer commands = gpu_commands(gpu);
    vkCmdBeginQuery(commands, pool, 0, 0);
    pipeline_bind(gpu, left_half_pipeline(gpu, target));
    for (uint32_t instances = 1; instances <= 2; instances++) {
        vkCmdDraw(target_begin(gpu, target), 3, instances, 0, 0);
        target_end(gpu);
    }
    vkCmdDispatch(pipeline_bind(gpu, compute_pipeline_create(gpu, &compute)), 7, 2, 1);
    vkCmdEndQuery(commands, pool, 0);

    uint32_t values[5];
    query_read(gpu, pool, 0, 5, values);
    assert_words(values, ((uint32_t[]){9, 3, 3}), 3);
    /* Helper invocations may count. */
    assert_in_range(values[3], 3 * 100 * 70, 4 * 100 * 70);
    assert_int_equal(values[4], 5 * 7 * 2);
}

static void each_stream_has_its_own_counts(void **state)
{
    struct gpu *gpu = test_gpu(state, "geometryShader transformFeedback geometryStreams "
                                      "shaderTessellationAndGeometryPointSize "
                                      "primitivesGeneratedQuery "
                                      "primitivesGeneratedQueryWithRasterizerDiscard "
                                      "primitivesGeneratedQueryWithNonZeroStreams");
    const struct graphics_info info = {
        .target = target_of(gpu, (struct target_info){.no_color = true}),
        .raster.rasterizerDiscardEnable = VK_TRUE,
        .vertex = "void main() { gl_PointSize = 1; }",
        .geometry = R"(
            layout(points) in;
            layout(points, max_vertices = 3) out;
            layout(location = 0, stream = 0, xfb_buffer = 0, xfb_offset = 0) out float first;
            layout(location = 1, stream = 1, xfb_buffer = 1, xfb_offset = 0) out float second;
            void main() {
                gl_PointSize = 1;
                first = 1; EmitStreamVertex(0);
                second = 2; EmitStreamVertex(1);
                second = 3; EmitStreamVertex(1);
            })",
    };
    const VkBuffer buffers[] = {buffer_create(gpu, 400, NULL)->handle,
                                buffer_create(gpu, 7 * sizeof(float), NULL)->handle};
    const VkQueryPool pools[] = {
        query_pool_create(gpu, VK_QUERY_TYPE_TRANSFORM_FEEDBACK_STREAM_EXT, 2, 0),
        query_pool_create(gpu, VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT, 2, 0),
    };
    VkCommandBuffer commands = target_begin(gpu, info.target);
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    GPU_PROC(gpu, vkCmdBindTransformFeedbackBuffersEXT)
    (commands, 0, 2, buffers, (VkDeviceSize[]){0, 0}, NULL);
    for (uint32_t i = 0; i < 4; i++)
        GPU_PROC(gpu, vkCmdBeginQueryIndexedEXT)(commands, pools[i / 2], i % 2, 0, i % 2);
    GPU_PROC(gpu, vkCmdBeginTransformFeedbackEXT)(commands, 0, 0, NULL, NULL);
    vkCmdDraw(commands, 5, 1, 0, 0);
    GPU_PROC(gpu, vkCmdEndTransformFeedbackEXT)(commands, 0, 0, NULL, NULL);
    for (uint32_t i = 0; i < 4; i++)
        GPU_PROC(gpu, vkCmdEndQueryIndexedEXT)(commands, pools[i / 2], i % 2, i % 2);
    target_end(gpu);

    uint32_t written_and_needed[4];
    query_read(gpu, pools[0], 0, 2, &written_and_needed[0]);
    query_read(gpu, pools[0], 1, 2, &written_and_needed[2]);
    assert_words(written_and_needed, ((uint32_t[]){5, 5, 7, 10}), 4);
    assert_int_equal(result_of(gpu, pools[1], 0), 5);
    assert_int_equal(result_of(gpu, pools[1], 1), 10);
}

static void results_are_copied_and_reset(void **state)
{
    struct gpu *gpu = test_gpu(state, "occlusionQueryPrecise hostQueryReset");
    const struct target *target = target_of(gpu, (struct target_info){0});
    VkQueryPool pool = query_pool_create(gpu, VK_QUERY_TYPE_OCCLUSION, 2, 0);
    VkCommandBuffer commands = target_begin(gpu, target);
    pipeline_bind(gpu, left_half_pipeline(gpu, target));
    for (uint32_t query = 0; query < 2; query++) {
        vkCmdBeginQuery(commands, pool, query, PRECISE);
        vkCmdDraw(commands, 3, 1, 0, 0);
        vkCmdEndQuery(commands, pool, query);
    }
    target_end(gpu);

    const struct buffer *copies = BUFFER_OF(gpu, ((uint32_t[]){9, 9, 9, 9, 9, 9, 9, 9, 9, 9}));
    const VkQueryResultFlags availability = VK_QUERY_RESULT_WITH_AVAILABILITY_BIT;
    vkCmdCopyQueryPoolResults(commands, pool, 1, 1, copies->handle, 0, 16,
                              availability | VK_QUERY_RESULT_64_BIT | VK_QUERY_RESULT_WAIT_BIT);
    vkCmdResetQueryPool(commands, pool, 1, 1);
    vkCmdCopyQueryPoolResults(commands, pool, 0, 2, copies->handle, 20, 12, availability);
    assert_int_equal(result_of(gpu, pool, 0), LEFT_HALF_PIXELS);
    const uint32_t expected[] = {LEFT_HALF_PIXELS, 0, 1, 0, 9, LEFT_HALF_PIXELS, 1, 9, 9, 0};
    assert_words(copies->words, expected, ARRAY_LENGTH(expected));

    vkResetQueryPool(gpu->device, pool, 0, 1);
    uint32_t value;
    assert_int_equal(vkGetQueryPoolResults(gpu->device, pool, 0, 1, 4, &value, 4, 0), VK_NOT_READY);
}

static uint64_t calibrated_time(struct gpu *gpu, VkTimeDomainEXT domain)
{
    const VkCalibratedTimestampInfoEXT info = {VK_STRUCTURE_TYPE_CALIBRATED_TIMESTAMP_INFO_EXT,
                                               NULL, domain};
    uint64_t time;
    uint64_t deviation;
    CHECK_VK(GPU_PROC(gpu, vkGetCalibratedTimestampsEXT)(gpu->device, 1, &info, &time, &deviation));
    return time;
}

static void timestamps_lie_in_order_on_the_device_clock(void **state)
{
    struct gpu *gpu = test_gpu(state, "synchronization2 VK_EXT_calibrated_timestamps");
    const struct target *target = target_of(gpu, (struct target_info){0});
    VkQueryPool pool = query_pool_create(gpu, VK_QUERY_TYPE_TIMESTAMP, 3, 0);
    VkCommandBuffer commands = gpu_commands(gpu);
    vkCmdWriteTimestamp(commands, VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, pool, 0);
    target_begin(gpu, target);
    vkCmdDraw(pipeline_bind(gpu, left_half_pipeline(gpu, target)), 3, 1, 0, 0);
    vkCmdWriteTimestamp2(commands, VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT, pool, 1);
    target_end(gpu);
    vkCmdWriteTimestamp(commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 2);

    uint64_t times[5] = {calibrated_time(gpu, VK_TIME_DOMAIN_DEVICE_EXT)};
    gpu_run(gpu);
    times[4] = calibrated_time(gpu, VK_TIME_DOMAIN_DEVICE_EXT);
    CHECK_VK(vkGetQueryPoolResults(gpu->device, pool, 0, 3, 3 * sizeof(times[0]), &times[1],
                                   sizeof(times[0]), VK_QUERY_RESULT_64_BIT));
    for (size_t i = 1; i < 4; i++)
        assert_in_range(times[i], times[i - 1], times[i + 1]);
}

static void shader_clocks_lie_in_order_on_the_device_clock(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderInt64 shaderSubgroupClock shaderDeviceClock "
                                      "VK_EXT_calibrated_timestamps");
    uint64_t times[6];
    const struct buffer *readings = buffer_create(gpu, 4 * sizeof(times[0]), NULL);
    const struct compute_info info = {
        .prelude = "#extension GL_ARB_gpu_shader_int64 : require\n"
                   "#extension GL_ARB_shader_clock : require\n"
                   "#extension GL_EXT_shader_realtime_clock : require\n",
        .bindings = {storage_buffer(readings)},
        .shader = R"(
            layout(binding = 0) buffer Readings { uint64_t a; uvec2 b; uint64_t c; uvec2 d; };
            void main() {
                a = clockARB();
                b = clock2x32ARB();
                do c = clockRealtimeEXT(); while (c < a + 1000);
                d = clockRealtime2x32EXT();
            })",
    };
    times[0] = calibrated_time(gpu, VK_TIME_DOMAIN_DEVICE_EXT);
    dispatch(gpu, &info, 1);
    times[5] = calibrated_time(gpu, VK_TIME_DOMAIN_DEVICE_EXT);
    memcpy(&times[1], readings->data, readings->bytes);
    for (size_t i = 1; i < 5; i++)
        assert_in_range(times[i], times[i - 1], times[i + 1]);
}

static uint64_t host_time(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static void host_time_domains_are_the_hosts_clocks(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_EXT_calibrated_timestamps");
    const clockid_t clocks[] = {CLOCK_MONOTONIC, CLOCK_MONOTONIC_RAW};
    const VkTimeDomainEXT domains[] = {VK_TIME_DOMAIN_CLOCK_MONOTONIC_EXT,
                                       VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_EXT};
    for (size_t i = 0; i < ARRAY_LENGTH(clocks); i++) {
        uint64_t before = host_time(clocks[i]);
        uint64_t time = calibrated_time(gpu, domains[i]);
        assert_in_range(time, before, host_time(clocks[i]));
    }
}

API_TEST_MAIN(API_TEST(occlusion_counts_the_samples_of_its_own_draws),
              API_TEST(a_multiview_query_fills_one_query_for_each_view),
              API_TEST(a_secondary_inherits_the_query),
              API_TEST(statistics_span_passes_and_dispatches),
              API_TEST(each_stream_has_its_own_counts), API_TEST(results_are_copied_and_reset),
              API_TEST(timestamps_lie_in_order_on_the_device_clock),
              API_TEST(shader_clocks_lie_in_order_on_the_device_clock),
              API_TEST(host_time_domains_are_the_hosts_clocks))
