/* Line set-up. Every kind of line is a band along the segment, cut off by two end caps. */
#include "raster/shape_group.h"

#define HALF_PIXEL (SUBPIXELS / 2)
#define STIPPLE_BITS 16

/* The coordinates here are in subpixels. */
struct band {
    vint side_x, side_y;     /* from the segment to the band's left edge */
    vint cap_x[2], cap_y[2]; /* a point on each end cap, which is parallel to the side vector */
    /* For stippling: the unit direction in which distance counts, and the length in pixels. */
    vfloat along_x, along_y, length;
};

static struct band rectangular_band(const struct screen_point ends[2], float width)
{
    vfloat dx = simd_to_float(ends[1].x - ends[0].x), dy = simd_to_float(ends[1].y - ends[0].y);
    vfloat length = simd_sqrt(dx * dx + dy * dy);
    vfloat along_x = dx / length, along_y = dy / length;
    float half_width = width * SUBPIXELS / 2;
    return (struct band){
        .side_x = simd_round(along_y * half_width),
        .side_y = simd_round(-along_x * half_width),
        .cap_x = {ends[0].x, ends[1].x},
        .cap_y = {ends[0].y, ends[1].y},
        .along_x = along_x,
        .along_y = along_y,
        .length = length / SUBPIXELS,
    };
}

/*
 * The pixel boundary on the major axis at which a Bresenham line starts or stops. By the
 * diamond-exit rule, an end inside a pixel's diamond has not yet left that pixel.
 */
static vint diamond_exit_boundary(vint x, vint y, vint x_major, vint backwards)
{
    vint from_centre_x = (x & (SUBPIXELS - 1)) - HALF_PIXEL;
    vint from_centre_y = (y & (SUBPIXELS - 1)) - HALF_PIXEL;
    /* The specification breaks ties by moving the end a little to the left. */
    vint distance = simd_abs(from_centre_x) + simd_abs(from_centre_y) + (from_centre_x > 0);
    vint past_centre = simd_select(x_major, from_centre_x, from_centre_y) > 0;
    vint rounds_up = simd_select(distance < HALF_PIXEL, backwards, past_centre);
    return (simd_select(x_major, x, y) & -SUBPIXELS) + (rounds_up & SUBPIXELS);
}

static struct band bresenham_band(const struct screen_point ends[2], float width)
{
    vint dx = ends[1].x - ends[0].x, dy = ends[1].y - ends[0].y;
    vint x_major = simd_abs(dx) >= simd_abs(dy);
    vint backwards = simd_select(x_major, dx, dy) >> 31;
    int32_t half_width = (int32_t)lroundf(width) * HALF_PIXEL;
    vint side = simd_negate_if(backwards, simd_int(half_width));
    vint direction = backwards | 1;
    struct band band = {
        .side_x = ~x_major & side,
        .side_y = x_major & -side,
        .along_x = simd_to_float(x_major & direction),
        .along_y = simd_to_float(~x_major & direction),
    };
    /* A wide line has the columns of the thin line along its lower side. */
    int32_t shift = half_width - HALF_PIXEL;
    vint boundaries[2];
    for (uint32_t i = 0; i < 2; i++) {
        boundaries[i] = diamond_exit_boundary(ends[i].x - (~x_major & shift),
                                              ends[i].y - (x_major & shift), x_major, backwards);
        band.cap_x[i] = simd_select(x_major, boundaries[i], ends[i].x);
        band.cap_y[i] = simd_select(x_major, ends[i].y, boundaries[i]);
    }
    band.length = simd_to_float(simd_abs(boundaries[1] - boundaries[0]) >> SUBPIXEL_BITS);
    return band;
}

/* Moves the caps outwards by half a pixel, over which a smooth line fades. */
static void extend_caps(struct band *band)
{
    const float reach = SUBPIXELS / 2.0f;
    vint x = simd_round(band->along_x * reach), y = simd_round(band->along_y * reach);
    band->cap_x[0] -= x;
    band->cap_y[0] -= y;
    band->cap_x[1] += x;
    band->cap_y[1] += y;
}

/* `margin` is how far the band may run on past the ends. */
static void outline(struct shape_group *shapes, const struct screen_point ends[2],
                    const struct band *band, int32_t margin)
{
    vint x = ends[0].x, y = ends[0].y, dx = ends[1].x - x, dy = ends[1].y - y;
    vint side_x = band->side_x, side_y = band->side_y;
    shapes->edges[0] = edge_along(x + side_x, y + side_y, dx, dy);
    shapes->edges[1] = edge_along(band->cap_x[1], band->cap_y[1], -side_x, -side_y);
    shapes->edges[2] = edge_along(x - side_x, y - side_y, -dx, -dy);
    shapes->edges[3] = edge_along(band->cap_x[0], band->cap_y[0], side_x, side_y);

    vint reach_x = simd_abs(side_x) + margin, reach_y = simd_abs(side_y) + margin;
    shapes->min_x = simd_min(x, ends[1].x) - reach_x;
    shapes->min_y = simd_min(y, ends[1].y) - reach_y;
    shapes->max_x = simd_max(x, ends[1].x) + reach_x;
    shapes->max_y = simd_max(y, ends[1].y) + reach_y;
}

/* The stipple distance at each line's first cap. It runs on through a strip. */
static vfloat stipple_starts(struct binner *binner, const struct primitive_group *group,
                             uint32_t lanes, vfloat length)
{
    float period = (float)(MAX(group->draw->setup->state->line.stipple_factor, 1) * STIPPLE_BITS);
    vint continues = group_load(group, group->list->continues_strip);
    vfloat starts = simd_float(0);
    for_each_bit(lane, lanes) {
        starts[lane] = continues[lane] ? binner->stipple_distance : 0;
        binner->stipple_distance = fmodf(starts[lane] + length[lane], period);
    }
    return starts;
}

/* `t` is the plane that runs from 0 at the first end to 1 at the second. */
static struct plane_group plane_between(const struct plane_group *t, vfloat start, vfloat end)
{
    return (struct plane_group){start + (end - start) * t->at_origin, (end - start) * t->dx,
                                (end - start) * t->dy};
}

static void fit_planes(struct shape_group *shapes, const struct primitive_group *group,
                       const struct screen_point ends[2])
{
    vfloat dx = simd_to_float(ends[1].x - ends[0].x), dy = simd_to_float(ends[1].y - ends[0].y);
    vfloat scale = (float)SUBPIXELS / (dx * dx + dy * dy);
    struct plane_group t =
        plane_at(shapes, ends[0].x, ends[0].y, simd_float(0), dx * scale, dy * scale);
    shapes->weight2 = t;
    shapes->depth = plane_between(&t, ends[0].z, ends[1].z);
    shapes->inverse_w = plane_between(&t, ends[0].inverse_w, ends[1].inverse_w);
    shapes->weight1 = plane_between(&t, group->corners[0].weight1 * ends[0].inverse_w,
                                    group->corners[1].weight1 * ends[1].inverse_w);
    inherit_from_triangle(shapes, group, ends, 2);
}

/* The signed distance in pixels from the line to its planes' origin. */
static vfloat distance_across(const struct shape_group *shapes, const struct screen_point *start,
                              const struct band *band)
{
    return plane_at(shapes, start->x, start->y, simd_float(0), -band->along_y, band->along_x)
        .at_origin;
}

void bin_lines(struct binner *binner, const struct primitive_group *group, uint32_t lanes)
{
    const struct raster_setup *setup = group->draw->setup;
    struct screen_point ends[2];
    project_corners(group, 2, ends);

    bool is_bresenham = setup->state->line.mode == VK_LINE_RASTERIZATION_MODE_BRESENHAM_EXT;
    bool is_smooth = line_is_smooth(&setup->state->line);
    /* A smooth line fades out over half a pixel more on each side. */
    float width = line_width(&setup->state->line) + (is_smooth ? 1.0f : 0.0f);
    struct band band = is_bresenham ? bresenham_band(ends, width) : rectangular_band(ends, width);
    vfloat stipple_start =
        setup->stipples ? stipple_starts(binner, group, lanes, band.length) : simd_float(0);

    bool fades_at_ends = is_smooth && !setup->stipples;
    if (fades_at_ends)
        extend_caps(&band);

    struct shape_group shapes;
    outline(&shapes, ends, &band, is_bresenham || fades_at_ends ? HALF_PIXEL : 0);
    lanes = shapes_cull(&shapes, group, lanes & simd_bits(band.length > 0));
    if (!lanes)
        return;

    fit_planes(&shapes, group, ends);
    if (setup->stipples)
        shapes.weight2 = plane_at(&shapes, band.cap_x[0], band.cap_y[0], stipple_start,
                                  band.along_x, band.along_y);
    shapes.w2 = distance_across(&shapes, &ends[0], &band);
    shapes_bin(binner, &shapes, group, lanes);
}
