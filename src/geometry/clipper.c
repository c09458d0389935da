#include "geometry/clipper.h"

#include <math.h>

struct volume {
    const float *bounds;
    double near_plane;
};

/* A corner's distance from a clip plane, which is negative only outside it. */
static double distance_to(const struct volume *volume, uint32_t plane,
                          const struct clip_corner *corner)
{
    const double *p = corner->position;
    switch (plane) {
    case PLANE_LEAST_X:
    case PLANE_LEAST_Y:
        return p[plane] - volume->bounds[plane] * p[3];
    case PLANE_GREATEST_X:
    case PLANE_GREATEST_Y:
        return volume->bounds[plane] * p[3] - p[plane - PLANE_GREATEST_X];
    case PLANE_NEAR:
        return p[2] - volume->near_plane * p[3];
    case PLANE_FAR:
        return p[3] - p[2];
    case PLANE_W:
        return p[3] - LEAST_W;
    default:
        return corner->distances[plane - VOLUME_PLANES];
    }
}

/* Always from the inside out, so that two triangles cut their shared edge at the same point. */
static struct clip_corner intersect(const struct clip_corner *inside, double inside_distance,
                                    const struct clip_corner *outside, double outside_distance)
{
    double t = inside_distance / (inside_distance - outside_distance);
    struct clip_corner cut = *inside;
    for (uint32_t i = 0; i < 4; i++)
        cut.position[i] += t * (outside->position[i] - inside->position[i]);
    cut.weight1 += t * (outside->weight1 - inside->weight1);
    cut.weight2 += t * (outside->weight2 - inside->weight2);
    for (uint32_t i = 0; i < MAX_CLIP_DISTANCES; i++)
        cut.distances[i] += t * (outside->distances[i] - inside->distances[i]);
    return cut;
}

static void cut_line(struct clip_polygon *line, const double distances[2])
{
    uint32_t out = distances[0] < 0 ? 0 : 1, in = 1 - out;
    line->corners[out] =
        intersect(&line->corners[in], distances[in], &line->corners[out], distances[out]);
}

static void cut_polygon(struct clip_polygon *polygon, const double *distances)
{
    /* Rounding can make a sliver cross a plane more than twice. */
    struct clip_corner kept[2 * MAX_CLIPPED_CORNERS];
    const struct clip_corner *corners = polygon->corners;
    uint32_t count = 0;
    for (uint32_t i = 0; i < polygon->count; i++) {
        uint32_t next = i + 1 == polygon->count ? 0 : i + 1;
        if (distances[i] >= 0)
            kept[count++] = corners[i];
        if (distances[i] > 0 && distances[next] < 0)
            kept[count++] = intersect(&corners[i], distances[i], &corners[next], distances[next]);
        if (distances[i] < 0 && distances[next] > 0)
            kept[count++] = intersect(&corners[next], distances[next], &corners[i], distances[i]);
    }
    polygon->count = count < 3 ? 0 : MIN(count, MAX_CLIPPED_CORNERS);
    memcpy(polygon->corners, kept, polygon->count * sizeof(*kept));
}

static void clip_to_plane(struct clip_polygon *polygon, const struct volume *volume, uint32_t plane)
{
    double distances[MAX_CLIPPED_CORNERS];
    uint32_t outside_count = 0;
    bool is_finite = true;
    for (uint32_t i = 0; i < polygon->count; i++) {
        distances[i] = distance_to(volume, plane, &polygon->corners[i]);
        outside_count += distances[i] < 0;
        is_finite &= isfinite(distances[i]);
    }
    if (!is_finite || outside_count == polygon->count)
        polygon->count = 0;
    else if (outside_count && polygon->count == 2)
        cut_line(polygon, distances);
    else if (outside_count)
        cut_polygon(polygon, distances);
}

void clip_polygon(struct clip_polygon *polygon, const struct raster_setup *setup,
                  const struct viewport_transform *viewport)
{
    struct volume volume = {viewport->clip_bounds, setup->near_plane};
    for (uint32_t plane = 0; plane < VOLUME_PLANES + polygon->distance_count; plane++) {
        if (plane_is_used(setup, plane))
            clip_to_plane(polygon, &volume, plane);
    }
}
