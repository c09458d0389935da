/* Holds coverage and interpolation to the specification's rules, on every instruction set. */
#include <math.h>
#include <stdlib.h>

#include "canvas.h"

struct point {
    int64_t x, y; /* in subpixels */
};

static struct canvas canvas;
static const uint32_t sample_counts[] = {1, 4, 8};

#define for_each_isa(isa) /* NOLINTNEXTLINE(*-macro-parentheses) */ \
    for (enum cpu_isa isa = CPU_ISA_BASELINE; (isa) <= cpu_best_isa(); (isa)++)

static struct canvas_vertex vertex_at(struct point p)
{
    return canvas_vertex_at((float)p.x / SUBPIXELS, (float)p.y / SUBPIXELS);
}

static struct point sample_at(uint32_t x, uint32_t y, uint32_t sample)
{
    struct sample_locations all = standard_sample_locations(canvas.raster.samples);
    return (struct point){x * SUBPIXELS + (all.x >> 4 * sample & 15) * 16,
                          y * SUBPIXELS + (all.y >> 4 * sample & 15) * 16};
}

static int64_t cross(struct point from, struct point to, struct point p)
{
    return (to.x - from.x) * (p.y - from.y) - (to.y - from.y) * (p.x - from.x);
}

/* The top-left rule is the same as moving the sample right by a hair, and down by far less. */
static bool triangle_covers(const struct point t[3], struct point p)
{
    int64_t sign = cross(t[0], t[1], t[2]) > 0 ? 1 : -1;
    for (uint32_t i = 0; i < 3; i++) {
        struct point from = t[i], to = t[(i + 1) % 3];
        int64_t side = cross(from, to, p);
        side = side ? side : from.y - to.y;
        side = side ? side : to.x - from.x;
        if (side * sign <= 0)
            return false;
    }
    return cross(t[0], t[1], t[2]) != 0;
}

/* Often on a coarse grid, so that samples fall exactly on edges. */
static struct point random_point_near(uint64_t *seed, struct point centre, uint32_t reach)
{
    int64_t grid = (const int64_t[]){1, 16, 128}[random_below(seed, 3)];
    return (struct point){(centre.x + random_below(seed, 2 * reach) - reach) & -grid,
                          (centre.y + random_below(seed, 2 * reach) - reach) & -grid};
}

static struct point random_centre(uint64_t *seed)
{
    return (struct point){random_below(seed, CANVAS_WIDTH * SUBPIXELS),
                          random_below(seed, CANVAS_HEIGHT * SUBPIXELS)};
}

static void expect_triangle(uint32_t orders[][CANVAS_WIDTH][MAX_SAMPLES], const struct point t[3],
                            uint32_t id)
{
    VkRect2D scissor = canvas.viewport.scissors[0];
    int64_t left = MAX(MIN(MIN(t[0].x, t[1].x), t[2].x) / SUBPIXELS, scissor.offset.x);
    int64_t top = MAX(MIN(MIN(t[0].y, t[1].y), t[2].y) / SUBPIXELS, scissor.offset.y);
    int64_t right = MIN(MAX(MAX(t[0].x, t[1].x), t[2].x) / SUBPIXELS,
                        (int64_t)scissor.offset.x + scissor.extent.width - 1);
    int64_t bottom = MIN(MAX(MAX(t[0].y, t[1].y), t[2].y) / SUBPIXELS,
                         (int64_t)scissor.offset.y + scissor.extent.height - 1);
    for (int64_t y = top; y <= bottom; y++) {
        for (int64_t x = left; x <= right; x++) {
            for (uint32_t s = 0; s < canvas.raster.samples; s++) {
                if (triangle_covers(t, sample_at(x, y, s)))
                    orders[y][x][s] = canvas_order(orders[y][x][s], id);
            }
        }
    }
}

static void check_random_triangles(enum cpu_isa isa, uint32_t samples, uint64_t seed)
{
    static uint32_t orders[CANVAS_HEIGHT][CANVAS_WIDTH][MAX_SAMPLES];
    memset(orders, 0, sizeof(orders));
    canvas_start(&canvas, isa, 3, samples);
    if (seed % 2)
        canvas.viewport.scissors[0] = (VkRect2D){{13, 7}, {150, 122}};
    for (uint32_t id = 0; id < CANVAS_MAX_PRIMITIVES; id++) {
        uint32_t reach_pixels = id % 200 ? 1U << random_below(&seed, 5) : 100U << (id / 200 % 8);
        struct point centre = random_centre(&seed), t[3];
        for (uint32_t c = 0; c < 3; c++)
            t[c] = random_point_near(&seed, centre, reach_pixels * SUBPIXELS);
        canvas_add(&canvas,
                   (struct canvas_vertex[]){vertex_at(t[0]), vertex_at(t[1]), vertex_at(t[2])});
        expect_triangle(orders, t, id);
    }
    canvas_draw(&canvas);
    for (uint32_t i = 0; i < CANVAS_HEIGHT * CANVAS_WIDTH * MAX_SAMPLES; i++) {
        uint32_t s = i % MAX_SAMPLES, x = i / MAX_SAMPLES % CANVAS_WIDTH;
        uint32_t y = i / MAX_SAMPLES / CANVAS_WIDTH;
        if (canvas.samples[y][x][s].order != orders[y][x][s])
            fail_msg("isa %d, sample %u of %u at (%u, %u)", isa, s, samples, x, y);
    }
}

static void triangles_cover_their_samples_in_order(void **state)
{
    (void)state;
    for_each_isa(isa) {
        for (uint32_t i = 0; i < 2 * ARRAY_LENGTH(sample_counts); i++)
            check_random_triangles(isa, sample_counts[i / 2], i);
    }
}

/* A floor seen from above it, which runs past the guard band and behind the eye. */
static struct canvas_vertex floor_vertex(float x, float distance)
{
    return (struct canvas_vertex){{x, 1 - distance * 1.25f, distance - 0.01f, distance},
                                  {distance}};
}

static void clipped_neighbours_meet_exactly_and_interpolate_in_perspective(void **state)
{
    (void)state;
    for_each_isa(isa) {
        canvas_start(&canvas, isa, 3, 1);
        for (int32_t i = -20; i < 20; i++) {
            float left = (float)(i * i * i) * 0.3f,
                  right = (float)((i + 1) * (i + 1) * (i + 1)) * 0.3f;
            struct canvas_vertex quad[] = {floor_vertex(left, -3), floor_vertex(right, -3),
                                           floor_vertex(left, 50), floor_vertex(right, 50)};
            canvas_add(&canvas, quad);
            canvas_add(&canvas, quad + 1);
        }
        canvas_draw(&canvas);
        for (uint32_t i = 0; i < CANVAS_HEIGHT * CANVAS_WIDTH; i++) {
            uint32_t y = i / CANVAS_WIDTH;
            const struct canvas_sample *sample = canvas.samples[y][i % CANVAS_WIDTH];
            float distance = 1 / (((float)y + 0.5f) / 128 - 1 + 1.25f);
            assert_int_equal(sample->hits, 1);
            assert_float_equal(sample->varying, distance, 2e-3f);
            assert_float_equal(sample->depth, 1 - 0.01f / distance, 1e-5f);
        }
    }
}

static uint32_t total_hits(void)
{
    uint32_t total = 0;
    for (uint32_t i = 0; i < CANVAS_HEIGHT * CANVAS_WIDTH; i++) {
        for (uint32_t s = 0; s < MAX_SAMPLES; s++)
            total += canvas.samples[i / CANVAS_WIDTH][i % CANVAS_WIDTH][s].hits;
    }
    return total;
}

static void positions_that_are_not_finite_draw_nothing(void **state)
{
    (void)state;
    const float bad[] = {NAN, INFINITY, -INFINITY};
    for_each_isa(isa) {
        for (uint32_t corner_count = 1; corner_count <= 3; corner_count++) {
            canvas_start(&canvas, isa, corner_count, 1);
            for (uint32_t i = 0; i < 3 * ARRAY_LENGTH(bad); i++) {
                struct canvas_vertex corners[] = {canvas_vertex_at(9, 9), canvas_vertex_at(90, 9),
                                                  canvas_vertex_at(9, 90)};
                corners[0].position[i % 3] = bad[i / 3];
                canvas_add(&canvas, corners);
            }
            canvas_draw(&canvas);
            assert_int_equal(total_hits(), 0);
        }
    }
}

static void a_point_covers_its_square(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (uint32_t trial = 0; trial < 90; trial++) {
        canvas_start(&canvas, trial / 3 % (cpu_best_isa() + 1), 1, sample_counts[trial % 3]);
        struct point centre = random_point_near(&seed, (struct point){16000, 16000}, 3000);
        int64_t radius = 128 + 32 * random_below(&seed, trial % 2 ? 20 : 200);
        struct canvas_vertex vertex = vertex_at(centre);
        vertex.varying[1] = (float)radius * 2 / SUBPIXELS;
        canvas_add(&canvas, &vertex);
        canvas_draw(&canvas);
        for (uint32_t i = 0; i < 128 * 128 * canvas.raster.samples; i++) {
            uint32_t x = i % 128, y = i / 128 % 128, s = i / 128 / 128;
            struct point p = sample_at(x, y, s);
            bool inside = p.x >= centre.x - radius && p.x < centre.x + radius &&
                          p.y >= centre.y - radius && p.y < centre.y + radius;
            assert_int_equal(canvas.samples[y][x][s].hits, inside);
        }
    }
}

static void draw_random_line(uint64_t *seed, uint32_t trial, struct point ends[2])
{
    for (uint32_t i = 0; i < 2; i++)
        ends[i] = random_point_near(seed, (struct point){16384, 16384}, trial % 2 ? 700 : 12000);
    canvas_add(&canvas, (struct canvas_vertex[]){vertex_at(ends[0]), vertex_at(ends[1])});
    canvas_draw(&canvas);
}

static void a_rectangular_line_covers_its_rectangle(void **state)
{
    (void)state;
    uint64_t seed = 4;
    for (uint32_t trial = 0; trial < 90; trial++) {
        canvas_start(&canvas, trial / 3 % (cpu_best_isa() + 1), 2, sample_counts[trial % 3]);
        canvas.raster.line.width = random_between(&seed, 1, 6);
        struct point ends[2];
        draw_random_line(&seed, trial, ends);
        double dx = (double)(ends[1].x - ends[0].x), dy = (double)(ends[1].y - ends[0].y);
        double length = hypot(dx, dy), half_width = canvas.raster.line.width * SUBPIXELS / 2;
        for (uint32_t i = 0; i < 128 * 128 * canvas.raster.samples && length > 0; i++) {
            uint32_t x = i % 128, y = i / 128 % 128, s = i / 128 / 128;
            struct point p = sample_at(x, y, s);
            double along =
                ((double)(p.x - ends[0].x) * dx + (double)(p.y - ends[0].y) * dy) / length;
            double across = fabs((double)cross(ends[0], ends[1], p)) / length;
            double depth = fmin(fmin(along, length - along), half_width - across);
            /* The corners are snapped to subpixels. */
            if (fabs(depth) > 1)
                assert_int_equal(canvas.samples[y][x][s].hits, depth > 0);
        }
    }
}

/* The least distance, in the sum of both axes, from the segment to a point. */
static double diamond_distance(const struct point ends[2], struct point p)
{
    double dx = (double)(ends[1].x - ends[0].x), dy = (double)(ends[1].y - ends[0].y);
    double px = (double)(p.x - ends[0].x), py = (double)(p.y - ends[0].y), least = INFINITY;
    const double candidates[] = {0, 1, px / dx, py / dy};
    for (uint32_t i = 0; i < ARRAY_LENGTH(candidates); i++) {
        double t = candidates[i];
        if (t >= 0 && t <= 1)
            least = fmin(least, fabs(t * dx - px) + fabs(t * dy - py));
    }
    return least;
}

static void a_bresenham_line_follows_the_diamond_exit_rule(void **state)
{
    (void)state;
    uint64_t seed = 5;
    for (uint32_t trial = 0; trial < 300; trial++) {
        canvas_start(&canvas, trial / 3 % (cpu_best_isa() + 1), 2, sample_counts[trial % 3]);
        canvas.raster.line.mode = VK_LINE_RASTERIZATION_MODE_BRESENHAM_EXT;
        struct point ends[2];
        draw_random_line(&seed, trial, ends);
        for (uint32_t i = 0; i < 128 * 128; i++) {
            struct point centre = {i % 128 * SUBPIXELS + 128, i / 128 * SUBPIXELS + 128};
            double to_line = diamond_distance(ends, centre);
            int64_t to_end = llabs(ends[1].x - centre.x) + llabs(ends[1].y - centre.y);
            /* Exact ties may go either way. */
            if (fabs(to_line - 128) < 1e-6 || to_end == 128)
                continue;
            for (uint32_t s = 0; s < canvas.raster.samples; s++)
                assert_int_equal(canvas.samples[i / 128][i % 128][s].hits,
                                 to_line < 128 && to_end > 128);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(triangles_cover_their_samples_in_order),
        cmocka_unit_test(clipped_neighbours_meet_exactly_and_interpolate_in_perspective),
        cmocka_unit_test(positions_that_are_not_finite_draw_nothing),
        cmocka_unit_test(a_point_covers_its_square),
        cmocka_unit_test(a_rectangular_line_covers_its_rectangle),
        cmocka_unit_test(a_bresenham_line_follows_the_diamond_exit_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
