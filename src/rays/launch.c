#include "scoria/rays/launch.h"

#include <stdlib.h>

#include "rays/query.h"

#define TILE_SIZE 4

/* All that one running shader has. Levels are made as calls first get that deep. */
struct level {
    struct ray_shader_args args;
    struct ray_worker *worker;
    const struct ray_shader_code *code; /* that is running */
    struct level *deeper;
    uint32_t depth;
    struct ray_query outgoing;
    alignas(CACHE_LINE_BYTES) uint8_t memory[]; /* the frame, then the outgoing payload */
};

struct ray_worker {
    struct ray_launch_ids ids;
    const struct ray_launch *launch;
    struct shader_thread *thread;
    struct level *first;
    bool has_failed;
};

/* The table entry of each lane. */
struct entries {
    const struct shader_group_handle *of[LANES];
};

static const struct shader_group_handle no_group;

static struct level *level_create(struct ray_worker *worker, uint32_t depth)
{
    const struct ray_launch *launch = worker->launch;
    size_t bytes = sizeof(struct level) + launch->needs.frame_bytes +
                   launch->needs.payload_rows * sizeof(ray_row);
    struct level *level =
        depth < MAX_RAY_CALL_DEPTH ? aligned_alloc(alignof(struct level), bytes) : NULL;
    if (!level)
        return NULL;

    /* Zeroed, so that a shader that reads what it never wrote sees nothing of the host's heap. */
    memset(level, 0, bytes);
    level->worker = worker;
    level->depth = depth;
    level->args.context = (struct shader_context){launch->resources, worker->thread, level->memory};
    level->args.areas[RAY_AREA_LAUNCH] = &worker->ids;
    level->args.areas[RAY_AREA_OUTGOING_RAYS] = &level->outgoing;
    level->args.areas[RAY_AREA_OUTGOING_PAYLOAD] = level->memory + launch->needs.frame_bytes;
    return level;
}

static struct level *level_of(struct ray_shader_args *args)
{
    return CONTAINER_OF(args, struct level, args);
}

/* The level that the caller's callees run on, with the rays and the payload that they are given. */
static struct level *level_below(struct level *caller, void *rays, void *payload)
{
    if (UNLIKELY(!caller->deeper))
        caller->deeper = level_create(caller->worker, caller->depth + 1);
    struct level *level = caller->deeper;
    if (UNLIKELY(!level)) {
        caller->worker->has_failed = true;
        return NULL;
    }
    level->args.areas[RAY_AREA_INCOMING_RAYS] = rays;
    level->args.areas[RAY_AREA_INCOMING_PAYLOAD] = payload;
    return level;
}

static const struct shader_group_handle *entry_at(VkDeviceAddress table, VkDeviceSize stride,
                                                  uint32_t index)
{
    return table ? (const void *)(uintptr_t)(table + index * stride) : &no_group;
}

enum group_member {
    GENERAL,
    ANY_HIT,
    INTERSECTION,
};

static ALWAYS_INLINE const struct ray_shader_code *
member_of(const struct shader_group_handle *group, enum group_member member)
{
    return member == GENERAL   ? group->general
           : member == ANY_HIT ? group->any_hit
                               : group->intersection;
}

/* Calls each distinct shader once, for all the lanes whose entries have it. */
static ALWAYS_INLINE void call_shaders(struct level *level, const struct entries *entries,
                                       enum group_member member, uint32_t lanes)
{
    struct ray_shader_args *args = &level->args;
    while (lanes) {
        const struct ray_shader_code *code = member_of(entries->of[__builtin_ctz(lanes)], member);
        uint32_t callers = 0;
        for_each_bit(lane, lanes) {
            callers |= (uint32_t)(member_of(entries->of[lane], member) == code) << lane;
            args->records[lane] = (const uint8_t *)(entries->of[lane] + 1);
        }
        lanes ^= callers;
        args->lane_mask = callers;
        level->code = code;
        if (code)
            stage_run(code->function, &args->context, 0);
    }
}

static void find_hit_groups(const struct level *level, const struct ray_query *rays,
                            const struct ray_hits *hits, uint32_t lanes, struct entries *entries)
{
    const VkTraceRaysIndirectCommand2KHR *tables = &level->worker->launch->parameters;
    for_each_bit(lane, lanes) {
        uint32_t index = hits->instance[lane]->record_offset + (rays->record_offset[lane] & 0xf) +
                         hits->geometry[lane] * (rays->record_stride[lane] & 0xf);
        entries->of[lane] = entry_at(tables->hitShaderBindingTableAddress,
                                     tables->hitShaderBindingTableStride, index);
    }
}

static uint32_t lanes_with(const ray_row row, uint32_t value, uint32_t lanes)
{
    uint32_t found = 0;
    for_each_bit(lane, lanes)
        found |= (uint32_t)(row[lane] == value) << lane;
    return found;
}

/*
 * Runs the any-hit shaders of the `doubtful` lanes, and commits the candidates that are left.
 * Returns those lanes, and leaves the verdicts of all in `level`.
 */
static uint32_t judge_candidates(struct level *level, struct ray_query *rays, uint32_t lanes,
                                 uint32_t doubtful, uint32_t attribute_rows)
{
    struct ray_shader_args *args = &level->args;
    struct entries entries;
    find_hit_groups(level, rays, &rays->candidate, doubtful, &entries);
    memset(args->verdict, VERDICT_ACCEPT, sizeof(args->verdict));
    args->areas[RAY_AREA_HITS] = &rays->candidate;
    call_shaders(level, &entries, ANY_HIT, doubtful);

    lanes ^= lanes_with(args->verdict, VERDICT_IGNORE, doubtful);
    commit_candidates(rays, lanes, attribute_rows);
    ray_query_terminate(rays, lanes_with(args->verdict, VERDICT_TERMINATE, doubtful));
    return lanes;
}

uint32_t ray_shader_report(struct ray_shader_args *caller, uint32_t lanes)
{
    struct ray_query *rays = caller->areas[RAY_AREA_INCOMING_RAYS];
    struct level *level =
        level_below(level_of(caller), rays, caller->areas[RAY_AREA_INCOMING_PAYLOAD]);
    memset(caller->verdict, VERDICT_ACCEPT, sizeof(caller->verdict));
    if (!level)
        return 0;

    lanes = boxes_in_reach(rays, lanes);
    lanes =
        judge_candidates(level, rays, lanes, lanes_with(rays->candidate.is_opaque, false, lanes),
                         level_of(caller)->code->attribute_rows);
    for_each_bit(lane, lanes)
        caller->verdict[lane] = rays->flags[lane] & RAY_ENDS_AT_FIRST_HIT
                                    ? VERDICT_TERMINATE
                                    : level->args.verdict[lane];
    return lanes;
}

static void judge_triangles(void *level, struct ray_query *rays, uint32_t lanes)
{
    judge_candidates(level, rays, lanes, lanes, 0);
}

static void find_closest_hits(struct level *level, struct ray_query *rays, uint32_t lanes)
{
    start_rays(rays, lanes, level->worker->launch->needs.added_flags);
    const struct judge judge = {judge_triangles, level};
    while ((lanes = proceed_with_judge(rays, lanes, &judge))) {
        uint32_t boxes = lanes_with(rays->candidate.type, HIT_BOX, lanes);
        if (boxes != lanes)
            judge_triangles(level, rays, lanes ^ boxes);

        struct entries entries;
        find_hit_groups(level, rays, &rays->candidate, boxes, &entries);
        level->args.areas[RAY_AREA_HITS] = &rays->candidate;
        call_shaders(level, &entries, INTERSECTION, boxes);
    }
}

uint32_t ray_shader_trace(struct ray_shader_args *caller, uint32_t lanes)
{
    struct ray_query *rays = &level_of(caller)->outgoing;
    struct level *level =
        level_below(level_of(caller), rays, caller->areas[RAY_AREA_OUTGOING_PAYLOAD]);
    if (!level)
        return 0;
    find_closest_hits(level, rays, lanes);

    const VkTraceRaysIndirectCommand2KHR *tables = &level->worker->launch->parameters;
    uint32_t misses = lanes_with(rays->committed.type, HIT_NONE, lanes), hits = lanes ^ misses;
    struct entries entries;
    for_each_bit(lane, hits)
        hits ^= (uint32_t)((rays->flags[lane] & RAY_SKIPS_CLOSEST_HIT) != 0) << lane;
    find_hit_groups(level, rays, &rays->committed, hits, &entries);
    for_each_bit(lane, misses)
        entries.of[lane] =
            entry_at(tables->missShaderBindingTableAddress, tables->missShaderBindingTableStride,
                     rays->miss_index[lane] & 0xffff);
    level->args.areas[RAY_AREA_HITS] = &rays->committed;
    call_shaders(level, &entries, GENERAL, hits | misses);
    return 0;
}

uint32_t ray_shader_execute(struct ray_shader_args *caller, uint32_t lanes)
{
    struct level *level =
        level_below(level_of(caller), NULL, caller->areas[RAY_AREA_OUTGOING_PAYLOAD]);
    if (!level)
        return 0;

    const VkTraceRaysIndirectCommand2KHR *tables = &level->worker->launch->parameters;
    struct entries entries;
    for_each_bit(lane, lanes)
        entries.of[lane] = entry_at(tables->callableShaderBindingTableAddress,
                                    tables->callableShaderBindingTableStride,
                                    level_of(caller)->outgoing.miss_index[lane]);
    call_shaders(level, &entries, GENERAL, lanes);
    return 0;
}

/* A batch is a square, whose rays stay close together, unless the launch is too flat for one. */
static VkExtent2D batch_extent(const VkTraceRaysIndirectCommand2KHR *size)
{
    uint32_t height = size->height < TILE_SIZE ? 1 : size->width < TILE_SIZE ? LANES : TILE_SIZE;
    return (VkExtent2D){LANES / height, height};
}

uint64_t ray_launch_batch_count(const struct ray_launch *launch)
{
    const VkTraceRaysIndirectCommand2KHR *size = &launch->parameters;
    VkExtent2D extent = batch_extent(size);
    return divide_up(size->width, extent.width) * divide_up(size->height, extent.height) *
           size->depth;
}

/* Returns the lanes that are within the launch. */
static uint32_t place_batch(struct ray_launch_ids *ids, VkExtent2D extent, uint64_t batch)
{
    uint64_t columns = divide_up(ids->size[0], extent.width),
             rows = divide_up(ids->size[1], extent.height);
    uint32_t x = (uint32_t)(batch % columns) * extent.width,
             y = (uint32_t)(batch / columns % rows) * extent.height;
    uint32_t z = (uint32_t)(batch / columns / rows), shift = (uint32_t)__builtin_ctz(extent.width),
             lanes = 0;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        ids->id[0][lane] = x + (lane & (extent.width - 1));
        ids->id[1][lane] = y + (lane >> shift);
        ids->id[2][lane] = z;
        lanes |= (uint32_t)(ids->id[0][lane] < ids->size[0] && ids->id[1][lane] < ids->size[1])
                 << lane;
    }
    return lanes;
}

bool ray_worker_run(struct ray_worker *worker, uint64_t first_batch, uint64_t end_batch)
{
    const VkTraceRaysIndirectCommand2KHR *parameters = &worker->launch->parameters;
    struct entries entries;
    for (uint32_t lane = 0; lane < LANES; lane++)
        entries.of[lane] = entry_at(parameters->raygenShaderRecordAddress, 0, 0);
    for (uint64_t batch = first_batch; batch < end_batch && !worker->has_failed; batch++)
        call_shaders(worker->first, &entries, GENERAL,
                     place_batch(&worker->ids, batch_extent(parameters), batch));
    return !worker->has_failed;
}

struct ray_worker *ray_worker_create(const struct ray_launch *launch, struct shader_thread *thread)
{
    struct ray_worker *worker = aligned_alloc(alignof(struct ray_worker), sizeof(*worker));
    if (!worker)
        return NULL;
    const VkTraceRaysIndirectCommand2KHR *size = &launch->parameters;
    *worker = (struct ray_worker){
        .ids.size = {size->width, size->height, size->depth}, .launch = launch, .thread = thread};
    worker->first = level_create(worker, 0);
    if (worker->first)
        return worker;
    free(worker);
    return NULL;
}

void ray_worker_destroy(struct ray_worker *worker)
{
    for (struct level *level = worker->first, *deeper; level; level = deeper) {
        deeper = level->deeper;
        free(level);
    }
    free(worker);
}
