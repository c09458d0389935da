/*
 * A costly shader runs only for the fragments that stay visible, once it is tuned. Each test draws
 * random rectangles, and holds the result to drawing them one after another.
 */
#include "support/api_test.h"

#define WIDTH 150
#define HEIGHT 70
#define DEPTH_STEPS 8
#define CLEARED_DEPTH 4

struct rectangle {
    int32_t left, top, right, bottom;
    uint32_t depth; /* in steps, so that many are equal */
    uint32_t color;
};

/* The way in which a rectangle is drawn. */
enum style {
    OPAQUE,
    ONLY_RED,
    ADDED,
    CLEARED,
    STYLE_COUNT,
};

static const char prelude[] =
    "layout(push_constant) uniform Rectangle { ivec4 box; uint depth, color; };";

static const char vertex[] = R"(
    void main() {
        vec2 corner = vec2(box[gl_VertexIndex % 2 * 2], box[gl_VertexIndex / 2 * 2 + 1]);
        gl_Position = vec4(corner / vec2(150, 70) * 2 - 1, depth / 8.0, 1);
    })";

/* The samples make it costly. They add up to zero, if the derivatives are right. */
static const char fragment[] = R"(
    layout(binding = 0) uniform sampler2D black;
    layout(location = 0) out vec4 result;
    void main() {
        vec2 at = gl_FragCoord.xy;
        result = unpackUnorm4x8(color) * dFdx(at.x) * dFdy(at.y) + texture(black, at) +
                 texture(black, at * 2) + texture(black, at * 3);
    })";

struct canvas {
    const struct target *target;
    const struct pipeline *pipelines[CLEARED];
    VkCompareOp compare;
    uint32_t colors[WIDTH * HEIGHT], depths[WIDTH * HEIGHT], samples_passed;
};

static struct canvas *canvas_create(struct gpu *gpu, VkCompareOp compare)
{
    struct canvas *canvas = gpu_alloc(gpu, sizeof(*canvas));
    struct target *target = target_create(
        gpu, (struct target_info){WIDTH, HEIGHT, .depth_stencil = VK_FORMAT_D32_SFLOAT});
    target->clear_depth_stencil.depth = (float)CLEARED_DEPTH / DEPTH_STEPS;
    const struct image *black = image_create(gpu, (struct image_info){0});
    image_write(gpu, black, 0, &(uint32_t){CLEAR}, sizeof(uint32_t));
    struct graphics_info info = {
        .target = target,
        .prelude = prelude,
        .vertex = vertex,
        .fragment = fragment,
        .bindings = {sampled_image(black, sampler_create(gpu, (VkSamplerCreateInfo){0}))},
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP,
        .depth_stencil = DEPTH_TEST(compare),
    };
    canvas->pipelines[OPAQUE] = graphics_pipeline_create(gpu, &info);
    info.blend[0].colorWriteMask = VK_COLOR_COMPONENT_R_BIT;
    canvas->pipelines[ONLY_RED] = graphics_pipeline_create(gpu, &info);
    info.blend[0] =
        (VkPipelineColorBlendAttachmentState)BLEND(VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ONE);
    canvas->pipelines[ADDED] = graphics_pipeline_create(gpu, &info);
    canvas->target = target;
    canvas->compare = compare;
    return canvas;
}

/* A VkCompareOp has a bit each for less, equal and greater. */
static bool passes(VkCompareOp compare, uint32_t depth, uint32_t stored)
{
    return compare & (depth < stored ? 1 : depth == stored ? 2 : 4);
}

/* Each channel is either 0 or 255, so a sum is an OR. */
static void expect(struct canvas *canvas, const struct rectangle *rectangle, enum style style)
{
    for (int32_t y = rectangle->top; y < rectangle->bottom; y++) {
        for (int32_t x = rectangle->left; x < rectangle->right; x++) {
            uint32_t *color = &canvas->colors[y * WIDTH + x],
                     *depth = &canvas->depths[y * WIDTH + x];
            if (style == CLEARED) {
                *color = CLEAR;
            } else if (passes(canvas->compare, rectangle->depth, *depth)) {
                uint32_t kept = style == OPAQUE ? 0 : style == ONLY_RED ? ~0xffU : ~0U;
                *color = (*color & kept) | (rectangle->color & (style == ONLY_RED ? 0xff : ~0U));
                *depth = rectangle->depth;
                canvas->samples_passed++;
            }
        }
    }
}

static void draw(struct gpu *gpu, struct canvas *canvas, const struct rectangle *rectangle,
                 enum style style)
{
    expect(canvas, rectangle, style);
    if (style == CLEARED) {
        const VkRect2D area = {
            {rectangle->left, rectangle->top},
            {rectangle->right - rectangle->left, rectangle->bottom - rectangle->top}};
        vkCmdClearAttachments(gpu_commands(gpu), 1, &(VkClearAttachment){VK_IMAGE_ASPECT_COLOR_BIT},
                              1, &(VkClearRect){area, 0, 1});
        return;
    }
    pipeline_push(gpu, canvas->pipelines[style], rectangle, sizeof(*rectangle));
    vkCmdDraw(pipeline_bind(gpu, canvas->pipelines[style]), 4, 1, 0, 0);
}

static struct rectangle random_rectangle(uint64_t *seed, uint32_t largest)
{
    struct rectangle rectangle = {random_below(seed, WIDTH), random_below(seed, HEIGHT)};
    int32_t width = 1 + random_below(seed, largest), height = 1 + random_below(seed, largest);
    rectangle.right = MIN(rectangle.left + width, WIDTH);
    rectangle.bottom = MIN(rectangle.top + height, HEIGHT);
    rectangle.depth = random_below(seed, DEPTH_STEPS);
    for (uint32_t byte = 0; byte < 4; byte++)
        rectangle.color |= random_below(seed, 2) * 0xffU << 8 * byte;
    return rectangle;
}

/* One rectangle in `rarity` has a style that is drawn at random. */
static void check_frame(struct gpu *gpu, struct canvas *canvas, uint64_t seed, uint32_t count,
                        uint32_t largest, uint32_t rarity)
{
    canvas->samples_passed = 0;
    for (uint32_t i = 0; i < WIDTH * HEIGHT; i++) {
        canvas->colors[i] = CLEAR;
        canvas->depths[i] = CLEARED_DEPTH;
    }
    VkQueryPool queries = query_pool_create(gpu, VK_QUERY_TYPE_OCCLUSION, 1, 0);
    vkCmdBeginQuery(target_begin(gpu, canvas->target), queries, 0, VK_QUERY_CONTROL_PRECISE_BIT);
    for (uint32_t i = 0; i < count; i++) {
        const struct rectangle rectangle = random_rectangle(&seed, largest);
        draw(gpu, canvas, &rectangle,
             random_below(&seed, rarity) ? OPAQUE : random_below(&seed, STYLE_COUNT));
    }
    vkCmdEndQuery(gpu_commands(gpu), queries, 0);
    assert_words(target_finish(gpu, canvas->target).data, canvas->colors,
                 ARRAY_LENGTH(canvas->colors));
    uint32_t samples_passed;
    query_read(gpu, queries, 0, 1, &samples_passed);
    assert_int_equal(samples_passed, canvas->samples_passed);
}

static void ties_and_mixed_styles_come_out_as_if_drawn_in_order(void **state)
{
    struct gpu *gpu = test_gpu(state, "occlusionQueryPrecise");
    const VkCompareOp compares[] = {VK_COMPARE_OP_LESS, VK_COMPARE_OP_GREATER_OR_EQUAL};
    for (size_t i = 0; i < ARRAY_LENGTH(compares); i++) {
        struct canvas *canvas = canvas_create(gpu, compares[i]);
        for (uint64_t seed = 1; seed <= 6; seed++) {
            test_context("compare %d, seed %d", compares[i], (int)seed);
            check_frame(gpu, canvas, seed, 100, seed % 2 ? 90 : 20, 5);
        }
    }
}

static void a_tile_can_have_any_number_of_draws(void **state)
{
    struct gpu *gpu = test_gpu(state, "occlusionQueryPrecise");
    struct canvas *canvas = canvas_create(gpu, VK_COMPARE_OP_NOT_EQUAL);
    for (uint64_t seed = 1; seed <= 2; seed++)
        check_frame(gpu, canvas, seed, 4000, 5, 100000);
}

API_TEST_MAIN(API_TEST(ties_and_mixed_styles_come_out_as_if_drawn_in_order),
              API_TEST(a_tile_can_have_any_number_of_draws))
