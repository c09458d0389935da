/* Cuts the pending draws into jobs. Small draws share a job, and a large one makes many. */
#pragma once

#include "scoria/geometry/geometry.h"

struct job {
    uint32_t first_draw, last_draw;
    struct assembler start;   /* in the first draw */
    uint64_t last_draw_count; /* primitives to take from the last; all of each before it */
    /* For learning how much its draws put in the bins: NULL unless they share their shaders. */
    const struct pre_raster_code *code;
    uint64_t primitive_count;
};

struct job_cursor {
    const struct draw *draws;
    uint32_t draw_count;
    uint64_t weight_left, least_job_weight;
    uint32_t worker_count;

    uint32_t draw; /* the next primitive's */
    struct assembler assembler;
    const struct pre_raster_code *code;
    uint32_t bytes_per_primitive; /* expected in the bins */
};

/* A rough measure of the geometry work in a draw. The sum of all pending draws' fits 64 bits. */
uint64_t draw_weight(const struct draw *draw);

void job_cursor_start(struct job_cursor *cursor, const struct draw *draws, uint32_t draw_count,
                      uint64_t weight, uint32_t worker_count);

static inline bool job_cursor_is_done(const struct job_cursor *cursor)
{
    return cursor->draw == cursor->draw_count;
}

/* Whether draws of this weight are too little geometry to be shared among workers. */
bool is_one_job(uint64_t weight);

/* Cuts the next job from the draws. The cursor must not be at their end. */
void job_cursor_next(struct job_cursor *cursor, struct job *job);
/* Sizes later jobs by what this one wrote. */
void job_cursor_learn(struct job_cursor *cursor, const struct job *job, uint64_t binned_bytes);

/* False if memory runs out. */
bool job_run(const struct job *job, const struct draw *draws, struct geometry_worker *worker,
             struct binner *binner);
