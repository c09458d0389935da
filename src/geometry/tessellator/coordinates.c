/*
 * Places the vertices of a pattern. Every coordinate is a multiple of 2^-16, so sums and
 * differences are exact, and edges are symmetric to the bit (invariance rules 3, 4 and 8).
 */
#include "geometry/tessellator/pattern.h"

typedef float float_vector
    __attribute__((vector_size(PATTERN_OVERRUN_BYTES), aligned(4), may_alias));
#define FLOATS_PER_VECTOR (sizeof(float_vector) / sizeof(float))

/* Keeps vertices distinct and triangles the right way round, even after a third has been taken. */
#define SHORTEST_SEGMENT 0x4p-16f

/* Where an edge is cut: `at[0]` is 0 and `at[segments]` is 1. */
struct cuts {
    uint32_t segments;
    float at[MAX_TESSELLATION_LEVEL + FLOATS_PER_VECTOR];
};

struct point_writer {
    float *u, *v;
};

/* Floats from 128 to 256 are 2^-16 apart. */
static float snap(float x)
{
    return (x + 128) - 128;
}

/*
 * Of all segments but the two short ones. As on GPUs, it moves evenly between its values at the
 * whole levels of `segments` - 2 and `segments`.
 */
static float segment_length(uint32_t segments, float level)
{
    float count = (float)segments;
    return 1 / count + (count - level) / (count * MAX(count - 2, 1));
}

/*
 * The short segments lie as near the middle as they can, so that no vertex jumps when a fractional
 * level rises through a whole number.
 */
static void cut_edge(struct cuts *cuts, uint32_t segments, float level)
{
    uint32_t half = segments / 2;
    float length = segment_length(segments, level), *at = cuts->at;
    cuts->segments = segments;
    at[0] = 0;
    for (uint32_t i = 1; i < half; i++)
        at[i] = snap((float)i * length);
    if (half > 0)
        at[half] = segments % 2 ? MAX(0.5f - snap(length / 2), SHORTEST_SEGMENT) : 0.5f;
    /*
     * An inner level of 1 is cut only if another level is higher. Cutting it at the very ends
     * leaves no interior triangle either way (invariance rule 6).
     */
    if (half > 0 && level == 1)
        at[half] = 0;
    if (half > 1)
        at[half - 1] = MIN(at[half - 1], at[half] - SHORTEST_SEGMENT);
    for (uint32_t i = 0; i <= half; i++)
        at[segments - i] = 1 - at[i];
}

/* Points at `origin + direction * t`, for each of `count` values of t. */
struct line {
    float origin_u, origin_v, direction_u, direction_v;
};

static void add_line(struct point_writer *w, struct line line, const float *t, uint32_t count)
{
    for (uint32_t i = 0; i < count; i += FLOATS_PER_VECTOR) {
        float_vector along = *(const float_vector *)&t[i];
        *(float_vector *)&w->u[i] = line.origin_u + line.direction_u * along;
        *(float_vector *)&w->v[i] = line.origin_v + line.direction_v * along;
    }
    w->u += count;
    w->v += count;
}

static void add_point(struct point_writer *w, float u, float v)
{
    *w->u++ = u;
    *w->v++ = v;
}

static void add_outer_sides(struct point_writer *w, const struct pattern_shape *shape,
                            const float *levels, struct cuts *cuts)
{
    static const struct line triangle[] = {{0, 0, 1, 0}, {1, 0, -1, 1}, {0, 1, 0, -1}};
    static const struct line quad[] = {{0, 0, 1, 0}, {1, 0, 0, 1}, {1, 1, -1, 0}, {0, 1, 0, -1}};
    const struct line *sides = shape->domain == TESS_QUADS ? quad : triangle;
    for (uint32_t i = 0; i < pattern_side_count(shape); i++) {
        cut_edge(cuts, shape->segments[LEVEL_SIDES + i], levels[LEVEL_SIDES + i]);
        add_line(w, sides[i], cuts->at, cuts->segments);
    }
}

/*
 * In an equilateral triangle, the perpendiculars through cut t of two edges meet at 2t/3 from
 * both. Going that far along any perpendicular takes t/3 from each of the other two coordinates.
 */
static void add_rings(struct point_writer *w, const struct cuts *cuts)
{
    for (uint32_t ring = 1; 2 * ring < cuts->segments; ring++) {
        float third = snap(cuts->at[ring] * (1.0f / 3)), near = 2 * third, far = 1 - 2 * near;
        const float *t = &cuts->at[ring + 1];
        uint32_t count = cuts->segments - 2 * ring - 1;
        add_point(w, near, near);
        add_line(w, (struct line){-third, near, 1, 0}, t, count);
        add_point(w, far, near);
        add_line(w, (struct line){1 - third, -third, -1, 1}, t, count);
        add_point(w, near, far);
        add_line(w, (struct line){near, 1 - third, 0, -1}, t, count);
    }
    if (cuts->segments % 2 == 0)
        add_point(w, snap(1.0f / 3), snap(1.0f / 3));
}

void pattern_write_coordinates(const struct pattern_shape *shape, const float levels[LEVEL_COUNT],
                               float *u, float *v)
{
    struct point_writer w = {u, v};
    struct cuts columns = {0}, rows;
    bool is_isolines = shape->domain == TESS_ISOLINES;
    if (!is_isolines)
        add_outer_sides(&w, shape, levels, &columns);
    cut_edge(&columns, shape->segments[LEVEL_INNER_U], levels[LEVEL_INNER_U]);
    if (shape->domain == TESS_TRIANGLES) {
        add_rings(&w, &columns);
        return;
    }
    /* A quad's grid leaves out the border. Isolines leave out only the row at v = 1. */
    cut_edge(&rows, shape->segments[LEVEL_INNER_V], levels[LEVEL_INNER_V]);
    uint32_t border = !is_isolines;
    for (uint32_t row = border; row < rows.segments; row++)
        add_line(&w, (struct line){0, rows.at[row], 1, 0}, &columns.at[border],
                 columns.segments + 1 - 2 * border);
}
