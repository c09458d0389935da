/* Primitive assembly: every topology, index type and restart pattern, in draws of many batches. */
#include "support/api_test.h"
#include "support/capture.h"
#include "support/stages.h"
#include "support/topology.h"

#define NEEDS STAGES_NEEDS "transformFeedback primitiveTopologyListRestart indexTypeUint8 "

#define RECORD_WORDS 8 /* the primitive's ID, its instance and its six vertices */
#define INDEX_COUNT 6000
#define VERTEX_OFFSET 1000

static const struct {
    VkIndexType id;
    uint32_t bytes;
} index_types[] = {
    {VK_INDEX_TYPE_UINT8_EXT, 1}, {VK_INDEX_TYPE_UINT16, 2}, {VK_INDEX_TYPE_UINT32, 4}};

static const char numbering_vertex[] = R"(
    layout(location = 0) out uvec2 source;
    void main() { source = uvec2(gl_VertexIndex, gl_InstanceIndex); })";

static const char recording_geometry[] = R"(
    layout(INPUT) in;
    layout(points, max_vertices = 1) out;
    layout(location = 0) in uvec2 source[];
    layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint record[8];
    void main() {
        record = uint[](gl_PrimitiveIDIn, source[0].y, 0, 0, 0, 0, 0, 0);
        for (int i = 0; i < source.length(); i++)
            record[2 + i] = source[i].x;
        gl_PointSize = 1;
        EmitVertex();
    })";

/* Shows what a geometry shader is given. */
struct recorder {
    struct gpu *gpu;
    const struct topology *topology;
    const struct target *target;
    const struct pipeline *pipeline;
};

static struct recorder recorder_create(struct gpu *gpu, const struct topology *topology,
                                       bool restart)
{
    struct graphics_info info = {
        .topology = topology->id,
        .restart = restart,
        .prelude = gpu_format(gpu, "#define INPUT %s", topology->input),
        .vertex = numbering_vertex,
        .geometry = recording_geometry,
    };
    const struct pipeline *pipeline = capture_pipeline_create(gpu, &info);
    return (struct recorder){gpu, topology, info.target, pipeline};
}

static void bind_narrowed_indices(struct gpu *gpu, const uint32_t *indices, uint32_t count,
                                  uint32_t type)
{
    size_t bytes = index_types[type].bytes;
    const struct buffer *buffer = buffer_create(gpu, count * bytes, NULL);
    for (uint32_t i = 0; i < count; i++)
        memcpy((char *)buffer->data + i * bytes, &indices[i], bytes);
    buffer_bind_indices(gpu, buffer, index_types[type].id);
}

/* Draws two instances, with the bound indices if `indices` tells what they are. */
static void check_draw(struct recorder recorder, const uint32_t *indices, uint32_t count)
{
    struct gpu *gpu = recorder.gpu;
    const struct primitives primitives = topology_assemble(gpu, recorder.topology, indices, count);
    uint32_t word_count = 2 * primitives.count * RECORD_WORDS;
    uint32_t *expected = gpu_alloc(gpu, word_count * sizeof(*expected));
    for (uint32_t i = 0; i < 2 * primitives.count; i++) {
        uint32_t *record = &expected[i * RECORD_WORDS];
        record[0] = i % primitives.count;
        record[1] = i / primitives.count;
        for (uint32_t v = 0; v < recorder.topology->size; v++)
            record[2 + v] = primitives.items[record[0]].vertices[v] + VERTEX_OFFSET;
    }
    struct capture capture = capture_begin(gpu, recorder.target, recorder.pipeline, word_count);
    if (indices)
        vkCmdDrawIndexed(gpu_commands(gpu), count, 2, 0, VERTEX_OFFSET, 0);
    else
        vkCmdDraw(gpu_commands(gpu), count, 2, VERTEX_OFFSET, 0);
    capture_end(gpu, &capture);
    assert_captured(capture, expected, word_count);
}

/* Runs of every short length, empty ones too, and a few long ones. All fit in a byte. */
static uint32_t *random_runs(struct gpu *gpu, uint64_t *seed)
{
    uint32_t *indices = gpu_alloc(gpu, INDEX_COUNT * sizeof(*indices));
    for (uint32_t i = 0, left = 0; i < INDEX_COUNT; i++) {
        indices[i] = left-- ? random_below(seed, 255) : RESTART;
        if (indices[i] == RESTART)
            left = random_below(seed, random_below(seed, 60) ? 14 : 1500);
    }
    return indices;
}

static void restart_begins_a_new_run_for_each_topology_and_index_type(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    uint64_t seed = 1;
    for (uint32_t id = 0; id < TOPOLOGY_COUNT; id++) {
        const struct topology *topology = &topologies[id];
        const struct recorder recorder = recorder_create(gpu, topology, true);
        for (uint32_t type = 0; type < ARRAY_LENGTH(index_types); type++) {
            test_context("%s, %u-byte indices", topology->name, index_types[type].bytes);
            const uint32_t *indices = random_runs(gpu, &seed);
            bind_narrowed_indices(gpu, indices, INDEX_COUNT, type);
            check_draw(recorder, indices, INDEX_COUNT);
        }
    }
}

/* In the long draws, only the true ends of a strip with adjacency take the end's neighbours. */
static void draws_of_any_length_give_whole_primitives(void **state)
{
    const uint32_t counts[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 70000, 70003};
    for (uint32_t id = 0; id < TOPOLOGY_COUNT; id++) {
        const struct topology *topology = &topologies[id];
        const struct recorder recorder = recorder_create(test_gpu(state, NEEDS), topology, false);
        for (size_t i = 0; i < ARRAY_LENGTH(counts); i++) {
            test_context("%s, %u vertices", topology->name, counts[i]);
            check_draw(recorder, NULL, counts[i]);
        }
    }
}

static void only_the_raw_index_restarts_and_only_when_enabled(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS "fullDrawIndexUint32");
    const struct topology *strip = &topologies[VK_PRIMITIVE_TOPOLOGY_LINE_STRIP];
    const struct recorder restarting = recorder_create(gpu, strip, true);
    const struct recorder plain = recorder_create(gpu, strip, false);

    const uint32_t reaching[] = {1, 0xffff - VERTEX_OFFSET, 2, 0xff, 3};
    bind_narrowed_indices(gpu, reaching, ARRAY_LENGTH(reaching), 1);
    check_draw(restarting, reaching, ARRAY_LENGTH(reaching));
    const uint32_t wide[] = {1, RESTART - VERTEX_OFFSET, 2, 0xffff, 3};
    bind_narrowed_indices(gpu, wide, ARRAY_LENGTH(wide), 2);
    check_draw(restarting, wide, ARRAY_LENGTH(wide));
    for (uint32_t type = 0; type < 2; type++) {
        const uint32_t highest[] = {1, low_bits(8 * index_types[type].bytes), 2};
        bind_narrowed_indices(gpu, highest, ARRAY_LENGTH(highest), type);
        check_draw(plain, highest, ARRAY_LENGTH(highest));
    }
}

/* Turned so that the provoking vertex is first or last, as the mode says. */
static uint32_t *corners_in_mode(struct gpu *gpu, const struct topology *topology,
                                 struct primitives primitives, VkProvokingVertexModeEXT mode)
{
    uint32_t size = topology->corners;
    uint32_t *words = gpu_alloc(gpu, primitives.count * size * sizeof(*words));
    for (uint32_t i = 0; i < primitives.count; i++) {
        const struct primitive *primitive = &primitives.items[i];
        uint32_t start = 0;
        while (primitive->corners[start] != primitive->provoking[mode])
            start++;
        start += mode == VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT;
        for (uint32_t corner = 0; corner < size; corner++)
            words[i * size + corner] = primitive->corners[(start + corner) % size];
    }
    return words;
}

static void without_a_geometry_shader_corners_keep_winding_and_provoking_vertex(void **state)
{
    struct gpu *gpu =
        test_gpu(state, NEEDS "provokingVertexLast transformFeedbackPreservesProvokingVertex");
    uint64_t seed = 2;
    uint32_t *indices = random_runs(gpu, &seed);
    for (uint32_t i = 0; i < INDEX_COUNT; i++)
        indices[i] = indices[i] == RESTART ? RESTART : i;
    for (uint32_t i = 0; i < 2 * TOPOLOGY_COUNT; i++) {
        const struct topology *topology = &topologies[i / 2];
        test_context("%s, provoking vertex mode %u", topology->name, i % 2);
        const VkPipelineRasterizationProvokingVertexStateCreateInfoEXT provoking = {
            VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_PROVOKING_VERTEX_STATE_CREATE_INFO_EXT,
            .provokingVertexMode = i % 2,
        };
        struct graphics_info info = {
            .topology = topology->id,
            .restart = true,
            .raster.pNext = &provoking,
            .vertex = R"(
                layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint index;
                void main() { index = gl_VertexIndex; gl_PointSize = 1; })",
        };
        const struct pipeline *pipeline = capture_pipeline_create(gpu, &info);
        const struct primitives primitives = topology_assemble(gpu, topology, indices, INDEX_COUNT);
        uint32_t word_count = primitives.count * topology->corners;
        struct capture capture = capture_begin(gpu, info.target, pipeline, word_count);
        bind_narrowed_indices(gpu, indices, INDEX_COUNT, 2);
        vkCmdDrawIndexed(gpu_commands(gpu), INDEX_COUNT, 1, 0, 0, 0);
        capture_end(gpu, &capture);
        assert_captured(capture, corners_in_mode(gpu, topology, primitives, i % 2), word_count);
    }
}

/* Each patch's vertices, one after the other. Returns how many there are. */
static uint32_t whole_patches(const uint32_t *indices, uint32_t size, uint32_t *vertices)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i <= INDEX_COUNT; i++) {
        if (i == INDEX_COUNT || indices[i] == RESTART) {
            memset(&vertices[count - count % size], 0, count % size * sizeof(*vertices));
            count -= count % size;
        } else {
            vertices[count++] = indices[i];
        }
    }
    return count;
}

static void patches_have_from_1_to_32_points(void **state)
{
    struct gpu *gpu =
        test_gpu(state, NEEDS "primitiveTopologyPatchListRestart vertexPipelineStoresAndAtomics "
                              "extendedDynamicState2PatchControlPoints");
    const struct buffer *seen = buffer_create(gpu, INDEX_COUNT * sizeof(uint32_t), NULL);
    struct graphics_info info = {
        .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
        .restart = true,
        .tessellation.patchControlPoints = 1,
        .dynamic = DYNAMIC_STATES(VK_DYNAMIC_STATE_PATCH_CONTROL_POINTS_EXT),
        .bindings = {storage_buffer(seen)},
        .vertex = numbering_vertex,
        .control = R"(
            layout(vertices = 1) out;
            layout(binding = 0) buffer Seen { uint seen[]; };
            layout(location = 0) in uvec2 source[];
            void main() {
                for (int i = 0; i < gl_PatchVerticesIn; i++)
                    seen[gl_PrimitiveID * gl_PatchVerticesIn + i] = source[i].x;
                gl_TessLevelOuter = float[](1, 1, 1, 1);
            })",
        .evaluation = "layout(isolines) in; void main() {}",
    };
    const struct pipeline *pipeline = capture_pipeline_create(gpu, &info);
    uint64_t seed = 3;
    for (uint32_t size = 1; size <= 32; size++) {
        test_context("%u points", size);
        const uint32_t *indices = random_runs(gpu, &seed);
        uint32_t *expected = gpu_alloc(gpu, seen->bytes);
        assert_true(whole_patches(indices, size, expected) > 0);
        memset(seen->data, 0, seen->bytes);

        VkCommandBuffer commands = target_begin(gpu, info.target);
        pipeline_bind(gpu, pipeline);
        GPU_PROC(gpu, vkCmdSetPatchControlPointsEXT)(commands, size);
        bind_narrowed_indices(gpu, indices, INDEX_COUNT, size % 3);
        vkCmdDrawIndexed(commands, INDEX_COUNT, 1, 0, 0, 0);
        target_end(gpu);
        gpu_run(gpu);
        assert_words(seen->words, expected, INDEX_COUNT);
    }
}

/* A strip of 3 to 8 vertices, a restart, and a strip that fills the target. With culling, a second
 * strip that took over the first one's parity would vanish, or appear where it should not. */
static void winding_starts_afresh_after_a_restart(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct corner corners[] = {{0, 0}, {0, 2}, {2, 0}, {2, 2}, {4, 0}, {4, 2}};
    for (VkCullModeFlags cull = VK_CULL_MODE_FRONT_BIT; cull <= VK_CULL_MODE_BACK_BIT; cull++) {
        struct graphics_info info = {
            .target = target_create(gpu, (struct target_info){.width = 4, .height = 2}),
            .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP,
            .restart = true,
            .raster.cullMode = cull,
        };
        count_fragments(&info);
        stages_apply(gpu, &info, (struct stages){3});
        const uint32_t indices[] = {0, 0, 0, 0, 0, 0, 0, 0, RESTART, 0, 1, 2, 3, 4, 5};
        VkCommandBuffer commands = corners_begin(gpu, &info, corners, ARRAY_LENGTH(corners));
        buffer_bind_indices(gpu, BUFFER_OF(gpu, indices), VK_INDEX_TYPE_UINT32);
        for (uint32_t first = 0; first < 6; first++)
            vkCmdDrawIndexed(commands, ARRAY_LENGTH(indices) - first, 1, first, 0, 0);
        assert_all_pixels(target_finish(gpu, info.target), cull == VK_CULL_MODE_BACK_BIT ? 6 : 0);
    }
}

/* Among them, the ten-vertex triangle strip with adjacency has three. */
static void queries_count_the_primitives_of_each_topology(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS "pipelineStatisticsQuery primitivesGeneratedQuery");
    const uint32_t of_ten_vertices[TOPOLOGY_COUNT] = {10, 5, 9, 3, 8, 8, 2, 7, 1, 3};
    const struct target *target = target_create(gpu, (struct target_info){0});
    for (uint32_t id = 0; id < TOPOLOGY_COUNT; id++) {
        const struct topology *topology = &topologies[id];
        test_context("%s", topology->name);
        const struct graphics_info info = {
            .target = target,
            .topology = topology->id,
            .vertex = "void main() { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1; }",
        };
        VkQueryPool statistics =
            query_pool_create(gpu, VK_QUERY_TYPE_PIPELINE_STATISTICS, 1,
                              VK_QUERY_PIPELINE_STATISTIC_INPUT_ASSEMBLY_PRIMITIVES_BIT |
                                  VK_QUERY_PIPELINE_STATISTIC_CLIPPING_INVOCATIONS_BIT);
        VkQueryPool generated =
            query_pool_create(gpu, VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT, 1, 0);
        VkCommandBuffer commands = pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
        vkCmdBeginQuery(commands, statistics, 0, 0);
        vkCmdBeginQuery(commands, generated, 0, 0);
        vkCmdDraw(target_begin(gpu, target), 10, 1, 0, 0);
        target_end(gpu);
        vkCmdEndQuery(commands, generated, 0);
        vkCmdEndQuery(commands, statistics, 0);

        uint32_t counts[3], count = of_ten_vertices[topology->id];
        query_read(gpu, statistics, 0, 2, counts);
        query_read(gpu, generated, 0, 1, counts + 2);
        assert_words(counts, ((uint32_t[]){count, count, count}), 3);
    }
}

#define ID_COLUMNS 64
#define ID_ROWS 48 /* for each of two instances */

/* Each primitive has a pixel. Before every seventh come a restart and an incomplete primitive. */
static void draw_a_primitive_per_pixel(struct gpu *gpu, const struct graphics_info *info,
                                       uint32_t size)
{
    uint32_t count = ID_COLUMNS * ID_ROWS, index_count = 0;
    struct corner *corners = gpu_alloc(gpu, count * size * sizeof(*corners));
    const struct buffer *indices = buffer_create(gpu, 2 * count * size * sizeof(uint32_t), NULL);
    for (uint32_t i = 0; i < count; i++) {
        corners_around_pixel(&corners[i * size], size, i % ID_COLUMNS, i / ID_COLUMNS);
        if (i % 7 == 0) {
            index_count += size - 1;
            indices->words[index_count++] = RESTART;
        }
        for (uint32_t corner = 0; corner < size; corner++)
            indices->words[index_count++] = i * size + corner;
    }
    VkCommandBuffer commands = corners_begin(gpu, info, corners, count * size);
    buffer_bind_indices(gpu, indices, VK_INDEX_TYPE_UINT32);
    vkCmdDrawIndexed(commands, index_count, 2, 0, 0, 0);
}

/* The stages add the ID that each sees to the value, and the fragment shader adds its own. */
static void primitive_id_counts_through_a_draw_and_starts_again_with_an_instance(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS "primitiveTopologyPatchListRestart");
    const struct target_info target = {ID_COLUMNS, 2 * ID_ROWS, .colors = {VK_FORMAT_R32_UINT}};
    for (uint32_t i = 0; i < 3 * STAGE_CHOICES; i++) {
        struct graphics_info info = {
            .target = target_create(gpu, target),
            .restart = true,
            .fragment = R"(
                layout(location = 0) flat in vec4 value;
                layout(location = 0) out uint sum;
                void main() { sum = 1 + gl_PrimitiveID + uint(round(value.x)); })",
        };
        const struct stages stages = {1 + i % 3, i / 3, .every_code = R"(
            #if defined(GL_VERTEX_SHADER)
                position.y += gl_InstanceIndex;
            #elif defined(GL_GEOMETRY_SHADER)
                value.x += gl_PrimitiveIDIn;
            #else
                value.x += gl_PrimitiveID;
            #endif
        )"};
        stages_apply(gpu, &info, stages);
        draw_a_primitive_per_pixel(gpu, &info, stages.corners);

        uint32_t witnesses =
            1 + (stages.with & WITH_TESSELLATION ? 2 : 0) + (stages.with & WITH_GEOMETRY ? 1 : 0);
        uint32_t expected[2 * ID_COLUMNS * ID_ROWS];
        for (uint32_t pixel = 0; pixel < ARRAY_LENGTH(expected); pixel++)
            expected[pixel] = 1 + witnesses * (pixel % (ID_COLUMNS * ID_ROWS));
        assert_words(target_finish(gpu, info.target).data, expected, ARRAY_LENGTH(expected));
    }
}

API_TEST_MAIN(API_TEST(restart_begins_a_new_run_for_each_topology_and_index_type),
              API_TEST(draws_of_any_length_give_whole_primitives),
              API_TEST(only_the_raw_index_restarts_and_only_when_enabled),
              API_TEST(without_a_geometry_shader_corners_keep_winding_and_provoking_vertex),
              API_TEST(patches_have_from_1_to_32_points),
              API_TEST(winding_starts_afresh_after_a_restart),
              API_TEST(queries_count_the_primitives_of_each_topology),
              API_TEST(primitive_id_counts_through_a_draw_and_starts_again_with_an_instance))
