#include "exec/render/round.h"

#include "exec/render/segment_heap.h"
#include "scoria/util/trace.h"

_Static_assert((uint64_t)MAX_SEGMENTS *SEGMENT_BYTES << WINNER_PRIMITIVE_SHIFT <= UINT64_C(1) << 32,
               "a winner has room for the offset of any primitive");

void tile_worker_init(struct tile_worker *worker, uint8_t *heap, struct shader_thread *thread,
                      enum cpu_isa isa)
{
    worker->rasterizer.heap = heap;
    worker->rasterizer.args.context.thread = thread;
    worker->isa = isa;
}

bool tile_worker_prepare(struct tile_worker *worker, const struct pending_work *work)
{
    if (!scratch_reserve(&worker->frame, work->fragment_frame_bytes))
        return false;
    worker->rasterizer.args.context.frame = worker->frame.data;
    worker->rasterizer.draws = work->draws;
    worker->rasterizer.samples = work->scope->grid.samples;
    return tile_buffers_reserve(&worker->buffers, work->scope);
}

void tile_worker_finish(struct tile_worker *worker)
{
    tile_buffers_finish(&worker->buffers);
    scratch_finish(&worker->frame);
}

bool round_prepare(struct round *round, const struct pending_work *work)
{
    round->work = work;
    round->is_last = false;
    return !scope_needs_every_tile(work->scope, work->flush) ||
           scratch_reserve(&round->is_listed, bin_grid_size(&work->scope->grid));
}

void round_finish(struct round *round)
{
    scratch_finish(&round->is_listed);
}

/* Returns the number of bins to go through. */
static uint32_t mark_listed_tiles(struct round *round)
{
    size_t bin_count = bin_grid_size(&round->work->scope->grid);
    if (round->lists->list_count == bin_count)
        return 0;

    memset(round->is_listed.data, false, bin_count);
    for (uint32_t i = 0; i < round->lists->list_count; i++)
        round->is_listed.data[bin_lists_get(round->lists, i)->bin] = true;
    return (uint32_t)bin_count;
}
void round_start(struct round *round, const struct bin_lists *lists, struct segment_queue *segments,
                 bool is_last)
{
    round->is_last = is_last;
    round->segment_count = round->capture_count = 0;
    for (struct segment *segment; (segment = segment_queue_pop(segments));) {
        round->segments[round->segment_count++] = segment;
        if (segment->first_capture)
            round->capture_count = round->segment_count;
    }
    round->lists = lists;
    dealer_start(&round->drawing, round->capture_count + lists->list_count, round->worker_count);
    bool needs_all = is_last && scope_needs_every_tile(round->work->scope, round->work->flush);
    dealer_start(&round->passing, needs_all ? mark_listed_tiles(round) : 0, round->worker_count);
}

bool round_can_be_shared(const struct round *round)
{
    return round->drawing.hand_count + round->passing.hand_count > 1;
}

static bool ends_scope(const struct round *round)
{
    return round->is_last && round->work->flush == FLUSH_END;
}

static void draw_tile(const struct round *round, struct tile_worker *worker,
                      const struct bin_list *list)
{
    uint64_t start = trace_begin();
    struct tile_visit visit;
    visit_begin(&visit, round->work->scope, &worker->buffers, list->bin, ends_scope(round));
    FOR_ISA(worker->isa, rasterize_tile)(&worker->rasterizer, &visit.tile, list);
    visit_end(&visit);
    trace_end(start, "tile");
}

static void pass_tile(const struct round *round, struct tile_worker *worker, uint32_t bin)
{
    if (round->is_listed.data[bin])
        return;
    uint64_t start = trace_begin();
    visit_empty_tile(round->work->scope, &worker->buffers, bin, ends_scope(round));
    trace_end(start, "empty tile");
}

static void write_captures(const struct segment *segment)
{
    uint64_t start = trace_begin();
    feedback_write(segment);
    trace_end(start, "feedback");
}

void round_work(struct round *round, struct tile_worker *worker, uint32_t worker_index)
{
    uint64_t start = trace_begin();
    for (uint32_t item; dealer_take(&round->drawing, worker_index, &item);) {
        if (item < round->capture_count)
            write_captures(round->segments[item]);
        else
            draw_tile(round, worker, bin_lists_get(round->lists, item - round->capture_count));
    }
    for (uint32_t bin; dealer_take(&round->passing, worker_index, &bin);)
        pass_tile(round, worker, bin);
    trace_end(start, "round");
}
