/* Control flow that diverges, and the operations that read across lanes. */
#include "shader_check.h"

#define SUBGROUP_EXTENSIONS                                          \
    "#extension GL_KHR_shader_subgroup_arithmetic : require\n"       \
    "#extension GL_KHR_shader_subgroup_ballot : require\n"           \
    "#extension GL_KHR_shader_subgroup_clustered : require\n"        \
    "#extension GL_KHR_shader_subgroup_quad : require\n"             \
    "#extension GL_KHR_shader_subgroup_shuffle : require\n"          \
    "#extension GL_KHR_shader_subgroup_shuffle_relative : require\n" \
    "#extension GL_KHR_shader_subgroup_vote : require\n"

/* The other tests of shaders rely on this. */
static void a_false_check_is_reported(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct buffer *report = report_create(gpu);
    const struct compute_info info = {
        .prelude = CHECK_PRELUDE,
        .bindings = {storage_buffer(report)},
        .shader = "layout(local_size_x = 9) in; REPORT\n"
                  "void main() { CHECK(OPAQUE(gl_LocalInvocationIndex) != 7); DONE; }",
    };
    dispatch(gpu, &info, 1);
    assert_words(report->words, ((uint32_t[]){2, 9}), 2);
}

/* The same text is compiled as C, for the expected values, and as GLSL. */
#define IN_BOTH_LANGUAGES(name, ...)         \
    static const char name[] = #__VA_ARGS__; \
    static __VA_ARGS__

IN_BOTH_LANGUAGES(
    tangle_text, int tangle(int n) {
        int sum = 0;
        for (int i = 0; i < n; i++, sum += 100) {
            switch ((i + n) % 5) {
            case 0:
                sum += 1;
                continue;
            case 1:
                if (sum > 1500)
                    return -sum;
                break;
            default:
                do {
                    sum += i;
                    if (sum % 7 == 0)
                        break;
                } while (sum % 3 != 0 && i % 3 != 0);
            }
            if (sum % 11 == 0)
                break;
        }
        return sum;
    })

static void lanes_take_their_own_paths(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    uint32_t expected[40];
    for (int n = 0; n < 40; n++)
        expected[n] = tangle(n) - tangle(39 - n);
    const struct buffer *results = buffer_create(gpu, sizeof(expected), NULL);
    const struct compute_info info = {
        .prelude = gpu_format(gpu, "%s\n", tangle_text),
        .bindings = {storage_buffer(results)},
        .shader = R"(
            layout(local_size_x = 40) in;
            layout(binding = 0) buffer Results { int results[]; };
            void main() {
                int n = int(gl_LocalInvocationIndex);
                results[n] = tangle(n) - tangle(39 - n);
            })",
    };
    dispatch(gpu, &info, 1);
    assert_words(results->words, expected, ARRAY_LENGTH(expected));
}

static void specialization_sizes_arrays_and_workgroups(void **state)
{
    static const char shader[] = R"(
        layout(local_size_x_id = 1, local_size_y = 2) in; REPORT
        layout(constant_id = 2) const bool flag = false;
        layout(constant_id = 3) const double scale = 1;
        layout(constant_id = 4) const int unchanged = -3;
        const uint count = gl_WorkGroupSize.x * 2;
        shared uint indices[count];
        void main() {
            indices[gl_LocalInvocationIndex] = gl_LocalInvocationID.y * 9 + gl_LocalInvocationID.x;
            barrier();
            CHECK(indices[count - 1 - gl_LocalInvocationIndex] == 17 - gl_LocalInvocationIndex);
            CHECK(flag && scale == 0.1lf && unchanged == -3);
            DONE;
        })";
    const struct {
        uint32_t width;
        VkBool32 flag;
        double scale;
    } data = {9, VK_TRUE, 0.1};
    const VkSpecializationMapEntry entries[] = {{3, 8, 8}, {1, 0, 4}, {2, 4, 4}};
    const VkSpecializationInfo specialization = {3, entries, sizeof(data), &data};
    check_workgroup(test_gpu(state, "shaderFloat64"),
                    (struct compute_info){.shader = shader, .specialization = &specialization}, 18);
}

static void subgroup_operations(void **state)
{
    static const char shader[] = SUBGROUP_EXTENSIONS R"(
        #extension GL_EXT_shader_subgroup_extended_types_int64 : require
        layout(local_size_x = 32) in; REPORT
        void main() {
            uint lane = gl_SubgroupInvocationID, size = gl_SubgroupSize;
            CHECK(gl_NumSubgroups * size == 32 && gl_SubgroupEqMask == uvec4(1 << lane, 0, 0, 0));
            CHECK(subgroupBallotBitCount(gl_SubgroupGeMask) == size - lane);
            CHECK(subgroupShuffle(lane, size - 1 - lane) == size - 1 - lane);
            CHECK(subgroupShuffleXor(lane, 3) == (lane ^ 3) && subgroupBroadcast(lane, 2) == 2);
            uint below = subgroupShuffleUp(lane, 1), above = subgroupShuffleDown(lane, 1);
            CHECK((lane == 0 || below == lane - 1) && (lane == size - 1 || above == lane + 1));
            CHECK(subgroupQuadBroadcast(lane, 2) == (lane & ~3) + 2);
            CHECK(subgroupQuadSwapVertical(lane) == (lane ^ 2));
            CHECK(subgroupClusteredMax(float(lane), 4) == (lane | 3));
            CHECK(subgroupAdd(1ul << 32) == uint64_t(size) << 32);
            if (lane % 2 == 1) {
                uvec4 odd = subgroupBallot(true);
                CHECK(subgroupElect() == (lane == 1) && subgroupBroadcastFirst(lane) == 1);
                CHECK(subgroupInverseBallot(odd) && !subgroupBallotBitExtract(odd, 2));
                CHECK(subgroupBallotFindLSB(odd) == 1 && subgroupBallotFindMSB(odd) == size - 1);
                CHECK(subgroupBallotExclusiveBitCount(odd) == lane / 2);
                CHECK(subgroupInclusiveAdd(lane) == (lane + 1) * (lane + 1) / 4);
                CHECK(subgroupExclusiveMul(2.0) == 1 << lane / 2 && subgroupMin(int(lane)) == 1);
                CHECK(subgroupExclusiveAnd(lane != 1) == (lane == 1));
                CHECK(subgroupAllEqual(vec2(lane % 2, 5)) && !subgroupAllEqual(lane));
                CHECK(subgroupAll(lane > 0) && subgroupAny(lane == 3) && !subgroupAny(lane == 2));
            }
            // Lanes that leave a loop one by one meet again after it.
            uint alone = 0;
            for (uint turn = 0;; turn++) {
                if (turn == lane) {
                    alone = subgroupAdd(1);
                    break;
                }
            }
            CHECK(alone == 1 && subgroupAdd(1) == size);
            DONE;
        })";
    struct gpu *gpu = test_gpu(state, "shaderInt64 shaderSubgroupExtendedTypes");
    check_workgroup(gpu, (struct compute_info){.shader = shader}, 32);
}

static void older_ballots_and_votes(void **state)
{
    static const char shader[] = R"(
        #extension GL_ARB_shader_ballot : require
        #extension GL_ARB_shader_group_vote : require
        layout(local_size_x = 4) in; REPORT
        void main() {
            uint lane = gl_SubGroupInvocationARB;
            CHECK(ballotARB(lane != 2) == 11 && readInvocationARB(lane, 3) == 3);
            CHECK(readFirstInvocationARB(lane + 5) == 5 && gl_SubGroupLtMaskARB == (1 << lane) - 1);
            CHECK(anyInvocationARB(lane == 1) && !allInvocationsARB(lane == 1));
            CHECK(allInvocationsEqualARB(lane == 9));
            DONE;
        })";
    struct gpu *gpu =
        test_gpu(state, "shaderInt64 VK_EXT_shader_subgroup_ballot VK_EXT_shader_subgroup_vote");
    check_workgroup(gpu, (struct compute_info){.shader = shader}, 4);
}

static void subgroups_exist_in_every_stage(void **state)
{
    struct gpu *gpu = test_gpu(state, "geometryShader tessellationShader "
                                      "vertexPipelineStoresAndAtomics fragmentStoresAndAtomics");
    const struct buffer *report = report_create(gpu);
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 4, .height = 4}),
        .bindings = {storage_buffer(report)},
        .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
        .tessellation.patchControlPoints = 3,
        .prelude = CHECK_PRELUDE SUBGROUP_EXTENSIONS R"(REPORT
            void visit(uint stage) {
                uvec4 present = subgroupBallot(true);
                CHECK(subgroupExclusiveAdd(1) == subgroupBallotExclusiveBitCount(present));
                CHECK(subgroupMax(gl_SubgroupInvocationID) == subgroupBallotFindMSB(present));
                atomicOr(finished, 1 << stage);
            }
        )",
        .vertex = "void main() { visit(0); }",
        .control = R"(
            layout(vertices = 2) out;
            void main() { visit(1); gl_TessLevelOuter = float[](1, 5, 0, 0); })",
        .evaluation = R"(
            layout(isolines) in;
            void main() { visit(2); gl_Position = vec4(gl_TessCoord.x * 2 - 1, 0.25, 0, 1); })",
        .geometry = R"(
            layout(lines) in;
            layout(line_strip, max_vertices = 2) out;
            void main() {
                visit(3);
                for (int i = 0; i < 2; i++) { gl_Position = gl_in[i].gl_Position; EmitVertex(); }
            })",
        .fragment =
            "layout(location = 0) out vec4 color; void main() { visit(4); color = vec4(1); }",
    };
    render(gpu, &info, 15);
    assert_report(report, low_bits(5));
}

/* The left column is demoted, and still gives its neighbour a derivative. The last row is killed.
 */
static void demoted_lanes_help_but_write_nothing(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderDemoteToHelperInvocation shaderTerminateInvocation "
                                      "fragmentStoresAndAtomics");
    const struct buffer *report = report_create(gpu);
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 4, .height = 3}),
        .bindings = {storage_buffer(report)},
        .prelude = CHECK_PRELUDE,
        .fragment = R"(// Version: 1.6
            #extension GL_EXT_demote_to_helper_invocation : require
            #extension GL_EXT_terminate_invocation : require
            REPORT
            layout(location = 0) out vec4 color;
            void leave_if(bool condition) { if (condition) terminateInvocation; }
            void main() {
                vec2 pixel = floor(gl_FragCoord.xy);
                if (pixel.x == 0)
                    demote;
                float product = pixel.x * pixel.y;
                CHECK(dFdxFine(product) == pixel.y && dFdyFine(product) == pixel.x);
                CHECK(dFdx(product) == dFdxCoarse(product) && dFdy(product) == dFdyCoarse(product));
                CHECK(fwidthCoarse(3 * pixel.x - pixel.y) == 4);
                float helper_slope = dFdx(float(helperInvocationEXT()));
                CHECK(pixel.x != 1 || helper_slope == -1);
                leave_if(pixel.y == 2);
                color = vec4(1);
                DONE;
            })",
    };
    assert_picture(render(gpu, &info, 3), ".WWW .WWW ....");
    assert_report(report, 6);
}

API_TEST_MAIN(API_TEST(a_false_check_is_reported), API_TEST(lanes_take_their_own_paths),
              API_TEST(specialization_sizes_arrays_and_workgroups), API_TEST(subgroup_operations),
              API_TEST(older_ballots_and_votes), API_TEST(subgroups_exist_in_every_stage),
              API_TEST(demoted_lanes_help_but_write_nothing))
