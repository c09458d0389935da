/* Holds the assembler to the formulas of the specification's "Primitive Topologies". */
#include "unit.h"

#include "scoria/geometry/assembler.h"

#define MAX_VERTICES 200
#define MAX_INSTANCES 3
#define TOPOLOGY_COUNT (VK_PRIMITIVE_TOPOLOGY_PATCH_LIST + 1)

struct primitive_record {
    uint32_t instance, id;
    uint32_t vertices[MAX_PATCH_VERTICES];
};

struct primitives {
    uint32_t count;
    struct primitive_record items[MAX_VERTICES * MAX_INSTANCES];
};

struct test_draw {
    struct assembly_state assembly;
    struct raster_state raster;
    struct index_buffer index_buffer;
    struct draw_range range;
    uint32_t indices[2 * MAX_VERTICES]; /* as the buffer has them */
    uint32_t packed[2 * MAX_VERTICES];
};

/* The positions in its run of one primitive's vertices, and which of them is provoking. */
struct formula {
    uint32_t size;
    uint32_t v[MAX_PATCH_VERTICES];
    uint32_t last_provoking;
};

static uint32_t spec_primitive_count(const struct assembly_state *assembly, int32_t n)
{
    const int32_t counts[TOPOLOGY_COUNT] = {
        n,
        n / 2,
        n - 1,
        n / 3,
        n - 2,
        n - 2,
        n / 4,
        n - 3,
        n / 6,
        MAX(n - 4, 0) / 2,
        n / (int32_t)assembly->patch_vertices,
    };
    return MAX(counts[assembly->topology], 0);
}

static struct formula spec_strip_with_adjacency(uint32_t i, uint32_t n)
{
    uint32_t e = 2 * i;
    if (n == 1)
        return (struct formula){6, {0, 1, 2, 5, 4, 3}, e + 4};
    if (i == 0)
        return (struct formula){6, {e, e + 1, e + 2, e + 6, e + 4, e + 3}, e + 4};
    if (i < n - 1 && i % 2 == 1)
        return (struct formula){6, {e, e + 3, e + 4, e + 6, e + 2, e - 2}, e + 4};
    if (i < n - 1)
        return (struct formula){6, {e, e - 2, e + 2, e + 6, e + 4, e + 3}, e + 4};
    if (i % 2 == 1)
        return (struct formula){6, {e, e + 3, e + 4, e + 5, e + 2, e - 2}, e + 4};
    return (struct formula){6, {e, e - 2, e + 2, e + 5, e + 4, e + 3}, e + 4};
}

static struct formula consecutive(uint32_t first, uint32_t size)
{
    struct formula formula = {size};
    for (uint32_t i = 0; i < size; i++)
        formula.v[i] = first + i;
    formula.last_provoking = size == 6 ? first + 4 : first + size - 1;
    return formula;
}

static struct formula spec_primitive(const struct assembly_state *assembly, uint32_t i, uint32_t n)
{
    switch (assembly->topology) {
    case VK_PRIMITIVE_TOPOLOGY_POINT_LIST:
        return consecutive(i, 1);
    case VK_PRIMITIVE_TOPOLOGY_LINE_LIST:
        return consecutive(2 * i, 2);
    case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP:
        return consecutive(i, 2);
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST:
        return consecutive(3 * i, 3);
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP:
        return (struct formula){3, {i, i + (1 + i % 2), i + (2 - i % 2)}, i + 2};
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN:
        return (struct formula){3, {i + 1, i + 2, 0}, i + 2};
    case VK_PRIMITIVE_TOPOLOGY_LINE_LIST_WITH_ADJACENCY:
        return consecutive(4 * i, 4);
    case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY:
        return consecutive(i, 4);
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY:
        return consecutive(6 * i, 6);
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY:
        return spec_strip_with_adjacency(i, n);
    default:
        return consecutive(assembly->patch_vertices * i, assembly->patch_vertices);
    }
}

/* How far a triangle has to be rotated for its last corner to be the provoking vertex. */
static uint32_t rotation(const struct test_draw *draw, const struct formula *formula)
{
    bool is_triangle =
        formula->size % 3 == 0 && draw->assembly.topology != VK_PRIMITIVE_TOPOLOGY_PATCH_LIST;
    if (!is_triangle || !draw->raster.provoking_vertex_last)
        return 0;
    uint32_t last_corner = formula->size / 3 * 2, shift = 0;
    while (formula->v[(last_corner + shift) % formula->size] != formula->last_provoking)
        shift++;
    return shift;
}

static uint32_t raw_index(const struct test_draw *draw, uint32_t position)
{
    uint32_t in_buffer = draw->range.first + position;
    bool is_stored = in_buffer < draw->index_buffer.size_bytes / draw->index_buffer.index_bytes;
    return is_stored ? draw->indices[in_buffer] : 0;
}

static uint32_t vertex_index(const struct test_draw *draw, uint32_t position)
{
    if (!draw->range.indexed)
        return draw->range.first + position;
    return raw_index(draw, position) + (uint32_t)draw->range.vertex_offset;
}

static bool is_restart(const struct test_draw *draw, uint32_t position)
{
    return draw->range.indexed && draw->assembly.primitive_restart &&
           raw_index(draw, position) == low_bits(8 * draw->index_buffer.index_bytes);
}

static void expect_instance(struct primitives *expected, const struct test_draw *draw,
                            uint32_t instance)
{
    uint32_t id = 0, start = 0;
    for (uint32_t end = 0; end <= draw->range.count; end++) {
        if (end < draw->range.count && !is_restart(draw, end))
            continue;
        uint32_t n = spec_primitive_count(&draw->assembly, (int32_t)(end - start));
        for (uint32_t i = 0; i < n; i++) {
            struct formula formula = spec_primitive(&draw->assembly, i, n);
            struct primitive_record *record = &expected->items[expected->count++];
            *record = (struct primitive_record){instance, id++};
            for (uint32_t c = 0, shift = rotation(draw, &formula); c < formula.size; c++)
                record->vertices[c] =
                    vertex_index(draw, start + formula.v[(c + shift) % formula.size]);
        }
        start = end + 1;
    }
}

static void fill_indices(struct test_draw *draw, uint64_t *seed)
{
    uint32_t bytes = 1U << random_below(seed, 3), restart = low_bits(8 * bytes);
    uint32_t restart_odds = (const uint32_t[]){2, 5, 20, 150}[random_below(seed, 4)];
    for (uint32_t i = 0; i < ARRAY_LENGTH(draw->indices); i++) {
        /* Values just below the restart index become it when the vertex offset is added. */
        uint32_t index = restart - 1 - random_below(seed, 200);
        draw->indices[i] = random_below(seed, restart_odds) ? index : restart;
        memcpy((uint8_t *)draw->packed + (size_t)i * bytes, &draw->indices[i], bytes);
    }
    uint32_t stored =
        random_below(seed, 8) ? ARRAY_LENGTH(draw->indices) : random_below(seed, MAX_VERTICES);
    draw->index_buffer =
        (struct index_buffer){(const uint8_t *)draw->packed, (uint64_t)stored * bytes, bytes};
}

static void make_draw(struct test_draw *draw, VkPrimitiveTopology topology, uint32_t vertex_count,
                      uint64_t *seed)
{
    draw->assembly = (struct assembly_state){topology, random_below(seed, 4) != 0,
                                             1 + random_below(seed, MAX_PATCH_VERTICES)};
    draw->raster = (struct raster_state){.provoking_vertex_last = random_below(seed, 2)};
    draw->range = (struct draw_range){
        .count = vertex_count,
        .first = random_below(seed, 50),
        .instance_count = random_below(seed, MAX_INSTANCES + 1),
        .vertex_offset = (int32_t)random_below(seed, 9) - 3,
        .indexed = random_below(seed, 4) != 0,
    };
    fill_indices(draw, seed);
}

static void collect_span(struct primitives *found, const struct assembler *assembler,
                         const struct primitive_span *span)
{
    static uint32_t storage[MAX_PATCH_VERTICES][MAX_VERTICES];
    uint32_t indices[MAX_VERTICES], *corners[MAX_PATCH_VERTICES];
    for (uint32_t c = 0; c < MAX_PATCH_VERTICES; c++)
        corners[c] = storage[c];
    uint32_t vertex_count = span_vertex_indices(assembler, span, indices);
    assert_true(vertex_count <= span->count * assembler->step + SPAN_EXTRA_VERTICES);
    span_corners(assembler, span, indices, corners, 0);
    for (uint32_t i = 0; i < span->count; i++) {
        struct primitive_record *record = &found->items[found->count++];
        *record = (struct primitive_record){span->instance, span->first_id + i};
        for (uint32_t c = 0; c < assembler->corner_count; c++)
            record->vertices[c] = corners[c][i];
    }
}

/* As the renderer does it: one assembler skips from cut to cut, and a copy works between them. */
static void assemble_in_pieces(struct primitives *found, const struct test_draw *draw,
                               uint64_t *seed)
{
    struct draw_state state = {
        .assembly = &draw->assembly,
        .raster = &draw->raster,
        .index_buffer = &draw->index_buffer,
    };
    uint32_t longest = 1U << random_below(seed, 10);
    struct assembler cutter;
    assembler_start(&cutter, &state, &draw->range);
    while (!assembler_is_done(&cutter)) {
        struct assembler piece = cutter;
        uint32_t left = (uint32_t)assembler_skip(&cutter, 1 + random_below(seed, longest));
        assert_int_not_equal(left, 0);
        while (left) {
            struct primitive_span span = assembler_next(&piece, 1 + random_below(seed, left));
            collect_span(found, &piece, &span);
            left -= span.count;
        }
    }
}

static void every_topology_count_restart_and_cut_follows_the_formulas(void **state)
{
    (void)state;
    static struct primitives expected, found;
    static struct test_draw draw;
    uint64_t seed = 1, primitive_total = 0;
    for (uint32_t topology = 0; topology < TOPOLOGY_COUNT; topology++) {
        for (uint32_t trial = 0; trial < 40 * MAX_VERTICES; trial++) {
            make_draw(&draw, topology, trial % MAX_VERTICES, &seed);
            expected.count = found.count = 0;
            for (uint32_t instance = 0; instance < draw.range.instance_count; instance++)
                expect_instance(&expected, &draw, instance);
            assemble_in_pieces(&found, &draw, &seed);
            assert_int_equal(found.count, expected.count);
            if (memcmp(found.items, expected.items, found.count * sizeof(*found.items)) != 0)
                fail_msg("topology %u, trial %u", topology, trial);
            primitive_total += found.count;
        }
    }
    assert_true(primitive_total > 1000000);
}

static void a_huge_instanced_draw_is_skipped_by_arithmetic(void **state)
{
    (void)state;
    struct assembly_state assembly = {VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP};
    struct raster_state raster = {0};
    struct draw_state draw = {.assembly = &assembly, .raster = &raster};
    struct assembler assembler;
    assembler_start(&assembler, &draw, &(struct draw_range){4, .instance_count = UINT32_MAX});
    assert_int_equal(assembler_skip(&assembler, 3), 3);
    assert_int_equal(assembler_skip(&assembler, UINT64_MAX), 2 * (uint64_t)UINT32_MAX - 3);
    assert_true(assembler_is_done(&assembler));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_topology_count_restart_and_cut_follows_the_formulas),
        cmocka_unit_test(a_huge_instanced_draw_is_skipped_by_arithmetic),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
