/*
 * Cuts one line or triangle to the clip volume. Only positions are cut: a new corner carries the
 * weights of the original ones, from which the fragment function interpolates as usual.
 */
#pragma once

#include "scoria/raster/raster.h"

enum clip_plane {
    PLANE_LEAST_X,
    PLANE_LEAST_Y,
    PLANE_GREATEST_X,
    PLANE_GREATEST_Y,
    PLANE_NEAR,
    PLANE_FAR,
    PLANE_W,
    VOLUME_PLANES, /* the shader's clip distances follow */
};

static inline bool plane_is_used(const struct raster_setup *setup, uint32_t plane)
{
    return setup->clips_depth || (plane != PLANE_NEAR && plane != PLANE_FAR);
}

#define MAX_CLIP_PLANES (VOLUME_PLANES + MAX_CLIP_DISTANCES)
/* Each plane can add a corner. */
#define MAX_CLIPPED_CORNERS (3 + MAX_CLIP_PLANES)
/* Keeps 1 / w finite where depth clipping is off. */
#define LEAST_W 1e-30f

struct clip_corner {
    double position[4];
    double weight1, weight2;
    double distances[MAX_CLIP_DISTANCES];
};

struct clip_polygon {
    uint32_t count;
    uint32_t distance_count;
    struct clip_corner corners[MAX_CLIPPED_CORNERS];
};

/* Two corners are a line. No corners are left if nothing is inside, or if a position is not finite.
 */
void clip_polygon(struct clip_polygon *polygon, const struct raster_setup *setup,
                  const struct viewport_transform *viewport);
