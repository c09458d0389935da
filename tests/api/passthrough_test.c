/* VK_NV_geometry_shader_passthrough, for which the conformance suite has no case. */
#include "support/api_test.h"
#include "support/stages.h"
#include "support/topology.h"

#define NEEDS STAGES_NEEDS "VK_NV_geometry_shader_passthrough "
#define SIDE 64
/* The validation layer does not take a passed-through point size or block for an output. */
#define INTERFACE_ERRORS "VUID-RuntimeSpirv-OpEntryPoint-"

/* What the stage before the geometry shader writes: something of each kind that can pass through,
 * and one variable that is consumed. */
static const char source_declarations[] = R"(
    out gl_PerVertex { vec4 gl_Position; float gl_PointSize; float gl_ClipDistance[1]; };
    layout(location = 1) out Block { vec2 pair; flat int number; } block;
    layout(location = 3, component = 2) out float packed_in;
    layout(location = 4) out float array[2];
    layout(location = 6) out vec4 consumed;)";
static const char source_code[] = R"(
    gl_PointSize = 1 + 4 * value.x;
    gl_ClipDistance[0] = value.y - 0.15;
    block.pair = value.zw;
    block.number = int(value.z * 200);
    packed_in = value.x * value.y;
    array = float[](value.w, value.x);
    consumed = value;)";

/* The outputs of both geometry shaders that are the same at every vertex of a primitive. */
static const char per_primitive[] = R"(
    layout(INPUT) in;
    layout(location = 6) in vec4 consumed[];
    layout(location = 7) out float shade;
    void write_per_primitive() {
        shade = consumed[0].x * consumed[CORNERS - 1].w;
        gl_Layer = int(consumed[CORNERS / 2].z * 1.99);
        gl_ViewportIndex = gl_PrimitiveIDIn % 2;
        gl_PrimitiveID = 3 * gl_PrimitiveIDIn;
    })";

static const char passthrough_geometry[] = R"(
    layout(passthrough) in gl_PerVertex {
        vec4 gl_Position; float gl_PointSize; float gl_ClipDistance[1];
    } gl_in[];
    layout(location = 0, passthrough) in vec4 value[];
    layout(location = 1, passthrough) in Block { vec2 pair; flat int number; } block[];
    layout(location = 3, component = 2, passthrough) in float packed_in[];
    layout(location = 4, passthrough) in float array[][2];
    void main() { write_per_primitive(); })";

static const char emitting_geometry[] = R"(
    layout(OUTPUT, max_vertices = CORNERS) out;
    in gl_PerVertex { vec4 gl_Position; float gl_PointSize; float gl_ClipDistance[1]; } gl_in[];
    out gl_PerVertex { vec4 gl_Position; float gl_PointSize; float gl_ClipDistance[1]; };
    layout(location = 0) in vec4 value[];
    layout(location = 1) in Block { vec2 pair; flat int number; } block[];
    layout(location = 3, component = 2) in float packed_in[];
    layout(location = 4) in float array[][2];
    layout(location = 0) out vec4 out_value;
    layout(location = 1) out Block { vec2 pair; flat int number; } out_block;
    layout(location = 3, component = 2) out float out_packed_in;
    layout(location = 4) out float out_array[2];
    void main() {
        for (int i = 0; i < CORNERS; i++) {
            write_per_primitive();
            gl_Position = gl_in[i].gl_Position;
            gl_PointSize = gl_in[i].gl_PointSize;
            gl_ClipDistance[0] = gl_in[i].gl_ClipDistance[0];
            out_value = value[i];
            out_block.pair = block[i].pair;
            out_block.number = block[i].number;
            out_packed_in = packed_in[i];
            out_array = array[i];
            EmitVertex();
        }
    })";

static const char mixing_fragment[] = R"(
    layout(location = 0) in vec4 value;
    layout(location = 1) in Block { vec2 pair; flat int number; } block;
    layout(location = 3, component = 2) noperspective in float packed_in;
    layout(location = 4) in float array[2];
    layout(location = 7) in float shade;
    layout(location = 0) out vec4 color;
    void main() {
        color = vec4(value.x + block.pair.x + array[0], value.y + block.pair.y + array[1],
                     packed_in + shade + float(gl_FrontFacing), 0) / 3;
        color.a = (1 + (block.number + gl_PrimitiveID) % 255) / 255.0;
    })";

/* A walk that wanders beyond the sides and the depth range, in perspective. */
static struct corner *random_corners(struct gpu *gpu, uint32_t count)
{
    uint64_t seed = 1;
    struct corner *corners = gpu_alloc(gpu, count * sizeof(*corners));
    for (uint32_t i = 0; i < count; i++) {
        uint32_t x = i / 6 * 7 % SIDE, y = i * SIDE / count;
        corners[i].x = x + random_between(&seed, -9, 9);
        corners[i].y = y + random_between(&seed, -9, 9);
        corners[i].z = random_between(&seed, -0.1f, 1.1f);
        corners[i].w = random_between(&seed, 1, 3);
        for (int channel = 0; channel < 4; channel++)
            corners[i].value[channel] = random_between(&seed, 0, 1);
    }
    return corners;
}

static void compare_with_emitting(struct gpu *gpu, const struct topology *topology, uint32_t with,
                                  VkProvokingVertexModeEXT mode)
{
    enum {
        CORNER_COUNT = 1500
    };
    const VkPipelineRasterizationProvokingVertexStateCreateInfoEXT provoking = {
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_PROVOKING_VERTEX_STATE_CREATE_INFO_EXT,
        .provokingVertexMode = mode,
    };
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){SIDE, SIDE, .layers = 2}),
        .topology = topology->id,
        .viewport_count = 2,
        .viewports[1] = {8, SIDE - 4, SIDE / 2.0f, 8 - SIDE, 0, 1},
        .raster.pNext = &provoking,
        .fragment = mixing_fragment,
    };
    stages_apply(
        gpu, &info,
        (struct stages){topology->corners, with, 3, NULL, source_declarations, source_code});
    test_context("%s, tessellation %u, provoking vertex mode %u", topology->name, with, mode);
    const struct corner *corners = random_corners(gpu, CORNER_COUNT);

    info.geometry = gpu_format(gpu, "%s%s", per_primitive, emitting_geometry);
    const struct pixels emitted = corners_render(gpu, &info, corners, CORNER_COUNT);
    info.geometry = gpu_format(gpu, "#extension GL_NV_geometry_shader_passthrough : require\n%s%s",
                               per_primitive, passthrough_geometry);
    instance_log.tolerated = INTERFACE_ERRORS;
    assert_pixels_equal(corners_render(gpu, &info, corners, CORNER_COUNT), emitted);
    instance_log.tolerated = NULL;
    for (uint32_t layer = 0; layer < 2; layer++)
        assert_true(count_pixels(pixels_layer(emitted, layer), CLEAR) < SIDE * SIDE * 9 / 10);
}

#define COMPARISON_NEEDS NEEDS "multiViewport shaderClipDistance largePoints provokingVertexLast"

static void each_topology_matches_the_emitting_shader(void **state)
{
    struct gpu *gpu = test_gpu(state, COMPARISON_NEEDS);
    for (uint32_t id = 0; id <= VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN; id++)
        compare_with_emitting(gpu, &topologies[id], 0, VK_PROVOKING_VERTEX_MODE_FIRST_VERTEX_EXT);
}

static void the_last_vertex_provokes_as_with_the_emitting_shader(void **state)
{
    struct gpu *gpu = test_gpu(state, COMPARISON_NEEDS);
    const VkPrimitiveTopology ids[] = {VK_PRIMITIVE_TOPOLOGY_LINE_STRIP,
                                       VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP,
                                       VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN};
    for (size_t i = 0; i < ARRAY_LENGTH(ids); i++)
        compare_with_emitting(gpu, &topologies[ids[i]], 0,
                              VK_PROVOKING_VERTEX_MODE_LAST_VERTEX_EXT);
}

static void tessellated_primitives_match_the_emitting_shader(void **state)
{
    struct gpu *gpu = test_gpu(state, COMPARISON_NEEDS);
    const VkPrimitiveTopology ids[] = {VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
                                       VK_PRIMITIVE_TOPOLOGY_LINE_LIST,
                                       VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
    for (size_t i = 0; i < ARRAY_LENGTH(ids); i++)
        compare_with_emitting(gpu, &topologies[ids[i]], WITH_TESSELLATION,
                              VK_PROVOKING_VERTEX_MODE_FIRST_VERTEX_EXT);
}

/* The extensions' usual purpose: one primitive, no vertex copied, to several layers. */
static void a_viewport_mask_sends_each_primitive_to_chosen_layers(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS "VK_NV_viewport_array2 multiViewport");
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){8, 1, .layers = 4}),
        .viewport_count = 3,
    };
    count_fragments(&info);
    stages_apply(gpu, &info, (struct stages){3, .last_declarations = R"(
        out gl_PerVertex { vec4 gl_Position; float gl_PointSize; };)"});
    info.geometry = R"(
        #extension GL_NV_geometry_shader_passthrough : require
        #extension GL_NV_viewport_array2 : require
        layout(triangles) in;
        layout(passthrough) in gl_PerVertex { vec4 gl_Position; float gl_PointSize; } gl_in[];
        layout(viewport_relative) out highp int gl_Layer;
        void main() { gl_ViewportMask[0] = gl_PrimitiveIDIn; gl_Layer = 1; })";
    struct corner corners[8 * 3];
    for (uint32_t x = 0; x < 8; x++)
        corners_around_pixel(&corners[3 * x], 3, x, 0);
    assert_picture(corners_render(gpu, &info, corners, ARRAY_LENGTH(corners)),
                   "........ .1.1.1.1 ..11..11 ....1111");
}

/* A shader in assembly, with places for what GLSL cannot say or will not compile. The position and
 * the block's second member pass through; its first member is read into a per-primitive output. */
struct variation {
    const char *input, *vertices; /* the execution mode and its number of vertices */
    const char *invocations, *decorations, *code;
};

static const char *assemble_geometry(struct gpu *gpu, struct variation variation)
{
    return gpu_format(gpu, R"(
        OpCapability Geometry
        OpCapability GeometryShaderPassthroughNV
        OpExtension "SPV_NV_geometry_shader_passthrough"
        OpMemoryModel Logical GLSL450
        OpEntryPoint Geometry %%main "main" %%positions %%blocks %%output %%invocation %%primitive
        OpExecutionMode %%main %s
        OpExecutionMode %%main Invocations %s
        OpExecutionMode %%main OutputTriangleStrip
        OpExecutionMode %%main OutputVertices 3
        OpDecorate %%PerVertex Block
        OpMemberDecorate %%PerVertex 0 BuiltIn Position
        OpMemberDecorate %%PerVertex 0 PassthroughNV
        OpDecorate %%Block Block
        OpMemberDecorate %%Block 0 Location 0
        OpMemberDecorate %%Block 1 Location 1
        OpMemberDecorate %%Block 1 PassthroughNV
        OpDecorate %%output Location 0
        OpDecorate %%invocation BuiltIn InvocationId
        OpDecorate %%primitive BuiltIn PrimitiveId
        %s
        %%void = OpTypeVoid
        %%function = OpTypeFunction %%void
        %%int = OpTypeInt 32 1
        %%float = OpTypeFloat 32
        %%vec4 = OpTypeVector %%float 4
        %%bool = OpTypeBool
        %%false = OpConstantFalse %%bool
        %%zero = OpConstant %%int 0
        %%two = OpConstant %%int 2
        %%count = OpConstant %%int %s
        %%PerVertex = OpTypeStruct %%vec4
        %%Block = OpTypeStruct %%float %%float
        %%PerVertices = OpTypeArray %%PerVertex %%count
        %%Blocks = OpTypeArray %%Block %%count
        %%in_PerVertices = OpTypePointer Input %%PerVertices
        %%in_Blocks = OpTypePointer Input %%Blocks
        %%in_int = OpTypePointer Input %%int
        %%in_float = OpTypePointer Input %%float
        %%out_float = OpTypePointer Output %%float
        %%positions = OpVariable %%in_PerVertices Input
        %%blocks = OpVariable %%in_Blocks Input
        %%invocation = OpVariable %%in_int Input
        %%primitive = OpVariable %%in_int Input
        %%output = OpVariable %%out_float Output
        %%main = OpFunction %%void None %%function
        %%entry = OpLabel
        %%pointer = OpAccessChain %%in_float %%blocks %%two %%zero
        %%consumed = OpLoad %%float %%pointer
        OpStore %%output %%consumed
        %s
        OpReturn
        OpFunctionEnd)",
                      variation.input ?: "Triangles", variation.invocations ?: "1",
                      variation.decorations ?: "", variation.vertices ?: "3", variation.code ?: "");
}

static struct graphics_info variation_info(struct gpu *gpu, struct variation variation)
{
    return (struct graphics_info){
        .target = target_create(gpu, (struct target_info){4, 1}),
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .vertex = R"(
            out gl_PerVertex { vec4 gl_Position; };
            layout(location = 0) out Block { float consumed, passed; };
            void main() {
                gl_Position = vec4(gl_VertexIndex % 2 * 4 - 1, gl_VertexIndex / 2 * 4 - 1, 0, 1);
                consumed = 3 * gl_VertexIndex;
                passed = 2 * gl_Position.x + 1.5;
            })",
        .geometry = assemble_geometry(gpu, variation),
        .fragment = R"(
            layout(location = 0) in float per_primitive;
            layout(location = 1) in float passed;
            layout(location = 0) out vec4 color;
            void main() { color = vec4(per_primitive + passed, 0, 0, 0) / 255; })",
    };
}

static void single_members_of_a_block_pass_through(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    instance_log.tolerated = INTERFACE_ERRORS;
    const struct graphics_info info = variation_info(gpu, (struct variation){0});
    assert_picture(render(gpu, &info, 3), "6789");
}

static void assert_refused(struct gpu *gpu, struct graphics_info info, const char *rule)
{
    test_context("the rule about %s", rule);
    instance_log = (struct instance_log){.tolerated = ""};
    info.may_fail = true;
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    if (pipeline->result >= 0 || pipeline->handle)
        gpu_fail("the pipeline was made");
    if (!strstr(instance_log.driver_errors, "PassthroughNV") ||
        !strstr(instance_log.driver_errors, rule))
        gpu_fail("the message does not name the rule: %s", instance_log.driver_errors);
}

static void each_misuse_in_a_geometry_shader_is_refused_by_its_rule(void **state)
{
    static const struct {
        const char *rule;
        struct variation variation;
        VkPrimitiveTopology topology;
    } misuses[] = {
        {"Input storage class", {.decorations = "OpDecorate %output PassthroughNV"}},
        {"adjacency", {"InputLinesAdjacency", "4"}, VK_PRIMITIVE_TOPOLOGY_LINE_LIST_WITH_ADJACENCY},
        {"adjacency",
         {"InputTrianglesAdjacency", "6"},
         VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY},
        {"invocation count", {.invocations = "2"}},
        {"OpEmitVertex", {.code = "OpEmitVertex"}},
        {"OpEndPrimitive", {.code = "OpEndPrimitive"}},
        {"InvocationId", {.decorations = "OpDecorate %invocation PassthroughNV"}},
        {"PrimitiveId", {.decorations = "OpDecorate %primitive PassthroughNV"}},
        /* The rule is about static use, so it covers code that never runs. */
        {"OpEmitVertex", {.code = R"(
            OpSelectionMerge %after None
            OpBranchConditional %false %never %after
            %never = OpLabel
            OpEmitVertex
            OpBranch %after
            %after = OpLabel)"}},
    };
    struct gpu *gpu = test_gpu(state, NEEDS);
    for (size_t i = 0; i < ARRAY_LENGTH(misuses); i++) {
        struct graphics_info info = variation_info(gpu, misuses[i].variation);
        info.topology = misuses[i].topology ?: info.topology;
        assert_refused(gpu, info, misuses[i].rule);
    }
}

static const char *assemble_other_stage(struct gpu *gpu, const char *model, const char *mode)
{
    return gpu_format(gpu, R"(
        OpCapability Shader
        OpCapability GeometryShaderPassthroughNV
        OpExtension "SPV_NV_geometry_shader_passthrough"
        OpMemoryModel Logical GLSL450
        OpEntryPoint %s %%main "main" %%input
        %s
        OpDecorate %%input Location 0
        OpDecorate %%input PassthroughNV
        %%void = OpTypeVoid
        %%function = OpTypeFunction %%void
        %%float = OpTypeFloat 32
        %%in_float = OpTypePointer Input %%float
        %%input = OpVariable %%in_float Input
        %%main = OpFunction %%void None %%function
        %%entry = OpLabel
        %%value = OpLoad %%float %%input
        OpReturn
        OpFunctionEnd)",
                      model, mode);
}

static void the_decoration_is_refused_in_other_stages(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){0}),
        .fragment = assemble_other_stage(gpu, "Fragment", "OpExecutionMode %main OriginUpperLeft"),
    };
    assert_refused(gpu, info, "within a geometry shader");
    info.fragment = NULL;
    info.vertex = assemble_other_stage(gpu, "Vertex", "");
    assert_refused(gpu, info, "within a geometry shader");
}

API_TEST_MAIN(API_TEST(each_topology_matches_the_emitting_shader),
              API_TEST(the_last_vertex_provokes_as_with_the_emitting_shader),
              API_TEST(tessellated_primitives_match_the_emitting_shader),
              API_TEST(a_viewport_mask_sends_each_primitive_to_chosen_layers),
              API_TEST(single_members_of_a_block_pass_through),
              API_TEST(each_misuse_in_a_geometry_shader_is_refused_by_its_rule),
              API_TEST(the_decoration_is_refused_in_other_stages))
