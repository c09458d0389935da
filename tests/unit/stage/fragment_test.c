/*
 * Random state and quad lists against fragment_model.c. No sample is covered twice, so that each
 * result is one step from known contents. Depths and colours are such that interpolating them is
 * exact.
 */
#include <math.h>

#include "fragment_model.h"
#include "harness.h"
#include "jit/stage/program.h"
#include "scoria/format/surface.h"
#include "scoria/util/hash_map.h"

#define WIDTH 12
#define HEIGHT 8
#define TILE_X 64
#define TILE_Y 128
#define PRIMITIVES 4
#define ROUNDS 36
#define PICK(seed, ...) \
    ((uint32_t[]){__VA_ARGS__})[random_below(seed, sizeof((uint32_t[]){__VA_ARGS__}) / 4)]

struct test_primitive {
    uint8_t header[sizeof(struct primitive)];
    float color[3][4]; /* a0, d1, d2 */
    float second_color[4];
};

struct scene {
    struct graphics_state state;
    bool discards; /* where red is below a quarter */
    alignas(VEC4_BYTES) struct test_primitive primitives[PRIMITIVES];
    struct quad_list quads;
    uint32_t quad_count;
    struct model_sample model[MAX_SAMPLES][HEIGHT][WIDTH];
    uint64_t samples_passed;
    struct surface surfaces[3]; /* colour, depth, stencil */
    alignas(CACHE_LINE_BYTES) uint8_t memory[3][MAX_SAMPLES][WIDTH * HEIGHT * 16];
    uint8_t first_contents[3][MAX_SAMPLES][WIDTH * HEIGHT * 16];
};

static struct graphics_program *make_test_program(struct jit *jit, bool discards)
{
    struct ir_builder b = begin_shader(STAGE_FRAGMENT);
    struct ir_instr *values[8];
    for (uint32_t i = 0; i < 8; i++) {
        b.shader->inputs[i].flat = i >= 4;
        values[i] = interpolated(&b, i);
    }
    if (discards) {
        struct ir_instr *block = ir_open_block(&b);
        ir_open_if(&b, ir_binary(&b, IR_FLT, values[0], ir_const_float(&b, IR_F32, 0.25)));
        statement(&b, IR_DEMOTE, 0);
        ir_break(&b, block);
        ir_close(&b);
        ir_close(&b);
    }
    for (uint32_t i = 0; i < 8; i++)
        output(&b, i < 4 ? IO_GENERIC + i : IO_SECOND_COLOR + i - 4, NULL, values[i]);
    return make_program(jit,
                        SHADERS(copying_vertex_shader(SLOTS(0, 1, 2, 3, 4, 5, 6, 7)), b.shader));
}

/* A multiple of 1/16 from `low` / 16 to `high` / 16. */
static float sixteenths(uint64_t *seed, int low, int high)
{
    return (float)(low + (int)random_below(seed, high - low + 1)) / 16;
}

static void random_blend(struct blend_state *blend, uint64_t *seed)
{
    uint32_t factors = VK_BLEND_FACTOR_ONE_MINUS_SRC1_ALPHA + 1;
    *blend = (struct blend_state){
        .logic_op_enable = random_below(seed, 5) == 0,
        .logic_op = random_below(seed, 16),
        .color_write_enables = 1,
    };
    blend->attachments[0].enable = random_below(seed, 5) != 0;
    blend->attachments[0].write_mask = random_below(seed, 3) ? 0xf : random_below(seed, 16);
    VkColorBlendEquationEXT *equation = &blend->attachments[0].function.equation;
    equation->srcColorBlendFactor = random_below(seed, factors);
    equation->dstColorBlendFactor = random_below(seed, factors);
    equation->colorBlendOp = PICK(seed, 0, 0, 0, 1, 2, 3, 4);
    equation->srcAlphaBlendFactor = random_below(seed, factors);
    equation->dstAlphaBlendFactor = random_below(seed, factors);
    equation->alphaBlendOp = PICK(seed, 0, 0, 0, 1, 2, 3, 4);
    for (uint32_t c = 0; c < 4; c++)
        blend->constants[c] = sixteenths(seed, -4, 20);
}

static void random_tests(struct depth_stencil_state *tests, uint64_t *seed)
{
    tests->depth_test = random_below(seed, 3);
    tests->depth_write = random_below(seed, 3);
    tests->depth_compare = random_below(seed, 8);
    tests->depth_bounds_test = random_below(seed, 4) == 0;
    tests->depth_bounds[0] = 0.2f;
    tests->depth_bounds[1] = 0.9f;
    tests->stencil_test = random_below(seed, 2);
    for (uint32_t i = 0; i < 2; i++) {
        VkStencilOpState *face = &tests->stencil[i];
        face->failOp = random_below(seed, 8);
        face->passOp = random_below(seed, 8);
        face->depthFailOp = random_below(seed, 8);
        face->compareOp = random_below(seed, 8);
        face->compareMask = PICK(seed, 0x3, 0xff, 0x1f0);
        face->writeMask = PICK(seed, 0x5a, ~0U);
        face->reference = random_below(seed, 512);
    }
}

static void random_state(struct graphics_state *state, uint64_t *seed)
{
    state->formats.color[0] =
        PICK(seed, VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_R8G8B8A8_UNORM,
             VK_FORMAT_R8_UNORM, VK_FORMAT_R5G6B5_UNORM_PACK16, VK_FORMAT_R8G8B8A8_SRGB,
             VK_FORMAT_R8G8B8A8_SNORM, VK_FORMAT_A2B10G10R10_UNORM_PACK32,
             VK_FORMAT_R16G16B16A16_SFLOAT, VK_FORMAT_R32G32B32A32_SFLOAT);
    state->formats.depth =
        PICK(seed, VK_FORMAT_D16_UNORM, VK_FORMAT_X8_D24_UNORM_PACK32, VK_FORMAT_D32_SFLOAT);
    state->formats.stencil = VK_FORMAT_S8_UINT;
    state->raster.samples = PICK(seed, 1, 1, 4, 8);
    state->multisample.sample_mask = PICK(seed, ~0U, 0x6d);
    state->multisample.sample_shading = random_below(seed, 3) == 0;
    state->multisample.min_sample_shading = 1;
    random_blend(&state->blend, seed);
    random_tests(&state->depth_stencil, seed);
}

/* The origin is 2 pixels above and to the left of the tile. w is 2 everywhere. */
static void random_primitive(struct test_primitive *primitive, uint64_t *seed)
{
    struct primitive header = {
        .depth = {sixteenths(seed, 2, 14), sixteenths(seed, -1, 1) / 4,
                  sixteenths(seed, -1, 1) / 4},
        .placement = (TILE_X - 2) | (TILE_Y - 2) << PLACEMENT_Y_SHIFT | random_below(seed, 2),
        .inverse_w = {0.5f},
        .weight1 = {.dx = 1 / 32.0f},
        .weight2 = {.dy = 1 / 32.0f},
    };
    memcpy(primitive->header, &header, sizeof(header));
    for (uint32_t c = 0; c < 4; c++) {
        primitive->color[0][c] = sixteenths(seed, -2, 18);
        primitive->color[1][c] = sixteenths(seed, -8, 8);
        primitive->color[2][c] = sixteenths(seed, -8, 8);
        primitive->second_color[c] = sixteenths(seed, -2, 18);
    }
}

static uint8_t *texel_at(const struct surface *surface, uint32_t x, uint32_t y, uint32_t sample)
{
    return surface->base + sample * surface->sample_pitch + surface_offset(surface, x, y);
}

/* What the attachment would hold. */
static float stored_depth(const struct scene *scene, float depth, uint8_t *texel)
{
    const struct format_info *format = format_info(scene->state.formats.depth);
    VkClearColorValue value = {{CLAMP(depth, 0, 1)}};
    format_pack_row(format, &value, texel, 1);
    format_unpack_row(format, texel, &value, 1);
    return value.float32[0];
}

static void fill_attachments(struct scene *scene, uint64_t *seed)
{
    const struct attachment_formats *formats = &scene->state.formats;
    const VkFormat planes[] = {formats->color[0], formats->depth, formats->stencil};
    for (uint32_t i = 0; i < 3; i++) {
        uint32_t bytes = format_info(planes[i])->texel_bytes;
        scene->surfaces[i] = (struct surface){
            .base = scene->memory[i][0],
            .texel_bytes = bytes,
            .blocked = true,
            .row_pitch = WIDTH * BLOCK_SIZE * bytes,
            .sample_pitch = sizeof(scene->memory[i][0]),
        };
    }
    for (uint32_t i = 0; i < MAX_SAMPLES * HEIGHT * WIDTH; i++) {
        uint32_t x = i % WIDTH, y = i / WIDTH % HEIGHT, s = i / (WIDTH * HEIGHT);
        struct model_sample *sample = &scene->model[s][y][x];
        VkClearColorValue color;
        for (uint32_t c = 0; c < 4; c++)
            color.float32[c] = random_between(seed, -0.25f, 1.25f);
        format_pack_row(format_info(planes[0]), &color, sample->color, 1);
        memcpy(texel_at(&scene->surfaces[0], x, y, s), sample->color,
               scene->surfaces[0].texel_bytes);
        sample->depth =
            stored_depth(scene, sixteenths(seed, 0, 16), texel_at(&scene->surfaces[1], x, y, s));
        sample->stencil = PICK(seed, 0, 255, random_next(seed));
        *texel_at(&scene->surfaces[2], x, y, s) = sample->stencil;
    }
}

static void model_sample(struct scene *scene, const struct test_primitive *primitive, uint32_t x,
                         uint32_t y, uint32_t index)
{
    const struct graphics_state *state = &scene->state;
    struct primitive header;
    memcpy(&header, primitive->header, sizeof(header));
    struct sample_locations all = standard_sample_locations(state->raster.samples);
    float sample_x = (float)x + 2 + (float)(all.x >> 4 * index & 15) / 16;
    float sample_y = (float)y + 2 + (float)(all.y >> 4 * index & 15) / 16;
    float depth = header.depth.at_origin + header.depth.dx * sample_x + header.depth.dy * sample_y;

    bool per_sample = state->multisample.sample_shading;
    float b1 = (per_sample ? sample_x : (float)x + 2.5f) / 16;
    float b2 = (per_sample ? sample_y : (float)y + 2.5f) / 16;
    float color[4];
    for (uint32_t c = 0; c < 4; c++)
        color[c] =
            primitive->color[0][c] + b1 * primitive->color[1][c] + b2 * primitive->color[2][c];

    struct model_sample *sample = &scene->model[index][y][x];
    uint8_t texel[4];
    if (!(state->multisample.sample_mask >> index & 1) || (scene->discards && color[0] < 0.25f) ||
        !model_tests(&state->depth_stencil, header.placement & PLACEMENT_BACK_FACING,
                     stored_depth(scene, depth, texel), sample))
        return;
    scene->samples_passed++;
    model_color(state, color, primitive->second_color, sample);
}

static void add_quad(struct scene *scene, uint32_t primitive, uint32_t x, uint32_t y,
                     uint32_t coverage, uint32_t run_length)
{
    uint32_t entry = scene->quad_count++;
    coverage &= low_bits(4 * scene->state.raster.samples);
    scene->quads.primitives[entry] = primitive * sizeof(struct test_primitive);
    scene->quads.positions[entry] = x | y << POSITION_Y_SHIFT;
    if (entry % QUADS_PER_GROUP == 0)
        scene->quads.positions[entry] |= run_length << POSITION_RUN_SHIFT;
    scene->quads.coverage[entry] = coverage;
    for (uint32_t block = 0; block < MAX(run_length, 1); block++) {
        for_each_bit(bit, coverage)
            model_sample(scene, &scene->primitives[primitive], x + BLOCK_SIZE * block + bit % 2,
                         y + bit / 2 % 2, bit / 4);
    }
}

/* A run over the lower blocks; above it, each quad is split between two primitives. */
static void random_quads(struct scene *scene, uint64_t *seed)
{
    for (uint32_t quad = 0; quad < QUADS_PER_GROUP; quad++)
        add_quad(scene, 1, quad % 2 * 2, BLOCK_SIZE + quad / 2 * 2, UINT32_MAX, WIDTH / BLOCK_SIZE);
    for (uint32_t quad = 0; quad < WIDTH; quad++) {
        uint32_t x = quad / 2 * 2, y = quad % 2 * 2, coverage = random_next(seed);
        add_quad(scene, random_below(seed, PRIMITIVES), x, y, coverage, 0);
        add_quad(scene, random_below(seed, PRIMITIVES), x, y, ~coverage, 0);
    }
}

static void check_color(const struct scene *scene, const uint8_t *actual, const uint8_t *expected)
{
    const struct format_info *format = format_info(scene->state.formats.color[0]);
    VkClearColorValue x, y;
    format_unpack_row(format, actual, &x, 1);
    format_unpack_row(format, expected, &y, 1);
    for (uint32_t c = 0; c < 4; c++) {
        /* One step, since a result near the middle of two may round to either. */
        float steps = (float)low_bits(MIN(format->channels[c].bits, 9) - format_is_signed(format));
        float tolerance = (format->numeric == NUMERIC_SRGB ? 2.5f : 1.01f) / steps;
        if (format->channels[c].bits && !(fabsf(x.float32[c] - y.float32[c]) <= tolerance))
            fail_msg("%s channel %u is %g, not %g", format->name, c, x.float32[c], y.float32[c]);
    }
}

static void check_attachments(const struct scene *scene)
{
    for (uint32_t i = 0; i < MAX_SAMPLES * HEIGHT * WIDTH; i++) {
        uint32_t x = i % WIDTH, y = i / WIDTH % HEIGHT, s = i / (WIDTH * HEIGHT);
        const struct model_sample *expected = &scene->model[s][y][x];
        VkClearColorValue depth;
        format_unpack_row(format_info(scene->state.formats.depth),
                          texel_at(&scene->surfaces[1], x, y, s), &depth, 1);
        assert_true(fabsf(depth.float32[0] - expected->depth) < 1e-6f);
        assert_int_equal(*texel_at(&scene->surfaces[2], x, y, s), expected->stencil);
        check_color(scene, texel_at(&scene->surfaces[0], x, y, s), expected->color);
    }
}

/* Draws with 1 / w rising from left to right, and leaves the scene as it was at first. */
static uint64_t hash_of_drawing(struct scene *scene, const struct fragment_code *code,
                                struct fragment_args args, float slope)
{
    alignas(VEC4_BYTES) struct test_primitive primitives[PRIMITIVES];
    memcpy(primitives, scene->primitives, sizeof(primitives));
    for (uint32_t i = 0; i < PRIMITIVES; i++)
        memcpy(primitives[i].header + offsetof(struct primitive, inverse_w.dx), &slope,
               sizeof(slope));
    args.primitives = (const uint8_t *)primitives;
    args.samples_passed = 0;
    stage_run(code->function, &args.context, scene->quad_count / QUADS_PER_GROUP);
    uint64_t hash = hash_bytes(scene->memory, sizeof(scene->memory)) + args.samples_passed;
    memcpy(scene->memory, scene->first_contents, sizeof(scene->memory));
    return hash;
}

/* The quick code is held to the model, and the tuned code to the quick code's bits. */
static void draw_scene(struct scene *scene, struct jit *jit)
{
    struct graphics_program *program = make_test_program(jit, scene->discards);
    struct fragment_constants constants = fragment_constants_from_state(&scene->state, false);
    struct fragment_args args = {
        .context = test_context(),
        .constants = &constants,
        .primitives = (const uint8_t *)scene->primitives,
        .quads = &scene->quads,
        .tile_x = TILE_X,
        .tile_y = TILE_Y,
    };
    const enum target_index targets[] = {TARGET_COLOR, TARGET_DEPTH, TARGET_STENCIL};
    for (uint32_t i = 0; i < 3; i++) {
        const struct surface *surface = &scene->surfaces[i];
        args.targets[targets[i]] =
            (struct tile_target){surface->base, surface->row_pitch, surface->sample_pitch};
    }
    const struct fragment_code *code = fragment_of(program, &scene->state);
    uint32_t group_count = scene->quad_count / QUADS_PER_GROUP;
    const float slopes[] = {0, 0.03f};
    uint64_t quick[2];
    set_tuning(TUNE_NEVER);
    for (uint32_t i = 0; i < 2; i++)
        quick[i] = hash_of_drawing(scene, code, args, slopes[i]);
    stage_run(code->function, &args.context, group_count);
    assert_int_equal(args.samples_passed, scene->samples_passed);
    check_attachments(scene);

    set_tuning(TUNE_AT_ONCE);
    memcpy(scene->memory, scene->first_contents, sizeof(scene->memory));
    for (uint32_t i = 0; i < 2; i++)
        assert_int_equal(hash_of_drawing(scene, code, args, slopes[i]), quick[i]);
    graphics_program_destroy(program);
}

static void random_state_draws_as_specified(void **unused)
{
    (void)unused;
    static struct scene scene;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        uint64_t seed = round;
        memset(&scene, 0, sizeof(scene));
        scene.discards = random_below(&seed, 3) == 0;
        random_state(&scene.state, &seed);
        for (uint32_t i = 0; i < PRIMITIVES; i++)
            random_primitive(&scene.primitives[i], &seed);
        fill_attachments(&scene, &seed);
        random_quads(&scene, &seed);
        memcpy(scene.first_contents, scene.memory, sizeof(scene.memory));
        draw_scene(&scene, jit_for_round(round));
    }
}

int run_fragment_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_state_draws_as_specified),
    };
    return cmocka_run_group_tests_name("fragment", tests, NULL, NULL);
}
