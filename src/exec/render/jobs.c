#include "jobs.h"

/* A job aims to fill most of one segment. */
#define JOB_BYTES (SEGMENT_BYTES * 3 / 4)
/* Work that bins nothing takes time too, so it is charged as if it wrote this much. */
#define LEAST_BYTES_PER_PRIMITIVE 48
#define BYTES_PER_DRAW 1024
/* A guess, until a job has shown better. */
#define PRIMITIVES_PER_PATCH 256
/* A draw is cut into at least this many jobs for each worker, so that they finish together. */
#define JOBS_PER_WORKER 4
/* But a job is worth its overhead only with about this many shader lanes. */
#define LEAST_JOB_LANES 256

/* How many primitives one input primitive may become. */
static uint32_t amplification(const struct geometry_code *code)
{
    uint32_t factor = code->tessellation.run_evaluation ? PRIMITIVES_PER_PATCH : 1;
    if (code->geometry.run && !code->geometry.passthrough)
        factor *= code->geometry.invocations * MAX(code->geometry.max_vertices / 2, 1);
    return factor;
}

static uint32_t guess_bytes_per_primitive(const struct draw *draw)
{
    uint64_t bytes = draw->setup ? draw->setup->primitive_bytes + LEAST_BYTES_PER_PRIMITIVE / 2 : 0;
    bytes = MAX(bytes, LEAST_BYTES_PER_PRIMITIVE) * amplification(draw->state->geometry);
    return (uint32_t)MIN(bytes, JOB_BYTES);
}

static uint64_t job_limit(const struct job_cursor *cursor, const struct draw *draw)
{
    uint64_t least = divide_up(LEAST_JOB_LANES, amplification(draw->state->geometry));
    uint64_t total = (uint64_t)draw->range.count * draw->range.instance_count;
    if (cursor->worker_count == 1 || total <= least)
        return UINT64_MAX;
    return MAX(total / ((uint64_t)cursor->assembler.step * cursor->worker_count * JOBS_PER_WORKER),
               least);
}

static void enter_draw(struct job_cursor *cursor)
{
    if (job_cursor_is_done(cursor))
        return;
    const struct draw *draw = &cursor->draws[cursor->draw];
    if (draw->clear)
        return;
    assembler_start(&cursor->assembler, draw->state, &draw->range);
    cursor->job_limit = job_limit(cursor, draw);
    if (cursor->code != draw->state->geometry) {
        cursor->code = draw->state->geometry;
        cursor->bytes_per_primitive = guess_bytes_per_primitive(draw);
    }
}

void job_cursor_start(struct job_cursor *cursor, const struct draw *draws, uint32_t draw_count,
                      uint32_t worker_count)
{
    *cursor = (struct job_cursor){
        .draws = draws,
        .draw_count = draw_count,
        .worker_count = worker_count,
    };
    enter_draw(cursor);
}

/* Returns how many of the current draw's primitives fit in `room_bytes`, and passes over them. */
static uint64_t take_primitives(struct job_cursor *cursor, int64_t room_bytes)
{
    uint64_t count = MIN(divide_up(room_bytes, cursor->bytes_per_primitive), cursor->job_limit);
    if (count > LANES)
        count -= count % LANES;
    if (!geometry_can_be_cut(&cursor->draws[cursor->draw]))
        count = UINT64_MAX;
    return assembler_skip(&cursor->assembler, count);
}

void job_cursor_next(struct job_cursor *cursor, struct job *job)
{
    *job =
        (struct job){.first_draw = cursor->draw, .start = cursor->assembler, .code = cursor->code};
    int64_t room_bytes = JOB_BYTES;
    while (room_bytes > 0 && !job_cursor_is_done(cursor)) {
        job->last_draw = cursor->draw;
        if (job->code != cursor->code)
            job->code = NULL;
        if (!cursor->draws[cursor->draw].clear) {
            job->last_draw_count = take_primitives(cursor, room_bytes);
            job->primitive_count += job->last_draw_count;
            if (!assembler_is_done(&cursor->assembler))
                return;
            room_bytes -=
                (int64_t)MIN(job->last_draw_count, JOB_BYTES) * cursor->bytes_per_primitive;
        }
        room_bytes -= BYTES_PER_DRAW;
        cursor->draw++;
        enter_draw(cursor);
    }
}

void job_cursor_learn(struct job_cursor *cursor, const struct job *job, uint64_t binned_bytes)
{
    if (!job->code || job->code != cursor->code || !job->primitive_count)
        return;
    /* Believe a rise at once, and a fall slowly: one culled stretch says little about the next. */
    uint64_t measured = binned_bytes / job->primitive_count;
    uint64_t expected = MAX(measured, (measured + cursor->bytes_per_primitive) / 2);
    cursor->bytes_per_primitive = CLAMP(expected, LEAST_BYTES_PER_PRIMITIVE, JOB_BYTES);
}

bool job_run(const struct job *job, const struct draw *draws, struct geometry_worker *worker,
             struct binner *binner)
{
    struct assembler assembler = job->start;
    for (uint32_t i = job->first_draw; i <= job->last_draw; i++) {
        const struct draw *draw = &draws[i];
        if (draw->clear) {
            bin_clear(binner, draw);
            continue;
        }
        if (i != job->first_draw)
            assembler_start(&assembler, draw->state, &draw->range);
        uint64_t count = i == job->last_draw ? job->last_draw_count : UINT64_MAX;
        if (!geometry_run(worker, draw, &assembler, count))
            return false;
    }
    return true;
}
