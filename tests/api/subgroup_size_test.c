/* Subgroups of every size, against a model that loops over their invocations. */
#include <stdlib.h>

#include "support/api_test.h"

#define INVOCATIONS 88 /* the last subgroup is not full, and nor is its last vector */
#define MAX_TRIPS 4
#define CLUSTER 32

/* What an invocation notes in one trip round the shader's loop. */
struct trip {
    uint32_t ballot[2], sum, sum_before, cluster_maximum, first, elected, bits_up_to;
};

static const char extensions[] = "#extension GL_KHR_shader_subgroup_arithmetic : require\n"
                                 "#extension GL_KHR_shader_subgroup_ballot : require\n"
                                 "#extension GL_KHR_shader_subgroup_clustered : require\n"
                                 "#extension GL_KHR_shader_subgroup_shuffle : require\n";

/* The low bits of a plan say which trips skip the operations, and the next how many there are. */
static bool takes_part(uint32_t plan, uint32_t trip)
{
    return trip <= (plan >> 4 & 3) && !(plan >> trip & 1);
}

static struct trip expected_trip(const uint32_t *plans, uint32_t size, uint32_t invocation,
                                 uint32_t trip)
{
    struct trip expected = {0};
    if (!takes_part(plans[invocation], trip))
        return expected;
    uint32_t start = invocation - invocation % size, cluster = MIN(size, CLUSTER);
    for (uint32_t other = MIN(start + size, INVOCATIONS); other-- > start;) {
        if (!takes_part(plans[other], trip))
            continue;
        uint32_t value = plans[other] + trip;
        expected.ballot[(other - start) / 32] |= 1U << (other - start) % 32;
        expected.sum += value;
        expected.sum_before += other < invocation ? value : 0;
        if (other / cluster == invocation / cluster)
            expected.cluster_maximum = MAX(expected.cluster_maximum, value);
        expected.first = value;
        expected.elected = other == invocation;
        expected.bits_up_to += other <= invocation;
    }
    return expected;
}

static void check_divergent_loop(struct gpu *gpu, uint32_t size)
{
    const struct buffer *plans = buffer_create(gpu, sizeof(uint32_t[INVOCATIONS]), NULL);
    uint64_t random = size;
    uint32_t shared_plan = 0;
    /* Some whole vectors follow one plan, so that they skip trips and leave the loop together. */
    for (uint32_t i = 0; i < INVOCATIONS; i++) {
        if (i % 16 == 0 || i / 16 % 3 == 1)
            shared_plan = random_below(&random, 64);
        plans->words[i] = random_below(&random, 65536) << 6 | shared_plan;
    }
    static const struct trip none[INVOCATIONS][MAX_TRIPS];
    const struct buffer *trips = buffer_create(gpu, sizeof(none), none);
    const struct compute_info info = {
        .subgroup_size = size,
        .bindings = {storage_buffer(plans), storage_buffer(trips)},
        .prelude = gpu_format(gpu, "%s#define CLUSTER %u\n", extensions, MIN(size, CLUSTER)),
        .shader = R"(
            layout(local_size_x = 88) in;
            struct Trip { uvec2 ballot; uint sum, before, maximum, first, elected, bits; };
            layout(binding = 0) buffer Plans { uint plans[]; };
            layout(binding = 1) buffer Trips { Trip trips[][4]; };
            void main() {
                uint me = gl_SubgroupID * gl_SubgroupSize + gl_SubgroupInvocationID;
                uint plan = plans[me];
                for (uint trip = 0; trip <= (plan >> 4 & 3); trip++) {
                    if ((plan >> trip & 1) != 0)
                        continue;
                    uint x = plan + trip;
                    uvec4 ballot = subgroupBallot(true);
                    trips[me][trip] = Trip(ballot.xy, subgroupAdd(x), subgroupExclusiveAdd(x),
                                           subgroupClusteredMax(x, CLUSTER),
                                           subgroupBroadcastFirst(x), uint(subgroupElect()),
                                           subgroupBallotInclusiveBitCount(ballot));
                }
            })",
    };
    dispatch(gpu, &info, 1);
    const struct trip(*noted)[MAX_TRIPS] = (const struct trip(*)[MAX_TRIPS])trips->words;
    for (uint32_t i = 0; i < INVOCATIONS * MAX_TRIPS; i++) {
        test_context("size %u, invocation %u, trip %u", size, i / MAX_TRIPS, i % MAX_TRIPS);
        struct trip expected = expected_trip(plans->words, size, i / MAX_TRIPS, i % MAX_TRIPS);
        assert_memory_equal(&noted[i / MAX_TRIPS][i % MAX_TRIPS], &expected, sizeof(expected));
    }
}

static void operations_span_those_in_the_same_trip_of_a_loop(void **state)
{
    struct gpu *gpu = test_gpu(state, "subgroupSizeControl");
    for (uint32_t size = 8; size <= 64; size *= 2)
        check_divergent_loop(gpu, size);
}

static void shuffles_and_barriers_reach_the_whole_subgroup(void **state)
{
    struct gpu *gpu = test_gpu(state, "subgroupSizeControl");
    for (uint32_t size = 8; size <= 64; size *= 2) {
        const struct buffer *seen = buffer_create(gpu, sizeof(uint32_t[128][4]), NULL);
        const struct compute_info info = {
            .subgroup_size = size,
            .bindings = {storage_buffer(seen)},
            .prelude = extensions,
            .shader = R"(
                layout(local_size_x = 128) in;
                layout(binding = 0) buffer Seen { uvec4 seen[]; };
                shared uint mail[128];
                void main() {
                    uint me = gl_LocalInvocationIndex, last = gl_SubgroupSize - 1;
                    mail[me] = subgroupShuffleXor(me * 3, last);
                    subgroupBarrier();
                    uint from_subgroup = mail[me ^ last];
                    barrier();
                    uint from_workgroup = subgroupMin(mail[127 - me]);
                    seen[me] = uvec4(from_subgroup, from_workgroup, gl_NumSubgroups,
                                     subgroupBallotBitCount(gl_SubgroupGeMask));
                })",
        };
        dispatch(gpu, &info, 1);
        for (uint32_t i = 0; i < 128; i++) {
            test_context("size %u, invocation %u", size, i);
            const uint32_t expected[] = {3 * i, 3 * ((127 - i) / size * size), 128 / size,
                                         size - i % size};
            assert_words(&seen->words[4 * (size_t)i], expected, 4);
        }
    }
}

static void every_stage_has_the_size_that_the_device_reports(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    VkPhysicalDeviceSubgroupProperties subgroups = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SUBGROUP_PROPERTIES};
    vkGetPhysicalDeviceProperties2(
        gpu->physical,
        &(VkPhysicalDeviceProperties2){VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &subgroups});
    const char *setting = getenv("SCORIA_SUBGROUP");
    uint32_t size = setting ? strtoul(setting, NULL, 10) : 16;
    assert_int_equal(subgroups.subgroupSize, size);

    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 8, .height = 8}),
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .prelude = extensions,
        .fragment = R"(
            layout(location = 0) out vec4 color;
            void main() {
                uvec4 ballot = subgroupBallot(true);
                bool agrees = subgroupAdd(1) == subgroupBallotBitCount(ballot) &&
                              subgroupInverseBallot(ballot) &&
                              subgroupMax(gl_SubgroupInvocationID) < gl_SubgroupSize;
                color = vec4(gl_SubgroupSize / 255.0, agrees, 0, 1);
            })",
    };
    assert_all_pixels(render(gpu, &info, 3), RGBA(size, 255, 0, 255));
}

API_TEST_MAIN(API_TEST(operations_span_those_in_the_same_trip_of_a_loop),
              API_TEST(shuffles_and_barriers_reach_the_whole_subgroup),
              API_TEST(every_stage_has_the_size_that_the_device_reports))
