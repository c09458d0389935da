/* What a geometry shader emits: exactly, in order, and up to the limits. */
#include "support/api_test.h"
#include "support/capture.h"
#include "support/stages.h"
#include "support/topology.h"

#define NEEDS STAGES_NEEDS "transformFeedback "

/* What one invocation does. Its vertices are numbered from 2048 times its place in the draw. */
struct script {
    uint32_t emit_count;
    uint32_t cuts; /* EndPrimitive follows vertex i if bit i % 32 is set */
};

static const char scripted_geometry[] = R"(
    layout(points, invocations = INVOCATIONS) in;
    layout(OUTPUT, max_vertices = MAX_VERTICES) out;
    layout(binding = 0) readonly buffer Scripts { uvec2 scripts[]; };
    layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint number;
    out gl_PerVertex { float gl_PointSize; };
    void main() {
        uint place = gl_PrimitiveIDIn * INVOCATIONS + gl_InvocationID;
        for (uint i = 0; i < scripts[place].x; i++) {
            number = place * 2048 + i;
            gl_PointSize = 1;
            EmitVertex();
            if ((scripts[place].y >> i % 32 & 1) != 0)
                EndPrimitive();
        }
    })";

struct emitter {
    uint32_t corners, invocations, max_vertices;
};

/* The output as the indices of a strip with restarts. Vertices past the maximum are lost. */
static struct primitives scripted_primitives(struct gpu *gpu, struct emitter emitter,
                                             const struct script *scripts, uint32_t count)
{
    static const VkPrimitiveTopology strips[] = {VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
                                                 VK_PRIMITIVE_TOPOLOGY_LINE_STRIP,
                                                 VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP};
    uint32_t *indices = gpu_alloc(gpu, count * (2 * emitter.max_vertices + 1) * sizeof(*indices));
    uint32_t index_count = 0;
    for (uint32_t place = 0; place < count; place++) {
        for (uint32_t i = 0; i < MIN(scripts[place].emit_count, emitter.max_vertices); i++) {
            indices[index_count++] = place * 2048 + i;
            if (scripts[place].cuts >> i % 32 & 1)
                indices[index_count++] = RESTART;
        }
        indices[index_count++] = RESTART;
    }
    return topology_assemble(gpu, &topologies[strips[emitter.corners - 1]], indices, index_count);
}

static void check_scripts(struct gpu *gpu, struct emitter emitter, const struct script *scripts,
                          uint32_t count)
{
    static const char *const outputs[] = {"points", "line_strip", "triangle_strip"};
    struct graphics_info info = {
        .prelude =
            gpu_format(gpu, "#define OUTPUT %s\n#define INVOCATIONS %u\n#define MAX_VERTICES %u",
                       outputs[emitter.corners - 1], emitter.invocations, emitter.max_vertices),
        .bindings = {storage_buffer(buffer_create(gpu, count * sizeof(*scripts), scripts))},
        .vertex = "void main() {}",
        .geometry = scripted_geometry,
    };
    test_context("%s", info.prelude);
    const struct primitives primitives = scripted_primitives(gpu, emitter, scripts, count);
    uint32_t word_count = primitives.count * emitter.corners;
    uint32_t *expected = gpu_alloc(gpu, word_count * sizeof(*expected));
    for (uint32_t i = 0; i < word_count; i++)
        expected[i] = primitives.items[i / emitter.corners].corners[i % emitter.corners];

    const struct pipeline *pipeline = capture_pipeline_create(gpu, &info);
    struct capture capture = capture_begin(gpu, info.target, pipeline, word_count);
    vkCmdDraw(gpu_commands(gpu), count / emitter.invocations, 1, 0, 0);
    capture_end(gpu, &capture);
    assert_captured(capture, expected, word_count);
}

static void check_each_output(struct gpu *gpu, uint32_t invocations, uint32_t max_vertices,
                              const struct script *scripts, uint32_t count)
{
    for (uint32_t corners = 1; corners <= 3; corners++)
        check_scripts(gpu, (struct emitter){corners, invocations, max_vertices}, scripts, count);
}

static void every_way_to_cut_up_to_eight_vertices(void **state)
{
    struct script scripts[9 * 256];
    for (uint32_t i = 0; i < ARRAY_LENGTH(scripts); i++)
        scripts[i] = (struct script){i % 9, i / 9};
    check_each_output(test_gpu(state, NEEDS), 1, 8, scripts, ARRAY_LENGTH(scripts));
}

static void neighbours_emit_0_10_and_100_vertices(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    uint64_t seed = 1;
    struct script scripts[1200];
    for (uint32_t i = 0; i < ARRAY_LENGTH(scripts); i++) {
        scripts[i].emit_count = (uint32_t[]){0, 10, 100}[i < 600 ? i % 3 : random_below(&seed, 3)];
        scripts[i].cuts = random_below(&seed, 2) << random_below(&seed, 32);
    }
    check_each_output(gpu, 1, 100, scripts, ARRAY_LENGTH(scripts));
    check_each_output(gpu, 5, 100, scripts, ARRAY_LENGTH(scripts));
}

static void vertices_past_the_maximum_harm_no_other(void **state)
{
    struct script scripts[200];
    for (uint32_t i = 0; i < ARRAY_LENGTH(scripts); i++)
        scripts[i] = (struct script){(uint32_t[]){6, 7, 2000, 3, 50}[i % 5], i % 3 ? 0 : 0x44};
    check_each_output(test_gpu(state, NEEDS), 2, 6, scripts, ARRAY_LENGTH(scripts));
}

static void thirty_two_invocations_emit_1024_vertices_each(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    const VkPhysicalDeviceLimits *limits = &gpu->properties.limits;
    assert_true(limits->maxGeometryShaderInvocations >= 32);
    assert_true(limits->maxGeometryOutputVertices >= 1024);
    struct script scripts[3 * 32];
    for (uint32_t i = 0; i < ARRAY_LENGTH(scripts); i++)
        scripts[i] = (struct script){1024, i};
    check_each_output(gpu, 32, 1024, scripts, ARRAY_LENGTH(scripts));
}

/* With the position, 128 components go in and come out, and 32 vertices make 4,096 in all. */
static void the_most_components_pass_through(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    const VkPhysicalDeviceLimits *limits = &gpu->properties.limits;
    assert_true(limits->maxGeometryInputComponents >= 128);
    assert_true(limits->maxGeometryOutputComponents >= 128);
    assert_true(limits->maxGeometryTotalOutputComponents >= 4096);
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){16, 20}),
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY,
        .prelude = "ivec4 data_of(int vertex, int i) { return vertex * 1000 + 4 * i + ivec4(0, 1, "
                   "2, 3); }",
        .vertex = R"(
            out gl_PerVertex { vec4 gl_Position; };
            layout(location = 0) out ivec4 data[31];
            void main() {
                gl_Position = vec4(0, gl_VertexIndex / 6 / 10.0 - 1, 0, 1);
                for (int i = 0; i < 31; i++)
                    data[i] = data_of(gl_VertexIndex, i);
            })",
        .geometry = R"(
            layout(triangles_adjacency) in;
            layout(line_strip, max_vertices = 32) out;
            in gl_PerVertex { vec4 gl_Position; } gl_in[];
            out gl_PerVertex { vec4 gl_Position; };
            layout(location = 0) in ivec4 data[][31];
            layout(location = 0) out ivec4 copy[31];
            void main() {
                for (int v = 0; v < 32; v++) {
                    gl_Position = gl_in[v % 6].gl_Position + vec4((v + 1) / 2 / 8.0 - 1, 0.05, 0, 0);
                    copy = data[v / 2 % 6];
                    EmitVertex();
                    if (v % 2 == 1)
                        EndPrimitive();
                }
            })",
        .fragment = R"(
            layout(location = 0) flat in ivec4 copy[31];
            layout(location = 0) out vec4 color;
            void main() {
                color = vec4(0, 1, 0, 1);
                for (int i = 0; i < 31; i++) {
                    if (copy[i] != data_of(int(gl_FragCoord.y) * 6 + int(gl_FragCoord.x) % 6, i))
                        color = vec4(1, 0, 0, 1);
                }
            })",
    };
    assert_all_pixels(render(gpu, &info, 6 * 20), GREEN);
}

static void three_then_four_vertices_are_three_triangles_facing_one_way(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){8, 2}),
        .vertex = "void main() {}",
        .geometry = R"(
            layout(points) in;
            layout(triangle_strip, max_vertices = 7) out;
            void emit(float x, float y) { gl_Position = vec4(x / 4 - 1, y - 1, 0, 1); EmitVertex(); }
            void main() {
                emit(0, 0); emit(0, 2); emit(3.9, 0);
                EndPrimitive();
                emit(4, 0); emit(4, 2); emit(8, 0); emit(8, 2);
            })",
        .fragment = R"(
            layout(location = 0) out vec4 color;
            void main() { color = vec4(!gl_FrontFacing, gl_FrontFacing, 0, 1); })",
    };
    assert_picture(render(gpu, &info, 1), "GGG.GGGG G...GGGG");
}

/* Points land on scattered pixels of four layers. The last to land on each must be what stays. */
static void invocations_draw_to_their_own_layers_in_order(void **state)
{
    enum {
        SIDE = 128,
        PRIMITIVES = 300
    };
    struct gpu *gpu = test_gpu(state, NEEDS);
    const struct graphics_info info = {
        .target = target_create(
            gpu, (struct target_info){SIDE, SIDE, .layers = 4, .colors = {VK_FORMAT_R32_UINT}}),
        .vertex = "void main() {}",
        .geometry = R"(
            layout(points, invocations = 4) in;
            layout(points, max_vertices = 128) out;
            layout(location = 0) out uint number;
            void main() {
                for (uint i = 0; i < 128; i++) {
                    number = (gl_PrimitiveIDIn * 4 + gl_InvocationID) * 128 + i;
                    uint pixel = number * number * 2654435761u >> 18;
                    gl_Position = vec4((vec2(pixel % 128, pixel / 128) + 0.5) / 64 - 1, 0, 1);
                    gl_PointSize = 1;
                    gl_Layer = gl_InvocationID;
                    EmitVertex();
                }
            })",
        .fragment = R"(
            layout(location = 0) flat in uint number;
            layout(location = 0) out uint result;
            void main() { result = number + 1; })",
    };
    uint32_t *expected = gpu_alloc(gpu, sizeof(*expected) * 4 * SIDE * SIDE);
    for (uint32_t number = 0; number < PRIMITIVES * 4 * 128; number++) {
        uint32_t layer = number / 128 % 4, pixel = number * number * 2654435761U >> 18;
        expected[layer * SIDE * SIDE + pixel] = number + 1;
    }
    assert_words(render(gpu, &info, PRIMITIVES).data, expected, 4 * SIDE * SIDE);
}

API_TEST_MAIN(API_TEST(every_way_to_cut_up_to_eight_vertices),
              API_TEST(neighbours_emit_0_10_and_100_vertices),
              API_TEST(vertices_past_the_maximum_harm_no_other),
              API_TEST(thirty_two_invocations_emit_1024_vertices_each),
              API_TEST(the_most_components_pass_through),
              API_TEST(three_then_four_vertices_are_three_triangles_facing_one_way),
              API_TEST(invocations_draw_to_their_own_layers_in_order))
