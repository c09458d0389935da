/* Binning of shapes that are too large for a stamp, and of attachment clears. */
#include "raster/shape.h"

#define TILE_SUBPIXELS ((int64_t)TILE_SIZE * SUBPIXELS)
/* So that the entries for the widest framebuffer fit in half a segment. */
#define TILE_ROWS_AT_ONCE 8
#define MAX_PRIMITIVE_BYTES \
    (sizeof(struct primitive) + 3 * (MAX_VARYING_WORDS + 32) * sizeof(float))

/* The bounds here include their last row and column. */
struct tile_range {
    uint32_t min_x, min_y, max_x, max_y;
};

static struct tile_range tiles_of(struct box box)
{
    return (struct tile_range){box.min_x >> TILE_SIZE_LOG2, box.min_y >> TILE_SIZE_LOG2,
                               box.max_x >> TILE_SIZE_LOG2, box.max_y >> TILE_SIZE_LOG2};
}

static bool shape_misses_tile(const struct shape *shape, uint32_t x, uint32_t y)
{
    int64_t outside = 0;
    for (uint32_t i = 0; i < shape->edge_count; i++) {
        struct edge edge = shape->edges[i];
        int64_t innermost_x = x + (edge.a > 0), innermost_y = y + (edge.b > 0);
        outside |= (edge.a * innermost_x + edge.b * innermost_y) * TILE_SUBPIXELS + edge.c;
    }
    return outside < 0;
}

/* Makes room as binner_reserve does, and takes the primitive along if that starts a segment. */
static uint32_t reserve_beside(struct binner *binner, uint32_t primitive, uint32_t primitive_bytes,
                               uint32_t bytes, uint32_t entry_count)
{
    if (LIKELY(binner_has_room(binner, bytes, entry_count)))
        return primitive;
    /* The old segment may be drawn and reused before the new one arrives. */
    uint8_t saved[MAX_PRIMITIVE_BYTES];
    memcpy(saved, binner->heap + primitive, primitive_bytes);
    binner_next_segment(binner);
    primitive = binner_allocate(binner, primitive_bytes);
    memcpy(binner->heap + primitive, saved, primitive_bytes);
    return primitive;
}

static void add_entries(struct binner *binner, const struct shape *shape, struct tile_range tiles,
                        uint32_t layer, uint32_t primitive, uint16_t draw)
{
    uint32_t shape_bytes = offsetof(struct shape, edges) + shape->edge_count * sizeof(struct edge);
    uint32_t stored = binner_allocate(binner, shape_bytes);
    /* A fixed size copies faster, and room for it was reserved. */
    memcpy(binner->heap + stored, shape, sizeof(*shape));

    bool may_miss = tiles.max_x > tiles.min_x && tiles.max_y > tiles.min_y;
    for (uint32_t y = tiles.min_y; y <= tiles.max_y; y++) {
        uint32_t row = (layer * binner->grid.rows + y) * binner->grid.columns;
        for (uint32_t x = tiles.min_x; x <= tiles.max_x; x++) {
            if (may_miss && shape_misses_tile(shape, x, y))
                continue;
            struct bin_entry *added = binner_add_entry(binner, row + x);
            added->primitive = primitive;
            added->draw = draw;
            added->position = ENTRY_IS_SHAPE;
            added->stamps[0] = stored;
        }
    }
}

void bin_shape(struct binner *binner, const struct draw *draw, uint32_t primitive, uint32_t layer,
               const struct shape *shape)
{
    uint32_t primitive_bytes = draw->setup ? draw->setup->primitive_bytes : 0;
    struct tile_range all = tiles_of(shape->box), band = all;
    for (; band.min_y <= all.max_y; band.min_y += TILE_ROWS_AT_ONCE) {
        band.max_y = MIN(band.min_y + TILE_ROWS_AT_ONCE - 1, all.max_y);
        uint32_t tile_count = (band.max_x - band.min_x + 1) * (band.max_y - band.min_y + 1);
        primitive = reserve_beside(binner, primitive, primitive_bytes, sizeof(*shape), tile_count);
        add_entries(binner, shape, band, layer, primitive, draw->index);
    }
}

void bin_clear(struct binner *binner, const struct draw *draw)
{
    const struct attachment_clear *clear = draw->clear;
    VkRect2D area = clear->area;
    struct shape shape = {
        .box = {(int16_t)area.offset.x, (int16_t)area.offset.y,
                (int16_t)(area.offset.x + area.extent.width - 1),
                (int16_t)(area.offset.y + area.extent.height - 1)},
    };
    for (uint32_t i = 0; i < clear->layer_count; i++)
        bin_shape(binner, draw, 0, clear->first_layer + i, &shape);
}
