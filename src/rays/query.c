#include "rays/query.h"

#include "rays/walker.h"
#include "scoria/util/settings.h"

#define BARYCENTRIC_ROWS 2

void start_rays(struct ray_query *query, uint32_t lanes, uint32_t added_flags)
{
    FOR_ISA(settings_get()->isa, start_walkers)(query, lanes, added_flags);
}

uint32_t ray_query_start(struct ray_query *query, uint32_t lanes)
{
    start_rays(query, lanes, 0);
    return 0;
}

uint32_t proceed_with_judge(struct ray_query *query, uint32_t lanes, const struct judge *judge)
{
    return FOR_ISA(settings_get()->isa, run_walkers)(query, lanes, judge);
}

uint32_t ray_query_proceed(struct ray_query *query, uint32_t lanes)
{
    return proceed_with_judge(query, lanes, NULL);
}
void commit_candidates(struct ray_query *query, uint32_t lanes, uint32_t attribute_rows)
{
    const struct ray_hits *from = &query->candidate;
    struct ray_hits *to = &query->committed;
    for_each_bit(lane, lanes) {
        to->t[lane] = from->t[lane];
        to->type[lane] = from->type[lane];
        to->kind[lane] = from->kind[lane];
        to->primitive[lane] = from->primitive[lane];
        to->geometry[lane] = from->geometry[lane];
        to->instance[lane] = from->instance[lane];
        to->corners[lane] = from->corners[lane];
        to->corner_stride_bytes[lane] = from->corner_stride_bytes[lane];
        uint32_t rows = from->type[lane] == HIT_TRIANGLE ? BARYCENTRIC_ROWS : attribute_rows;
        for (uint32_t row = 0; row < rows; row++)
            to->attributes[row][lane] = from->attributes[row][lane];

        struct walker *walker = walker_of(query, lane);
        if (walker->flags & RAY_ENDS_AT_FIRST_HIT)
            walker_finish(walker);
    }
}

uint32_t ray_query_confirm(struct ray_query *query, uint32_t lanes)
{
    for_each_bit(lane, lanes)
        lanes ^= (uint32_t)(query->candidate.type[lane] != HIT_TRIANGLE) << lane;
    commit_candidates(query, lanes, 0);
    return lanes;
}

uint32_t boxes_in_reach(const struct ray_query *query, uint32_t lanes)
{
    for_each_bit(lane, lanes) {
        float t = query->candidate.t[lane];
        if (query->candidate.type[lane] != HIT_BOX ||
            !(t >= query->t_min[lane] && t <= query->committed.t[lane]))
            lanes ^= 1U << lane;
    }
    return lanes;
}

uint32_t ray_query_generate(struct ray_query *query, uint32_t lanes)
{
    lanes = boxes_in_reach(query, lanes);
    commit_candidates(query, lanes, 0);
    return lanes;
}

uint32_t ray_query_terminate(struct ray_query *query, uint32_t lanes)
{
    for_each_bit(lane, lanes)
        walker_finish(walker_of(query, lane));
    return 0;
}
