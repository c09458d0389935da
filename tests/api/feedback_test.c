/* Transform feedback: streams, counters, full buffers and drawing what was captured. */
#include "support/api_test.h"
#include "support/capture.h"
#include "support/stages.h"

#define NEEDS STAGES_NEEDS "transformFeedback geometryStreams "
#define STREAMS 4
#define UNTOUCHED 0xeeeeeeee

struct feedback {
    uint32_t count;
    struct buffer *buffers[STREAMS];
    const struct buffer *counters;
};

static struct feedback feedback_create(struct gpu *gpu, uint32_t count, uint32_t words)
{
    struct feedback feedback = {count, .counters = buffer_create(gpu, 4 * count, NULL)};
    for (uint32_t i = 0; i < count; i++) {
        feedback.buffers[i] = buffer_create(gpu, words * sizeof(uint32_t), NULL);
        memset(feedback.buffers[i]->data, 0xee, feedback.buffers[i]->bytes);
    }
    return feedback;
}

static void feedback_bind(struct gpu *gpu, const struct feedback *feedback, uint32_t binding,
                          VkDeviceSize offset, VkDeviceSize bytes)
{
    /* The layer counts only the buffers that the last call bound. */
    if (binding > 0)
        instance_log.tolerated = "-09630";
    GPU_PROC(gpu, vkCmdBindTransformFeedbackBuffersEXT)(
        gpu_commands(gpu), binding, 1, &feedback->buffers[binding]->handle, &offset, &bytes);
}

/* Draws with feedback that goes on from the counters, and updates them. */
static void feedback_draw(struct gpu *gpu, const struct feedback *feedback, uint32_t first,
                          uint32_t vertex_count)
{
    VkBuffer handle = feedback->counters->handle;
    const VkBuffer counters[STREAMS] = {handle, handle, handle, handle};
    const VkDeviceSize offsets[STREAMS] = {0, 4, 8, 12};
    VkCommandBuffer commands = gpu_commands(gpu);
    GPU_PROC(gpu, vkCmdBeginTransformFeedbackEXT)(commands, 0, feedback->count, counters, offsets);
    vkCmdDraw(commands, vertex_count, 1, first, 0);
    GPU_PROC(gpu, vkCmdEndTransformFeedbackEXT)(commands, 0, feedback->count, counters, offsets);
}

/* Stream s gets a primitive from each vertex whose index is a multiple of s + 1. The streams'
 * vertices are emitted in turn, so each stream must keep a strip of its own. */
static const char streams_geometry[] = R"(
    layout(points) in;
    layout(OUTPUT, max_vertices = 12) out;
    layout(location = 0) in uint index[];
    layout(location = 0, stream = 0, xfb_buffer = 0, xfb_offset = 0) out uint first;
    layout(location = 1, stream = 1, xfb_buffer = 1, xfb_offset = 0) out uint second;
    layout(location = 2, stream = 2, xfb_buffer = 2, xfb_offset = 0) out uint third;
    layout(location = 3, stream = 3, xfb_buffer = 3, xfb_offset = 0) out uint fourth;
    layout(stream = 0) out gl_PerVertex { float gl_PointSize; };
    #define EMIT(name, s) \
        if (index[0] % (s + 1) == 0) { name = index[0] * 100 + s * 10 + i; EmitStreamVertex(s); }
    void main() {
        for (uint i = 0; i < CORNERS; i++) {
            gl_PointSize = 1;
            EMIT(first, 0) EMIT(second, 1) EMIT(third, 2) EMIT(fourth, 3)
        }
    })";

static const char index_vertex[] = R"(
    layout(location = 0) out uint index;
    void main() { index = gl_VertexIndex; })";

static void check_streams(struct gpu *gpu, uint32_t corners, const char *output)
{
    enum {
        POINTS = 6000,
        WORDS = 3 * POINTS + 1
    };
    struct graphics_info info = {
        .prelude = gpu_format(gpu, "#define CORNERS %u\n#define OUTPUT %s", corners, output),
        .vertex = index_vertex,
        .geometry = streams_geometry,
    };
    const struct feedback feedback = feedback_create(gpu, STREAMS, WORDS);
    pipeline_bind(gpu, capture_pipeline_create(gpu, &info));
    for (uint32_t stream = 0; stream < STREAMS; stream++)
        feedback_bind(gpu, &feedback, stream, 0, VK_WHOLE_SIZE);
    for (uint32_t half = 0; half < 2; half++) {
        target_begin(gpu, info.target);
        feedback_draw(gpu, &feedback, half * POINTS / 2, POINTS / 2);
        target_end(gpu);
    }
    gpu_run(gpu);

    uint32_t *expected = gpu_alloc(gpu, WORDS * sizeof(*expected));
    for (uint32_t stream = 0; stream < STREAMS; stream++) {
        test_context("%s, stream %u", output, stream);
        uint32_t count = POINTS / (stream + 1) * corners;
        for (uint32_t i = 0; i < count; i++)
            expected[i] = i / corners * (stream + 1) * 100 + stream * 10 + i % corners;
        expected[count] = UNTOUCHED;
        assert_words(feedback.buffers[stream]->words, expected, count + 1);
        assert_int_equal(feedback.counters->words[stream], count * sizeof(uint32_t));
    }
}

static void four_streams_keep_separate_data_and_counters(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    check_streams(gpu, 1, "points");
    check_streams(gpu, 2, "line_strip");
    check_streams(gpu, 3, "triangle_strip");
}

/* The second buffer has room for two triangles and a half, which stops both. */
static void a_full_buffer_takes_no_part_of_a_primitive_and_gaps_stay(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    struct graphics_info info = {
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .vertex = R"(
            layout(location = 0, xfb_buffer = 0, xfb_offset = 4, xfb_stride = 8) out uint spaced;
            layout(location = 1, xfb_buffer = 1, xfb_offset = 0) out uint tight;
            void main() { spaced = gl_VertexIndex; tight = 10 + gl_VertexIndex; })",
    };
    const struct feedback feedback = feedback_create(gpu, 2, 32);
    VkQueryPool pool = query_pool_create(gpu, VK_QUERY_TYPE_TRANSFORM_FEEDBACK_STREAM_EXT, 1, 0);
    VkCommandBuffer commands = pipeline_bind(gpu, capture_pipeline_create(gpu, &info));
    feedback_bind(gpu, &feedback, 0, 0, VK_WHOLE_SIZE);
    feedback_bind(gpu, &feedback, 1, 2 * sizeof(uint32_t), 8 * sizeof(uint32_t));
    target_begin(gpu, info.target);
    vkCmdBeginQuery(commands, pool, 0, 0);
    feedback_draw(gpu, &feedback, 0, 3 * 5000);
    vkCmdEndQuery(commands, pool, 0);
    target_end(gpu);

    uint32_t written_and_needed[2];
    query_read(gpu, pool, 0, 2, written_and_needed);
    assert_words(written_and_needed, ((uint32_t[]){2, 5000}), 2);
    const uint32_t gap = UNTOUCHED;
    const uint32_t spaced[] = {gap, 0, gap, 1, gap, 2, gap, 3, gap, 4, gap, 5, gap, gap};
    const uint32_t tight[] = {gap, gap, 10, 11, 12, 13, 14, 15, gap, gap, gap};
    assert_words(feedback.buffers[0]->words, spaced, ARRAY_LENGTH(spaced));
    assert_words(feedback.buffers[1]->words, tight, ARRAY_LENGTH(tight));
    assert_words(feedback.counters->words, ((uint32_t[]){48, 24}), 2);
}

/* The last primitive is outside the view, but is captured, as feedback comes before clipping. The
 * capture is then drawn, moved left so that the last comes into view and the first leaves it. */
static void what_any_stage_captures_can_be_drawn_by_its_byte_count(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    for (uint32_t i = 0; i < 3 * STAGE_CHOICES; i++) {
        const struct target *target = target_create(gpu, (struct target_info){8, 1});
        struct graphics_info replay = {.target = target}, record = {.target = target};
        const struct stages stages = {1 + i % 3, i / 3, .last_declarations = R"(
                layout(location = 1, xfb_buffer = 0, xfb_offset = 0) out vec4 moved;
                layout(location = 2, xfb_buffer = 0, xfb_offset = 16) out vec4 green;)",
                                      .last_code = R"(
                moved = vec4((position.xy + 1) / 2 * SIZE - vec2(2, 0), 0, 1);
                green = vec4(0, 1, 0, 1);)"};
        stages_apply(gpu, &replay, (struct stages){stages.corners});
        stages_apply(gpu, &record, stages);
        struct corner corners[4 * 3];
        for (uint32_t primitive = 0; primitive < 4; primitive++)
            corners_around_pixel(&corners[primitive * stages.corners], stages.corners,
                                 3 * primitive, 0);

        const struct pipeline *recorder = capture_pipeline_create(gpu, &record);
        struct capture capture = capture_begin(gpu, record.target, recorder, 0);
        buffer_bind_vertices(gpu, 0,
                             buffer_create(gpu, 4 * stages.corners * sizeof(*corners), corners));
        vkCmdDraw(gpu_commands(gpu), 4 * stages.corners, 1, 0, 0);
        capture_end(gpu, &capture);

        pipeline_bind(gpu, graphics_pipeline_create(gpu, &replay));
        buffer_bind_vertices(gpu, 0, capture.buffer);
        GPU_PROC(gpu, vkCmdDrawIndirectByteCountEXT)(
            target_begin(gpu, target), 1, 0, capture.counter->handle, 0, 0, sizeof(struct corner));
        assert_picture(target_finish(gpu, target), ".G..G..G");
    }
}

static void only_the_chosen_stream_is_rasterized(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    for (uint32_t stream = 0; stream < STREAMS; stream++) {
        const VkPipelineRasterizationStateStreamCreateInfoEXT choice = {
            VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_STREAM_CREATE_INFO_EXT,
            .rasterizationStream = stream,
        };
        struct graphics_info info = {
            .target = target_create(gpu, (struct target_info){STREAMS, 1}),
            .raster.pNext = &choice,
            .prelude = gpu_format(gpu, "#define STREAM %u", stream),
            .vertex = "void main() {}",
            .geometry = R"(
                layout(points) in;
                layout(points, max_vertices = 4) out;
                layout(stream = STREAM) out gl_PerVertex { vec4 gl_Position; float gl_PointSize; };
                #define EMIT(s) \
                    gl_Position = vec4(s / 2.0 - 0.75, 0, 0, 1); gl_PointSize = 1; EmitStreamVertex(s);
                void main() { EMIT(0) EMIT(1) EMIT(2) EMIT(3) })",
        };
        count_fragments(&info);
        char picture[] = "....";
        picture[stream] = '1';
        assert_picture(render(gpu, &info, 1), picture);
    }
}

/* Four outputs at location 0, of which %color is not captured. glslang would refuse them. */
static const char overlapping_vertex[] = R"(
    OpCapability Shader
    OpCapability Float64
    OpCapability TransformFeedback
    OpMemoryModel Logical GLSL450
    OpEntryPoint Vertex %main "main" %first %color %wide %last %position %size
    OpExecutionMode %main Xfb
    OpDecorate %position BuiltIn Position
    OpDecorate %size BuiltIn PointSize
    OpDecorate %color Location 0
    OpDecorate %first Location 0
    OpDecorate %first XfbBuffer 0
    OpDecorate %first XfbStride 32
    OpDecorate %first Offset 0
    OpDecorate %wide Location 0
    OpDecorate %wide XfbBuffer 0
    OpDecorate %wide XfbStride 32
    OpDecorate %wide Offset 8
    OpDecorate %last Location 0
    OpDecorate %last XfbBuffer 0
    OpDecorate %last XfbStride 32
    OpDecorate %last Offset 16
    %void = OpTypeVoid
    %function = OpTypeFunction %void
    %uint = OpTypeInt 32 0
    %float = OpTypeFloat 32
    %double = OpTypeFloat 64
    %uvec2 = OpTypeVector %uint 2
    %uvec4 = OpTypeVector %uint 4
    %vec4 = OpTypeVector %float 4
    %out_float = OpTypePointer Output %float
    %out_double = OpTypePointer Output %double
    %out_uvec2 = OpTypePointer Output %uvec2
    %out_uvec4 = OpTypePointer Output %uvec4
    %out_vec4 = OpTypePointer Output %vec4
    %position = OpVariable %out_vec4 Output
    %size = OpVariable %out_float Output
    %color = OpVariable %out_vec4 Output
    %first = OpVariable %out_uvec2 Output
    %wide = OpVariable %out_double Output
    %last = OpVariable %out_uvec4 Output
    %zero = OpConstant %float 0
    %one = OpConstant %float 1
    %u3 = OpConstant %uint 3
    %u4 = OpConstant %uint 4
    %u5 = OpConstant %uint 5
    %u6 = OpConstant %uint 6
    %centre = OpConstantComposite %vec4 %zero %zero %zero %one
    %green = OpConstantComposite %vec4 %zero %one %zero %one
    %first_value = OpConstantComposite %uvec2 %u3 %u4
    %wide_value = OpConstant %double 0x1.0000000000007p+0
    %last_value = OpConstantComposite %uvec4 %u5 %u6 %u6 %u5
    %main = OpFunction %void None %function
    %start = OpLabel
    OpStore %position %centre
    OpStore %size %one
    OpStore %first %first_value
    OpStore %color %green
    OpStore %wide %wide_value
    OpStore %last %last_value
    OpReturn
    OpFunctionEnd)";

static void outputs_that_share_a_location_are_each_captured(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS "shaderFloat64");
    instance_log.tolerated = "ocation"; /* the layer's messages spell it both ways */
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){1, 1}),
        .vertex = overlapping_vertex,
        .fragment = R"(
            layout(location = 0) in vec4 given;
            layout(location = 0) out vec4 color;
            void main() { color = given; })",
    };
    const struct feedback feedback = feedback_create(gpu, 1, 9);
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    feedback_bind(gpu, &feedback, 0, 0, VK_WHOLE_SIZE);
    target_begin(gpu, info.target);
    feedback_draw(gpu, &feedback, 0, 1);
    assert_picture(target_finish(gpu, info.target), "G");
    const uint32_t expected[] = {3, 4, 7, 0x3ff00000, 5, 6, 6, 5, UNTOUCHED};
    assert_words(feedback.buffers[0]->words, expected, ARRAY_LENGTH(expected));
}

API_TEST_MAIN(API_TEST(four_streams_keep_separate_data_and_counters),
              API_TEST(a_full_buffer_takes_no_part_of_a_primitive_and_gaps_stay),
              API_TEST(what_any_stage_captures_can_be_drawn_by_its_byte_count),
              API_TEST(only_the_chosen_stream_is_rasterized),
              API_TEST(outputs_that_share_a_location_are_each_captured))
