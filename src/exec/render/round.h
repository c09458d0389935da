/* One pass over the tiles that have something in their bins. Any number of workers share it. */
#pragma once

#include "exec/render/scheduler.h"
#include "exec/render/segment_heap.h"
#include "exec/render/visit.h"
#include "scoria/util/dealer.h"

/* The buffers and the rasterizer with which one worker draws tiles. */
struct tile_worker {
    struct tile_rasterizer rasterizer;
    struct tile_buffers buffers;
    struct scratch frame;
    enum cpu_isa isa;
};

void tile_worker_init(struct tile_worker *worker, uint8_t *heap, struct shader_thread *thread,
                      enum cpu_isa isa);
/* False if memory runs out. */
bool tile_worker_prepare(struct tile_worker *worker, const struct pending_work *work);
void tile_worker_finish(struct tile_worker *worker);

struct round {
    const struct pending_work *work;
    uint32_t worker_count;
    bool is_last; /* of this flush */
    struct segment *segments[MAX_SEGMENTS];
    uint32_t segment_count, capture_count;
    const struct bin_lists *lists;
    struct scratch is_listed; /* a flag for each bin */
    struct dealer drawing;    /* each segment's captures, then each listed tile */
    struct dealer passing;    /* every tile, if those that are not listed need a visit too */
};

/* Call before the first round of a flush. False if memory runs out. */
bool round_prepare(struct round *round, const struct pending_work *work);
void round_finish(struct round *round);
/* Takes all of `segments`, which `lists` has just sorted. */
void round_start(struct round *round, const struct bin_lists *lists, struct segment_queue *segments,
                 bool is_last);
/* False if there is no work for a second worker. */
bool round_can_be_shared(const struct round *round);
/* Takes items until none is left. */
void round_work(struct round *round, struct tile_worker *worker, uint32_t worker_index);
