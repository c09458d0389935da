/* Ray-tracing pipelines: the six kinds of shader, their tables, recursion, libraries and launches.
 */
#include "support/api_test.h"
#include "support/rays.h"

#define RAY_COUNT 20

static const char prelude[] = R"(
    layout(binding = 0) uniform accelerationStructureEXT scene;
    layout(binding = 1) buffer Results { uint results[]; };
    #define RECORD layout(shaderRecordEXT) buffer Record { uint record; };
    #define INCOMING layout(location = 0) rayPayloadInEXT uint value;
    #define TRACE(flags, miss, x) \
        traceRayEXT(scene, flags, 0xff, 0, 0, miss, vec3(x + 0.25, 0.25, 0), 0, vec3(0, 0, 1), 100, 0)
)";

/* Ray i starts at x = i % 4, so that neighbouring lanes go different ways. */
static const char generation[] = R"(
    layout(location = 0) rayPayloadEXT uint value;
    RECORD
    void main() {
        value = 0;
        TRACE(record, gl_LaunchIDEXT.x / 4 % 2, gl_LaunchIDEXT.x % 4);
        results[gl_LaunchIDEXT.x] = value;
    })";

static const char add_record[] = "INCOMING RECORD void main() { value += record; }";

static const struct structure *triangle(struct gpu *gpu)
{
    static const float corners[] = {0, 0, 0, 1, 0, 0, 0, 1, 0};
    return structure_create(gpu,
                            triangle_geometry(gpu, BUFFER_OF(gpu, corners), sizeof(float[3]), NULL,
                                              VK_GEOMETRY_NO_DUPLICATE_ANY_HIT_INVOCATION_BIT_KHR),
                            1);
}

static const struct structure *box(struct gpu *gpu)
{
    static const VkAabbPositionsKHR boxes[] = {{0, 0, 0, 1, 1, 9}};
    return structure_create(gpu,
                            box_geometry(gpu, BUFFER_OF(gpu, boxes),
                                         VK_GEOMETRY_NO_DUPLICATE_ANY_HIT_INVOCATION_BIT_KHR),
                            1);
}

/* Instance i is at x = i and z = 1, and has hit group i. Returns the buffer for the results. */
static const struct buffer *bind_row(struct gpu *gpu, struct ray_pipeline_info *info,
                                     const struct structure *bottom, uint32_t count)
{
    VkAccelerationStructureInstanceKHR instances[4] = {0};
    for (uint32_t i = 0; i < count; i++) {
        instances[i] = instance_at(bottom, (float)i, 0, 1);
        instances[i].instanceShaderBindingTableRecordOffset = i;
    }
    const struct buffer *results = buffer_create(gpu, sizeof(uint32_t[512]), NULL);
    info->prelude = prelude;
    info->bindings[0] = structure_binding(
        structure_create(gpu, instance_geometry(gpu, BUFFER_OF(gpu, instances)), count));
    info->bindings[1] = storage_buffer(results);
    return results;
}

/* The expected values are those of the first eight rays, after which they repeat. */
static void check_row(struct gpu *gpu, struct ray_pipeline_info info,
                      const struct structure *bottom, uint32_t count, const uint32_t expected[8])
{
    const struct buffer *results = bind_row(gpu, &info, bottom, count);
    trace_rays(gpu, ray_pipeline_create(gpu, &info), RAY_COUNT, 1, 1);
    gpu_run(gpu);
    for (uint32_t i = 0; i <= RAY_COUNT; i++)
        assert_int_equal(results->words[i], i < RAY_COUNT ? expected[i % 8] : 0);
}

static void each_lane_runs_the_shaders_of_its_own_table_entry(void **state)
{
    struct gpu *gpu = test_gpu(state, RAY_PIPELINE_NEEDS);
    struct ray_pipeline_info info = {
        .groups = {
            {generation},
            {.miss = add_record, .record = {1}},
            {.miss = add_record, .record = {2}},
            {.closest_hit = add_record, .record = {10}},
            {.closest_hit = add_record, .any_hit = add_record, .record = {20}},
            {.closest_hit = add_record,
             .any_hit = "INCOMING void main() { value += 500; ignoreIntersectionEXT; }"},
        }};
    check_row(gpu, info, triangle(gpu), 3, (uint32_t[]){10, 40, 501, 1, 10, 40, 502, 2});

    info.groups[0].record[0] = 1 | 8; /* opaque, and no closest-hit shader */
    check_row(gpu, info, triangle(gpu), 3, (uint32_t[]){0, 0, 0, 1, 0, 0, 0, 2});
}

static void reports_are_judged_and_the_nearest_keeps_its_attributes(void **state)
{
    static const char intersection[] = R"(
        hitAttributeEXT struct { uint number; double half_t; } found;
        void main() {
            for (uint i = 0; i < 4; i++) {
                float t = float[](7, 4, 6, 2)[i];
                found.number = 1 + i;
                found.half_t = t / 2;
                if (reportIntersectionEXT(t, i) && gl_RayTmaxEXT != t)
                    results[20] = 1;
            }
        })";
    static const char closest_hit[] = R"(
        INCOMING
        hitAttributeEXT struct { uint number; double half_t; } found;
        void main() {
            value += found.number * 10 + gl_HitKindEXT + (found.half_t * 2 == gl_HitTEXT ? 0 : 9000);
        })";
    struct gpu *gpu = test_gpu(state, RAY_PIPELINE_NEEDS " shaderFloat64");
    const struct ray_pipeline_info info = {
        .groups = {
            {generation},
            {.miss = add_record},
            {.miss = add_record},
            {.intersection = intersection, .closest_hit = closest_hit},
            {.intersection = intersection,
             .closest_hit = closest_hit,
             .any_hit = "INCOMING void main() { value += 100; if (gl_HitTEXT < 3) "
                        "ignoreIntersectionEXT; }"},
            {.intersection = intersection,
             .closest_hit = closest_hit,
             .any_hit = "INCOMING void main() { value += 100; terminateRayEXT; }"},
        }};
    check_row(gpu, info, box(gpu), 3, (uint32_t[]){43, 321, 110, 0, 43, 321, 110, 0});
}

static void rays_recurse_to_a_depth_of_31_and_call_callables(void **state)
{
    static const char recurse[] = R"(
        INCOMING
        layout(location = 1) callableDataEXT uint data;
        void main() {
            uint mine = ++value, before = uint(gl_WorldRayOriginEXT.x);
            if (mine < 31 - 10 * before)
                TRACE(0, 0, before);
            data = mine;
            executeCallableEXT(before % 2, 1);
            value += uint(gl_WorldRayOriginEXT.x) == before ? 100 * data : 0;
        })";
    static const char scale[] =
        "layout(location = 1) callableDataInEXT uint data; RECORD void main() { data *= record; }";
    struct gpu *gpu = test_gpu(state, RAY_PIPELINE_NEEDS);
    const struct ray_pipeline_info info = {
        .groups = {{generation},
                   {.miss = recurse},
                   {.miss = recurse},
                   {.closest_hit = recurse},
                   {.callable = scale, .record = {1}},
                   {.callable = scale, .record = {2}}},
        .recursion_depth = 31,
    };
    uint32_t expected[8];
    for (uint32_t i = 0; i < 8; i++) {
        uint32_t depth = 31 - 10 * (i % 4);
        expected[i] = depth + 100 * (1 + i % 2) * depth * (depth + 1) / 2;
    }
    check_row(gpu, info, triangle(gpu), 1, expected);
}

static void a_library_lends_its_groups_with_their_handles(void **state)
{
    struct gpu *gpu =
        test_gpu(state, RAY_PIPELINE_NEEDS " VK_KHR_pipeline_library pipelineLibraryGroupHandles");
    struct ray_pipeline_info part = {
        .groups = {{.miss = add_record, .record = {2}},
                   {.closest_hit = add_record, .record = {10}}},
        .flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR,
    };
    struct ray_pipeline_info whole = {
        .groups = {{generation}, {.miss = add_record, .record = {1}}}};
    bind_row(gpu, &part, triangle(gpu), 1);
    const struct buffer *results = bind_row(gpu, &whole, triangle(gpu), 1);

    struct gpu *lender = gpu_share(gpu);
    whole.library = ray_pipeline_create(lender, &part);
    const struct ray_pipeline *linked = ray_pipeline_create(gpu, &whole);
    uint8_t handles[2][64];
    PFN_vkGetRayTracingShaderGroupHandlesKHR get =
        GPU_PROC(gpu, vkGetRayTracingShaderGroupHandlesKHR);
    CHECK_VK(get(gpu->device, whole.library->pipeline->handle, 0, 2, 64, handles[0]));
    CHECK_VK(get(gpu->device, linked->pipeline->handle, 2, 2, 64, handles[1]));
    assert_memory_equal(handles[0], handles[1], 64);
    gpu_destroy(lender);

    trace_rays(gpu, linked, 6, 1, 1);
    gpu_run(gpu);
    assert_words(results->words, ((uint32_t[]){10, 1, 1, 1, 10, 2}), 6);
}

static void each_invocation_of_any_launch_runs_once(void **state)
{
    static const VkTraceRaysIndirectCommandKHR sizes[] = {
        {1, 1, 1}, {37, 3, 2}, {2, 19, 3}, {9, 7, 5}, {5, 0, 1}};
    struct gpu *gpu =
        test_gpu(state, RAY_PIPELINE_NEEDS
                 " rayTracingPipelineTraceRaysIndirect rayTracingPipelineTraceRaysIndirect2");
    struct ray_pipeline_info info = {.groups = {{R"(
        layout(push_constant) uniform Constants { uint step; };
        void main() {
            uvec3 id = gl_LaunchIDEXT, size = gl_LaunchSizeEXT;
            atomicAdd(results[id.x + size.x * (id.y + size.y * id.z)], step);
        })"}}};
    const struct buffer *results = bind_row(gpu, &info, triangle(gpu), 1);
    const struct ray_pipeline *p = ray_pipeline_create(gpu, &info);

    for (size_t i = 0; i < ARRAY_LENGTH(sizes); i++) {
        const VkTraceRaysIndirectCommand2KHR all = {
            p->generation.deviceAddress, p->generation.size, .width = sizes[i].width,
            .height = sizes[i].height, .depth = sizes[i].depth};
        VkDeviceAddress address = buffer_address(gpu, buffer_create(gpu, sizeof(all), &all));
        memset(results->data, 0, results->bytes);
        pipeline_push(gpu, p->pipeline, &(uint32_t){5}, sizeof(uint32_t));
        trace_rays(gpu, p, all.width, all.height, all.depth);
        GPU_PROC(gpu, vkCmdTraceRaysIndirectKHR)(
            gpu_commands(gpu), &p->generation, &p->miss, &p->hit, &p->callable,
            address + offsetof(VkTraceRaysIndirectCommand2KHR, width));
        gpu_barrier(gpu);
        GPU_PROC(gpu, vkCmdTraceRaysIndirect2KHR)(gpu_commands(gpu), address);
        gpu_barrier(gpu);
        gpu_run(gpu);
        for (uint32_t k = 0; k < 512; k++)
            assert_int_equal(results->words[k], k < all.width * all.height * all.depth ? 15 : 0);
    }
}

API_TEST_MAIN(API_TEST(each_lane_runs_the_shaders_of_its_own_table_entry),
              API_TEST(reports_are_judged_and_the_nearest_keeps_its_attributes),
              API_TEST(rays_recurse_to_a_depth_of_31_and_call_callables),
              API_TEST(a_library_lends_its_groups_with_their_handles),
              API_TEST(each_invocation_of_any_launch_runs_once))
