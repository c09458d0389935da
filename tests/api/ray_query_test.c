/* Acceleration structures, and the ray queries that look into them. */
#include "support/api_test.h"
#include "support/rays.h"

#define RAY_COUNT 8
#define MISS 100
#define BOTTOM VK_ACCELERATION_STRUCTURE_TYPE_BOTTOM_LEVEL_KHR

static const char prelude[] = R"(
    #extension GL_EXT_ray_query : require
    layout(binding = 0) uniform accelerationStructureEXT scene;
    #define START(query, x, y) \
        rayQueryInitializeEXT(query, scene, 0, 0xff, vec3(x, y, 0), 0, vec3(0, 0, 1), 100)
    float depth_at(float x, float y) {
        rayQueryEXT query;
        START(query, x, y);
        rayQueryProceedEXT(query);
        return rayQueryGetIntersectionTypeEXT(query, true) == 0
                   ? 100 : rayQueryGetIntersectionTEXT(query, true);
    }
)";

/* Triangle i has its right angle at (i, 0, i + 1). */
static struct buffer *staircase(struct gpu *gpu, uint32_t count)
{
    struct buffer *vertices = buffer_create(gpu, count * sizeof(float[9]), NULL);
    for (uint32_t i = 0; i < count; i++) {
        float x = (float)i, z = x + 1;
        memcpy(vertices->floats + 9 * i, (float[]){x, 0, z, x + 1, 0, z, x, 1, z},
               sizeof(float[9]));
    }
    return vertices;
}

static VkAccelerationStructureGeometryKHR opaque(struct gpu *gpu, const struct buffer *vertices)
{
    return triangle_geometry(gpu, vertices, sizeof(float[3]), NULL, VK_GEOMETRY_OPAQUE_BIT_KHR);
}

static struct structure *top_of(struct gpu *gpu, VkAccelerationStructureInstanceKHR instance)
{
    return structure_create(
        gpu, instance_geometry(gpu, buffer_create(gpu, sizeof(instance), &instance)), 1);
}

static struct structure *placed(struct gpu *gpu, const struct structure *bottom)
{
    return top_of(gpu, instance_at(bottom, 0, 0, 0));
}

static const float *run_shader(struct gpu *gpu, const struct structure *top, const char *text)
{
    struct buffer *results = buffer_create(gpu, sizeof(float[64]), NULL);
    const struct compute_info info = {
        prelude,
        gpu_format(gpu, "layout(binding = 1) buffer Results { float results[]; };\n%s", text),
        .bindings = {structure_binding(top), storage_buffer(results)},
    };
    dispatch(gpu, &info, 1);
    return results->floats;
}

static const float *depths(struct gpu *gpu, const struct structure *top)
{
    return run_shader(gpu, top, R"(
        layout(local_size_x = 8) in;
        void main() { results[gl_LocalInvocationIndex] = depth_at(gl_LocalInvocationIndex + 0.25, 0.25); })");
}

static const float six_steps[RAY_COUNT] = {1, 2, 3, 4, 5, 6, MISS, MISS};

static void a_query_describes_its_hit(void **state)
{
    struct gpu *gpu = test_gpu(state, RAY_QUERY_NEEDS " rayTracingPositionFetch");
    struct structure *bottom =
        structure_describe(gpu, opaque(gpu, staircase(gpu, 3)), 3,
                           VK_BUILD_ACCELERATION_STRUCTURE_ALLOW_DATA_ACCESS_KHR);
    structure_build(gpu, bottom);
    VkAccelerationStructureInstanceKHR instance = instance_at(bottom, 0, 0, 0);
    instance.transform = (VkTransformMatrixKHR){{{0, -2, 0, 10}, {4, 0, 0, 20}, {0, 0, 1, 30}}};
    instance.instanceCustomIndex = 77;
    instance.instanceShaderBindingTableRecordOffset = 88;

    const float *results = run_shader(gpu, top_of(gpu, instance), R"(
        #extension GL_EXT_ray_tracing_position_fetch : require
        uint count = 0;
        void put(vec3 v) { for (int i = 0; i < 3; i++) results[count++] = v[i]; }
        void main() {
            rayQueryEXT q;
            START(q, 9, 29);
            rayQueryProceedEXT(q);
            put(vec3(rayQueryGetIntersectionTEXT(q, true), rayQueryGetIntersectionBarycentricsEXT(q, true)));
            put(vec3(rayQueryGetIntersectionPrimitiveIndexEXT(q, true),
                     rayQueryGetIntersectionInstanceCustomIndexEXT(q, true),
                     rayQueryGetIntersectionInstanceShaderBindingTableRecordOffsetEXT(q, true)));
            put(vec3(rayQueryGetIntersectionFrontFaceEXT(q, true), rayQueryGetWorldRayOriginEXT(q).xy));
            put(rayQueryGetIntersectionObjectRayOriginEXT(q, true));
            put(rayQueryGetIntersectionObjectToWorldEXT(q, true) * vec4(1, 2, 3, 1));
            put(rayQueryGetIntersectionWorldToObjectEXT(q, true) * vec4(6, 24, 33, 1));
            vec3 corners[3];
            rayQueryGetIntersectionTriangleVertexPositionsEXT(q, true, corners);
            put(corners[1]);
        })");
    static const float expected[][3] = {{33, 0.25F, 0.5F},  {2, 77, 88}, {0, 9, 29},
                                        {2.25F, 0.5F, -30}, {6, 24, 33}, {1, 2, 3},
                                        {3, 0, 3}};
    assert_floats(results, (const float *)expected, 3 * ARRAY_LENGTH(expected), 1e-5F);
}

static void lanes_pick_queries_from_an_array_that_outlives_barriers(void **state)
{
    struct gpu *gpu = test_gpu(state, RAY_QUERY_NEEDS);
    static const VkAabbPositionsKHR boxes[] = {{0, 0, 1, 40, 1, 2}, {0, 0, 3, 20, 1, 4}};
    const struct structure *bottom =
        structure_create(gpu, box_geometry(gpu, BUFFER_OF(gpu, boxes), 0), 2);
    const float *results = run_shader(gpu, placed(gpu, bottom), R"(
        layout(local_size_x = 40) in;
        void main() {
            uint id = gl_LocalInvocationIndex;
            rayQueryEXT queries[3];
            for (uint i = 0; i < 3; i++)
                START(queries[i], id + 0.5, i == id % 3 ? 0.5 : 5);
            barrier();
            while (rayQueryProceedEXT(queries[id % 3])) {
                if (rayQueryGetIntersectionPrimitiveIndexEXT(queries[id % 3], false) == 1)
                    rayQueryGenerateIntersectionEXT(queries[id % 3], 3.5);
            }
            barrier();
            results[id] = rayQueryProceedEXT(queries[(id + 1) % 3]) ? -1
                          : rayQueryGetIntersectionTypeEXT(queries[id % 3], true);
        })");
    for (uint32_t i = 0; i < 40; i++)
        assert_int_equal((int)results[i], i < 20 ? 2 : 0);
}

static void helper_lanes_trace_for_derivatives_after_a_vertex_shader_has(void **state)
{
    struct gpu *gpu = test_gpu(state, RAY_QUERY_NEEDS);
    const struct structure *top =
        placed(gpu, structure_create(gpu, opaque(gpu, staircase(gpu, 16)), 16));
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){.width = 4, .height = 4}),
        .bindings = {structure_binding(top)},
        .prelude = prelude,
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .vertex = R"(void main() {
            float reach = depth_at(1.25, 0.25) + 0.1;
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * reach - 1, 0, 1);
        })",
        .fragment = R"(
            layout(location = 0) out vec4 color;
            void main() {
                float step = dFdx(depth_at(gl_FragCoord.x, 0.25));
                color = abs(step - 1) < 0.001 ? vec4(0, 1, 0, 1) : vec4(1, 0, 0, 1);
            })",
    };
    assert_picture(render(gpu, &info, 3), "GGGG GGG. GG.. G...");
}

static void a_null_or_empty_structure_is_missed(void **state)
{
    static const float misses[RAY_COUNT] = {MISS, MISS, MISS, MISS, MISS, MISS, MISS, MISS};
    struct gpu *gpu = test_gpu(state, RAY_QUERY_NEEDS " nullDescriptor");
    assert_floats(depths(gpu, NULL), misses, RAY_COUNT, 0);
    const struct structure *empty = structure_create(gpu, opaque(gpu, staircase(gpu, 1)), 0);
    assert_floats(depths(gpu, placed(gpu, empty)), misses, RAY_COUNT, 0);
}

static void every_required_vertex_format_gives_the_same_triangle(void **state)
{
    static const struct {
        VkFormat format;
        uint32_t one, bytes;
    } formats[] = {
        {VK_FORMAT_R32G32_SFLOAT, 0x3f800000, 4}, {VK_FORMAT_R32G32B32_SFLOAT, 0x3f800000, 4},
        {VK_FORMAT_R16G16_SFLOAT, 0x3c00, 2},     {VK_FORMAT_R16G16B16A16_SFLOAT, 0x3c00, 2},
        {VK_FORMAT_R16G16_SNORM, 0x7fff, 2},      {VK_FORMAT_R16G16B16A16_SNORM, 0x7fff, 2},
    };
    struct gpu *gpu = test_gpu(state, RAY_QUERY_NEEDS);
    static const VkTransformMatrixKHR stretch = {{{2, 0, 0, 1}, {0, 1, 0, 0}, {0, 0, 1, 7}}};
    static const uint16_t indices[] = {9, 9, 2, 0, 1};
    for (size_t i = 0; i < ARRAY_LENGTH(formats); i++) {
        test_context("format %d", formats[i].format);
        uint8_t vertices[4][16] = {0};
        memcpy(vertices[2], &formats[i].one, formats[i].bytes);
        memcpy(vertices[3] + formats[i].bytes, &formats[i].one, formats[i].bytes);
        VkAccelerationStructureGeometryKHR geometry = triangle_geometry(
            gpu, BUFFER_OF(gpu, vertices), 16, BUFFER_OF(gpu, indices), VK_GEOMETRY_OPAQUE_BIT_KHR);
        geometry.geometry.triangles.vertexFormat = formats[i].format;
        geometry.geometry.triangles.indexType = VK_INDEX_TYPE_UINT16;
        geometry.geometry.triangles.transformData.deviceAddress =
            buffer_address(gpu, buffer_create(gpu, sizeof(stretch), &stretch));
        struct structure *bottom = structure_describe(gpu, geometry, 1, 0);
        bottom->range =
            (VkAccelerationStructureBuildRangeInfoKHR){1, .primitiveOffset = 4, .firstVertex = 1};
        structure_build(gpu, bottom);
        assert_floats(depths(gpu, placed(gpu, bottom)), ((float[]){MISS, 7, 7, MISS}), 4, 1e-5F);
    }
}

static uint32_t property_of(struct gpu *gpu, const struct structure *structure, VkQueryType type)
{
    VkQueryPool pool = query_pool_create(gpu, type, 1, 0);
    GPU_PROC(gpu, vkCmdWriteAccelerationStructuresPropertiesKHR)(gpu_commands(gpu), 1,
                                                                 &structure->handle, type, pool, 0);
    uint32_t value;
    query_read(gpu, pool, 0, 1, &value);
    return value;
}

static void a_compacted_copy_can_be_updated(void **state)
{
    struct gpu *gpu = test_gpu(state, RAY_QUERY_NEEDS);
    struct buffer *vertices = staircase(gpu, 500);
    struct structure *bottom =
        structure_describe(gpu, opaque(gpu, vertices), 500,
                           VK_BUILD_ACCELERATION_STRUCTURE_ALLOW_COMPACTION_BIT_KHR |
                               VK_BUILD_ACCELERATION_STRUCTURE_ALLOW_UPDATE_BIT_KHR);
    structure_build(gpu, bottom);
    uint32_t bytes =
        property_of(gpu, bottom, VK_QUERY_TYPE_ACCELERATION_STRUCTURE_COMPACTED_SIZE_KHR);
    assert_true(bytes <= bottom->storage->bytes);
    const struct structure *compact = structure_reserve(gpu, BOTTOM, bytes);
    const VkCopyAccelerationStructureInfoKHR copy = {
        VK_STRUCTURE_TYPE_COPY_ACCELERATION_STRUCTURE_INFO_KHR, NULL, bottom->handle,
        compact->handle, VK_COPY_ACCELERATION_STRUCTURE_MODE_COMPACT_KHR};
    GPU_PROC(gpu, vkCmdCopyAccelerationStructureKHR)(gpu_commands(gpu), &copy);
    gpu_barrier(gpu);
    assert_floats(depths(gpu, placed(gpu, compact)), six_steps, 6, 1e-5F);

    for (uint32_t i = 0; i < 3 * 500; i++)
        vertices->floats[3 * i] -= 10;
    bottom->build.mode = VK_BUILD_ACCELERATION_STRUCTURE_MODE_UPDATE_KHR;
    bottom->build.srcAccelerationStructure = compact->handle;
    structure_build(gpu, bottom);
    assert_floats(depths(gpu, placed(gpu, bottom)), ((float[]){11, 12, 13}), 3, 1e-5F);
}

static struct buffer *serialize(struct gpu *gpu, const struct structure *structure)
{
    struct buffer *data = buffer_create(
        gpu,
        property_of(gpu, structure, VK_QUERY_TYPE_ACCELERATION_STRUCTURE_SERIALIZATION_SIZE_KHR),
        NULL);
    const VkCopyAccelerationStructureToMemoryInfoKHR info = {
        VK_STRUCTURE_TYPE_COPY_ACCELERATION_STRUCTURE_TO_MEMORY_INFO_KHR,
        NULL,
        structure->handle,
        {buffer_address(gpu, data)},
        VK_COPY_ACCELERATION_STRUCTURE_MODE_SERIALIZE_KHR};
    GPU_PROC(gpu, vkCmdCopyAccelerationStructureToMemoryKHR)(gpu_commands(gpu), &info);
    gpu_barrier(gpu);
    gpu_run(gpu);
    return data;
}

/* The 64-bit words of a serialised structure, after its two UUIDs. */
enum {
    SERIALIZED_BYTES = 4,
    DESERIALIZED_BYTES,
    INSTANCE_COUNT,
    FIRST_INSTANCE
};

static struct structure *deserialize(struct gpu *gpu, const struct buffer *data,
                                     VkAccelerationStructureTypeKHR type)
{
    struct structure *structure =
        structure_reserve(gpu, type, ((const uint64_t *)data->data)[DESERIALIZED_BYTES]);
    const VkCopyMemoryToAccelerationStructureInfoKHR info = {
        VK_STRUCTURE_TYPE_COPY_MEMORY_TO_ACCELERATION_STRUCTURE_INFO_KHR,
        NULL,
        {buffer_address(gpu, data)},
        structure->handle,
        VK_COPY_ACCELERATION_STRUCTURE_MODE_DESERIALIZE_KHR};
    GPU_PROC(gpu, vkCmdCopyMemoryToAccelerationStructureKHR)(gpu_commands(gpu), &info);
    gpu_barrier(gpu);
    return structure;
}

static bool is_compatible(struct gpu *gpu, const struct buffer *data)
{
    const VkAccelerationStructureVersionInfoKHR info = {
        VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_VERSION_INFO_KHR, NULL, data->data};
    VkAccelerationStructureCompatibilityKHR result;
    GPU_PROC(gpu, vkGetDeviceAccelerationStructureCompatibilityKHR)(gpu->device, &info, &result);
    return result == VK_ACCELERATION_STRUCTURE_COMPATIBILITY_COMPATIBLE_KHR;
}

static void serialised_structures_come_back_with_new_addresses(void **state)
{
    struct gpu *gpu = test_gpu(state, RAY_QUERY_NEEDS);
    const struct structure *bottom = structure_create(gpu, opaque(gpu, staircase(gpu, 6)), 6);
    struct buffer *bottom_data = serialize(gpu, bottom),
                  *top_data = serialize(gpu, placed(gpu, bottom));
    uint64_t *header = top_data->data;
    assert_int_equal(header[SERIALIZED_BYTES], top_data->bytes);
    assert_int_equal(header[INSTANCE_COUNT], 1);
    assert_int_equal(header[FIRST_INSTANCE], bottom->address);

    memset(bottom->storage->data, 0, bottom->storage->bytes);
    header[FIRST_INSTANCE] = deserialize(gpu, bottom_data, BOTTOM)->address;
    const struct structure *top =
        deserialize(gpu, top_data, VK_ACCELERATION_STRUCTURE_TYPE_TOP_LEVEL_KHR);
    assert_floats(depths(gpu, top), six_steps, RAY_COUNT, 1e-5F);

    assert_true(is_compatible(gpu, top_data));
    ((uint8_t *)top_data->data)[VK_UUID_SIZE + 12]++;
    assert_false(is_compatible(gpu, top_data));
}

static void an_indirect_build_reads_its_range_when_it_runs(void **state)
{
    struct gpu *gpu = test_gpu(state, RAY_QUERY_NEEDS " accelerationStructureIndirectBuild");
    const struct structure *bottom = structure_describe(gpu, opaque(gpu, staircase(gpu, 8)), 8, 0);
    struct buffer *range = buffer_create(gpu, sizeof(bottom->range), NULL);
    VkDeviceAddress address = buffer_address(gpu, range);
    const uint32_t *most = &bottom->range.primitiveCount;
    GPU_PROC(gpu, vkCmdBuildAccelerationStructuresIndirectKHR)(
        gpu_commands(gpu), 1, &bottom->build, &address, &(uint32_t){sizeof(bottom->range)}, &most);
    gpu_barrier(gpu);
    range->words[0] = 6;
    assert_floats(depths(gpu, placed(gpu, bottom)), six_steps, RAY_COUNT, 1e-5F);
}

static void build_on_host(struct gpu *gpu, struct structure *structure)
{
    VkDeferredOperationKHR operation;
    CHECK_VK(GPU_PROC(gpu, vkCreateDeferredOperationKHR)(gpu->device, NULL, &operation));
    GPU_OWN(gpu, GPU_PROC(gpu, vkDestroyDeferredOperationKHR), operation);
    structure->build.scratchData.hostAddress = structure->scratch->data;
    const VkAccelerationStructureBuildRangeInfoKHR *ranges = &structure->range;
    if (GPU_PROC(gpu, vkBuildAccelerationStructuresKHR)(
            gpu->device, operation, 1, &structure->build, &ranges) == VK_OPERATION_DEFERRED_KHR)
        CHECK_VK(GPU_PROC(gpu, vkDeferredOperationJoinKHR)(gpu->device, operation));
    CHECK_VK(GPU_PROC(gpu, vkGetDeferredOperationResultKHR)(gpu->device, operation));
}

static void the_host_builds_from_pointers_and_handles(void **state)
{
    struct gpu *gpu = test_gpu(state, RAY_QUERY_NEEDS " accelerationStructureHostCommands");
    const struct buffer *vertices = staircase(gpu, 20000);
    struct structure *bottom = structure_describe(gpu, opaque(gpu, vertices), 20000, 0);
    bottom->geometry.geometry.triangles.vertexData.hostAddress = vertices->data;
    build_on_host(gpu, bottom);

    VkAccelerationStructureInstanceKHR instance = instance_at(bottom, -2, 0, 0);
    instance.accelerationStructureReference = (uint64_t)bottom->handle;
    const VkAccelerationStructureInstanceKHR *pointer = &instance;
    struct structure *top = structure_describe(gpu, instance_geometry(gpu, vertices), 1, 0);
    top->geometry.geometry.instances.arrayOfPointers = VK_TRUE;
    top->geometry.geometry.instances.data.hostAddress = (const void *)&pointer;
    build_on_host(gpu, top);
    assert_floats(depths(gpu, top), six_steps + 2, 4, 1e-5F);
}

API_TEST_MAIN(API_TEST(a_query_describes_its_hit),
              API_TEST(lanes_pick_queries_from_an_array_that_outlives_barriers),
              API_TEST(helper_lanes_trace_for_derivatives_after_a_vertex_shader_has),
              API_TEST(a_null_or_empty_structure_is_missed),
              API_TEST(every_required_vertex_format_gives_the_same_triangle),
              API_TEST(a_compacted_copy_can_be_updated),
              API_TEST(serialised_structures_come_back_with_new_addresses),
              API_TEST(an_indirect_build_reads_its_range_when_it_runs),
              API_TEST(the_host_builds_from_pointers_and_handles))
