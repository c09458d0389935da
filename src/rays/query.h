/* The parts of a ray query that pipelines use in ways of their own. */
#pragma once

#include "rays/walker.h"
#include "scoria/rays/traversal.h"

void start_rays(struct ray_query *query, uint32_t lanes, uint32_t added_flags);

/* The lanes whose candidate is a box with a `t` that is within the ray. */
uint32_t boxes_in_reach(const struct ray_query *query, uint32_t lanes);

/* Makes the candidates, with so many rows of their attributes, the committed hits. */
void commit_candidates(struct ray_query *query, uint32_t lanes, uint32_t attribute_rows);
/* ray_query_proceed, for a caller that can decide on candidate triangles while rays go on. */
uint32_t proceed_with_judge(struct ray_query *query, uint32_t lanes, const struct judge *judge);
