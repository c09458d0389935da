/* Subgroup operations with some lanes inactive, against loops over the active ones. */
#include "support/api_test.h"

#define ACTIVE_LANES 0xb5f6U /* the second quad is whole */

static const char extensions[] =
    "#extension GL_KHR_shader_subgroup_arithmetic : require\n"
    "#extension GL_KHR_shader_subgroup_ballot : require\n"
    "#extension GL_KHR_shader_subgroup_clustered : require\n"
    "#extension GL_KHR_shader_subgroup_quad : require\n"
    "#extension GL_KHR_shader_subgroup_shuffle : require\n"
    "#extension GL_KHR_shader_subgroup_shuffle_relative : require\n"
    "#extension GL_KHR_shader_subgroup_vote : require\n"
    "#extension GL_EXT_shader_explicit_arithmetic_types : require\n"
    "#extension GL_EXT_shader_subgroup_extended_types_int8 : require\n"
    "#extension GL_EXT_shader_subgroup_extended_types_int64 : require\n";

/* Small, so that products fit any type. */
static int32_t value_on(uint32_t lane)
{
    static const int32_t values[LANES] = {9, 1, -1, 9, 2, 1, -3, 1, -1, 9, 2, 9, 1, -2, 9, 1};
    return values[lane];
}

/* Runs `expressions`, a list of `count` for an array of int, on the active lanes. */
static const int32_t *evaluate(struct gpu *gpu, const char *type, const char *expressions,
                               uint32_t count)
{
    struct buffer *words = buffer_create(gpu, sizeof(int32_t[LANES]) * (1 + count), NULL);
    for (uint32_t lane = 0; lane < LANES; lane++)
        words->words[lane] = (uint32_t)value_on(lane);
    const struct compute_info info = {
        .bindings = {storage_buffer(words)},
        .prelude = gpu_format(gpu, "%s#define T %s\n#define ACTIVE %uu\n#define RESULTS %s\n",
                              extensions, type, ACTIVE_LANES, expressions),
        .shader = R"(
            layout(local_size_x = 16) in;
            layout(binding = 0) buffer Words { int values[16]; int results[][16]; };
            void main() {
                uint lane = gl_SubgroupInvocationID;
                T x = T(values[lane]);
                if ((ACTIVE >> lane & 1) != 0) {
                    int list[] = int[](RESULTS);
                    for (int i = 0; i < list.length(); i++)
                        results[i][lane] = list[i];
                }
            })",
    };
    dispatch(gpu, &info, 1);
    return (const int32_t *)words->words + LANES;
}

enum operation {
    ADD,
    MUL,
    MINIMUM,
    MAXIMUM,
    AND,
    OR,
    XOR,
    OPERATION_COUNT
};
static const char *const operation_names[] = {"Add", "Mul", "Min", "Max", "And", "Or", "Xor"};

static int32_t fold(enum operation operation, uint32_t lanes)
{
    int32_t total = value_on(__builtin_ctz(lanes));
    for_each_bit(lane, lanes & (lanes - 1)) {
        int32_t x = value_on(lane);
        const int32_t results[] = {total + x, total * x, MIN(total, x), MAX(total, x),
                                   total & x, total | x, total ^ x};
        total = results[operation];
    }
    return total;
}

static void check_arithmetic(struct gpu *gpu, const char *type, enum operation operation_count)
{
    const char *list = "";
    for (enum operation op = ADD; op < operation_count; op++) {
        const char *name = operation_names[op];
        list = gpu_format(gpu,
                          "%s%s int(subgroup%s(x)), int(subgroupInclusive%s(x)), "
                          "int(subgroupExclusive%s(x)), int(subgroupClustered%s(x, 4))",
                          list, op ? "," : "", name, name, name, name);
    }
    const int32_t *results = evaluate(gpu, type, list, 4 * operation_count);
    for (enum operation op = ADD; op < operation_count; op++, results += 4 * LANES) {
        test_context("%s of %s", operation_names[op], type);
        for_each_bit(lane, ACTIVE_LANES) {
            uint32_t below = ACTIVE_LANES & low_bits(lane);
            assert_int_equal(results[lane], fold(op, ACTIVE_LANES));
            assert_int_equal(results[LANES + lane], fold(op, below | 1U << lane));
            if (below || op <= MUL)
                assert_int_equal(results[2 * LANES + lane], below ? fold(op, below) : op == MUL);
            assert_int_equal(results[3 * LANES + lane],
                             fold(op, ACTIVE_LANES & 0xfU << (lane & ~3U)));
        }
    }
}

static const char needs[] = "shaderSubgroupExtendedTypes shaderInt8 shaderInt64 shaderFloat64";

static void reductions_and_scans_skip_inactive_lanes(void **state)
{
    struct gpu *gpu = test_gpu(state, needs);
    check_arithmetic(gpu, "int", OPERATION_COUNT);
    check_arithmetic(gpu, "int8_t", OPERATION_COUNT);
    check_arithmetic(gpu, "int64_t", OPERATION_COUNT);
    check_arithmetic(gpu, "float", AND);
    check_arithmetic(gpu, "double", AND);
}

static void votes_and_ballots_see_only_active_lanes(void **state)
{
    const int32_t *results =
        evaluate(test_gpu(state, needs), "int",
                 "int(subgroupBallot(x > 0).x), int(subgroupElect()), int(subgroupAll(x != 9)), "
                 "int(subgroupAny(x == 9)), int(subgroupAllEqual(x < 5)), subgroupBroadcastFirst(x "
                 "+ int(lane)), "
                 "int(subgroupBallotExclusiveBitCount(subgroupBallot(true)))",
                 7);
    uint32_t positive = 0;
    for_each_bit(lane, ACTIVE_LANES)
        positive |= (uint32_t)(value_on(lane) > 0) << lane;
    for_each_bit(lane, ACTIVE_LANES) {
        const int32_t expected[] = {(int32_t)positive,
                                    lane == 1,
                                    true,
                                    false,
                                    true,
                                    value_on(1) + 1,
                                    __builtin_popcount(ACTIVE_LANES & low_bits(lane))};
        for (uint32_t i = 0; i < ARRAY_LENGTH(expected); i++)
            assert_int_equal(results[i * LANES + lane], expected[i]);
    }
}

static void shuffles_read_the_lane_they_name(void **state)
{
    static const char *const types[] = {"int8_t", "float", "int64_t"};
    struct gpu *gpu = test_gpu(state, needs);
    for (size_t t = 0; t < ARRAY_LENGTH(types); t++) {
        test_context("%s", types[t]);
        const int32_t *results =
            evaluate(gpu, types[t],
                     "int(subgroupShuffle(x, 15 - lane)), int(subgroupShuffleXor(x, 9)), "
                     "int(subgroupShuffleUp(x, 2)), int(subgroupBroadcast(x, 13)), "
                     "int(subgroupQuadSwapDiagonal(x)), int(subgroupQuadBroadcast(x, 2))",
                     6);
        for_each_bit(lane, ACTIVE_LANES) {
            const uint64_t sources[] = {15 - lane, lane ^ 9, lane - 2,
                                        13,        lane ^ 3, (lane & ~3U) + 2};
            for (uint32_t i = 0; i < ARRAY_LENGTH(sources); i++) {
                if (sources[i] < LANES && ACTIVE_LANES >> sources[i] & 1)
                    assert_int_equal(results[i * LANES + lane], value_on(sources[i]));
            }
        }
    }
}

/* Each round serves the lanes that share the first one's value; afterwards all meet again. */
static void lanes_reconverge_after_a_loop(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderSubgroupUniformControlFlow");
    struct buffer *ballots = buffer_create(gpu, sizeof(uint32_t[LANES][2]), NULL);
    const struct compute_info info = {
        .bindings = {storage_buffer(ballots)},
        .shader = R"(
            #extension GL_KHR_shader_subgroup_ballot : require
            #extension GL_EXT_subgroup_uniform_control_flow : require
            layout(local_size_x = 16) in;
            layout(binding = 0) buffer Ballots { uvec2 ballots[]; };
            void main() [[subgroup_uniform_control_flow]] {
                uint lane = gl_SubgroupInvocationID, inside;
                for (;;) {
                    if (lane % 3 == subgroupBroadcastFirst(lane % 3)) {
                        inside = subgroupBallot(true).x;
                        break;
                    }
                }
                ballots[lane] = uvec2(inside, subgroupBallot(true).x);
            })",
    };
    dispatch(gpu, &info, 1);
    for (uint32_t lane = 0; lane < LANES; lane++) {
        assert_int_equal(ballots->words[2 * lane], 0x9249U << lane % 3 & ALL_LANES);
        assert_int_equal(ballots->words[2 * lane + 1], ALL_LANES);
    }
}

static void subgroups_of_a_required_size_are_full(void **state)
{
    static const char shader[] = R"(
        #extension GL_KHR_shader_subgroup_ballot : require
        layout(local_size_x = 32, local_size_y = 2) in;
        layout(binding = 0) buffer Facts { uvec4 facts[]; };
        void main() {
            facts[gl_SubgroupID] = uvec4(gl_SubgroupSize, gl_NumSubgroups, subgroupBallot(true).x,
                                         subgroupBroadcast(gl_LocalInvocationIndex, gl_SubgroupID));
        })";
    struct gpu *gpu =
        test_gpu(state, "subgroupSizeControl computeFullSubgroups subgroupBroadcastDynamicId");
    struct buffer *facts = buffer_create(gpu, sizeof(uint32_t[4][4]), NULL);
    struct pipeline pipeline = *compute_pipeline_create(
        gpu, &(struct compute_info){.bindings = {storage_buffer(facts)}, .shader = shader});
    const VkPipelineShaderStageRequiredSubgroupSizeCreateInfo size = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_REQUIRED_SUBGROUP_SIZE_CREATE_INFO,
        .requiredSubgroupSize = LANES,
    };
    VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT, NULL, shader),
        .layout = pipeline.layout,
    };
    info.stage.pNext = &size;
    info.stage.flags = VK_PIPELINE_SHADER_STAGE_CREATE_REQUIRE_FULL_SUBGROUPS_BIT;
    CHECK_VK(vkCreateComputePipelines(gpu->device, NULL, 1, &info, NULL, &pipeline.handle));
    GPU_OWN(gpu, vkDestroyPipeline, pipeline.handle);
    vkCmdDispatch(pipeline_bind(gpu, &pipeline), 1, 1, 1);
    gpu_run(gpu);
    for (uint32_t i = 0; i < 4; i++) {
        const uint32_t expected[] = {LANES, 4, ALL_LANES, i * LANES + i};
        assert_words(facts->words + 4 * i, expected, 4);
    }
}

/* In a target of 5 by 3 pixels, the quads along two edges have helper lanes. */
static void helper_lanes_take_part_in_quads_but_write_nothing(void **state)
{
    struct gpu *gpu = test_gpu(state, "fragmentStoresAndAtomics");
    struct buffer *words = buffer_create(gpu, sizeof(uint32_t[1 + 4 * 8]), NULL);
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 5, .height = 3}),
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .bindings = {storage_buffer(words)},
        .fragment = R"(
            #extension GL_KHR_shader_subgroup_quad : require
            layout(binding = 0) buffer Words { uint count; uint partners[4][8]; };
            layout(location = 0) out vec4 color;
            void main() {
                uvec2 pixel = uvec2(gl_FragCoord.xy);
                partners[pixel.y][pixel.x] = subgroupQuadSwapDiagonal(100 + 10 * pixel.y + pixel.x);
                atomicAdd(count, 1);
                color = vec4(1);
            })",
    };
    assert_all_pixels(render(gpu, &info, 3), WHITE);
    assert_int_equal(words->words[0], 5 * 3);
    for (uint32_t i = 0; i < 4 * 8; i++) {
        uint32_t x = i % 8;
        uint32_t y = i / 8;
        assert_int_equal(words->words[1 + i], x < 5 && y < 3 ? 100 + 10 * (y ^ 1) + (x ^ 1) : 0);
    }
}

API_TEST_MAIN(API_TEST(subgroups_of_a_required_size_are_full),
              API_TEST(helper_lanes_take_part_in_quads_but_write_nothing),
              API_TEST(reductions_and_scans_skip_inactive_lanes),
              API_TEST(votes_and_ballots_see_only_active_lanes),
              API_TEST(shuffles_read_the_lane_they_name), API_TEST(lanes_reconverge_after_a_loop))
