#include "scope.h"

#include "../transfer/resolve.h"

#define TILE_TEXELS ((size_t)TILE_SIZE * TILE_SIZE)

static struct bin_grid grid_of(const struct rendering *rendering)
{
    VkRect2D area = rendering->area;
    return (struct bin_grid){
        .columns = divide_up(area.offset.x + (uint64_t)area.extent.width, TILE_SIZE),
        .rows = divide_up(area.offset.y + (uint64_t)area.extent.height, TILE_SIZE),
        .layers = rendering->view_mask ? 32 - (uint32_t)__builtin_clz(rendering->view_mask)
                                       : rendering->layer_count,
        .samples = 1,
    };
}

bool scope_begin(struct scope *scope, const struct rendering *rendering)
{
    *scope = (struct scope){rendering, grid_of(rendering), .visited = scope->visited};
    for (uint32_t i = 0; i < TARGET_COUNT; i++) {
        const struct attachment *attachment = &rendering->attachments[i];
        if (!attachment->surface.base)
            continue;
        scope->targets |= 1U << i;
        scope->cleared_targets |= (attachment->load_op == VK_ATTACHMENT_LOAD_OP_CLEAR) << i;
        scope->resolved_targets |= (attachment->resolve_mode != VK_RESOLVE_MODE_NONE) << i;
        scope->grid.samples = attachment->surface.samples;
    }
    size_t bin_count = bin_grid_size(&scope->grid);
    if (!scope->targets || !bin_count)
        return true;
    if (!scratch_reserve(&scope->visited, bin_count))
        return false;
    memset(scope->visited.data, false, bin_count);
    scope->clears_pending = scope->cleared_targets != 0;
    return true;
}

void scope_finish(struct scope *scope)
{
    scratch_finish(&scope->visited);
}

/* Nothing outside the scope sees such an attachment, so a tile with one visit never leaves the
 * cache. */
static bool is_transient(const struct attachment *attachment)
{
    return attachment->load_op != VK_ATTACHMENT_LOAD_OP_LOAD &&
           attachment->store_op == VK_ATTACHMENT_STORE_OP_DONT_CARE;
}

bool scope_reserve_buffers(const struct scope *scope, struct tile_buffers *buffers)
{
    for_each_bit(i, scope->targets) {
        const struct attachment *attachment = &scope->rendering->attachments[i];
        size_t bytes = TILE_TEXELS * attachment->surface.texel_bytes * attachment->surface.samples;
        bool needs_buffer = !attachment->surface.blocked || is_transient(attachment);
        if (needs_buffer && !scratch_reserve(&buffers->targets[i], bytes))
            return false;
    }
    return true;
}

void tile_buffers_finish(struct tile_buffers *buffers)
{
    for (uint32_t i = 0; i < TARGET_COUNT; i++)
        scratch_finish(&buffers->targets[i]);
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
    part.row_pitch = (size_t)TILE_SIZE * BLOCK_SIZE * image->texel_bytes;
    part.slice_pitch = part.sample_pitch = TILE_TEXELS * image->texel_bytes;
    return part;
}

static void copy_samples(const struct surface *to, const struct surface *from, VkRect2D area)
{
    for (uint32_t sample = 0; sample < to->samples; sample++) {
        struct surface to_slice = surface_slice(to, 0, sample);
        struct surface from_slice = surface_slice(from, 0, sample);
        surface_copy(&to_slice, area.offset, &from_slice, area);
    }
}

static void locate_tile(struct tile *tile, const struct bin_grid *grid, uint32_t bin)
{
    tile->x = bin % grid->columns * TILE_SIZE;
    tile->y = bin / grid->columns % grid->rows * TILE_SIZE;
    tile->layer = bin / grid->columns / grid->rows;
}

/* Returns whether this is the bin's first visit. */
static bool note_visit(const struct scope *scope, uint32_t bin)
{
    if (!scope->targets || scope->visited.data[bin])
        return false;
    scope->visited.data[bin] = true;
    return true;
}

static bool stays_in_buffer(const struct tile_visit *visit, const struct attachment *attachment)
{
    return visit->is_first && visit->is_last && is_transient(attachment);
}

static void open_target(struct tile_visit *visit, const struct attachment *attachment,
                        const struct scratch *buffer, uint32_t index)
{
    struct surface *target = &visit->tile.targets[index];
    struct surface in_place = surface_at_tile(&attachment->surface, &visit->tile);
    bool is_buffered = !in_place.blocked || stays_in_buffer(visit, attachment);
    *target = is_buffered ? surface_in_buffer(&in_place, buffer) : in_place;
    visit->buffered_targets |= is_buffered << index;

    if (visit->is_first && attachment->load_op == VK_ATTACHMENT_LOAD_OP_CLEAR)
        fill_samples(target, visit->area, attachment->clear_texel);
    else if (is_buffered && !stays_in_buffer(visit, attachment))
        copy_samples(target, &in_place, visit->area);
}

void scope_open_tile(const struct scope *scope, struct tile_visit *visit,
                     struct tile_buffers *buffers, uint32_t bin, bool is_last)
{
    locate_tile(&visit->tile, &scope->grid, bin);
    visit->area = tile_part(&visit->tile, scope->rendering->area);
    visit->is_first = note_visit(scope, bin);
    visit->is_last = is_last;
    visit->buffered_targets = 0;
    for (uint32_t i = 0; i < TARGET_COUNT; i++) {
        if (scope->targets >> i & 1)
            open_target(visit, &scope->rendering->attachments[i], &buffers->targets[i], i);
        else
            visit->tile.targets[i] = (struct surface){0};
    }
}

static void resolve_target(const struct attachment *attachment, const struct tile *tile,
                           const struct surface *source, VkRect2D area)
{
    struct surface resolved = surface_at_tile(&attachment->resolve_surface, tile);
    surface_resolve(&resolved, area.offset, source, area, attachment->resolve_mode);
}

void scope_close_tile(const struct scope *scope, const struct tile_visit *visit)
{
    const struct attachment *attachments = scope->rendering->attachments;
    for_each_bit(i, visit->buffered_targets) {
        struct surface in_place = surface_at_tile(&attachments[i].surface, &visit->tile);
        if (!stays_in_buffer(visit, &attachments[i]))
            copy_samples(&in_place, &visit->tile.targets[i], visit->area);
    }
    for_each_bit(i, visit->is_last ? scope->resolved_targets : 0)
        resolve_target(&attachments[i], &visit->tile, &visit->tile.targets[i], visit->area);
}

static bool tile_is_rendered(const struct rendering *rendering, const struct tile *tile)
{
    return (int32_t)tile->x + TILE_SIZE > rendering->area.offset.x &&
           (int32_t)tile->y + TILE_SIZE > rendering->area.offset.y &&
           (!rendering->view_mask || rendering->view_mask >> tile->layer & 1);
}

void scope_pass_tile(const struct scope *scope, uint32_t bin, bool is_last)
{
    struct tile tile;
    locate_tile(&tile, &scope->grid, bin);
    if (!tile_is_rendered(scope->rendering, &tile))
        return;
    VkRect2D area = tile_part(&tile, scope->rendering->area);
    uint32_t clears = note_visit(scope, bin) ? scope->cleared_targets : 0;
    uint32_t resolves = is_last ? scope->resolved_targets : 0;

    for_each_bit(i, clears | resolves) {
        const struct attachment *attachment = &scope->rendering->attachments[i];
        struct surface in_place = surface_at_tile(&attachment->surface, &tile);
        bool is_cleared = clears >> i & 1, is_resolved = resolves >> i & 1;
        if (is_cleared && !(is_last && is_transient(attachment)))
            fill_samples(&in_place, area, attachment->clear_texel);
        if (is_cleared && is_resolved) {
            struct surface resolved = surface_at_tile(&attachment->resolve_surface, &tile);
            surface_fill(&resolved, area, attachment->clear_texel);
        } else if (is_resolved) {
            resolve_target(attachment, &tile, &in_place, area);
        }
    }
}
