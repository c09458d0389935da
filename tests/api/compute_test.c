/* Dispatches, workgroups, barriers, private arrays and atomics. */
#include "support/api_test.h"

static struct buffer *word_buffer(struct gpu *gpu, uint32_t count)
{
    return buffer_create(gpu, count * sizeof(uint32_t), NULL);
}

static const char *local_size(struct gpu *gpu, const uint32_t size[3])
{
    return gpu_format(gpu, "layout(local_size_x = %u, local_size_y = %u, local_size_z = %u) in;\n",
                      size[0], size[1], size[2]);
}

static uint32_t packed_coordinates(uint32_t index, const uint32_t size[3], const uint32_t first[3])
{
    return (first[0] + index % size[0]) | (first[1] + index / size[0] % size[1]) << 10 |
           (first[2] + index / size[0] / size[1]) << 20;
}

static void each_invocation_runs_once_with_its_ids(void **state)
{
    static const uint32_t sizes[][3] = {{1, 1, 1},  {16, 2, 1}, {8, 3, 2}, {2, 2, 8},  {5, 3, 2},
                                        {32, 1, 2}, {1, 24, 1}, {4, 2, 1}, {24, 2, 1}, {32, 8, 4}};
    static const uint32_t groups[3] = {13, 5, 3};
    static const uint32_t origin[3] = {0};
    struct gpu *gpu = test_gpu(state, "");
    for (size_t s = 0; s < ARRAY_LENGTH(sizes); s++) {
        test_context("size %u x %u x %u", sizes[s][0], sizes[s][1], sizes[s][2]);
        uint32_t invocations = sizes[s][0] * sizes[s][1] * sizes[s][2];
        uint32_t total = invocations * groups[0] * groups[1] * groups[2];
        struct buffer *ids = word_buffer(gpu, 2 * total);
        const struct compute_info info = {
            .bindings = {storage_buffer(ids)},
            .prelude = local_size(gpu, sizes[s]),
            .shader = R"(
                layout(binding = 0) buffer Ids { uvec2 ids[]; };
                uint pack(uvec3 v) { return v.x | v.y << 10 | v.z << 20; }
                void main() {
                    uvec3 g = gl_WorkGroupID, n = gl_NumWorkGroups, size = gl_WorkGroupSize;
                    uint group = g.x + n.x * (g.y + n.y * g.z);
                    ids[group * size.x * size.y * size.z + gl_LocalInvocationIndex] +=
                        uvec2(pack(g), pack(gl_LocalInvocationID));
                })",
        };
        vkCmdDispatch(pipeline_bind(gpu, compute_pipeline_create(gpu, &info)), groups[0], groups[1],
                      groups[2]);
        gpu_run(gpu);
        for (uint32_t i = 0; i < total; i++) {
            assert_int_equal(ids->words[2 * i],
                             packed_coordinates(i / invocations, groups, origin));
            assert_int_equal(ids->words[2 * i + 1],
                             packed_coordinates(i % invocations, sizes[s], origin));
        }
    }
}

static const char count_groups[] = R"(
    layout(local_size_x = 3) in;
    layout(binding = 0) buffer Totals { uint runs, sum_x, sum_y, sum_z; };
    void main() {
        atomicAdd(runs, 1);
        atomicAdd(sum_x, gl_WorkGroupID.x);
        atomicAdd(sum_y, gl_WorkGroupID.y);
        atomicAdd(sum_z, gl_WorkGroupID.z);
    })";

static void a_dispatch_starts_at_its_base(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    struct buffer *totals = word_buffer(gpu, 4);
    const struct compute_info info = {.bindings = {storage_buffer(totals)}, .shader = count_groups};
    struct pipeline pipeline = *compute_pipeline_create(gpu, &info);
    const VkComputePipelineCreateInfo with_base = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .flags = VK_PIPELINE_CREATE_DISPATCH_BASE_BIT,
        .stage = shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT, NULL, count_groups),
        .layout = pipeline.layout,
    };
    CHECK_VK(vkCreateComputePipelines(gpu->device, NULL, 1, &with_base, NULL, &pipeline.handle));
    GPU_OWN(gpu, vkDestroyPipeline, pipeline.handle);
    vkCmdDispatchBase(pipeline_bind(gpu, &pipeline), 10, 200, 3000, 2, 1, 2);
    gpu_run(gpu);
    const uint32_t expected[] = {12, 6 * (10 + 11), 12 * 200, 6 * (3000 + 3001)};
    assert_words(totals->words, expected, 4);
}

static void indirect_and_conditional_dispatches_are_counted(void **state)
{
    struct gpu *gpu = test_gpu(state, "pipelineStatisticsQuery conditionalRendering");
    struct buffer *totals = word_buffer(gpu, 4);
    struct buffer *counts = word_buffer(gpu, 6);
    const struct compute_info info = {.bindings = {storage_buffer(totals)}, .shader = count_groups};
    VkQueryPool pool =
        query_pool_create(gpu, VK_QUERY_TYPE_PIPELINE_STATISTICS, 1,
                          VK_QUERY_PIPELINE_STATISTIC_COMPUTE_SHADER_INVOCATIONS_BIT);
    VkCommandBuffer commands = pipeline_bind(gpu, compute_pipeline_create(gpu, &info));
    vkCmdBeginQuery(commands, pool, 0, 0);
    vkCmdDispatchIndirect(commands, counts->handle, 0);
    vkCmdDispatchIndirect(commands, counts->handle, sizeof(VkDispatchIndirectCommand));
    const VkConditionalRenderingBeginInfoEXT never = {
        .sType = VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_EXT,
        .buffer = word_buffer(gpu, 1)->handle,
    };
    GPU_PROC(gpu, vkCmdBeginConditionalRenderingEXT)(commands, &never);
    vkCmdDispatch(commands, 7, 1, 1);
    GPU_PROC(gpu, vkCmdEndConditionalRenderingEXT)(commands);
    vkCmdEndQuery(commands, pool, 0);

    memcpy(counts->words, (uint32_t[]){5, 4, 3, 9, 0, 9}, counts->bytes);
    uint32_t invocations;
    query_read(gpu, pool, 0, 1, &invocations);
    assert_int_equal(invocations, 3 * 5 * 4 * 3);
    assert_int_equal(totals->words[0], invocations);
}

#define SCAN_LENGTH 200
#define SCAN_GROUPS 5

static void barriers_in_a_loop_order_shared_memory(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    struct buffer *values = word_buffer(gpu, SCAN_GROUPS * SCAN_LENGTH);
    uint32_t expected[SCAN_GROUPS * SCAN_LENGTH];
    uint64_t seed = 1;
    for (uint32_t i = 0; i < ARRAY_LENGTH(expected); i++) {
        values->words[i] = random_next(&seed);
        expected[i] = values->words[i] + (i % SCAN_LENGTH ? expected[i - 1] : 0);
    }
    const struct compute_info info = {
        .bindings = {storage_buffer(values)},
        .prelude = local_size(gpu, (uint32_t[]){SCAN_LENGTH, 1, 1}),
        .shader = R"(
            layout(binding = 0) buffer Values { uint values[]; };
            shared uint sums[gl_WorkGroupSize.x];
            void main() {
                uint i = gl_LocalInvocationID.x, sum = values[gl_GlobalInvocationID.x];
                for (uint distance = 1; distance < gl_WorkGroupSize.x; distance *= 2) {
                    sums[i] = sum;
                    barrier();
                    if (i >= distance)
                        sum += sums[i - distance];
                    barrier();
                }
                values[gl_GlobalInvocationID.x] = sum;
            })",
    };
    dispatch(gpu, &info, SCAN_GROUPS);
    assert_words(values->words, expected, ARRAY_LENGTH(expected));
}

static void initialised_shared_memory_is_zero_in_every_workgroup(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderZeroInitializeWorkgroupMemory");
    struct buffer *seen = word_buffer(gpu, 1);
    const struct compute_info info = {
        .bindings = {storage_buffer(seen)},
        .shader = R"(
            #extension GL_EXT_null_initializer : require
            layout(local_size_x = 40) in;
            layout(binding = 0) buffer Seen { uint seen; };
            shared uint cells[40] = {};
            void main() {
                atomicAdd(seen, 1 + cells[39 - gl_LocalInvocationID.x]);
                barrier();
                cells[gl_LocalInvocationID.x] = 1000;
            })",
    };
    dispatch(gpu, &info, 100);
    assert_int_equal(seen->words[0], 4000);
}

static void wild_indices_and_zero_divisors_damage_nothing(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    struct buffer *words = word_buffer(gpu, 32);
    uint64_t seed = 2;
    for (uint32_t i = 0; i < 32; i++)
        words->words[i] = i < 2 ? i << 31 : random_next(&seed);
    const struct compute_info info = {
        .bindings = {storage_buffer(words)},
        .shader = R"(
            layout(local_size_x = 32) in;
            layout(binding = 0) buffer Words { int words[]; };
            shared int common_cells[7];
            void main() {
                int wild = words[gl_LocalInvocationID.x], zero = words[0];
                int own_cells[9];
                for (int i = 0; i < 9; i++)
                    own_cells[i] = 5;
                own_cells[wild] = 5;
                common_cells[wild] = wild / zero + wild % zero + words[1] / (zero - 1);
                barrier();
                words[gl_LocalInvocationID.x] = own_cells[~wild] + (common_cells[~wild] & zero);
            })",
    };
    dispatch(gpu, &info, 1);
    for (uint32_t i = 0; i < 32; i++)
        assert_int_equal(words->words[i], 5);
}

#define TICKETS 4096

/* The counters lie at one address for all lanes, or at one for every other lane. */
static void atomics_hand_out_each_ticket_once(void **state)
{
    static const char *const counters[] = {"0", "gl_LocalInvocationID.x & 1"};
    struct gpu *gpu = test_gpu(state, "");
    for (uint32_t c = 0; c < ARRAY_LENGTH(counters); c++) {
        struct buffer *words = word_buffer(gpu, 2 + TICKETS);
        words->words[1] = TICKETS / 2;
        const struct compute_info info = {
            .bindings = {storage_buffer(words)},
            .prelude = gpu_format(gpu, "#define COUNTER %s\n", counters[c]),
            .shader = R"(
                layout(local_size_x = 24) in;
                layout(binding = 0) buffer Words { uint next[2]; uint taken[]; };
                void main() {
                    if (gl_LocalInvocationID.x % 3 != 1)
                        atomicAdd(taken[atomicAdd(next[COUNTER], 1)], 1);
                })",
        };
        dispatch(gpu, &info, TICKETS / 16);
        for (uint32_t i = 0; i < TICKETS; i++)
            assert_int_equal(words->words[2 + i], 1);
    }
}

struct atomic_case {
    const char *type, *initial, *operation;
    double expected;
};

/* Invocations i = 0 to 39 apply the operation to `cell`. */
static void each_atomic_works_on_buffers_and_shared_memory(void **state)
{
    static const struct atomic_case cases[] = {
        {"int", "5", "atomicMin(cell, 20 - i); atomicMax(cell, -30)", -19},
        {"uint", "5", "atomicMax(cell, uint(i)); atomicMin(cell, uint(-1))", 39},
        {"uint", "0x0fff", "atomicAnd(cell, ~(1u << i % 4)); atomicOr(cell, 0x1000u << i % 2)",
         0x3ff0},
        {"uint", "7", "atomicXor(cell, uint(i + 1))", 7 ^ 40},
        {"int", "3", "if (atomicCompSwap(cell, 3, 100) == 3) atomicExchange(cell, 8)", 8},
        {"int64_t", "1", "atomicAdd(cell, int64_t(i) << 32)", 780 * 0x1p32 + 1},
        {"float", "0.5", "atomicAdd(cell, float(i))", 780.5},
        {"float", "9", "atomicMin(cell, float(i) - 3); atomicMax(cell, -7.0)", -3},
        {"float", "1", "if (i == 7) atomicExchange(cell, 2.5)", 2.5},
        {"double", "0.25", "if (i == 7) atomicExchange(cell, atomicAdd(cell, 1.0lf) * 3)", 0.75},
        {"double", "0", "atomicMax(cell, double(i) / 2); atomicMin(cell, 100.0lf)", 19.5},
    };
    struct gpu *gpu = test_gpu(
        state, "shaderInt64 shaderFloat64 shaderBufferInt64Atomics shaderSharedInt64Atomics "
               "shaderBufferFloat32Atomics shaderSharedFloat32Atomics "
               "shaderBufferFloat64Atomics shaderSharedFloat64Atomics "
               "shaderBufferFloat32AtomicAdd shaderSharedFloat32AtomicAdd "
               "shaderBufferFloat64AtomicAdd shaderSharedFloat64AtomicAdd "
               "shaderBufferFloat32AtomicMinMax shaderSharedFloat32AtomicMinMax "
               "shaderBufferFloat64AtomicMinMax shaderSharedFloat64AtomicMinMax");
    for (size_t c = 0; c < ARRAY_LENGTH(cases); c++) {
        test_context("%s", cases[c].operation);
        struct buffer *results = buffer_create(gpu, 3 * sizeof(double), NULL);
        const struct compute_info info = {
            .bindings = {storage_buffer(results)},
            .prelude = gpu_format(gpu, "#define T %s\n#define INITIAL %s\n#define APPLY(cell) %s\n",
                                  cases[c].type, cases[c].initial, cases[c].operation),
            .shader = R"(
                #extension GL_EXT_shader_explicit_arithmetic_types : require
                #extension GL_EXT_shader_atomic_int64 : require
                #extension GL_EXT_shader_atomic_float : require
                #extension GL_EXT_shader_atomic_float2 : require
                layout(local_size_x = 40) in;
                layout(binding = 0) buffer Results { dvec2 results; T in_buffer; };
                shared T in_shared;
                void main() {
                    int i = int(gl_LocalInvocationID.x);
                    if (i == 39)
                        in_buffer = in_shared = T(INITIAL);
                    groupMemoryBarrier();
                    barrier();
                    APPLY(in_buffer);
                    APPLY(in_shared);
                    groupMemoryBarrier();
                    barrier();
                    if (i == 0)
                        results = dvec2(in_buffer, in_shared);
                })",
        };
        dispatch(gpu, &info, 1);
        assert_memory_equal(results->data, ((double[]){cases[c].expected, cases[c].expected}),
                            2 * sizeof(double));
    }
}

static void each_lane_may_pick_its_own_descriptor(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderStorageBufferArrayNonUniformIndexing "
                                      "shaderUniformTexelBufferArrayNonUniformIndexing");
    struct buffer *results = word_buffer(gpu, 20);
    struct compute_info info = {
        .bindings = {storage_buffer(results)},
        .shader = R"(
            #extension GL_EXT_nonuniform_qualifier : require
            layout(local_size_x = 20) in;
            layout(binding = 0) buffer Results { uint results[]; };
            layout(binding = 1) readonly buffer Words { uint words[]; } buffers[3];
            layout(binding = 2) uniform usamplerBuffer texels[3];
            void main() {
                uint i = gl_LocalInvocationID.x;
                results[i] = 1000 * buffers[nonuniformEXT(i % 3)].words[i & 1] +
                             texelFetch(texels[nonuniformEXT(i / 7)], int(i & 1)).x;
            })",
    };
    for (uint32_t i = 0; i < 3; i++) {
        const uint32_t words[] = {10 * i + 1, 10 * i + 2};
        const struct buffer *buffer = BUFFER_OF(gpu, words);
        info.bindings[1 + i] = storage_buffer(buffer);
        info.bindings[4 + i] =
            texel_buffer(gpu, VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, buffer, VK_FORMAT_R32_UINT);
        info.bindings[1 + i].is_next_element = info.bindings[4 + i].is_next_element = i > 0;
    }
    dispatch(gpu, &info, 1);
    for (uint32_t i = 0; i < 20; i++)
        assert_int_equal(results->words[i],
                         1000 * (10 * (i % 3) + 1 + i % 2) + 10 * (i / 7) + 1 + i % 2);
}

#define MESSAGE_GROUPS 2000

/* Each workgroup publishes what its lanes wrote, and whichever finishes last adds it all up. */
static void the_last_workgroup_sees_what_the_others_released(void **state)
{
    struct gpu *gpu = test_gpu(state, "vulkanMemoryModel vulkanMemoryModelDeviceScope "
                                      "vulkanMemoryModelAvailabilityVisibilityChains");
    struct buffer *words = word_buffer(gpu, 2 + 32 * MESSAGE_GROUPS);
    const struct compute_info info = {
        .bindings = {storage_buffer(words)},
        .shader = R"(
            #pragma use_vulkan_memory_model
            #extension GL_KHR_memory_scope_semantics : require
            layout(local_size_x = 32) in;
            layout(binding = 0) buffer Words { uint done, total; nonprivate uint messages[]; };
            const int both_ways =
                gl_SemanticsAcquireRelease | gl_SemanticsMakeAvailable | gl_SemanticsMakeVisible;
            void main() {
                messages[gl_GlobalInvocationID.x] = gl_GlobalInvocationID.x;
                controlBarrier(gl_ScopeWorkgroup, gl_ScopeWorkgroup, gl_StorageSemanticsBuffer,
                               both_ways);
                if (gl_LocalInvocationID.x == 0 &&
                    atomicAdd(done, 1, gl_ScopeDevice, gl_StorageSemanticsBuffer, both_ways) ==
                        gl_NumWorkGroups.x - 1) {
                    for (int i = 0; i < messages.length(); i++)
                        total += messages[i];
                }
            })",
    };
    dispatch(gpu, &info, MESSAGE_GROUPS);
    const uint64_t count = 32 * MESSAGE_GROUPS;
    assert_int_equal(words->words[1], count * (count - 1) / 2);
}

#define HOT_SIZE 1024

/* A million invocations make the driver compile the shader again for the images that it has seen.
 */
static void a_hot_shader_gives_the_same_and_still_takes_other_formats(void **state)
{
    static const VkFormat formats[] = {VK_FORMAT_R32_UINT, VK_FORMAT_R32_UINT, VK_FORMAT_R32_UINT,
                                       VK_FORMAT_R16_UINT};
    struct gpu *gpu = test_gpu(state, "");
    struct buffer *source = word_buffer(gpu, HOT_SIZE);
    uint64_t seed = 3;
    for (uint32_t i = 0; i < HOT_SIZE; i++)
        source->words[i] = random_next(&seed);
    struct buffer *results = word_buffer(gpu, HOT_SIZE * HOT_SIZE);
    struct compute_info info = {
        .bindings = {storage_buffer(results)},
        .shader = R"(
            layout(local_size_x = 64) in;
            layout(binding = 0) buffer Results { uint results[]; };
            layout(binding = 1) uniform usamplerBuffer texels;
            void main() {
                int i = int(gl_GlobalInvocationID.x);
                results[i] = texelFetch(texels, i % 1024).x;
                if (i % 3 == 0)
                    results[i] += texelFetch(texels, i * 7 % 1024).x;
            })",
    };
    struct pipeline *pipeline = NULL;
    for (size_t round = 0; round < ARRAY_LENGTH(formats); round++) {
        info.bindings[1] =
            texel_buffer(gpu, VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, source, formats[round]);
        pipeline = pipeline ? pipeline : compute_pipeline_create(gpu, &info);
        pipeline->set = descriptor_set_create(gpu, info.bindings);
        memset(results->data, 0, results->bytes);
        vkCmdDispatch(pipeline_bind(gpu, pipeline), HOT_SIZE * HOT_SIZE / 64, 1, 1);
        gpu_run(gpu);

        uint32_t texels[HOT_SIZE];
        for (uint32_t i = 0; i < HOT_SIZE; i++)
            texels[i] = formats[round] == VK_FORMAT_R32_UINT
                            ? source->words[i]
                            : source->words[i / 2] >> i % 2 * 16 & UINT16_MAX;
        for (uint32_t i = 0; i < HOT_SIZE * HOT_SIZE; i++)
            assert_int_equal(results->words[i],
                             texels[i % HOT_SIZE] + (i % 3 ? 0 : texels[i * 7 % HOT_SIZE]));
    }
}

#define SOURCE_WIDTH 37
#define SOURCE_HEIGHT 11

/* Rows of lanes lie inside the image, across each of its edges, and outside it. */
static void hot_fetches_along_rows_stay_inside_the_image(void **state)
{
    static const uint32_t sizes[][3] = {{16, 4, 1}, {8, 8, 1}};
    struct gpu *gpu = test_gpu(state, "robustImageAccess2");
    struct image *source =
        image_create(gpu, (struct image_info){.width = SOURCE_WIDTH,
                                              .height = SOURCE_HEIGHT,
                                              .format = VK_FORMAT_R32_UINT,
                                              .usage = VK_IMAGE_USAGE_STORAGE_BIT});
    struct buffer *counts = word_buffer(gpu, 2);
    for (size_t s = 0; s < ARRAY_LENGTH(sizes); s++) {
        struct compute_info info = {
            .bindings = {storage_buffer(counts), storage_image(source)},
            .shader = R"(
                layout(binding = 1, r32ui) uniform uimage2D source;
                void main() {
                    for (int i = 0; i < 37 * 11; i++)
                        imageStore(source, ivec2(i % 37, i / 37), uvec4(1 + i));
                })",
        };
        dispatch(gpu, &info, 1);
        info.prelude = local_size(gpu, sizes[s]);
        info.shader = R"(
            layout(binding = 0) buffer Counts { uint right, wrong; };
            layout(binding = 1, r32ui) readonly uniform uimage2D source;
            void main() {
                ivec2 corner = ivec2(gl_WorkGroupID.x % 61, gl_WorkGroupID.x % 23) - ivec2(20, 10);
                ivec2 at = corner + ivec2(gl_LocalInvocationID.xy), kept = clamp(at, ivec2(0), ivec2(36, 10));
                uint texel = 1 + kept.y * 37 + kept.x;
                if (imageLoad(source, kept).x == texel && imageLoad(source, at).x == (at == kept ? texel : 0))
                    atomicAdd(right, 1);
                else
                    atomicAdd(wrong, 1);
            })";
        memset(counts->data, 0, counts->bytes);
        dispatch(gpu, &info, 3 * HOT_SIZE * HOT_SIZE / 64);
        assert_words(counts->words, ((uint32_t[]){3 * HOT_SIZE * HOT_SIZE, 0}), 2);
    }
}

API_TEST_MAIN(API_TEST(hot_fetches_along_rows_stay_inside_the_image),
              API_TEST(the_last_workgroup_sees_what_the_others_released),
              API_TEST(a_hot_shader_gives_the_same_and_still_takes_other_formats),
              API_TEST(each_invocation_runs_once_with_its_ids),
              API_TEST(a_dispatch_starts_at_its_base),
              API_TEST(indirect_and_conditional_dispatches_are_counted),
              API_TEST(barriers_in_a_loop_order_shared_memory),
              API_TEST(initialised_shared_memory_is_zero_in_every_workgroup),
              API_TEST(wild_indices_and_zero_divisors_damage_nothing),
              API_TEST(atomics_hand_out_each_ticket_once),
              API_TEST(each_atomic_works_on_buffers_and_shared_memory),
              API_TEST(each_lane_may_pick_its_own_descriptor))
