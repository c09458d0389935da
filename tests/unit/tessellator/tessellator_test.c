/* Holds the tessellator to the specification's tessellation and invariance rules. */
#include <math.h>
#include <stdlib.h>

#include "geometry/tessellator/tessellator.h"
#include "unit.h"

#define ONE 65536
#define UPPER_LEFT VK_TESSELLATION_DOMAIN_ORIGIN_UPPER_LEFT
#define LOWER_LEFT VK_TESSELLATION_DOMAIN_ORIGIN_LOWER_LEFT

/* One for all tests, so that its cache is hit, replaced and emptied along the way. */
static struct tessellator *tessellator;

struct point {
    int64_t u, v; /* in units of 2^-16 */
};

static struct point point_at(struct tess_pattern p, uint32_t vertex)
{
    assert_true(vertex < p.vertex_count);
    struct point point = {(int64_t)(p.u[vertex] * ONE), (int64_t)(p.v[vertex] * ONE)};
    assert_true((float)point.u == p.u[vertex] * ONE && (float)point.v == p.v[vertex] * ONE);
    assert_in_range(point.u, 0, ONE);
    assert_in_range(point.v, 0, ONE);
    return point;
}

static uint32_t segments_for(enum tess_spacing spacing, float level)
{
    uint32_t segments = spacing == TESS_FRACTIONAL_EVEN ? 2 : 1;
    uint32_t step = spacing == TESS_EQUAL ? 1 : 2;
    while ((float)segments < level && segments + step <= MAX_TESSELLATION_LEVEL)
        segments += step;
    return segments;
}

static float random_level(uint64_t *seed)
{
    static const float awkward[] = {1e-30f,    1,  1.0000001f, 2.000001f, 3.000001f,
                                    62.00001f, 64, 1e30f,      INFINITY};
    switch (random_below(seed, 8)) {
    case 0:
    case 1:
        return awkward[random_below(seed, ARRAY_LENGTH(awkward))];
    case 2:
        return random_between(seed, 1, 66);
    default:
        return random_between(seed, 0.1f, 9);
    }
}

static struct patch_header random_patch(uint64_t *seed)
{
    static const float lowest[] = {NAN, -INFINITY, -3, 0};
    struct patch_header patch = {0};
    for (int i = 0; i < 4; i++)
        patch.outer_levels[i] = random_level(seed);
    for (int i = 0; i < 2; i++)
        patch.inner_levels[i] =
            random_below(seed, 8) ? random_level(seed) : lowest[random_below(seed, 4)];
    return patch;
}

static struct tessellation_modes random_surface(uint64_t *seed)
{
    return (struct tessellation_modes){TESS_TRIANGLES + random_below(seed, 2),
                                       TESS_EQUAL + random_below(seed, 3),
                                       TESS_CLOCKWISE + random_below(seed, 2)};
}

static uint32_t edge_count(struct tessellation_modes modes)
{
    return modes.domain == TESS_QUADS ? 4 : 3;
}

/* A bit for each outer level whose edge the point lies on. */
static uint32_t edges_of(struct tessellation_modes modes, struct point p)
{
    uint32_t edges = (p.u == 0) | (p.v == 0) << 1;
    if (modes.domain == TESS_QUADS)
        return edges | (p.u == ONE) << 2 | (p.v == ONE) << 3;
    return edges | (p.u + p.v == ONE) << 2;
}

static uint32_t expected_vertices(struct tessellation_modes modes, const struct patch_header *patch)
{
    uint32_t count = 0, m = segments_for(modes.spacing, patch->inner_levels[0]);
    uint32_t n =
        modes.domain == TESS_QUADS ? segments_for(modes.spacing, patch->inner_levels[1]) : 1;
    for (uint32_t i = 0; i < edge_count(modes); i++)
        count += segments_for(modes.spacing, patch->outer_levels[i]);
    if (count == edge_count(modes) && m == 1 && n == 1)
        return count;
    uint32_t least = segments_for(modes.spacing, 1.001f);
    m = MAX(m, least);
    if (modes.domain == TESS_QUADS)
        return count + (m - 1) * (MAX(n, least) - 1);
    for (; m >= 2; m -= 2)
        count += m == 2 ? 1 : 3 * (m - 2);
    return count;
}

/* Only then does the specification let inner vertices lie on the boundary. */
static bool may_touch_boundary(struct tessellation_modes modes, const struct patch_header *patch)
{
    return modes.spacing == TESS_FRACTIONAL_ODD &&
           (!(patch->inner_levels[0] > 1) ||
            (modes.domain == TESS_QUADS && !(patch->inner_levels[1] > 1)));
}

static uint64_t scramble(uint64_t value)
{
    return (uint64_t)random_next(&value) << 32 | random_next(&value);
}

static uint64_t hash_point(struct point p)
{
    return scramble(p.u << 20 | p.v);
}

/*
 * The triangles tile the domain if all face one way, their areas add up to its area, and each of
 * their edges is either on the boundary or cancelled by its reverse.
 */
static void assert_tiles(struct tess_pattern p, struct tessellation_modes modes, int64_t sign,
                         bool may_be_flat)
{
    int64_t total_area = 0;
    uint64_t unmatched_edges = 0;
    for (uint32_t t = 0; t < p.primitive_count; t++) {
        int64_t area = 0;
        for (uint32_t i = 0; i < 3; i++) {
            uint32_t from = p.indices[3 * t + i], to = p.indices[3 * t + (i + 1) % 3];
            struct point a = point_at(p, from), b = point_at(p, to);
            area += a.u * b.v - b.u * a.v;
            if (!(edges_of(modes, a) & edges_of(modes, b)))
                unmatched_edges += scramble(from << 16 | to) - scramble(to << 16 | from);
        }
        assert_true(area * sign > 0 || (may_be_flat && area == 0));
        total_area += area * sign;
    }
    assert_int_equal(unmatched_edges, 0);
    assert_int_equal(total_area, (int64_t)ONE * ONE * (edge_count(modes) - 2));
}

static void triangles_tile_the_domain(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 1500; i++) {
        struct tessellation_modes modes = random_surface(&seed);
        struct patch_header patch = random_patch(&seed);
        if (i < 40)
            patch = i % 2 ? (struct patch_header){{1, 1, 1, 1}, {1, 1}}
                          : (struct patch_header){{64, 64, 64, 64}, {64, 64}};
        bool upper_left = random_below(&seed, 2);
        struct tess_pattern p =
            tessellate(tessellator, modes, upper_left ? UPPER_LEFT : LOWER_LEFT, &patch);
        assert_int_equal(p.vertex_count, expected_vertices(modes, &patch));
        assert_tiles(p, modes, (modes.winding == TESS_CLOCKWISE) == upper_left ? 1 : -1,
                     may_touch_boundary(modes, &patch));

        modes.point_mode = true;
        p = tessellate(tessellator, modes, UPPER_LEFT, &patch);
        assert_int_equal(p.primitive_count, expected_vertices(modes, &patch));
        for (uint32_t k = 0; k < p.primitive_count; k++)
            assert_int_equal(p.indices[k], k);
    }
}

/* The cuts of an edge, taken from a single isoline. Returns the number of segments. */
static uint32_t cuts_for(enum tess_spacing spacing, float level, int64_t *cuts)
{
    struct patch_header patch = {{1, level}};
    struct tess_pattern p = tessellate(
        tessellator, (struct tessellation_modes){TESS_ISOLINES, spacing}, UPPER_LEFT, &patch);
    assert_int_equal(p.vertex_count, segments_for(spacing, level) + 1);
    for (uint32_t i = 0; i < p.vertex_count; i++)
        cuts[i] = point_at(p, i).u;
    return p.vertex_count - 1;
}

static void segments_follow_the_spacing(void **state)
{
    (void)state;
    for (enum tess_spacing spacing = TESS_EQUAL; spacing <= TESS_FRACTIONAL_ODD; spacing++) {
        int64_t previous_shortest = 0;
        uint32_t previous_count = 0;
        for (int sixteenths = 32; sixteenths <= 63 * 16; sixteenths++) {
            float level = (float)sixteenths / 16;
            int64_t cuts[MAX_TESSELLATION_LEVEL + 1] = {0}, shortest = ONE, longest = 0;
            uint32_t count = cuts_for(spacing, level, cuts), short_count = 0;
            for (uint32_t i = 0; i < count; i++) {
                assert_int_equal(cuts[i] + cuts[count - i], ONE);
                shortest = MIN(shortest, cuts[i + 1] - cuts[i]);
                longest = MAX(longest, cuts[i + 1] - cuts[i]);
            }
            for (uint32_t i = 0; i < count; i++)
                short_count += cuts[i + 1] - cuts[i] < longest - 3;
            assert_int_equal(short_count, spacing == TESS_EQUAL || level == (float)count ? 0 : 2);
            assert_true(cuts[0] == 0 && shortest > 0);
            assert_true(count != previous_count || shortest >= previous_shortest);
            previous_count = count;
            previous_shortest = shortest;
        }
    }
    /* Halfway between the cuts of levels 1 and 3. */
    int64_t cuts[MAX_TESSELLATION_LEVEL + 1];
    cuts_for(TESS_FRACTIONAL_ODD, 2, cuts);
    assert_in_range(cuts[1], ONE / 6, ONE / 6 + 1);
}

/* Rules 2 to 4. */
static void an_edge_depends_on_its_level_alone(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (int i = 0; i < 1200; i++) {
        struct tessellation_modes modes = random_surface(&seed);
        struct patch_header patch = random_patch(&seed);
        if (may_touch_boundary(modes, &patch))
            continue;
        uint32_t edge = random_below(&seed, edge_count(modes));
        int64_t cuts[MAX_TESSELLATION_LEVEL + 1] = {0};
        uint32_t count = cuts_for(modes.spacing, patch.outer_levels[edge], cuts);
        uint64_t difference = 0;
        for (uint32_t k = 0; k <= count; k++)
            difference += scramble(cuts[k]);
        struct tess_pattern p = tessellate(tessellator, modes, UPPER_LEFT, &patch);
        for (uint32_t k = 0; k < p.vertex_count; k++) {
            struct point point = point_at(p, k);
            if (edges_of(modes, point) >> edge & 1)
                difference -= scramble(edge % 2 ? point.u : point.v);
        }
        assert_int_equal(difference, 0);
    }
}

/* An order-free hash of the interior triangles, and those on no outer edge but `edge`. */
static uint64_t hash_triangles(struct tessellation_modes modes, const struct patch_header *patch,
                               uint32_t edge)
{
    struct tess_pattern p = tessellate(tessellator, modes, UPPER_LEFT, patch);
    uint64_t hash = 0;
    for (uint32_t t = 0; t < p.primitive_count; t++) {
        uint64_t corners = 0;
        uint32_t edges = 0;
        for (uint32_t i = 0; i < 3; i++) {
            struct point point = point_at(p, p.indices[3 * t + i]);
            corners += hash_point(point);
            edges |= edges_of(modes, point);
        }
        if (!(edges & ~(1u << edge)))
            hash += scramble(corners);
    }
    return hash;
}

/* Rules 5 to 7. */
static void triangles_ignore_winding_and_other_edges(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (int i = 0; i < 400; i++) {
        struct tessellation_modes modes = random_surface(&seed);
        struct patch_header patch = random_patch(&seed), other = random_patch(&seed);
        uint32_t edge = random_below(&seed, edge_count(modes));
        other.outer_levels[edge] = patch.outer_levels[edge] += 1.5f;
        memcpy(other.inner_levels, patch.inner_levels, sizeof(patch.inner_levels));
        uint64_t expected = hash_triangles(modes, &patch, edge);
        modes.winding = TESS_CLOCKWISE + random_below(&seed, 2);
        assert_int_equal(hash_triangles(modes, &other, edge), expected);
    }
}

/* Rule 6: with all levels 1 there is no interior triangle, so higher outer levels may add none. */
static void inner_levels_of_one_give_no_interior_triangle(void **state)
{
    (void)state;
    for (uint32_t i = 0; i < 6; i++) {
        struct tessellation_modes modes = {TESS_TRIANGLES + i / 3, TESS_EQUAL + i % 3,
                                           TESS_CLOCKWISE};
        const uint32_t no_edge = 4;
        assert_int_equal(
            hash_triangles(modes, &(struct patch_header){{5, 1, 2, 3}, {1, 1}}, no_edge), 0);
    }
}

static void a_quads_diagonals_point_to_its_centre(void **state)
{
    (void)state;
    struct tessellation_modes modes = {TESS_QUADS, TESS_EQUAL, TESS_CLOCKWISE};
    struct tess_pattern p =
        tessellate(tessellator, modes, UPPER_LEFT, &(struct patch_header){{8, 8, 8, 8}, {8, 8}});
    for (uint32_t i = 0; i < 3 * p.primitive_count; i++) {
        struct point a = point_at(p, p.indices[i]);
        struct point b = point_at(p, p.indices[i / 3 * 3 + (i + 1) % 3]);
        int64_t quadrant = (a.u + b.u - ONE) * (a.v + b.v - ONE), slope = (a.u - b.u) * (a.v - b.v);
        if (slope && !edges_of(modes, a) && !edges_of(modes, b))
            assert_int_equal(slope > 0, quadrant > 0);
    }
}

static void assert_has_point(struct tess_pattern p, float u, float v)
{
    for (uint32_t i = 0; i < p.vertex_count; i++) {
        if (fabsf(p.u[i] - u) < 3.0f / ONE && fabsf(p.v[i] - v) < 3.0f / ONE)
            return;
    }
    fail_msg("no vertex at (%f, %f)", u, v);
}

static void inner_vertices_are_where_the_specification_puts_them(void **state)
{
    (void)state;
    struct patch_header patch = {{1, 1, 1, 1}, {4, 3}};
    struct tessellation_modes modes = {TESS_TRIANGLES, TESS_EQUAL, TESS_CLOCKWISE};
    struct tess_pattern p = tessellate(tessellator, modes, UPPER_LEFT, &patch);
    static const float twelfths[][2] = {{2, 2}, {5, 2}, {8, 2}, {5, 5}, {2, 8}, {2, 5}, {4, 4}};
    for (size_t i = 0; i < ARRAY_LENGTH(twelfths); i++)
        assert_has_point(p, twelfths[i][0] / 12, twelfths[i][1] / 12);

    modes.domain = TESS_QUADS;
    p = tessellate(tessellator, modes, UPPER_LEFT, &patch);
    for (int column = 1; column < 4; column++) {
        assert_has_point(p, (float)column / 4, 1.0f / 3);
        assert_has_point(p, (float)column / 4, 2.0f / 3);
    }
}

static void isolines_are_equally_spaced_rows(void **state)
{
    (void)state;
    uint64_t seed = 4;
    for (int i = 0; i < 200; i++) {
        struct tessellation_modes modes = {TESS_ISOLINES, TESS_EQUAL + random_below(&seed, 3)};
        struct patch_header patch = random_patch(&seed);
        int64_t cuts[MAX_TESSELLATION_LEVEL + 1] = {0};
        uint32_t segments = cuts_for(modes.spacing, patch.outer_levels[1], cuts);
        uint32_t lines = segments_for(TESS_EQUAL, patch.outer_levels[0]);
        struct tess_pattern p = tessellate(tessellator, modes, LOWER_LEFT, &patch);
        assert_int_equal(p.primitive_count, lines * segments);
        for (uint32_t k = 0; k < 2 * lines * segments; k++) {
            struct point point = point_at(p, p.indices[k]);
            assert_int_equal(point.u, cuts[k / 2 % segments + k % 2]);
            assert_true(llabs(point.v - (int64_t)(k / 2 / segments * ONE / lines)) <= 1);
        }
    }
}

static void only_relevant_outer_levels_discard(void **state)
{
    (void)state;
    static const float discarding[] = {0, -0.0f, -1, -INFINITY, NAN};
    static const uint32_t relevant[] = {
        [TESS_TRIANGLES] = 3, [TESS_QUADS] = 4, [TESS_ISOLINES] = 2};
    for (enum tess_domain domain = TESS_TRIANGLES; domain <= TESS_ISOLINES; domain++) {
        for (uint32_t i = 0; i < 4 * ARRAY_LENGTH(discarding); i++) {
            struct patch_header patch = {{2, 2, 2, 2}, {2, 2}};
            patch.outer_levels[i % 4] = discarding[i / 4];
            struct tessellation_modes modes = {domain, TESS_EQUAL, TESS_CLOCKWISE};
            struct tess_pattern p = tessellate(tessellator, modes, UPPER_LEFT, &patch);
            assert_int_equal(p.vertex_count == 0, i % 4 < relevant[domain]);
            assert_int_equal(p.primitive_count == 0, i % 4 < relevant[domain]);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(triangles_tile_the_domain),
        cmocka_unit_test(segments_follow_the_spacing),
        cmocka_unit_test(an_edge_depends_on_its_level_alone),
        cmocka_unit_test(triangles_ignore_winding_and_other_edges),
        cmocka_unit_test(inner_levels_of_one_give_no_interior_triangle),
        cmocka_unit_test(a_quads_diagonals_point_to_its_centre),
        cmocka_unit_test(inner_vertices_are_where_the_specification_puts_them),
        cmocka_unit_test(isolines_are_equally_spaced_rows),
        cmocka_unit_test(only_relevant_outer_levels_discard),
    };
    tessellator = tessellator_create();
    int failures = tessellator ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
    tessellator_destroy(tessellator);
    return failures;
}
