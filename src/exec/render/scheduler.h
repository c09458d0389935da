/*
 * Runs a scope's pending draws on all workers.
 *
 * Workers take geometry jobs in order and finish them in any order. A job's segments are published
 * to the bin lists once all earlier jobs' are. When enough is published, a round begins: each
 * listed tile is drawn by one worker, and then the round's segments are free again. Jobs go on
 * meanwhile. So the bins have a fixed size, however much a draw makes.
 */
#pragma once

#include "exec/executor.h"
#include "exec/render/scope.h"
#include "scoria/geometry/geometry.h"

struct scheduler;

/* NULL if memory runs out. */
struct scheduler *scheduler_create(struct executor *executor);
void scheduler_destroy(struct scheduler *scheduler);

struct pending_work {
    const struct scope *scope;
    const struct draw *draws;
    uint32_t draw_count;
    uint64_t weight;               /* the sum of the draws' */
    uint32_t fragment_frame_bytes; /* the largest of the draws' */
    struct feedback_state *feedback;
    enum flush flush;
};

/* Returns when all is done. If memory runs out, work is dropped and the executor is lost. */
void scheduler_run(struct scheduler *scheduler, const struct pending_work *work);
