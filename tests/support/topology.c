#include "topology.h"

#define ROW(name, ...) {VK_PRIMITIVE_TOPOLOGY_##name, #name, __VA_ARGS__}
const struct topology topologies[TOPOLOGY_COUNT] = {
    ROW(POINT_LIST, "points", 1, 1),
    ROW(LINE_LIST, "lines", 2, 2),
    ROW(LINE_STRIP, "lines", 2, 2),
    ROW(TRIANGLE_LIST, "triangles", 3, 3),
    ROW(TRIANGLE_STRIP, "triangles", 3, 3),
    ROW(TRIANGLE_FAN, "triangles", 3, 3),
    ROW(LINE_LIST_WITH_ADJACENCY, "lines_adjacency", 4, 2),
    ROW(LINE_STRIP_WITH_ADJACENCY, "lines_adjacency", 4, 2),
    ROW(TRIANGLE_LIST_WITH_ADJACENCY, "triangles_adjacency", 6, 3),
    ROW(TRIANGLE_STRIP_WITH_ADJACENCY, "triangles_adjacency", 6, 3),
};

static uint32_t primitive_count(const struct topology *topology, uint32_t vertex_count)
{
    if (vertex_count < topology->size)
        return 0;
    switch (topology->id) {
    case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP:
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP:
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN:
    case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY:
        return vertex_count - topology->size + 1;
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY:
        return (vertex_count - 4) / 2;
    default:
        return vertex_count / MAX(topology->size, 1);
    }
}

static struct primitive strip_triangle_with_adjacency(uint32_t i, uint32_t count)
{
    uint32_t v = 2 * i, before = i == 0 ? 1 : v - 2, after = i == count - 1 ? v + 5 : v + 6;
    if (i % 2)
        return (struct primitive){{v, v + 3, v + 4, after, v + 2, before}, .provoking = {v, v + 4}};
    return (struct primitive){{v, before, v + 2, after, v + 4, v + 3}, .provoking = {v, v + 4}};
}

/* The vertices and provoking vertices of primitive i of a run, as places in the run. */
static struct primitive nth_primitive(const struct topology *topology, uint32_t i, uint32_t count)
{
    uint32_t v = topology->size * i;
    switch (topology->id) {
    case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP:
        return (struct primitive){{i, i + 1}, .provoking = {i, i + 1}};
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP:
        return (struct primitive){{i, i + 1 + i % 2, i + 2 - i % 2}, .provoking = {i, i + 2}};
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN:
        return (struct primitive){{i + 1, i + 2, 0}, .provoking = {i + 1, i + 2}};
    case VK_PRIMITIVE_TOPOLOGY_LINE_LIST_WITH_ADJACENCY:
        return (struct primitive){{v, v + 1, v + 2, v + 3}, .provoking = {v + 1, v + 2}};
    case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY:
        return (struct primitive){{i, i + 1, i + 2, i + 3}, .provoking = {i + 1, i + 2}};
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY:
        return (struct primitive){{v, v + 1, v + 2, v + 3, v + 4, v + 5}, .provoking = {v, v + 4}};
    case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY:
        return strip_triangle_with_adjacency(i, count);
    default:
        return (struct primitive){{v, v + 1, v + 2}, .provoking = {v, v + topology->size - 1}};
    }
}

static struct primitive look_up(const struct topology *topology, struct primitive places,
                                const uint32_t *run)
{
    struct primitive primitive = {0};
    for (uint32_t i = 0; i < topology->size; i++)
        primitive.vertices[i] = run ? run[places.vertices[i]] : places.vertices[i];
    for (uint32_t i = 0; i < 2; i++)
        primitive.provoking[i] = run ? run[places.provoking[i]] : places.provoking[i];
    for (uint32_t i = 0; i < topology->corners; i++)
        primitive.corners[i] = primitive.vertices[topology->size == 6   ? 2 * i
                                                  : topology->size == 4 ? i + 1
                                                                        : i];
    return primitive;
}

struct primitives topology_assemble(struct gpu *gpu, const struct topology *topology,
                                    const uint32_t *indices, uint32_t count)
{
    struct primitives primitives = {gpu_alloc(gpu, count * sizeof(struct primitive))};
    for (uint32_t start = 0, end = 0; end <= count; end++) {
        if (end < count && !(indices && indices[end] == RESTART))
            continue;
        uint32_t run_count = primitive_count(topology, end - start);
        for (uint32_t i = 0; i < run_count; i++)
            primitives.items[primitives.count++] = look_up(
                topology, nth_primitive(topology, i, run_count), indices ? indices + start : NULL);
        start = end + 1;
    }
    return primitives;
}
