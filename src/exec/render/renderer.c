#include "exec/render/renderer.h"

#include <stdlib.h>

#include "exec/render/jobs.h"
#include "scoria/format/format.h"
#include "scoria/util/trace.h"

/* More are flushed as they come. A bin entry has 16 bits for the draw. */
#define MAX_PENDING_DRAWS 32768
#define DRAWS_AHEAD 32

struct deferred_call {
    struct deferred_call *next;
    void (*run)(struct executor *executor, const void *arguments);
    const void *arguments;
};

struct renderer *renderer_create(struct executor *executor)
{
    struct renderer *renderer = calloc(1, sizeof(*renderer));
    if (!renderer)
        return NULL;
    renderer->executor = executor;
    renderer->counters_changed = true;
    renderer->scheduler = scheduler_create(executor);
    renderer->draws = pages_map(MAX_PENDING_DRAWS * sizeof(struct draw));
    if (!renderer->scheduler || !renderer->draws) {
        renderer_destroy(renderer);
        return NULL;
    }
    return renderer;
}

void renderer_destroy(struct renderer *renderer)
{
    if (!renderer)
        return;
    scheduler_destroy(renderer->scheduler);
    scope_finish(&renderer->scope);
    scratch_finish(&renderer->task_memory);
    arena_finish(&renderer->arena);
    pages_unmap(renderer->draws, MAX_PENDING_DRAWS * sizeof(struct draw));
    free(renderer);
}

void *renderer_allocate(struct renderer *renderer, size_t bytes)
{
    void *memory = arena_reserve(&renderer->arena, bytes, 16);
    if (!memory)
        renderer->executor->lost = true;
    return memory;
}

void renderer_begin(struct renderer *renderer, const struct rendering *rendering)
{
    if (!scope_begin(&renderer->scope, rendering)) {
        renderer->executor->lost = true;
        renderer->scope.rendering = NULL;
    }
}

static void run_pending_work(struct renderer *renderer, enum flush flush)
{
    struct scope *scope = &renderer->scope;
    if (!scope->rendering || (!renderer->draw_count && !scope_needs_every_tile(scope, flush)))
        return;
    uint64_t start = trace_begin();
    scheduler_run(renderer->scheduler, &(struct pending_work){
                                           .scope = scope,
                                           .draws = renderer->draws,
                                           .draw_count = renderer->draw_count,
                                           .weight = renderer->weight,
                                           .fragment_frame_bytes = renderer->fragment_frame_bytes,
                                           .feedback = &renderer->feedback,
                                           .flush = flush,
                                       });
    trace_end(start, "render");
}

void renderer_flush(struct renderer *renderer, enum flush flush)
{
    run_pending_work(renderer, flush);
    renderer->draw_count = 0;
    renderer->weight = 0;
    for (const struct deferred_call *call = renderer->first_call; call; call = call->next)
        call->run(renderer->executor, call->arguments);

    arena_reset(&renderer->arena);
    renderer->launch_bytes = 0;
    renderer->fragment_frame_bytes = 0;
    renderer->first_call = NULL;
    renderer->counters_changed = true;
    renderer->setup_state = NULL;
    if (flush != FLUSH_DRAWS)
        renderer->scope.clears_pending = false;
    if (flush == FLUSH_END)
        renderer->scope.rendering = NULL;
}

void renderer_after_draws(struct renderer *renderer,
                          void (*run)(struct executor *executor, const void *arguments),
                          const void *arguments)
{
    struct deferred_call *call =
        renderer->draw_count ? ARENA_NEW(&renderer->arena, struct deferred_call) : NULL;
    if (!call) {
        if (renderer->draw_count)
            renderer_flush(renderer, FLUSH_DRAWS);
        run(renderer->executor, arguments);
        return;
    }
    *call = (struct deferred_call){.run = run, .arguments = arguments};
    *(renderer->first_call ? &renderer->last_call->next : &renderer->first_call) = call;
    renderer->last_call = call;
}

uint32_t renderer_view_mask(const struct renderer *renderer)
{
    return renderer->scope.rendering ? renderer->scope.rendering->view_mask : 0;
}

void renderer_counters_changed(struct renderer *renderer)
{
    renderer->counters_changed = true;
}

/* The counters as they are now, kept for the draws; NULL if none is active. */
static const struct active_counters *current_counters(struct renderer *renderer)
{
    if (!renderer->counters_changed)
        return renderer->counters;
    static const struct active_counters none;
    const struct active_counters *active = &renderer->executor->counters;
    struct active_counters *copy = memcmp(active, &none, sizeof(none)) != 0
                                       ? renderer_allocate(renderer, sizeof(*copy))
                                       : NULL;
    if (copy)
        *copy = *active;
    renderer->counters = copy;
    renderer->counters_changed = false;
    return copy;
}

static bool share_setup(const struct draw_state *a, const struct draw_state *b)
{
    return a->pre_raster == b->pre_raster && a->fragment == b->fragment && a->raster == b->raster &&
           a->viewport == b->viewport && a->assembly == b->assembly;
}

static const struct raster_setup *setup_for(struct renderer *renderer,
                                            const struct draw_state *state)
{
    if (renderer->setup_state && share_setup(renderer->setup_state, state))
        return renderer->setup;
    struct raster_setup *setup = renderer_allocate(renderer, raster_setup_bytes(state));
    if (!setup)
        return NULL;
    const struct rendering *rendering = renderer->scope.rendering;
    raster_setup_init(setup, state, draw_output_corners(state), rendering->area,
                      rendering->attachments[TARGET_DEPTH].surface.format);
    renderer->fragment_frame_bytes =
        MAX(renderer->fragment_frame_bytes, state->fragment->frame_bytes);
    renderer->setup_state = state;
    renderer->setup = setup;
    return setup;
}

/* Makes room for a draw in each view. False if there is no scope to draw in. */
static bool reserve_draws(struct renderer *renderer)
{
    if (renderer->draw_count + MAX_VIEWS > MAX_PENDING_DRAWS)
        renderer_flush(renderer, FLUSH_DRAWS);
    return renderer->scope.rendering != NULL;
}

static void add_draw(struct renderer *renderer, struct draw draw)
{
    draw.index = (uint16_t)renderer->draw_count;
    renderer->draws[renderer->draw_count++] = draw;
    prefetch_for_writing(&renderer->draws[(draw.index + DRAWS_AHEAD) % MAX_PENDING_DRAWS]);
}

static bool rasterizes(const struct scope *scope, const struct draw_state *state)
{
    return state->fragment && !state->raster->discard && state->viewport->count &&
           bin_grid_size(&scope->grid);
}

/* Without attachments, each draw may have its own sample count, and bin entries their own size. */
static void adopt_sample_count(struct renderer *renderer, uint32_t samples)
{
    if (samples == renderer->scope.grid.samples)
        return;
    renderer_flush(renderer, FLUSH_DRAWS);
    renderer->scope.grid.samples = samples;
}

bool renderer_prepare_draw(struct renderer *renderer, struct draw *draw)
{
    const struct draw_state *state = draw->state;
    if (!reserve_draws(renderer))
        return false;
    draw->multiview = renderer_view_mask(renderer) != 0;
    draw->captures = renderer->captures;
    if (rasterizes(&renderer->scope, state)) {
        adopt_sample_count(renderer, MAX(state->raster->samples, 1));
        draw->setup = setup_for(renderer, state);
    }
    draw->counters = current_counters(renderer);
    return draw->setup || draw->counters || draw->captures || state->pre_raster->writes_memory;
}

void renderer_add_draw(struct renderer *renderer, const struct draw *draw)
{
    renderer->weight += draw_weight(draw);
    add_draw(renderer, *draw);
}

void renderer_draw(struct renderer *renderer, const struct draw_state *state,
                   const struct draw_range *range)
{
    struct draw draw = {.state = state, .range = *range};
    if (!range->count || !range->instance_count || !state->pre_raster->vertex.function ||
        !renderer_prepare_draw(renderer, &draw))
        return;
    for_each_bit(view, MAX(renderer_view_mask(renderer), 1)) {
        draw.view_index = (uint32_t)view;
        renderer_add_draw(renderer, &draw);
    }
}

static void add_clear(struct renderer *renderer, struct attachment_clear clear,
                      uint32_t first_layer, uint32_t layer_count)
{
    uint32_t layers = renderer->scope.grid.layers;
    struct attachment_clear *copy = renderer_allocate(renderer, sizeof(*copy));
    if (!copy || first_layer >= layers)
        return;
    *copy = clear;
    copy->first_layer = first_layer;
    copy->layer_count = MIN(layer_count, layers - first_layer);
    add_draw(renderer, (struct draw){.clear = copy});
}

void renderer_clear(struct renderer *renderer, uint32_t target, VkClearValue value,
                    VkClearRect rect)
{
    if (!reserve_draws(renderer) || !(renderer->scope.targets >> target & 1))
        return;
    const struct rendering *rendering = renderer->scope.rendering;
    struct attachment_clear clear = {target, rectangle_intersection(rect.rect, rendering->area)};
    if (!clear.area.extent.width || !clear.area.extent.height)
        return;
    format_pack_clear(rendering->attachments[target].surface.format, value, clear.texel);
    for_each_bit(view, rendering->view_mask)
        add_clear(renderer, clear, (uint32_t)view, 1);
    if (!rendering->view_mask)
        add_clear(renderer, clear, rect.baseArrayLayer, rect.layerCount);
}
