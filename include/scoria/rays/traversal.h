/*
 * Sends rays through trees. These are the functions that compiled shaders call for a ray query,
 * and that a ray-tracing pipeline is made of; abi/rays.h describes the rows that they work on.
 *
 * Each takes the mask of the lanes to act on. What a ray finds, and in what order, depends on that
 * ray and the tree alone: never on the other lanes.
 */
#pragma once

#include "scoria/abi/rays.h"

/* A null tree, or a ray that is not finite, hits nothing. Returns 0. */
uint32_t ray_query_start(struct ray_query *query, uint32_t lanes);

/*
 * Commits opaque triangles by itself. Returns the lanes that have stopped at a candidate: a box, or
 * a triangle that is not opaque. The others are finished.
 */
uint32_t ray_query_proceed(struct ray_query *query, uint32_t lanes);

/* These two commit the candidate, a triangle or a box, at `candidate.t`. They return the lanes that
 * did. */
uint32_t ray_query_confirm(struct ray_query *query, uint32_t lanes);
uint32_t ray_query_generate(struct ray_query *query, uint32_t lanes);

/* Returns 0. */
uint32_t ray_query_terminate(struct ray_query *query, uint32_t lanes);
