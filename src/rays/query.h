/* The parts of a ray query that pipelines use in ways of their own. */
#pragma once

#include "scoria/rays/traversal.h"

void start_rays(struct ray_query *query, uint32_t lanes, uint32_t added_flags);

/* The lanes whose candidate is a box with a `t` that is within the ray. */
uint32_t boxes_in_reach(const struct ray_query *query, uint32_t lanes);

/* Makes the candidates, with so many rows of their attributes, the committed hits. */
void commit_candidates(struct ray_query *query, uint32_t lanes, uint32_t attribute_rows);
