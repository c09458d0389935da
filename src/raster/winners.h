/*
 * Spares a costly shader the fragments that later ones hide.
 *
 * While opaque draws follow each other in a tile, they are *held*: their tests run, in order, and
 * each pixel notes the last primitive that passed, its *winner*. Only then are the winners shaded,
 * packed into full vectors again. Pictures and the counts of queries are the same either way.
 */
#pragma once

#include "scoria/raster/raster.h"

#define winners_enter_draw THIS_ISA(winners_enter_draw)
#define winners_shade THIS_ISA(winners_shade)

/* Makes `draw` the one whose quads follow. Those held are shaded first, unless it can join them. */
void winners_enter_draw(struct tile_rasterizer *rasterizer, const struct draw *draw);
/* Shades all that waits, held or not. */
void winners_shade(struct tile_rasterizer *rasterizer);
