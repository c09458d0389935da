/* Joins the vertices of a pattern into primitives, in strips, so that neighbours stay together. */
#include "geometry/tessellator/pattern.h"

typedef uint16_t index_vector
    __attribute__((vector_size(PATTERN_OVERRUN_BYTES), aligned(2), may_alias));
#define INDICES_PER_VECTOR (sizeof(index_vector) / sizeof(uint16_t))

struct index_writer {
    uint16_t *next;
    bool reverses;
};

/* The vertices along one side: `first`, `first + step` and so on, but ending at `last`. */
struct side {
    uint32_t first, last, segments;
    int32_t step;
};

static ALWAYS_INLINE void add_triangle(struct index_writer *w, uint32_t a, uint32_t b, uint32_t c)
{
    w->next[0] = a;
    w->next[1 + w->reverses] = b;
    w->next[2 - w->reverses] = c;
    w->next += 3;
}

static uint32_t vertex_of(struct side side, uint32_t index)
{
    return index == side.segments ? side.last : side.first + index * side.step;
}

/*
 * Fills the space between a side and the parallel one within it, taking their segments in the order
 * of their midpoints. It depends on these two sides alone, as invariance rule 7 demands.
 */
static void stitch(struct index_writer *writer, struct side outer, struct side inner)
{
    struct index_writer w = *writer;
    /* The inner side spans all but the first and last segments of its level. */
    uint32_t inner_level = inner.segments + 2;
    for (uint32_t i = 0, j = 0; i < outer.segments || j < inner.segments;) {
        uint32_t outer_midpoint = (2 * i + 1) * inner_level;
        uint32_t inner_midpoint = (2 * j + 3) * outer.segments;
        /* Ties go opposite ways in the two halves, for symmetry. */
        bool outer_is_behind = outer_midpoint < inner_midpoint + (2 * i + 1 < outer.segments);
        uint32_t a = vertex_of(outer, i), c = vertex_of(inner, j);
        if (j == inner.segments || outer_is_behind)
            add_triangle(&w, a, vertex_of(outer, ++i), c);
        else
            add_triangle(&w, a, vertex_of(inner, ++j), c);
    }
    *writer = w;
}

/* Repeats the indices from `row` on, until there are `row_count` rows `stride` vertices apart. */
static void repeat_row(struct index_writer *w, const uint16_t *row, uint32_t row_count,
                       uint32_t stride)
{
    size_t length = w->next - row;
    for (uint32_t r = 1; r < row_count; r++, w->next += length) {
        uint16_t offset = r * stride;
        for (size_t i = 0; i < length; i += INDICES_PER_VECTOR)
            *(index_vector *)&w->next[i] = *(const index_vector *)&row[i] + offset;
    }
}

static uint32_t outer_vertex_count(const struct pattern_shape *shape)
{
    const uint8_t *sides = &shape->segments[LEVEL_SIDES];
    return sides[0] + sides[1] + sides[2] + sides[3];
}

static struct side outer_side(const struct pattern_shape *shape, uint32_t index)
{
    struct side side = {.segments = shape->segments[LEVEL_SIDES + index], .step = 1};
    for (uint32_t i = 0; i < index; i++)
        side.first += shape->segments[LEVEL_SIDES + i];
    side.last = index + 1 < pattern_side_count(shape) ? side.first + side.segments : 0;
    return side;
}

static struct side ring_side(uint32_t ring_start, uint32_t segments, uint32_t index)
{
    return (struct side){ring_start + index * segments, ring_start + (index + 1) % 3 * segments,
                         segments, 1};
}

static void write_triangles(const struct pattern_shape *shape, struct index_writer *w)
{
    uint32_t segments = shape->segments[LEVEL_INNER_U];
    uint32_t ring = 0, next_ring = outer_vertex_count(shape);
    for (; segments >= 2; segments -= 2) {
        for (uint32_t i = 0; i < 3; i++)
            stitch(w, ring ? ring_side(ring, segments, i) : outer_side(shape, i),
                   ring_side(next_ring, segments - 2, i));
        ring = next_ring;
        next_ring += 3 * (segments - 2);
    }
    if (segments == 1)
        add_triangle(w, ring, ring + 1, ring + 2);
}

/* Diagonals point to the centre, so that what varies ring by ring stays symmetric at the corners.
 */
static void write_cells(struct index_writer *w, uint32_t first, uint32_t columns,
                        uint32_t row_count, bool is_lower_half)
{
    if (!row_count)
        return;
    const uint16_t *row = w->next;
    for (uint32_t column = 0, i = first; column + 1 < columns; column++, i++) {
        bool rises = (column < columns / 2) == is_lower_half;
        add_triangle(w, i, i + 1 + (rises ? columns : 0), i + columns);
        add_triangle(w, i + (rises ? 0 : columns), i + 1, i + 1 + columns);
    }
    repeat_row(w, row, row_count, columns);
}

/* Where symmetry does not decide a diagonal, it runs as it does on GPUs. */
static void write_quads(const struct pattern_shape *shape, struct index_writer *w)
{
    int32_t columns = shape->segments[LEVEL_INNER_U] - 1, rows = shape->segments[LEVEL_INNER_V] - 1;
    if (columns == 0) {
        add_triangle(w, 0, 1, 3);
        add_triangle(w, 1, 2, 3);
        return;
    }
    uint32_t first = outer_vertex_count(shape), last = first + rows * columns - 1;
    const uint32_t corners[] = {first, first + columns - 1, last, last - (columns - 1), first};
    const int32_t steps[] = {1, columns, -1, -columns};
    for (uint32_t i = 0; i < 4; i++) {
        struct side inner = {corners[i], corners[i + 1], (i % 2 ? rows : columns) - 1, steps[i]};
        stitch(w, outer_side(shape, i), inner);
    }
    uint32_t lower_rows = (rows - 1) / 2, upper_rows = rows - 1 - lower_rows;
    write_cells(w, first, columns, lower_rows, true);
    write_cells(w, first + lower_rows * columns, columns, upper_rows, false);
}

static void write_isolines(const struct pattern_shape *shape, struct index_writer *w)
{
    const uint16_t *row = w->next;
    uint32_t segments = shape->segments[LEVEL_INNER_U];
    for (uint32_t i = 0; i < segments; i++) {
        *w->next++ = i;
        *w->next++ = i + 1;
    }
    repeat_row(w, row, shape->segments[LEVEL_INNER_V], segments + 1);
}

uint32_t pattern_vertex_count(const struct pattern_shape *shape)
{
    uint32_t m = shape->segments[LEVEL_INNER_U], n = shape->segments[LEVEL_INNER_V];
    if (shape->domain == TESS_ISOLINES)
        return (m + 1) * n;
    if (shape->domain == TESS_QUADS)
        return outer_vertex_count(shape) + (m - 1) * (n - 1);
    /* Rings of m - 2, m - 4, ... segments a side, and the centre if m is even. */
    return outer_vertex_count(shape) + 3 * ((m - 1) * (m - 1) / 4) + (m % 2 == 0);
}

uint32_t pattern_write_indices(const struct pattern_shape *shape, uint16_t *indices)
{
    struct index_writer w = {indices, shape->order == ORDER_NEGATIVE_AREA};
    if (shape->order == ORDER_POINTS) {
        for (uint32_t i = 0, count = pattern_vertex_count(shape); i < count; i++)
            *w.next++ = i;
    } else if (shape->domain == TESS_TRIANGLES) {
        write_triangles(shape, &w);
    } else if (shape->domain == TESS_QUADS) {
        write_quads(shape, &w);
    } else {
        write_isolines(shape, &w);
    }
    return w.next - indices;
}
