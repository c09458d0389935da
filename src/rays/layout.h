/*
 * A tree's bytes: the header, a record for each primitive in the order of the leaves, and then the
 * nodes, each before its children. Change TREE_FORMAT_VERSION with anything here.
 */
#pragma once

#include "scoria/abi/rays.h"
#include "scoria/rays/tree.h"

#define TREE_FORMAT_VERSION 1
#define NODE_WIDTH 8
#define OCTANT_COUNT 8
#define MAX_TREE_DEPTH 17
#define MAX_LEAF_TRIANGLES 7

/*
 * Boxes grow by this share of their largest coordinate, and rays by as much of their origin's. That
 * is more than rounding can move a hit, so no box hides a triangle that the ray would hit.
 */
#define BOX_MARGIN 0x1p-20F

/* A link is a node's index, or a leaf's first record with its record count in the top bits. */
#define LINK_COUNT_SHIFT 29
#define LINK_NOTHING ((1U << LINK_COUNT_SHIFT) - 1)
#define LINK_END (LINK_NOTHING - 1) /* only at the bottom of a ray's stack */

static inline uint32_t leaf_link(uint32_t first, uint32_t count)
{
    return count << LINK_COUNT_SHIFT | first;
}

static inline uint32_t link_count(uint32_t link)
{
    return link >> LINK_COUNT_SHIFT;
}

static inline uint32_t link_first(uint32_t link)
{
    return link & LINK_NOTHING;
}

static inline bool link_is_node(uint32_t link)
{
    return link < LINK_END;
}

struct node_links {
    uint32_t children[NODE_WIDTH];
    /* For each octant of directions, the children from far to near, in four bits each. */
    uint32_t orders[OCTANT_COUNT];
};

struct node {
    alignas(CACHE_LINE_BYTES) float planes[3][2][NODE_WIDTH]; /* by axis, then low and high */
    struct node_links links;
};

struct ray_tree {
    alignas(CACHE_LINE_BYTES) uint64_t nodes_offset_bytes;
    uint32_t node_count; /* at least 1 */
    uint32_t primitive_count;
    VkGeometryTypeKHR type;
};

/*
 * A leaf of n triangles is these rows of n words. A box is a leaf by itself, with the last two
 * rows only; an instance is a struct ray_instance.
 */
enum leaf_row {
    LEAF_CORNERS, /* three coordinates of each of three */
    LEAF_PRIMITIVE = 9,
    LEAF_GEOMETRY,
    LEAF_ROW_COUNT,
};

#define GEOMETRY_IS_OPAQUE (1U << 31) /* beside the geometry's index */

static inline size_t record_bytes(VkGeometryTypeKHR type)
{
    if (type == VK_GEOMETRY_TYPE_INSTANCES_KHR)
        return sizeof(struct ray_instance);
    return sizeof(uint32_t) * (type == VK_GEOMETRY_TYPE_TRIANGLES_KHR
                                   ? LEAF_ROW_COUNT
                                   : LEAF_ROW_COUNT - LEAF_PRIMITIVE);
}

static inline void *tree_record(const struct ray_tree *tree, VkGeometryTypeKHR type, uint32_t index)
{
    return (uint8_t *)(tree + 1) + index * record_bytes(type);
}

/* The row of a leaf's primitive indices, which that of its geometries follows. */
static inline uint32_t *leaf_names(const struct ray_tree *tree, VkGeometryTypeKHR type,
                                   uint32_t link)
{
    uint32_t *words = tree_record(tree, type, link_first(link));
    return type == VK_GEOMETRY_TYPE_TRIANGLES_KHR ? words + LEAF_PRIMITIVE * link_count(link)
                                                  : words;
}

static inline struct node *tree_nodes(const struct ray_tree *tree)
{
    return (struct node *)((uint8_t *)tree + tree->nodes_offset_bytes);
}

static inline uint64_t tree_bytes(const struct ray_tree *tree)
{
    return tree->nodes_offset_bytes + tree->node_count * sizeof(struct node);
}
