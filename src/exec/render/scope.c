#include "exec/render/scope.h"

/* About what a process can count on keeping in the last-level cache from one pass to the next. */
#define CACHE_BYTES (8U << 20)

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

static void add_target(struct scope *scope, const struct attachment *attachment, uint32_t index)
{
    bool is_overwritten = attachment->load_op != VK_ATTACHMENT_LOAD_OP_LOAD;
    bool is_dropped =
        attachment->store_op == VK_ATTACHMENT_STORE_OP_DONT_CARE && !attachment->is_read;
    scope->targets |= 1U << index;
    scope->cleared_targets |= (attachment->load_op == VK_ATTACHMENT_LOAD_OP_CLEAR) << index;
    scope->resolved_targets |= (attachment->resolve_mode != VK_RESOLVE_MODE_NONE) << index;
    scope->overwritten_targets |= is_overwritten << index;
    scope->transient_targets |= (is_overwritten && is_dropped) << index;
    scope->grid.samples = attachment->surface.samples;
    scope->tile_bytes += tile_bytes_of(&attachment->surface);
}

/* Makes the attachment a multisampled one that is resolved. False if memory runs out. */
static bool add_implicit_samples(struct scope *scope, struct attachment *attachment, uint32_t index)
{
    struct surface *surface = &attachment->surface;
    attachment->resolve_surface = *surface;
    surface->samples = attachment->implicit_samples;
    surface->blocked = true;
    surface->page = (struct page_shape){0};
    surface->row_pitch =
        (size_t)scope->grid.columns * TILE_SIZE * BLOCK_SIZE * surface->texel_bytes;
    surface->slice_pitch = surface->row_pitch * scope->grid.rows * (TILE_SIZE / BLOCK_SIZE);
    surface->sample_pitch = surface->slice_pitch * scope->grid.layers;
    if (!scratch_reserve(&scope->implicit_samples[index], surface->sample_pitch * surface->samples))
        return false;
    surface->base = scope->implicit_samples[index].data;
    if (attachment->load_op == VK_ATTACHMENT_LOAD_OP_LOAD && !scope->rendering->resumes) {
        scope->expanded_targets |= 1U << index;
        attachment->load_op = VK_ATTACHMENT_LOAD_OP_DONT_CARE;
    }
    return true;
}

bool scope_begin(struct scope *scope, const struct rendering *rendering)
{
    memset(scope, 0, offsetof(struct scope, visited));
    scope->resolved_rendering = *rendering;
    scope->rendering = rendering = &scope->resolved_rendering;
    scope->grid = grid_of(rendering);
    for (uint32_t i = 0; i < TARGET_COUNT; i++) {
        struct attachment *attachment = &scope->resolved_rendering.attachments[i];
        if (attachment->implicit_samples && !add_implicit_samples(scope, attachment, i))
            return false;
        if (attachment->surface.base)
            add_target(scope, attachment, i);
    }

    size_t bin_count = bin_grid_size(&scope->grid);
    for_each_bit(i, scope->transient_targets)
        scope->transient_bytes += bin_count * tile_bytes_of(&rendering->attachments[i].surface);
    scope->outgrows_cache = bin_count * scope->tile_bytes >= CACHE_BYTES;
    if (!scope->targets || !bin_count)
        return true;
    if (!scratch_reserve(&scope->visited, bin_count))
        return false;
    memset(scope->visited.data, false, bin_count);
    scope->clears_pending = (scope->cleared_targets | scope->expanded_targets) != 0;
    return true;
}

void scope_finish(struct scope *scope)
{
    scratch_finish(&scope->visited);
    for (uint32_t i = 0; i < TARGET_COUNT; i++)
        scratch_finish(&scope->implicit_samples[i]);
}
