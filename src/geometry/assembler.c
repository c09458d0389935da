#include "scoria/geometry/assembler.h"

#include "scoria/util/bounds_report.h"
#include "scoria/util/scratch.h"
#include "scoria/util/settings.h"

/* Indices that the restart scan looks at in one go: a loop of fixed length vectorises. */
#define SCAN_CHUNK 32

struct topology {
    uint8_t corner_count, step;
};

static const struct topology topologies[] = {
    [VK_PRIMITIVE_TOPOLOGY_POINT_LIST] = {1, 1},
    [VK_PRIMITIVE_TOPOLOGY_LINE_LIST] = {2, 2},
    [VK_PRIMITIVE_TOPOLOGY_LINE_STRIP] = {2, 1},
    [VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST] = {3, 3},
    [VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP] = {3, 1},
    [VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN] = {3, 1},
    [VK_PRIMITIVE_TOPOLOGY_LINE_LIST_WITH_ADJACENCY] = {4, 4},
    [VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY] = {4, 1},
    [VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY] = {6, 6},
    [VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY] = {6, 2},
};

static struct topology topology_of(const struct assembly_state *state)
{
    if (state->topology < ARRAY_LENGTH(topologies))
        return topologies[state->topology];
    uint8_t patch_vertices = CLAMP(state->patch_vertices, 1, MAX_PATCH_VERTICES);
    return (struct topology){patch_vertices, patch_vertices};
}

static ALWAYS_INLINE uint32_t stored_index(const uint8_t *indices, size_t position, uint32_t bytes)
{
    if (bytes == 1)
        return indices[position];
    if (bytes == 2)
        return ((const uint16_t *)indices)[position];
    return ((const uint32_t *)indices)[position];
}

/* Calls an inline function with the index size as a constant last argument. */
#define WITH_INDEX_BYTES(assembler, function, ...)                         \
    ((assembler)->index_bytes == 4   ? function(assembler, __VA_ARGS__, 4) \
     : (assembler)->index_bytes == 2 ? function(assembler, __VA_ARGS__, 2) \
                                     : function(assembler, __VA_ARGS__, 1))

/* The position of the first restart index from `position` on, or the end of the instance. */
static ALWAYS_INLINE uint32_t find_restart(const struct assembler *assembler, size_t position,
                                           uint32_t bytes)
{
    uint32_t restart = low_bits(8 * bytes);
    for (; position + SCAN_CHUNK <= assembler->stored_indices; position += SCAN_CHUNK) {
        uint32_t found = 0;
        for (size_t i = 0; i < SCAN_CHUNK; i++)
            found |= stored_index(assembler->indices, position + i, bytes) == restart;
        if (found)
            break;
    }
    for (; position < assembler->stored_indices; position++) {
        if (stored_index(assembler->indices, position, bytes) == restart)
            return (uint32_t)position;
    }
    return assembler->vertex_count;
}

/* Enters the first run from `position` on that has a primitive. False if there is none. */
static bool enter_run(struct assembler *assembler, uint64_t position)
{
    while (position + assembler->corner_count <= assembler->vertex_count) {
        uint32_t end = assembler->restarts ? WITH_INDEX_BYTES(assembler, find_restart, position)
                                           : assembler->vertex_count;
        uint32_t length = end - (uint32_t)position;
        if (length >= assembler->corner_count) {
            assembler->run_start = (uint32_t)position;
            assembler->run_length = length;
            assembler->run_primitives = (length - assembler->corner_count) / assembler->step + 1;
            assembler->next_in_run = 0;
            return true;
        }
        position = (uint64_t)end + 1;
    }
    return false;
}

static void leave_run(struct assembler *assembler)
{
    if (enter_run(assembler, (uint64_t)assembler->run_start + assembler->run_length + 1))
        return;
    assembler->instance++;
    assembler->next_id = 0;
    if (!assembler_is_done(assembler))
        enter_run(assembler, 0);
}

static void bind_indices(struct assembler *assembler, const struct draw_state *state,
                         const struct draw_range *range)
{
    const struct index_buffer *buffer = state->index_buffer;
    assembler->index_bytes = MAX(buffer->index_bytes, 1);
    uint64_t buffer_indices = buffer->size_bytes >> __builtin_ctz(assembler->index_bytes);
    if (range->first < buffer_indices) {
        assembler->indices = buffer->address + (size_t)range->first * assembler->index_bytes;
        assembler->stored_indices = (uint32_t)MIN(buffer_indices - range->first, range->count);
    }
    if (assembler->stored_indices < range->count && range->instance_count &&
        debug_is_on(DEBUG_BOUNDS))
        bounds_report_indices(range->first, range->count, buffer_indices);
    assembler->index_base = (uint32_t)range->vertex_offset;
    assembler->restarts = state->assembly->primitive_restart;
}

void assembler_start(struct assembler *assembler, const struct draw_state *state,
                     const struct draw_range *range)
{
    /* The workgroups of a mesh draw are cut as points would be. */
    static const struct assembly_state workgroups = {VK_PRIMITIVE_TOPOLOGY_POINT_LIST};
    const struct assembly_state *assembly = range->is_mesh ? &workgroups : state->assembly;
    struct topology topology = topology_of(assembly);
    *assembler = (struct assembler){
        .topology = assembly->topology,
        .corner_count = topology.corner_count,
        .step = topology.step,
        .provoking_last = state->raster->provoking_vertex_last,
        .vertex_count = range->count,
        .instance_count = range->instance_count,
        .index_base = range->first,
    };
    if (range->indexed)
        bind_indices(assembler, state, range);
    if (!enter_run(assembler, 0))
        assembler->instance = assembler->instance_count;
}

struct primitive_span assembler_next(struct assembler *assembler, uint32_t max_count)
{
    assert(!assembler_is_done(assembler) && max_count > 0);
    struct primitive_span span = {
        .instance = assembler->instance,
        .run_start = assembler->run_start,
        .run_length = assembler->run_length,
        .run_primitives = assembler->run_primitives,
        .first = assembler->next_in_run,
        .count = MIN(max_count, assembler->run_primitives - assembler->next_in_run),
        .first_id = assembler->next_id,
    };
    assembler->next_in_run += span.count;
    assembler->next_id += span.count;
    if (assembler->next_in_run == assembler->run_primitives)
        leave_run(assembler);
    return span;
}

uint64_t assembler_skip(struct assembler *assembler, uint64_t max_count)
{
    uint64_t left = max_count;
    while (left && !assembler_is_done(assembler)) {
        bool run_is_instance = assembler->run_length == assembler->vertex_count;
        if (run_is_instance && assembler->next_in_run == 0) {
            uint64_t instances = MIN(left / assembler->run_primitives,
                                     assembler->instance_count - assembler->instance);
            assembler->instance += (uint32_t)instances;
            left -= instances * assembler->run_primitives;
        }
        if (left && !assembler_is_done(assembler))
            left -= assembler_next(assembler, (uint32_t)MIN(left, UINT32_MAX)).count;
    }
    return max_count - left;
}

static ALWAYS_INLINE void widen_indices(const struct assembler *assembler, size_t position,
                                        size_t count, uint32_t *restrict out, uint32_t bytes)
{
    const uint8_t *indices = assembler->indices;
    uint32_t base = assembler->index_base;
    size_t stored = assembler->stored_indices - MIN(position, assembler->stored_indices), i = 0;
    stored = MIN(stored, count);
    for (; i + LANES <= stored; i += LANES) {
        /* The next batch's, give or take: the CPU's own prefetch stops at each page. */
        prefetch_line(indices + (position + i + stored) * bytes);
        for (size_t j = 0; j < LANES; j++)
            out[i + j] = stored_index(indices, position + i + j, bytes) + base;
    }
    for (; i < stored; i++)
        out[i] = stored_index(indices, position + i, bytes) + base;
    for (; i < count; i++)
        out[i] = base;
}

static void read_indices(const struct assembler *assembler, uint32_t position, uint32_t count,
                         uint32_t *out)
{
    if (assembler->index_bytes) {
        WITH_INDEX_BYTES(assembler, widen_indices, position, count, out);
        return;
    }
    for (uint32_t i = 0, first = assembler->index_base + position; i < count; i++)
        out[i] = first + i;
}

/* A strip with adjacency looks two vertices back, except at its start, and one further on. */
static uint32_t vertices_behind(const struct assembler *assembler,
                                const struct primitive_span *span)
{
    bool looks_back = assembler->topology == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY;
    return looks_back && span->first > 0 ? 2 : 0;
}

static bool span_ends_run(const struct primitive_span *span)
{
    return span->first + span->count == span->run_primitives;
}

uint32_t span_vertex_indices(const struct assembler *assembler, const struct primitive_span *span,
                             uint32_t *indices)
{
    uint32_t behind = vertices_behind(assembler, span);
    uint32_t count = behind + (span->count - 1) * assembler->step + assembler->corner_count;
    if (assembler->topology == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY)
        count += !span_ends_run(span);
    read_indices(assembler, span->run_start + span->first * assembler->step - behind, count,
                 indices);
    if (assembler->topology == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN)
        read_indices(assembler, span->run_start, 1, indices);
    return count;
}

/* Where corner c of primitive i comes from: values[i * step + (i odd ? odd : even)]. */
struct corner_rule {
    int32_t even, odd;
    uint32_t step;
};

static struct corner_rule corner_rule(const struct assembler *assembler, uint32_t corner)
{
    /* There is one row for a first provoking vertex, and one for a last. */
    static const int8_t odd_strip[2][3] = {{0, 2, 1}, {1, 0, 2}};
    static const int8_t fan[2][3] = {{1, 2, 0}, {0, 1, 2}};
    static const int8_t even_adjacency[6] = {0, -2, 2, 6, 4, 3};
    static const int8_t odd_adjacency[2][6] = {{0, 3, 4, 6, 2, -2}, {2, -2, 0, 3, 4, 6}};

    bool last = assembler->provoking_last;
    switch (assembler->topology) {
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP:
        return (struct corner_rule){(int32_t)corner, odd_strip[last][corner], 1};
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN:
        return (struct corner_rule){fan[last][corner], fan[last][corner], fan[last][corner] != 0};
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY:
        return (struct corner_rule){even_adjacency[corner], odd_adjacency[last][corner], 2};
    default:
        return (struct corner_rule){(int32_t)corner, (int32_t)corner, assembler->step};
    }
}

static void copy_corner(uint32_t *restrict out, const uint32_t *values, struct corner_rule rule,
                        const struct primitive_span *span)
{
    ptrdiff_t here = span->first % 2 ? rule.odd : rule.even;
    ptrdiff_t next = (span->first % 2 ? rule.even : rule.odd) + (ptrdiff_t)rule.step;
    uint32_t i = 0;
    for (; i + 1 < span->count; i += 2, values += 2 * (size_t)rule.step) {
        out[i] = values[here];
        out[i + 1] = values[next];
    }
    if (i < span->count)
        out[i] = values[here];
}

/* The ends of a strip have no triangle beyond them, and take the spare vertex there instead. */
static void copy_adjacency_corner(uint32_t *out, const uint32_t *values, struct corner_rule rule,
                                  const struct primitive_span *span)
{
    for (uint32_t i = 0; i < span->count; i++) {
        uint32_t in_run = span->first + i;
        int32_t offset = in_run % 2 ? rule.odd : rule.even;
        if (offset == -2 && in_run == 0)
            offset = 1;
        if (offset == 6 && in_run == span->run_primitives - 1)
            offset = 5;
        out[i] = values[(ptrdiff_t)i * 2 + offset];
    }
}

void span_corners(const struct assembler *assembler, const struct primitive_span *span,
                  const uint32_t *values, uint32_t *const *corners, uint32_t first)
{
    values += vertices_behind(assembler, span);
    for (uint32_t c = 0; c < assembler->corner_count; c++) {
        if (assembler->topology == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY)
            copy_adjacency_corner(corners[c] + first, values, corner_rule(assembler, c), span);
        else
            copy_corner(corners[c] + first, values, corner_rule(assembler, c), span);
    }
}
