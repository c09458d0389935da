/* The fragment inputs that tell a shader about its primitive: corners, barycentrics and edges. */
#include "raster/shape_group.h"

#include <stdlib.h>

/* A corner that a point or line lacks reads as its last. */
static void add_corner_values(struct primitive *primitive, const struct primitive_group *group,
                              uint32_t lane)
{
    const struct vertex_layout *layout = group->draw->setup->layout;
    const struct primitive_list *list = group->list;
    uint32_t smooth = layout->smooth_vec4s, first = smooth - layout->raw_vec4s;
    for (uint32_t c = 1; c < 3; c++) {
        uint32_t offset =
            list->corners[MIN(c, list->corner_count - 1)][group->first + lane * group->step];
        memcpy(primitive->varyings[c * smooth + first],
               list->vertices + offset + (1 + first) * VEC4_BYTES, layout->raw_vec4s * VEC4_BYTES);
    }
}

/* A barycentric coordinate is a varying that is 1 at its own corner, and 0 at the others. */
static void add_barycentrics(struct primitive *primitive, const struct raster_setup *setup)
{
    const struct vertex_layout *layout = setup->layout;
    float *words = (float *)primitive->varyings;
    for (uint32_t slot = IO_BARYCENTRICS; slot < IO_EDGE_PLANES; slot++) {
        if (layout->words[slot] == NO_WORD)
            continue;
        uint32_t word = layout->words[slot] - 4, own = (slot - IO_BARYCENTRICS) % 3;
        words[word] = own == 0;
        for (uint32_t c = 1; c < 3; c++)
            words[word + 4 * c * layout->smooth_vec4s] =
                c < setup->corner_count ? (own == c) - (own == 0) : 0;
    }
}

/* The distance from an edge is scaled so that it changes by 1 from corner to corner of a pixel. */
static struct plane edge_plane(const struct shape_group *shapes, const struct raster_setup *setup,
                               uint32_t index, uint32_t lane)
{
    struct edge_group edge =
        edge_grown(shapes->edges[MIN(index, shape_edge_count(setup) - 1)], -setup->growth);
    double a = edge.a[lane], b = edge.b[lane], scale = 1.0 * abs(edge.a[lane]) + abs(edge.b[lane]);
    double x = shapes->origin_x[lane] - (double)edge.x[lane] / SUBPIXELS;
    double y = shapes->origin_y[lane] - (double)edge.y[lane] / SUBPIXELS;
    return (struct plane){(float)((a * x + b * y) / scale), (float)(a / scale), (float)(b / scale)};
}

static void add_edge_planes(struct primitive *primitive, const struct shape_group *shapes,
                            const struct raster_setup *setup, uint32_t lane)
{
    const struct vertex_layout *layout = setup->layout;
    float *flat_words = (float *)primitive->varyings + 8 * layout->smooth_vec4s - 4;
    for (uint32_t i = 0; i < MAX_OWN_EDGES; i++) {
        struct plane plane = edge_plane(shapes, setup, i, lane);
        memcpy(&flat_words[layout->words[IO_EDGE_PLANES + 3 * i]], &plane, sizeof(plane));
    }
}

void shape_add_inputs(struct primitive *primitive, const struct shape_group *shapes,
                      const struct primitive_group *group, uint32_t lane)
{
    const struct raster_setup *setup = group->draw->setup;
    add_corner_values(primitive, group, lane);
    add_barycentrics(primitive, setup);
    if (setup->layout->words[IO_EDGE_PLANES] != NO_WORD)
        add_edge_planes(primitive, shapes, setup, lane);
}
