/*
 * A tile is drawn in the image's own memory, unless the image is linear or the tile's only visit
 * can do without that memory: then it lives in a buffer that never leaves the cache.
 */
#include "exec/render/visit.h"

#include "exec/transfer/resolve.h"

#if defined(__x86_64__)
#include <emmintrin.h>
#endif

bool tile_buffers_reserve(struct tile_buffers *buffers, const struct scope *scope)
{
    for_each_bit(i, scope->targets) {
        size_t bytes = tile_bytes_of(&scope->rendering->attachments[i].surface);
        if (!scratch_reserve(&buffers->targets[i], bytes))
            return false;
    }
    return !scope->resolved_targets ||
           scratch_reserve(&buffers->resolved, (size_t)TILE_SIZE * TILE_SIZE * MAX_TEXEL_BYTES);
}

void tile_buffers_finish(struct tile_buffers *buffers)
{
    for (uint32_t i = 0; i < TARGET_COUNT; i++)
        scratch_finish(&buffers->targets[i]);
    scratch_finish(&buffers->resolved);
}

/* The tile's part of `image`, in place. */
static struct surface surface_at_tile(const struct surface *image, const struct tile *tile)
{
    struct surface part = *image;
    part.base += tile->layer * image->slice_pitch + surface_offset(image, tile->x, tile->y);
    part.width -= tile->x;
    part.height -= tile->y;
    part.slices = 1;
    return part;
}

static struct surface surface_in_buffer(const struct surface *image, const struct scratch *buffer)
{
    struct surface part = *image;
    part.base = buffer->data;
    part.width = part.height = TILE_SIZE;
    part.slices = 1;
    part.blocked = true;
    part.page = (struct page_shape){0};
    part.row_pitch = (size_t)TILE_SIZE * BLOCK_SIZE * image->texel_bytes;
    part.slice_pitch = part.sample_pitch = part.row_pitch * (TILE_SIZE / BLOCK_SIZE);
    return part;
}

/* The rows of blocks from the tile's corner to the far corner of `area`. */
struct block_rows {
    size_t count, bytes;
};

static struct block_rows block_rows(const struct surface *surface, VkRect2D area)
{
    size_t width = align_up(area.offset.x + area.extent.width, BLOCK_SIZE);
    return (struct block_rows){divide_up(area.offset.y + area.extent.height, BLOCK_SIZE),
                               width * BLOCK_SIZE * surface->texel_bytes};
}

/*
 * Scattered quads would wait for each cache line in turn, and a sweep gets many at once. It uses
 * real loads, since a CPU drops prefetches when it has too many misses in flight.
 */
static void pull_into_cache(const struct surface *target, VkRect2D area)
{
    struct block_rows rows = block_rows(target, area);
    for (uint32_t sample = 0; sample < target->samples; sample++) {
        for (size_t row = 0; row < rows.count; row++) {
            const volatile uint8_t *bytes =
                target->base + sample * target->sample_pitch + row * target->row_pitch;
            for (size_t i = 0; i < rows.bytes; i += CACHE_LINE_BYTES)
                (void)bytes[i];
        }
    }
}

/* Writes to memory without fetching what was there. Both are 16-byte aligned. */
static void stream_bytes(uint8_t *to, const uint8_t *from, size_t bytes)
{
#if defined(__x86_64__)
#pragma GCC unroll 4
    for (size_t i = 0; i < bytes; i += sizeof(__m128i))
        _mm_stream_si128((__m128i *)(to + i), _mm_load_si128((const __m128i *)(from + i)));
#else
    memcpy(to, from, bytes);
#endif
}

/* Streamed stores are not ordered by the locks that hand the result on. */
static void finish_streaming(void)
{
#if defined(__x86_64__)
    _mm_sfence();
#endif
}

/* Whether the tile is finished, in whole blocks, and would leave the cache before its next use. */
static bool streams_to(const struct tile_visit *visit, const struct surface *image)
{
    VkRect2D area = visit->tile.area;
    return visit->is_last && visit->scope->outgrows_cache && image->blocked && !area.offset.x &&
           !area.offset.y && (area.extent.width | area.extent.height) % BLOCK_SIZE == 0;
}

static void store_tile(const struct tile_visit *visit, const struct surface *image,
                       const struct surface *buffer)
{
    struct surface in_place = surface_at_tile(image, &visit->tile);
    if (!streams_to(visit, image)) {
        copy_samples(&in_place, buffer, visit->tile.area);
        return;
    }
    struct block_rows rows = block_rows(image, visit->tile.area);
    for (uint32_t sample = 0; sample < image->samples; sample++) {
        for (size_t row = 0; row < rows.count; row++)
            stream_bytes(in_place.base + sample * image->sample_pitch + row * image->row_pitch,
                         buffer->base + sample * buffer->sample_pitch + row * buffer->row_pitch,
                         rows.bytes);
    }
    finish_streaming();
}

/* False if the bin is outside what the scope renders. */
static bool locate_tile(struct tile_visit *visit, uint32_t bin)
{
    const struct scope *scope = visit->scope;
    const struct rendering *rendering = scope->rendering;
    struct tile *tile = &visit->tile;
    tile->x = bin % scope->grid.columns * TILE_SIZE;
    tile->y = bin / scope->grid.columns % scope->grid.rows * TILE_SIZE;
    tile->layer = bin / scope->grid.columns / scope->grid.rows;
    visit->tile.area = tile_part(tile, rendering->area);
    visit->is_first = scope->targets && !scope->visited.data[bin];
    if (visit->is_first)
        scope->visited.data[bin] = true;
    return (int32_t)tile->x + TILE_SIZE > rendering->area.offset.x &&
           (int32_t)tile->y + TILE_SIZE > rendering->area.offset.y &&
           (!rendering->view_mask || rendering->view_mask >> tile->layer & 1);
}

/* Those whose tile nothing outside this visit can see. */
static uint32_t private_targets(const struct tile_visit *visit)
{
    return visit->is_first && visit->is_last ? visit->scope->transient_targets : 0;
}

static void open_target(struct tile_visit *visit, uint32_t index, bool will_draw)
{
    const struct attachment *attachment = &visit->scope->rendering->attachments[index];
    struct surface *target = &visit->tile.targets[index];
    struct surface in_place = surface_at_tile(&attachment->surface, &visit->tile);
    bool is_private = private_targets(visit) >> index & 1;
    bool is_new = visit->is_first && visit->scope->overwritten_targets >> index & 1;
    /* Shaders may read an attachment that they draw to, and only its own memory will do for that.
     */
    bool may_stream = is_new && !(will_draw && attachment->is_read) && streams_to(visit, &in_place);
    bool is_buffered = is_private || may_stream || (will_draw && !in_place.blocked);
    *target =
        is_buffered ? surface_in_buffer(&in_place, &visit->buffers->targets[index]) : in_place;
    visit->buffered_targets |= is_buffered << index;
    if (is_buffered && attachment->is_read && !attachment->implicit_samples) {
        visit->tile.mirrored_targets |= 1U << index;
        visit->tile.homes[index] = in_place;
    }

    if (visit->is_first && attachment->load_op == VK_ATTACHMENT_LOAD_OP_CLEAR) {
        fill_samples(target, visit->tile.area, attachment->clear_texel);
        if (will_draw && is_buffered && attachment->is_read)
            fill_samples(&in_place, visit->tile.area, attachment->clear_texel);
    } else if (visit->is_first && visit->scope->expanded_targets >> index & 1) {
        struct surface single = surface_at_tile(&attachment->resolve_surface, &visit->tile);
        copy_samples(target, &single, visit->tile.area);
    } else if (is_buffered && !is_new) {
        copy_samples(target, &in_place, visit->tile.area);
    } else if (!is_buffered && in_place.blocked) {
        pull_into_cache(target, visit->tile.area);
    }
}

void visit_begin(struct tile_visit *visit, const struct scope *scope,
                 const struct tile_buffers *buffers, uint32_t bin, bool is_last)
{
    *visit = (struct tile_visit){.scope = scope, .buffers = buffers, .is_last = is_last};
    locate_tile(visit, bin);
    for_each_bit(i, scope->targets)
        open_target(visit, i, true);
}

/* With `is_clear`, every sample is known to hold the clear value. */
static void resolve_target(const struct tile_visit *visit, uint32_t index, bool is_clear)
{
    const struct attachment *attachment = &visit->scope->rendering->attachments[index];
    const struct surface *image = &attachment->resolve_surface;
    bool is_buffered = streams_to(visit, image);
    struct surface resolved = is_buffered ? surface_in_buffer(image, &visit->buffers->resolved)
                                          : surface_at_tile(image, &visit->tile);
    if (is_clear)
        surface_fill(&resolved, visit->tile.area, attachment->clear_texel);
    else
        surface_resolve(&resolved, visit->tile.area.offset, &visit->tile.targets[index],
                        visit->tile.area, attachment->resolve_mode);
    if (is_buffered)
        store_tile(visit, image, &resolved);
}

static void close_targets(const struct tile_visit *visit, uint32_t clear_targets)
{
    const struct scope *scope = visit->scope;
    for_each_bit(i, visit->buffered_targets & ~private_targets(visit))
        store_tile(visit, &scope->rendering->attachments[i].surface, &visit->tile.targets[i]);
    for_each_bit(i, visit->is_last ? scope->resolved_targets : 0)
        resolve_target(visit, i, clear_targets >> i & 1);
}

void visit_end(const struct tile_visit *visit)
{
    close_targets(visit, 0);
}

void visit_empty_tile(const struct scope *scope, const struct tile_buffers *buffers, uint32_t bin,
                      bool is_last)
{
    struct tile_visit visit = {.scope = scope, .buffers = buffers, .is_last = is_last};
    if (!locate_tile(&visit, bin))
        return;
    uint32_t clears = visit.is_first ? scope->cleared_targets : 0;
    uint32_t sources = visit.is_first ? scope->expanded_targets : 0;
    sources |= is_last ? scope->resolved_targets & ~clears : 0;
    for_each_bit(i, (clears & ~private_targets(&visit)) | sources)
        open_target(&visit, i, false);
    close_targets(&visit, clears);
}
