#include "canvas.h"

#include <stdlib.h>

#include "geometry/list.h"
#include "geometry/worker.h"

#define VIEWPORT_SIZE 256
#define HEAP_SEGMENTS 8

static struct canvas *current;

static float plane_at(struct plane plane, float x, float y)
{
    return plane.at_origin + plane.dx * x + plane.dy * y;
}

static void draw_sample(const struct primitive *primitive, uint32_t x, uint32_t y, uint32_t sample)
{
    assert_true(x < CANVAS_WIDTH && y < CANVAS_HEIGHT);
    float dx = (float)x + 0.5f - (float)(primitive->placement & PLACEMENT_COORD_MASK);
    float dy =
        (float)y + 0.5f - (float)(primitive->placement >> PLACEMENT_Y_SHIFT & PLACEMENT_COORD_MASK);
    float w = 1 / plane_at(primitive->inverse_w, dx, dy);
    struct canvas_sample *out = &current->samples[y][x][sample];
    out->hits++;
    out->last_id = primitive->primitive_id;
    out->order = canvas_order(out->order, primitive->primitive_id);
    out->depth = plane_at(primitive->depth, dx, dy);
    out->varying = primitive->varyings[0][0] +
                   plane_at(primitive->weight1, dx, dy) * w * primitive->varyings[1][0] +
                   plane_at(primitive->weight2, dx, dy) * w * primitive->varyings[2][0];
}

static void draw_quad(const struct fragment_args *args, uint32_t quad, uint32_t block)
{
    const struct quad_list *list = args->quads;
    const struct primitive *primitive = (const void *)(args->primitives + list->primitives[quad]);
    uint32_t x = args->tile_x + (list->positions[quad] & 0xff) + block * BLOCK_SIZE;
    uint32_t y = args->tile_y + (list->positions[quad] >> POSITION_Y_SHIFT & 0xff);
    for_each_bit(bit, list->coverage[quad])
        draw_sample(primitive, x + bit % 2, y + bit / 2 % 2, bit / 4);
}

static void draw_groups(struct stage_function *function, struct shader_context *context,
                        uint32_t group_count)
{
    (void)function;
    struct fragment_args *args = CONTAINER_OF(context, struct fragment_args, context);
    const struct quad_list *list = args->quads;
    for (uint32_t quad = 0; quad < group_count * QUADS_PER_GROUP; quad++) {
        uint32_t first = quad - quad % QUADS_PER_GROUP;
        for (uint32_t other = first; other < quad; other++) {
            if (list->positions[other] == list->positions[quad])
                assert_int_equal(list->coverage[other] & list->coverage[quad], 0);
        }
        uint32_t run = list->positions[first] >> POSITION_RUN_SHIFT;
        for (uint32_t block = 0; block < MAX(run, 1); block++)
            draw_quad(args, quad, block);
    }
}

struct bins {
    struct binner binner;
    struct bin_lists lists;
    uint32_t used_segments;
    struct segment *last;
};

static struct segment *next_segment(struct binner *binner, struct segment *full)
{
    struct bins *bins = CONTAINER_OF(binner, struct bins, binner);
    if (full) {
        bin_lists_add(&bins->lists, binner->heap, full);
        if (bins->last)
            bins->last->next = full;
        bins->last = full;
    }
    assert_true(bins->used_segments < HEAP_SEGMENTS);
    return (struct segment *)(binner->heap + (size_t)bins->used_segments++ * SEGMENT_BYTES);
}

static void bin_primitives(struct bins *bins, const struct draw *draw)
{
    static uint32_t corners[3][CANVAS_MAX_PRIMITIVES + LIST_PADDING];
    static uint32_t ids[CANVAS_MAX_PRIMITIVES + LIST_PADDING];
    const uint32_t stride = sizeof(struct canvas_vertex);
    struct primitive_list list = {
        .count = current->primitive_count,
        .corner_count = current->corner_count,
        .vertices = (const uint8_t *)current->vertices,
        .corners = {corners[0], corners[1], corners[2]},
        .ids = ids,
    };
    for (uint32_t c = 0; c < list.corner_count; c++)
        fill_words(corners[c], list.count, c * stride, list.corner_count * stride);
    fill_words(ids, list.count, 0, 1);
    list_use_provoking_vertex(&list, false);
    list_pad(&list);
    FOR_ISA(current->isa, clip_and_bin)(&bins->binner, draw, &list);
    next_segment(&bins->binner, binner_close(&bins->binner));
}

static void draw_tiles(struct bins *bins, const struct draw *draw)
{
    static struct tile_rasterizer rasterizer;
    const struct bin_grid *grid = &bins->binner.grid;
    rasterizer = (struct tile_rasterizer){
        .heap = bins->binner.heap,
        .draws = draw,
        .samples = grid->samples,
    };
    bin_lists_sort(&bins->lists, rasterizer.heap, bins->last ? (void *)rasterizer.heap : NULL);
    for (uint32_t i = 0; i < bins->lists.list_count; i++) {
        const struct bin_list *list = bin_lists_get(&bins->lists, i);
        struct tile tile = {list->bin % grid->columns * TILE_SIZE,
                            list->bin / grid->columns * TILE_SIZE};
        FOR_ISA(current->isa, rasterize_tile)(&rasterizer, &tile, list);
    }
}

static void draw_through_bins(const struct draw *draw)
{
    static struct bins bins;
    static alignas(CACHE_LINE_BYTES) uint8_t heap[HEAP_SEGMENTS][SEGMENT_BYTES];
    struct bin_grid grid = {divide_up(CANVAS_WIDTH, TILE_SIZE), divide_up(CANVAS_HEIGHT, TILE_SIZE),
                            1, current->raster.samples};
    bins.binner.heap = (uint8_t *)heap;
    bins.binner.exchange = next_segment;
    bins.used_segments = 0;
    bins.last = NULL;
    assert_true(binner_set_grid(&bins.binner, &grid) &&
                bin_lists_set_grid(&bins.lists, &grid, HEAP_SEGMENTS));
    bin_primitives(&bins, draw);
    draw_tiles(&bins, draw);
    binner_finish(&bins.binner);
    bin_lists_finish(&bins.lists);
}

void canvas_draw(struct canvas *canvas)
{
    current = canvas;
    struct vertex_layout layout = {.stride_bytes = sizeof(struct canvas_vertex), .smooth_vec4s = 1};
    memset(layout.words, 0xff, sizeof(layout.words));
    layout.words[IO_POSITION] = 0;
    layout.words[IO_POINT_SIZE] = 5;
    struct pre_raster_code pre_raster = {.output = &layout};
    struct fragment_code fragment = {&(struct stage_function){draw_groups}, .reads_inputs = true};
    struct draw_state state = {
        .pre_raster = &pre_raster,
        .fragment = &fragment,
        .viewport = &canvas->viewport,
        .raster = &canvas->raster,
    };
    struct raster_setup *setup = malloc(raster_setup_bytes(&state));
    assert_non_null(setup);
    raster_setup_init(setup, &state, canvas->corner_count,
                      (VkRect2D){.extent = {CANVAS_WIDTH, CANVAS_HEIGHT}}, VK_FORMAT_D32_SFLOAT);
    draw_through_bins(&(struct draw){.state = &state, .setup = setup});
    free(setup);
}

void canvas_start(struct canvas *canvas, enum cpu_isa isa, uint32_t corner_count, uint32_t samples)
{
    memset(canvas->samples, 0, sizeof(canvas->samples));
    canvas->isa = isa;
    canvas->corner_count = corner_count;
    canvas->primitive_count = 0;
    canvas->raster = (struct raster_state){.samples = samples, .line.width = 1};
    canvas->viewport = (struct viewport_state){
        .count = 1,
        .viewports = {{0, 0, VIEWPORT_SIZE, VIEWPORT_SIZE, 0, 1}},
        .scissors = {{.extent = {CANVAS_WIDTH, CANVAS_HEIGHT}}},
    };
}

struct canvas_vertex canvas_vertex_at(float x, float y)
{
    return (struct canvas_vertex){{x * 2 / VIEWPORT_SIZE - 1, y * 2 / VIEWPORT_SIZE - 1, 0.5f, 1}};
}

void canvas_add(struct canvas *canvas, const struct canvas_vertex *corners)
{
    assert_true(canvas->primitive_count < CANVAS_MAX_PRIMITIVES);
    memcpy(&canvas->vertices[(size_t)canvas->primitive_count++ * canvas->corner_count], corners,
           canvas->corner_count * sizeof(*corners));
}
