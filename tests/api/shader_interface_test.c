/* Values of every shape on their way from one stage to the next. */
#include "shader_check.h"

#define FULL_SCREEN_POSITION "vec4(gl_VertexIndex / 2 * 4 - 1, gl_VertexIndex % 2 * 4 - 1, 0, 1)"

/* Draws one triangle over a 2x2 target, whose fragment shader makes the checks. */
static void check_fragments(struct gpu *gpu, struct graphics_info info)
{
    const struct buffer *report = report_create(gpu);
    info.target =
        target_create(gpu, (struct target_info){.width = 2, .height = 2, .no_color = true});
    info.bindings[0] = storage_buffer(report);
    info.prelude = CHECK_PRELUDE "#define CORNER " FULL_SCREEN_POSITION "";
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    VkCommandBuffer commands = target_begin(gpu, info.target);
    pipeline_bind(gpu, pipeline);
    vkCmdDraw(commands, 3, 1, 0, 0);
    target_end(gpu);
    gpu_run(gpu);
    assert_report(report, 4);
}

#define SHAPES(direction)                                                     \
    "struct Pair { mat2 matrix; ivec2 numbers[2]; };"                         \
    "layout(location = 0, component = 1) flat " direction " ivec2 middle[2];" \
    "layout(location = 0, component = 3) flat " direction " int last;"        \
    "layout(location = 2) flat " direction " dvec3 wide;"                     \
    "layout(location = 4) flat " direction " i16vec2 narrow;"                 \
    "layout(location = 5) " direction " Block { flat f16vec2 halves; flat Pair pair; } block;"

static void components_widths_and_blocks(void **state)
{
    struct gpu *gpu = test_gpu(state, "fragmentStoresAndAtomics shaderFloat64 shaderFloat16 "
                                      "shaderInt16 storageInputOutput16");
    const struct graphics_info info = {
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .vertex = SHAPES("out") R"(
            void main() {
                gl_Position = CORNER;
                middle[gl_InstanceIndex] = ivec2(1, 2);
                middle[1 - gl_InstanceIndex] = ivec2(3, 4);
                last = 5;
                wide = dvec3(0.1lf, 0.2lf, 0.3lf);
                narrow = i16vec2(-6, 7);
                block.halves = f16vec2(0.5, -8);
                block.pair = Pair(mat2(9, 10, 11, 12), ivec2[](ivec2(13, 14), ivec2(15, 16)));
            })",
        .fragment = SHAPES("in") R"(REPORT
            void main() {
                ivec2 p = ivec2(gl_FragCoord.xy);
                CHECK(middle[p.y][p.x] == 1 + 2 * p.y + p.x && last == 5);
                CHECK(wide == dvec3(0.1lf, 0.2lf, 0.3lf) && narrow == i16vec2(-6, 7));
                CHECK(block.halves == f16vec2(0.5, -8));
                CHECK(block.pair.matrix[p.y][p.x] == 9 + 2 * p.y + p.x);
                CHECK(block.pair.numbers[p.y][p.x] == 13 + 2 * p.y + p.x);
                DONE;
            })",
    };
    check_fragments(gpu, info);
}

static void interpolation_at_a_chosen_point(void **state)
{
    struct gpu *gpu =
        test_gpu(state, "fragmentStoresAndAtomics sampleRateShading shaderClipDistance");
    const struct graphics_info info = {
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .vertex = R"(
            layout(location = 0) out vec2 pixels[2];
            out float gl_ClipDistance[2];
            void main() {
                gl_Position = CORNER;
                pixels = vec2[](gl_Position.xy + 1, gl_Position.xy + 11);
                gl_ClipDistance = float[](pixels[1].x, pixels[1].y);
            })",
        .fragment = R"(REPORT
            layout(location = 0) in vec2 pixels[2];
            in float gl_ClipDistance[2];
            #define NEAR(a, b) (distance(a, b) < 1e-3)
            void main() {
                int i = int(gl_FragCoord.x);
                vec2 centre = gl_FragCoord.xy + 10 * i;
                CHECK(NEAR(interpolateAtOffset(pixels[i], vec2(0.25, -0.5)), centre + vec2(0.25, -0.5)));
                CHECK(NEAR(interpolateAtCentroid(pixels[i].y), centre.y));
                CHECK(NEAR(interpolateAtSample(pixels[i], 0), centre));
                CHECK(NEAR(gl_ClipDistance[i], gl_FragCoord[i] + 10));
                DONE;
            })",
    };
    check_fragments(gpu, info);
}

static void control_points_share_indexed_outputs(void **state)
{
    struct gpu *gpu = test_gpu(state, "fragmentStoresAndAtomics tessellationShader");
    const struct graphics_info info = {
        .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
        .tessellation.patchControlPoints = 3,
        .vertex = R"(
            layout(location = 0) out int numbers[3];
            void main() {
                gl_Position = CORNER;
                numbers = int[](gl_VertexIndex + 1, gl_VertexIndex + 4, gl_VertexIndex + 7);
            })",
        .control = R"(
            layout(vertices = 3) out;
            layout(location = 0) in int numbers[][3];
            layout(location = 0) out int diagonal[];
            layout(location = 1) patch out int reversed[3];
            void main() {
                gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
                diagonal[gl_InvocationID] = numbers[gl_InvocationID][gl_InvocationID];
                barrier();
                reversed[gl_InvocationID] = diagonal[2 - gl_InvocationID];
                gl_TessLevelOuter[gl_InvocationID] = gl_TessLevelInner[0] = 1;
            })",
        .evaluation = R"(
            layout(triangles) in;
            layout(location = 1) patch in int reversed[3];
            layout(location = 0) flat out ivec3 result;
            void main() {
                gl_Position = gl_in[int(dot(gl_TessCoord, vec3(0, 1, 2)))].gl_Position;
                for (int i = 0; i < gl_PatchVerticesIn; i++)
                    result[i] = reversed[i];
            })",
        .fragment = R"(REPORT
            layout(location = 0) flat in ivec3 result;
            void main() { CHECK(result == ivec3(9, 5, 1)); DONE; })",
    };
    check_fragments(gpu, info);
}

API_TEST_MAIN(API_TEST(components_widths_and_blocks), API_TEST(interpolation_at_a_chosen_point),
              API_TEST(control_points_share_indexed_outputs))
