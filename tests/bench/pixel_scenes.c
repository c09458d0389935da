/* Scenes of a few large triangles, whose cost is all in their pixels. */
#include "frame.h"
#include "textures.h"

/* Instances are layers. Each is a strip of two triangles, nearer than the one before. */
static struct graphics_info layers_info(struct gpu *gpu)
{
    return (struct graphics_info){
        .target = target_create(gpu, screen_info()),
        .prelude = "",
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP,
        .depth_stencil = {.depthTestEnable = VK_TRUE, .depthCompareOp = VK_COMPARE_OP_LESS},
        .blend = {BLEND(VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA)},
    };
}

static void create_blend(struct frame *frame)
{
    struct graphics_info info = layers_info(frame->gpu);
    info.vertex = R"(
        layout(location = 0) out vec4 color;
        void main() {
            vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1);
            gl_Position = vec4(corner * 2 - 1, 0.9 - 0.05 * gl_InstanceIndex, 1);
            vec3 phase = vec3(0, 2, 4) + 1.9 * gl_VertexIndex + 0.3 * gl_InstanceIndex;
            color = vec4(0.5 + 0.5 * sin(phase), 0.15 + 0.05 * gl_VertexIndex);
        })";
    info.fragment = R"(
        layout(location = 0) in vec4 color;
        layout(location = 0) out vec4 result;
        void main() { result = color; })";
    frame_add_draw(frame, info, (struct draw){.count = 4, .instances = 16});
}

/* Each layer fills the screen and recedes, from about one texel a pixel at the bottom to ten at the
 * top. They are blended so that the picture depends on every one. */
static void create_texture(struct frame *frame)
{
    struct graphics_info info = layers_info(frame->gpu);
    info.bindings[0] = texture_binding(frame->gpu, 1024, tile_color_pattern);
    info.vertex = R"(
        layout(location = 0) out vec2 uv;
        void main() {
            vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 2 - 1;
            float w = corner.y < 0 ? 3 : 1, angle = 0.2 + 0.5 * gl_InstanceIndex;
            gl_Position = vec4(corner, 0.9 - 0.1 * gl_InstanceIndex, 1) * w;
            uv = mat2(cos(angle), sin(angle), -sin(angle), cos(angle)) * vec2(corner.x * w, 1.6 * w);
        })";
    info.fragment = R"(
        layout(binding = 0) uniform sampler2D image;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 result;
        void main() { result = texture(image, uv) * vec4(1, 1, 1, 0.5); })";
    frame_add_draw(frame, info, (struct draw){.count = 4, .instances = 4});
}

/* A post-processing pass reads what the pass before it drew. */
static void create_blur(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    struct target_info screen = screen_info();
    screen.depth_stencil = VK_FORMAT_UNDEFINED;
    screen.usage = VK_IMAGE_USAGE_SAMPLED_BIT;
    struct graphics_info info = {
        .target = target_create(gpu, screen), .prelude = "", .fragment = R"(
        layout(location = 0) out vec4 result;
        void main() { result = vec4(fract(gl_FragCoord.xyx / vec3(40, 25, 300)), 1); })"};
    frame_add_draw(frame, info, (struct draw){.count = 3});

    const VkSamplerCreateInfo bilinear = {
        .magFilter = VK_FILTER_LINEAR,
        .minFilter = VK_FILTER_LINEAR,
        .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
        .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
    };
    info.bindings[0] = sampled_image(info.target->colors[0], sampler_create(gpu, bilinear));
    info.target = target_create(gpu, screen);
    info.fragment = R"(
        layout(binding = 0) uniform sampler2D image;
        layout(location = 0) out vec4 result;
        void main() {
            vec2 texel = 1.0 / textureSize(image, 0), uv = gl_FragCoord.xy * texel;
            result = vec4(0);
            for (int i = 0; i < 9; i++)
                result += texture(image, uv + vec2(i % 3 - 1, i / 3 - 1) * 1.5 * texel) / 9;
        })";
    frame_add_draw(frame, info, (struct draw){.count = 3});
}

const struct scene pixel_scenes[] = {
    {"blend", SCENE_GRAPHICS, "16 blended full-screen layers", create_blend},
    {"texture", SCENE_GRAPHICS, "4 layers of a 1024x1024 texture, trilinear, in perspective",
     create_texture},
    {"blur", SCENE_EXTRA, "nine bilinear taps from an attachment", create_blur},
    {0},
};
