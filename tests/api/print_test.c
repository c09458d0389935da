/* debugPrintfEXT, which the driver prints by itself under SCORIA_DEBUG=printf. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "support/api_test.h"
#include "support/stages.h"

#define PRELUDE                                  \
    "#extension GL_EXT_debug_printf : require\n" \
    "#extension GL_EXT_shader_explicit_arithmetic_types : require\n"

struct recording {
    FILE *file;
    int usual_stderr;
};

static struct recording record_stderr(void)
{
    struct recording recording = {tmpfile(), dup(STDERR_FILENO)};
    if (!recording.file || recording.usual_stderr < 0)
        gpu_fail("cannot record stderr");
    dup2(fileno(recording.file), STDERR_FILENO);
    return recording;
}

static const char *recorded_text(struct gpu *gpu, struct recording recording)
{
    dup2(recording.usual_stderr, STDERR_FILENO);
    close(recording.usual_stderr);
    size_t bytes = (size_t)lseek(fileno(recording.file), 0, SEEK_END);
    char *text = gpu_alloc(gpu, bytes + 1);
    assert_int_equal(pread(fileno(recording.file), text, bytes, 0), bytes);
    fclose(recording.file);
    return text;
}

static const char *printed_by(struct gpu *gpu, const char *shader)
{
    const struct compute_info info = {PRELUDE, shader};
    vkCmdDispatch(pipeline_bind(gpu, compute_pipeline_create(gpu, &info)), 1, 1, 1);
    struct recording recording = record_stderr();
    gpu_run(gpu);
    return recorded_text(gpu, recording);
}

static void each_conversion_prints_as_in_c(void **state)
{
    const char *text = printed_by(test_gpu(state, "shaderInt64 shaderFloat64"), R"(
        void main() {
            debugPrintfEXT("%d %u %04x %lu 100%%", -3, 4000000000u, 255, 1ul << 40);
            debugPrintfEXT("(%1.2v3f) %e %v2i", vec3(0.5, -1, 2.25), 1500.0, ivec2(7, -8));
        })");
    assert_string_equal(text, "scoria: -3 4000000000 00ff 1099511627776 100%\n"
                              "scoria: (0.50, -1.00, 2.25) 1.500000e+03 7, -8\n");
}

static void only_the_invocations_that_get_there_print(void **state)
{
    const char *text = printed_by(test_gpu(state, ""), R"(
        layout(local_size_x = 7) in;
        void main() {
            if (gl_LocalInvocationIndex % 3 == 0)
                debugPrintfEXT("%u", gl_LocalInvocationIndex);
        })");
    assert_string_equal(text, "scoria: 0\nscoria: 3\nscoria: 6\n");
}

static void conversions_without_a_meaning_or_a_value_are_printed_as_text(void **state)
{
    instance_log.tolerated = "rintf";
    const char *text =
        printed_by(test_gpu(state, ""), "void main() { debugPrintfEXT(\"%s %n %d %d %\", 1); }");
    assert_string_equal(text, "scoria: %s %n 1 %d %\n");
}

static void every_graphics_stage_prints_but_helpers_do_not(void **state)
{
    struct gpu *gpu = test_gpu(state, STAGES_NEEDS);
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){2, 2}),
        .prelude = PRELUDE,
        .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
        .tessellation.patchControlPoints = 1,
        .vertex = "void main() { debugPrintfEXT(\"vertex %d\", gl_VertexIndex); }",
        .control = R"(
            layout(vertices = 1) out;
            void main() {
                gl_TessLevelOuter = float[](1, 1, 1, 1);
                debugPrintfEXT("control %d", gl_InvocationID);
            })",
        .evaluation = R"(
            layout(isolines) in;
            void main() { if (gl_TessCoord.x > 0) debugPrintfEXT("evaluation %g", gl_TessCoord.x); })",
        .geometry = R"(
            layout(lines) in;
            layout(points, max_vertices = 1) out;
            void main() {
                debugPrintfEXT("geometry %d", gl_PrimitiveIDIn);
                gl_Position = vec4(0.5, -0.5, 0, 1);
                gl_PointSize = 1;
                EmitVertex();
            })",
        .fragment = R"(
            layout(location = 0) out vec4 color;
            void main() {
                debugPrintfEXT("fragment %v2g", gl_FragCoord.xy);
                color = dFdx(gl_FragCoord);
            })",
    };
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    vkCmdDraw(target_begin(gpu, info.target), 1, 1, 5, 0);
    target_end(gpu);
    struct recording recording = record_stderr();
    gpu_run(gpu);
    assert_string_equal(recorded_text(gpu, recording),
                        "scoria: vertex 5\nscoria: control 0\nscoria: evaluation 1\n"
                        "scoria: geometry 0\nscoria: fragment 1.5, 0.5\n");
}

int main(int argc, char **argv)
{
    setenv("SCORIA_DEBUG", "printf", true);
    const struct CMUnitTest tests[] = {
        API_TEST(each_conversion_prints_as_in_c),
        API_TEST(only_the_invocations_that_get_there_print),
        API_TEST(conversions_without_a_meaning_or_a_value_are_printed_as_text),
        API_TEST(every_graphics_stage_prints_but_helpers_do_not),
    };
    return api_test_main(argc, argv, tests, ARRAY_LENGTH(tests));
}
