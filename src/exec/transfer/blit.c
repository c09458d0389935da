/*
 * Blits. The destination is made in strips: texels are gathered from the source into rows, then
 * converted and filtered a row at a time.
 */
#include <stdlib.h>

#include "exec/executor.h"
#include "exec/transfer/bands.h"
#include "exec/transfer/halve.h"
#include "exec/transfer/row_loops.h"
#include "scoria/util/settings.h"

#define STRIP_WIDTH 256
/* See banded_work.texel_cost_bytes. */
#define FILTER_COST_BYTES 8

/* How one axis of the destination maps to the source. */
struct axis {
    int32_t destination_start, source_start;
    int64_t destination_span, source_span; /* negative where the corners are swapped */
    uint32_t source_size;
    bool interpolates;
};

/* The two source texels on an axis that a destination texel lies between. */
struct tap {
    uint32_t texels[2];
    float weight; /* of the second */
};

enum blit_method {
    BLIT_VALUES, /* any filter and formats */
    BLIT_MOVE,   /* texels are only picked */
    BLIT_BYTES,  /* texels of four UNORM bytes are filtered as they are */
    BLIT_HALVE,
};

struct blit_plan {
    struct surface destination, source;
    const struct format_info *destination_format, *source_format;
    struct axis x, y, z;
    VkRect2D area;
    uint32_t first_slice, slices;
    enum cpu_isa isa;
    enum blit_method method;
    bool swaps_red_and_blue; /* for the methods that unpack nothing */
};

/* Up to STRIP_WIDTH columns of the destination. */
struct strip {
    const struct blit_plan *plan;
    uint32_t width;
    uint32_t offsets[2][STRIP_WIDTH]; /* in bytes from the start of a source row */
    float weights[STRIP_WIDTH], channel_weights[STRIP_WIDTH][4];
};

/* The specification's coordinate, with one rounding, and CLAMP_TO_EDGE. */
static struct tap find_tap(const struct axis *axis, int32_t destination_texel)
{
    double centre = (double)destination_texel - axis->destination_start + 0.5;
    double position = centre * (double)axis->source_span / (double)axis->destination_span +
                      axis->source_start - (axis->interpolates ? 0.5 : 0);
    position = CLAMP(position, 0, axis->source_size - 1);
    uint32_t first = (uint32_t)position;
    float weight = axis->interpolates ? (float)(position - first) : 0;
    return (struct tap){{first, first + (weight > 0)}, weight};
}

static void strip_init(struct strip *strip, const struct blit_plan *plan, int32_t left,
                       uint32_t width)
{
    strip->plan = plan;
    strip->width = width;
    for (uint32_t i = 0; i < align_up(width, LANES); i++) {
        struct tap tap = find_tap(&plan->x, left + (int32_t)i);
        strip->offsets[0][i] = surface_offset(&plan->source, tap.texels[0], 0);
        strip->offsets[1][i] = surface_offset(&plan->source, tap.texels[1], 0);
        strip->weights[i] = tap.weight;
        for (uint32_t c = 0; c < 4; c++)
            strip->channel_weights[i][c] = tap.weight;
    }
}

static const uint8_t *source_row(const struct blit_plan *plan, uint32_t y, uint32_t slice)
{
    return surface_slice_base(&plan->source, slice) + surface_offset(&plan->source, 0, y);
}

static ALWAYS_INLINE void gather_sized(uint8_t *texels, const uint8_t *row, const uint32_t *offsets,
                                       uint32_t count, size_t texel_bytes)
{
#pragma GCC unroll 4
    for (uint32_t i = 0; i < count; i++)
        memcpy(texels + i * texel_bytes, row + offsets[i], texel_bytes);
}

/* `side` is 0 for the first texel of each column's tap, and 1 for the second. */
static void gather(const struct strip *strip, const uint8_t *row, uint32_t side, uint8_t *texels)
{
    const uint32_t *offsets = strip->offsets[side];
    uint32_t texel_bytes = strip->plan->source.texel_bytes;
    if (texel_bytes == 4)
        gather_sized(texels, row, offsets, align_up(strip->width, LANES), 4);
    else if (texel_bytes == 8)
        gather_sized(texels, row, offsets, strip->width, 8);
    else if (texel_bytes == 2)
        gather_sized(texels, row, offsets, strip->width, 2);
    else if (texel_bytes == 1)
        gather_sized(texels, row, offsets, strip->width, 1);
    else
        gather_sized(texels, row, offsets, strip->width, texel_bytes);
}

static void gather_values(const struct strip *strip, const uint8_t *row, uint32_t side,
                          VkClearColorValue *values)
{
    alignas(CACHE_LINE_BYTES) uint8_t texels[STRIP_WIDTH * MAX_TEXEL_BYTES];
    gather(strip, row, side, texels);
    format_unpack_row(strip->plan->source_format, texels, values, strip->width);
}

static void mix_values(const struct strip *strip, VkClearColorValue *values,
                       const VkClearColorValue *others, const float *weights, float weight)
{
    __auto_type mix = FOR_ISA(strip->plan->isa, mix_floats);
    mix((float *)values, (const float *)others, weights, weight, align_up(4 * strip->width, LANES));
}

static void filter_in_x(const struct strip *strip, const uint8_t *row, VkClearColorValue *values)
{
    gather_values(strip, row, 0, values);
    if (!strip->plan->x.interpolates)
        return;
    alignas(CACHE_LINE_BYTES) VkClearColorValue others[STRIP_WIDTH];
    gather_values(strip, row, 1, others);
    mix_values(strip, values, others, (const float *)strip->channel_weights, 0);
}

static void filter_in_xy(const struct strip *strip, struct tap y, uint32_t slice,
                         VkClearColorValue *values)
{
    filter_in_x(strip, source_row(strip->plan, y.texels[0], slice), values);
    if (y.weight == 0)
        return;
    alignas(CACHE_LINE_BYTES) VkClearColorValue others[STRIP_WIDTH];
    filter_in_x(strip, source_row(strip->plan, y.texels[1], slice), others);
    mix_values(strip, values, others, NULL, y.weight);
}

static void filter_in_xyz(const struct strip *strip, struct tap y, struct tap z,
                          VkClearColorValue *values)
{
    filter_in_xy(strip, y, z.texels[0], values);
    if (z.weight == 0)
        return;
    alignas(CACHE_LINE_BYTES) VkClearColorValue others[STRIP_WIDTH];
    filter_in_xy(strip, y, z.texels[1], others);
    mix_values(strip, values, others, NULL, z.weight);
}

static void swap_red_and_blue(uint8_t *texels, uint32_t count)
{
    for (size_t i = 0; i < count; i += 4) {
        uint32_t __attribute__((vector_size(16))) four;
        memcpy(&four, texels + i * sizeof(uint32_t), sizeof(four));
        four = (four & 0xff00ff00) | (four >> 16 & 0xff) | (four & 0xff) << 16;
        memcpy(texels + i * sizeof(uint32_t), &four, sizeof(four));
    }
}

static void filter_as_bytes(const struct strip *strip, struct tap y, uint32_t slice,
                            uint8_t *texels)
{
    alignas(CACHE_LINE_BYTES) uint8_t corners[4][STRIP_WIDTH * sizeof(uint32_t)];
    for (uint32_t i = 0; i < 4; i++)
        gather(strip, source_row(strip->plan, y.texels[i / 2], slice), i % 2, corners[i]);
    const uint8_t *rows[4] = {corners[0], corners[1], corners[2], corners[3]};
    __auto_type filter = FOR_ISA(strip->plan->isa, filter_bytes);
    filter(texels, rows, strip->weights, y.weight, align_up(strip->width, LANES));
}

/* One row of the strip, in the destination's format. */
static void make_row(const struct strip *strip, struct tap y, struct tap z, uint8_t *texels)
{
    const struct blit_plan *plan = strip->plan;
    if (plan->method == BLIT_VALUES) {
        alignas(CACHE_LINE_BYTES) VkClearColorValue values[STRIP_WIDTH];
        filter_in_xyz(strip, y, z, values);
        format_pack_row(plan->destination_format, values, texels, strip->width);
        return;
    }
    if (plan->method == BLIT_BYTES)
        filter_as_bytes(strip, y, z.texels[0], texels);
    else
        gather(strip, source_row(plan, y.texels[0], z.texels[0]), 0, texels);
    if (plan->swaps_red_and_blue)
        swap_red_and_blue(texels, strip->width);
}

/* Rows are staged, so that the destination is written a row of blocks at a time. */
static void blit_strip(const struct blit_plan *plan, const struct surface *destination,
                       struct tap z, VkRect2D area)
{
    struct strip strip = {0};
    strip_init(&strip, plan, area.offset.x, area.extent.width);

    alignas(CACHE_LINE_BYTES) uint8_t rows[BLOCK_SIZE][STRIP_WIDTH * MAX_TEXEL_BYTES];
    const struct surface staging = {rows[0], .texel_bytes = destination->texel_bytes,
                                    .row_pitch = sizeof(rows[0])};

    int32_t bottom = area.offset.y + (int32_t)area.extent.height;
    for (int32_t top = area.offset.y, count; top < bottom; top += count) {
        count = MIN(BLOCK_SIZE - top % BLOCK_SIZE, bottom - top);
        for (int32_t i = 0; i < count; i++)
            make_row(&strip, find_tap(&plan->y, top + i), z, rows[i]);
        surface_copy(destination, (VkOffset2D){area.offset.x, top}, &staging,
                     (VkRect2D){.extent = {strip.width, count}});
    }
}

static void blit_band(const void *context, uint32_t slice, VkRect2D band)
{
    const struct blit_plan *plan = context;
    struct surface destination = surface_slice(&plan->destination, plan->first_slice + slice, 0);
    struct tap z = find_tap(&plan->z, (int32_t)(plan->first_slice + slice));
    if (plan->method == BLIT_HALVE) {
        struct surface source = surface_slice(&plan->source, z.texels[0], 0);
        halve_band(&destination, &source, band);
        return;
    }
    VkRect2D strip = {{band.offset.x & -BLOCK_SIZE, band.offset.y},
                      {STRIP_WIDTH, band.extent.height}};
    int32_t right = band.offset.x + (int32_t)band.extent.width;
    for (; strip.offset.x < right; strip.offset.x += STRIP_WIDTH)
        blit_strip(plan, &destination, z, rectangle_intersection(strip, band));
}

static void run_blit(struct executor *executor, const void *arguments)
{
    const struct blit_plan *plan = arguments;
    struct banded_work work = {
        .name = "blit image",
        .area = plan->area,
        .slices = plan->slices,
        .texel_cost_bytes =
            plan->method == BLIT_VALUES ? FILTER_COST_BYTES : plan->source.texel_bytes,
        .run = blit_band,
        .context = plan,
    };
    run_in_bands(executor->pool, &work);
}

/* Without scaling, every sample is at the centre of a texel, and the filter makes no difference. */
static struct axis make_axis(int32_t destination_start, int32_t destination_end,
                             int32_t source_start, int32_t source_end, uint32_t source_size,
                             VkFilter filter)
{
    struct axis axis = {
        .destination_start = destination_start,
        .source_start = source_start,
        .destination_span = (int64_t)destination_end - destination_start,
        .source_span = (int64_t)source_end - source_start,
        .source_size = source_size,
    };
    axis.interpolates =
        filter == VK_FILTER_LINEAR && llabs(axis.source_span) != llabs(axis.destination_span);
    return axis;
}

/* The texels that the axis covers in a destination of `size`. Returns how many there are. */
static uint32_t covered_texels(const struct axis *axis, uint32_t size, int32_t *first)
{
    int64_t start = axis->destination_start;
    int64_t end = start + axis->destination_span;
    start = CLAMP(start, 0, size);
    end = CLAMP(end, 0, size);
    *first = (int32_t)MIN(start, end);
    return (uint32_t)llabs(end - start);
}

static bool has_four_byte_channels(const struct format_info *format)
{
    return format->texel_bytes == 4 && format->channels[0].bits == 8 &&
           format->channels[1].shift == 8 && format->channels[3].shift == 24;
}

static enum blit_method choose_method(const struct blit_plan *plan, const struct blit *blit)
{
    const struct format_info *to = plan->destination_format;
    const struct format_info *from = plan->source_format;
    bool same_bytes =
        to->numeric == from->numeric && has_four_byte_channels(to) && has_four_byte_channels(from);
    if (!plan->x.interpolates && !plan->y.interpolates && !plan->z.interpolates)
        return to == from || same_bytes ? BLIT_MOVE : BLIT_VALUES;
    if (!same_bytes || plan->z.interpolates)
        return BLIT_VALUES;
    bool is_unorm = from->numeric == NUMERIC_UNORM;
    if ((is_unorm || from->numeric == NUMERIC_SRGB) && blit_is_halving(blit))
        return BLIT_HALVE;
    return is_unorm ? BLIT_BYTES : BLIT_VALUES;
}

static struct blit_plan make_plan(const struct blit *blit)
{
    const VkOffset3D *to = blit->destination_box;
    const VkOffset3D *from = blit->source_box;
    const struct surface *source = &blit->source;
    struct blit_plan plan = {
        .destination = blit->destination,
        .source = *source,
        .isa = settings_get()->isa,
        .destination_format = format_info(blit->destination.format),
        .source_format = format_info(source->format),
        .x = make_axis(to[0].x, to[1].x, from[0].x, from[1].x, source->width, blit->filter),
        .y = make_axis(to[0].y, to[1].y, from[0].y, from[1].y, source->height, blit->filter),
        .z = make_axis(to[0].z, to[1].z, from[0].z, from[1].z, source->slices, blit->filter),
    };
    int32_t first_slice;
    plan.area.extent.width = covered_texels(&plan.x, plan.destination.width, &plan.area.offset.x);
    plan.area.extent.height = covered_texels(&plan.y, plan.destination.height, &plan.area.offset.y);
    plan.slices = covered_texels(&plan.z, plan.destination.slices, &first_slice);
    plan.first_slice = (uint32_t)first_slice;
    plan.method = choose_method(&plan, blit);
    plan.swaps_red_and_blue =
        plan.destination_format->channels[0].shift != plan.source_format->channels[0].shift;
    return plan;
}

static bool only_moves(const struct axis *axis)
{
    return axis->source_span == axis->destination_span;
}

static void record_as_copy(struct command_list *list, const struct blit_plan *plan)
{
    struct surface_transfer copy = {
        .destination = plan->destination,
        .source = plan->source,
        .destination_offset = plan->area.offset,
        .source_area = {{(int32_t)find_tap(&plan->x, plan->area.offset.x).texels[0],
                         (int32_t)find_tap(&plan->y, plan->area.offset.y).texels[0]},
                        plan->area.extent},
        .slices = plan->slices,
    };
    uint32_t source_slice = find_tap(&plan->z, (int32_t)plan->first_slice).texels[0];
    copy.source.base = surface_slice_base(&copy.source, source_slice);
    copy.source.slices -= source_slice;
    copy.destination.base = surface_slice_base(&copy.destination, plan->first_slice);
    record_surface_copy(list, &copy);
}

void record_blit(struct command_list *list, const struct blit *blit)
{
    struct blit_plan plan = make_plan(blit);
    if (!plan.area.extent.width || !plan.area.extent.height || !plan.slices)
        return;
    if (plan.method == BLIT_MOVE && !plan.swaps_red_and_blue && only_moves(&plan.x) &&
        only_moves(&plan.y) && only_moves(&plan.z))
        record_as_copy(list, &plan);
    else
        command_list_add(list, run_blit, &plan, sizeof(plan));
}
