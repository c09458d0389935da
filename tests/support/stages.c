#include "stages.h"

#include "api_test.h"

static const char vertex_text[] = R"(
    layout(location = 0) in vec4 pixel;
    layout(location = 1) in vec4 in_value;
    layout(location = 0) out vec4 out_value;
    void main() {
        vec4 position = vec4(pixel.xy / SIZE * 2 - 1, pixel.z, 1) * (pixel.w == 0 ? 1 : pixel.w);
        vec4 value = in_value;
        hook(position, value);
        gl_Position = position;
        out_value = value;
    })";

static const char control_text[] = R"(
    layout(vertices = CORNERS) out;
    layout(location = 0) in vec4 in_value[];
    layout(location = 0) out vec4 out_value[];
    void main() {
        vec4 position = gl_in[gl_InvocationID].gl_Position, value = in_value[gl_InvocationID];
        hook(position, value);
        gl_out[gl_InvocationID].gl_Position = position;
        out_value[gl_InvocationID] = value;
        gl_TessLevelOuter = float[](CORNERS == 3 ? LEVEL : 1, LEVEL, LEVEL, LEVEL);
        gl_TessLevelInner = float[](LEVEL, LEVEL);
    })";

static const char evaluation_text[] = R"(
    layout(DOMAIN) in;
    layout(location = 0) in vec4 in_value[];
    layout(location = 0) out vec4 out_value;
    void main() {
        float u = gl_TessCoord.x;
        vec3 weights = CORNERS == 3 ? gl_TessCoord : CORNERS == 2 ? vec3(1 - u, u, 0) : vec3(1);
        vec4 position = vec4(0), value = vec4(0);
        for (int i = 0; i < CORNERS; i++) {
            position += weights[i] * gl_in[i].gl_Position;
            value += weights[i] * in_value[i];
        }
        hook(position, value);
        gl_Position = position;
        out_value = value;
    })";

static const char geometry_text[] = R"(
    layout(INPUT) in;
    layout(OUTPUT, max_vertices = CORNERS) out;
    layout(location = 0) in vec4 in_value[];
    layout(location = 0) out vec4 out_value;
    void main() {
        for (int i = 0; i < CORNERS; i++) {
            vec4 position = gl_in[i].gl_Position, value = in_value[i];
            hook(position, value);
            gl_Position = position;
            gl_PrimitiveID = gl_PrimitiveIDIn;
            out_value = value;
            EmitVertex();
        }
    })";

static const char value_fragment[] = R"(
    layout(location = 0) in vec4 value;
    layout(location = 0) out vec4 color;
    void main() { color = value; })";

static const struct {
    VkPrimitiveTopology list;
    const char *domain, *input, *output;
} shapes[] = {
    [1] = {VK_PRIMITIVE_TOPOLOGY_POINT_LIST, "isolines, point_mode", "points", "points"},
    [2] = {VK_PRIMITIVE_TOPOLOGY_LINE_LIST, "isolines", "lines", "line_strip"},
    [3] = {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST, "triangles", "triangles", "triangle_strip"},
};

static const char *with_hook(struct gpu *gpu, const struct stages *stages, const char *text,
                             bool is_last)
{
    return gpu_format(gpu, "%s\nvoid hook(inout vec4 position, inout vec4 value) { %s %s %s }%s",
                      is_last ? stages->last_declarations ?: "" : "", stages->every_code ?: "",
                      is_last ? "gl_PointSize = 1;" : "", is_last ? stages->last_code ?: "" : "",
                      text);
}

static const char *definitions(struct gpu *gpu, const struct graphics_info *info,
                               const struct stages *stages)
{
    return gpu_format(gpu,
                      "#define SIZE vec2(%u, %u)\n#define CORNERS %u\n#define LEVEL %u\n"
                      "#define DOMAIN %s\n#define INPUT %s\n#define OUTPUT %s\n%s",
                      info->target->info.width, info->target->info.height, stages->corners,
                      stages->level ?: 1, shapes[stages->corners].domain,
                      shapes[stages->corners].input, shapes[stages->corners].output,
                      info->prelude ?: "");
}

void stages_apply(struct gpu *gpu, struct graphics_info *info, struct stages stages)
{
    test_context("%u corners%s%s", stages.corners,
                 stages.with & WITH_TESSELLATION ? ", tessellation" : "",
                 stages.with & WITH_GEOMETRY ? ", geometry shader" : "");
    info->vertex_bindings[0].stride = sizeof(struct corner);
    for (uint32_t i = 0; i < 2; i++)
        info->attributes[i] = (VkVertexInputAttributeDescription){
            i, 0, VK_FORMAT_R32G32B32A32_SFLOAT, i * offsetof(struct corner, value)};
    info->topology = info->topology ?: shapes[stages.corners].list;
    info->prelude = definitions(gpu, info, &stages);
    info->vertex = with_hook(gpu, &stages, vertex_text, !stages.with);
    if (stages.with & WITH_TESSELLATION) {
        info->topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST;
        info->tessellation.patchControlPoints = stages.corners;
        info->control = with_hook(gpu, &stages, control_text, false);
        info->evaluation = with_hook(gpu, &stages, evaluation_text, !(stages.with & WITH_GEOMETRY));
    }
    if (stages.with & WITH_GEOMETRY)
        info->geometry = with_hook(gpu, &stages, geometry_text, true);
    info->fragment = info->fragment ?: value_fragment;
}

void count_fragments(struct graphics_info *info)
{
    info->blend[0] =
        (VkPipelineColorBlendAttachmentState)BLEND(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE);
    info->fragment = R"(
        layout(location = 0) out vec4 color;
        void main() { color = vec4(1.0 / 255, 0, 0, 0); })";
}

VkCommandBuffer corners_begin(struct gpu *gpu, const struct graphics_info *info,
                              const struct corner *corners, uint32_t count)
{
    pipeline_bind(gpu, graphics_pipeline_create(gpu, info));
    buffer_bind_vertices(gpu, 0, buffer_create(gpu, count * sizeof(*corners), corners));
    return target_begin(gpu, info->target);
}

struct pixels corners_render(struct gpu *gpu, const struct graphics_info *info,
                             const struct corner *corners, uint32_t count)
{
    vkCmdDraw(corners_begin(gpu, info, corners, count), count, 1, 0, 0);
    return target_finish(gpu, info->target);
}

void corners_around_pixel(struct corner *corners, uint32_t count, uint32_t x, uint32_t y)
{
    static const float offsets[][3][2] = {
        [1] = {{0.5f, 0.5f}},
        [2] = {{0, 0.5f}, {1, 0.5f}},
        [3] = {{0, 0}, {0.5f, 1}, {1, 0}},
    };
    for (uint32_t i = 0; i < count; i++)
        corners[i] = (struct corner){x + offsets[count][i][0], y + offsets[count][i][1]};
}
