/* Vertex sharing: every index gets its own vertex, and nearby indices get only one each. */
#include "unit.h"

#include "geometry/share.h"

#define MAX_INDICES 3000
#define FIRST_OFFSET 96
#define STRIDE_BYTES 48

static struct share_table table;

/* Returns the number of vertices made. */
static uint32_t share_and_check(enum cpu_isa isa, const uint32_t *indices, uint32_t count)
{
    static uint32_t vertices[MAX_INDICES + LANES], distinct[2 * MAX_INDICES + LANES];
    memcpy(vertices, indices, count * sizeof(*indices));
    struct share_request request = {vertices, count, distinct, FIRST_OFFSET, STRIDE_BYTES};
    uint32_t made = FOR_ISA(isa, share_vertices)(&table, request);
    assert_in_range(made, 1, 2 * count);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t number = (vertices[i] - FIRST_OFFSET) / STRIDE_BYTES;
        assert_int_equal(vertices[i], FIRST_OFFSET + number * STRIDE_BYTES);
        assert_true(number < made);
        assert_int_equal(distinct[number], indices[i]);
    }
    return made;
}

static void indices_of_any_spread_find_their_vertices(void **state)
{
    (void)state;
    const uint32_t bases[] = {0, 8000, INT32_MAX - 40, UINT32_MAX - 40};
    uint32_t indices[MAX_INDICES];
    uint64_t seed = 1;
    share_table_init(&table);
    for (uint32_t trial = 0; trial < 3000; trial++) {
        uint32_t count = 1 + random_below(&seed, trial % 2 ? 40 : MAX_INDICES);
        uint32_t base = bases[random_below(&seed, ARRAY_LENGTH(bases))];
        uint32_t spread = 1U << random_below(&seed, 16), step = 1U << random_below(&seed, 18);
        for (uint32_t i = 0; i < count; i++)
            indices[i] = base + random_below(&seed, spread) * step;
        uint32_t made = share_and_check(CPU_ISA_BASELINE, indices, count);
        for (enum cpu_isa isa = CPU_ISA_SSE4; isa <= cpu_best_isa(); isa++)
            assert_int_equal(share_and_check(isa, indices, count), made);
    }
}

static void a_grid_shades_each_vertex_once(void **state)
{
    (void)state;
    enum {
        QUADS = 400,
        ROW = 700
    };
    static const uint32_t corners[] = {0, 1, ROW, ROW, 1, ROW + 1};
    uint32_t indices[QUADS * ARRAY_LENGTH(corners)];
    for (uint32_t i = 0; i < ARRAY_LENGTH(indices); i++)
        indices[i] = 8000 + i / ARRAY_LENGTH(corners) + corners[i % ARRAY_LENGTH(corners)];
    share_table_init(&table);
    for (enum cpu_isa isa = CPU_ISA_BASELINE; isa <= cpu_best_isa(); isa++)
        assert_int_equal(share_and_check(isa, indices, ARRAY_LENGTH(indices)), 2 * (QUADS + 1));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(indices_of_any_spread_find_their_vertices),
        cmocka_unit_test(a_grid_shades_each_vertex_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
