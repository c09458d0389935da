#include "exec/render/jobs.h"

/* A job aims to fill most of one segment. */
#define JOB_BYTES (SEGMENT_BYTES * 3 / 4)
/* Work that bins nothing takes time too, so it is charged as if it wrote this much. */
#define LEAST_BYTES_PER_PRIMITIVE 48
#define BYTES_PER_DRAW 256
/* A guess, until a job has shown better. */
#define PRIMITIVES_PER_PATCH 256
/* A job takes at most this share of what is left for a worker, so that all finish together. */
#define JOBS_PER_WORKER 2
/* But a smaller job than either of these is not worth its overhead. */
#define SMALLEST_JOBS_PER_WORKER 16
#define LEAST_JOB_WEIGHT 1024
#define MAX_DRAW_WEIGHT (UINT64_C(1) << 40)

/* How many primitives one input primitive, or one mesh workgroup, may become. */
static uint32_t amplification(const struct pre_raster_code *code)
{
    if (code->mesh.corner_count)
        return MAX(code->mesh.max_primitives, 1);
    uint32_t factor = code->tessellation.evaluation ? PRIMITIVES_PER_PATCH : 1;
    if (code->geometry_shader.function && !code->geometry_shader.passthrough)
        factor *=
            code->geometry_shader.invocations * MAX(code->geometry_shader.max_vertices / 2, 1);
    return factor;
}

static uint32_t guess_bytes_per_primitive(const struct draw *draw)
{
    uint64_t bytes = draw->setup ? draw->setup->primitive_bytes + LEAST_BYTES_PER_PRIMITIVE / 2 : 0;
    bytes = MAX(bytes, LEAST_BYTES_PER_PRIMITIVE) * amplification(draw->state->pre_raster);
    return (uint32_t)MIN(bytes, JOB_BYTES);
}

uint64_t draw_weight(const struct draw *draw)
{
    uint64_t vertices = (uint64_t)draw->range.count * draw->range.instance_count;
    return MIN(MIN(vertices, UINT32_MAX) * amplification(draw->state->pre_raster), MAX_DRAW_WEIGHT);
}

bool is_one_job(uint64_t weight)
{
    return weight <= LEAST_JOB_WEIGHT;
}

static void enter_draw(struct job_cursor *cursor)
{
    if (job_cursor_is_done(cursor))
        return;
    const struct draw *draw = &cursor->draws[cursor->draw];
    if (draw->clear)
        return;
    assembler_start(&cursor->assembler, draw->state, &draw->range);
    if (cursor->code != draw->state->pre_raster) {
        cursor->code = draw->state->pre_raster;
        cursor->bytes_per_primitive = guess_bytes_per_primitive(draw);
    }
}

void job_cursor_start(struct job_cursor *cursor, const struct draw *draws, uint32_t draw_count,
                      uint64_t weight, uint32_t worker_count)
{
    *cursor = (struct job_cursor){
        .draws = draws,
        .draw_count = draw_count,
        .weight_left = weight,
        .least_job_weight = MAX(weight / worker_count / SMALLEST_JOBS_PER_WORKER, LEAST_JOB_WEIGHT),
        .worker_count = worker_count,
    };
    enter_draw(cursor);
}

/* What a job may still take. */
struct room {
    int64_t bytes, weight;
};

/* Returns how many of the current draw's primitives fit, and passes over them. */
static uint64_t take_primitives(struct job_cursor *cursor, struct room *room)
{
    uint64_t weight = (uint64_t)cursor->assembler.step * amplification(cursor->code);
    uint64_t count =
        MIN(divide_up(room->bytes, cursor->bytes_per_primitive), divide_up(room->weight, weight));
    if (count > LANES && !cursor->code->mesh.corner_count)
        count -= count % LANES;
    if (!geometry_can_be_cut(&cursor->draws[cursor->draw]))
        count = UINT64_MAX;
    count = assembler_skip(&cursor->assembler, count);
    room->bytes -= (int64_t)MIN(count, JOB_BYTES) * cursor->bytes_per_primitive;
    weight *= MIN(count, JOB_BYTES);
    room->weight -= (int64_t)weight;
    cursor->weight_left -= MIN(weight, cursor->weight_left);
    return count;
}

void job_cursor_next(struct job_cursor *cursor, struct job *job)
{
    *job =
        (struct job){.first_draw = cursor->draw, .start = cursor->assembler, .code = cursor->code};
    uint64_t weight = cursor->weight_left / cursor->worker_count / JOBS_PER_WORKER;
    struct room room = {JOB_BYTES, (int64_t)MAX(weight, cursor->least_job_weight)};
    while (room.bytes > 0 && room.weight > 0 && !job_cursor_is_done(cursor)) {
        job->last_draw = cursor->draw;
        if (job->code != cursor->code)
            job->code = NULL;
        if (!cursor->draws[cursor->draw].clear) {
            job->last_draw_count = take_primitives(cursor, &room);
            job->primitive_count += job->last_draw_count;
            if (!assembler_is_done(&cursor->assembler))
                return;
        }
        room.bytes -= BYTES_PER_DRAW;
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
