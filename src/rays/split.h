/* Divides a run of primitives in two, by the surface area heuristic over bins. */
#pragma once

#include "rays/box.h"

/* A primitive while it is sorted: its box, with its names in the spare lanes. */
struct item {
    struct box box;
};

/* This bit makes the names read as ordinary floats, which no CPU is slow on. */
#define ITEM_NAME_BIAS (1U << 30)

static inline struct item item_of(struct box box, uint32_t geometry, uint32_t primitive)
{
    box.low[3] = float_from_bits(geometry | ITEM_NAME_BIAS);
    box.high[3] = float_from_bits(primitive | ITEM_NAME_BIAS);
    return (struct item){box};
}

static inline uint32_t item_geometry(const struct item *item)
{
    return float_to_bits(item->box.low[3]) ^ ITEM_NAME_BIAS;
}

static inline uint32_t item_primitive(const struct item *item)
{
    return float_to_bits(item->box.high[3]) ^ ITEM_NAME_BIAS;
}

struct split {
    uint32_t axis;
    uint32_t low_count; /* neither side is empty */
    float areas[2];     /* of the two sides, roughly */
};

/* Reorders two or more items, so that those of the low side come first. */
struct split split_items(struct item *items, uint32_t count, uint32_t leaf_size);

/* Leaves them as they are. */
static inline struct split split_in_halves(uint32_t count)
{
    return (struct split){.low_count = count / 2};
}
