/* Copying, resolving, clearing and decoding parts of images. */
#include "exec/executor.h"
#include "exec/transfer/bands.h"
#include "exec/transfer/resolve.h"
#include "scoria/exec/transfer_commands.h"

/* See banded_work.texel_cost_bytes. */
#define DECODE_COST_BYTES 1024

/* The part of the source that goes to `area` of the destination. */
static VkRect2D source_of(const struct surface_transfer *transfer, VkRect2D area)
{
    area.offset.x += transfer->source_area.offset.x - transfer->destination_offset.x;
    area.offset.y += transfer->source_area.offset.y - transfer->destination_offset.y;
    return area;
}

/* The part of the destination that is written. */
static VkRect2D destination_area(const struct surface_transfer *transfer)
{
    VkRect2D area = rectangle_intersection(transfer->source_area, surface_area(&transfer->source));
    area.offset.x += transfer->destination_offset.x - transfer->source_area.offset.x;
    area.offset.y += transfer->destination_offset.y - transfer->source_area.offset.y;
    return rectangle_intersection(area, surface_area(&transfer->destination));
}

static void run_transfer(struct executor *executor, const struct surface_transfer *transfer,
                         const char *name,
                         void (*run)(const void *context, uint32_t slice, VkRect2D band))
{
    uint32_t slices = MIN(transfer->source.slices, transfer->destination.slices);
    struct banded_work work = {
        .name = name,
        .area = destination_area(transfer),
        .slices = MIN(transfer->slices, slices),
        .texel_cost_bytes = transfer->source.texel_bytes * transfer->source.samples,
        .run = run,
        .context = transfer,
    };
    run_in_bands(executor->pool, &work);
}

static void copy_band(const void *context, uint32_t slice, VkRect2D band)
{
    const struct surface_transfer *copy = context;
    uint32_t samples = MIN(copy->source.samples, copy->destination.samples);
    for (uint32_t sample = 0; sample < samples; sample++) {
        struct surface destination = surface_slice(&copy->destination, slice, sample);
        struct surface source = surface_slice(&copy->source, slice, sample);
        surface_copy(&destination, band.offset, &source, source_of(copy, band));
        /* The destination may be a sparse buffer. */
        if (!destination.blocked && !surface_is_paged(&destination))
            sparse_discard(destination.base +
                               surface_offset(&destination, band.offset.x, band.offset.y),
                           band.extent.height * destination.row_pitch);
    }
}

static void run_copy(struct executor *executor, const void *arguments)
{
    run_transfer(executor, arguments, "copy image", copy_band);
}

void record_surface_copy(struct command_list *list, const struct surface_transfer *transfer)
{
    assert(transfer->destination.texel_bytes == transfer->source.texel_bytes);
    command_list_add(list, run_copy, transfer, sizeof(*transfer));
}

static void resolve_band(const void *context, uint32_t slice, VkRect2D band)
{
    const struct surface_transfer *resolve = context;
    struct surface destination = surface_slice(&resolve->destination, slice, 0);
    struct surface source = surface_slice(&resolve->source, slice, 0);
    source.samples = resolve->source.samples;
    surface_resolve(&destination, band.offset, &source, source_of(resolve, band),
                    VK_RESOLVE_MODE_AVERAGE_BIT);
}

static void run_resolve(struct executor *executor, const void *arguments)
{
    run_transfer(executor, arguments, "resolve image", resolve_band);
}

void record_surface_resolve(struct command_list *list, const struct surface_transfer *transfer)
{
    command_list_add(list, run_resolve, transfer, sizeof(*transfer));
}

struct clear {
    struct surface surface;
    uint8_t texel[MAX_TEXEL_BYTES];
};

static void clear_band(const void *context, uint32_t slice, VkRect2D band)
{
    const struct clear *clear = context;
    for (uint32_t sample = 0; sample < clear->surface.samples; sample++) {
        struct surface surface = surface_slice(&clear->surface, slice, sample);
        surface_fill(&surface, band, clear->texel);
    }
}

static void run_clear(struct executor *executor, const void *arguments)
{
    const struct clear *clear = arguments;
    struct banded_work work = {
        .name = "clear image",
        .area = surface_area(&clear->surface),
        .slices = clear->surface.slices,
        .texel_cost_bytes = clear->surface.texel_bytes * clear->surface.samples,
        .run = clear_band,
        .context = clear,
    };
    run_in_bands(executor->pool, &work);
}

void record_surface_clear(struct command_list *list, const struct surface *surface, uint32_t slices,
                          VkClearValue value)
{
    struct clear clear = {*surface};
    clear.surface.slices = MIN(slices, surface->slices);
    format_pack_clear(surface->format, value, clear.texel);
    command_list_add(list, run_clear, &clear, sizeof(clear));
}

struct decoding {
    const struct written_blocks *blocks;
    struct executor *executor;
};

static void decode_band(const void *context, uint32_t slice, VkRect2D band)
{
    const struct decoding *decoding = context;
    const struct written_blocks *blocks = decoding->blocks;
    if (!image_layout_decode(blocks->layout, blocks->level, blocks->first_slice + slice, band))
        decoding->executor->lost = true;
}

static void run_decode(struct executor *executor, const void *arguments)
{
    const struct written_blocks *blocks = arguments;
    struct surface surface = image_layout_surface(blocks->layout, VK_IMAGE_ASPECT_COLOR_BIT,
                                                  blocks->level, blocks->first_slice);
    struct banded_work work = {
        .name = "decode image",
        .area = rectangle_intersection(blocks->area, surface_area(&surface)),
        .slices = MIN(blocks->slices, surface.slices),
        .texel_cost_bytes = DECODE_COST_BYTES,
        .run = decode_band,
        .context = &(struct decoding){blocks, executor},
    };
    run_in_bands(executor->pool, &work);
}

void record_decode(struct command_list *list, const struct written_blocks *blocks)
{
    if (blocks->layout->decoded_count)
        command_list_add(list, run_decode, blocks, sizeof(*blocks));
}
