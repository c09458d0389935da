/*
 * Gives a tree its shape, from the top down. Large nodes are divided a level at a time, side by
 * side; a small one is finished by the worker that takes it. Nodes are first drafted in scratch, in
 * whatever order the workers get to them, and then numbered in an order that depends on nothing.
 */
#include <stdatomic.h>

#include "rays/build.h"
#include "rays/primitives.h"
#include "rays/split.h"

#define PIECE_ITEMS 4096
/* Boxes are cut to this while they are sorted, so that the sums of their areas stay finite. */
#define MAX_SORTED_COORDINATE 0x1p44F

struct run {
    uint32_t first, count;
};

struct draft {
    struct node_links links;
    struct run run;
    uint32_t depth; /* 1 at the root */
};

struct sorter {
    const struct tree_build *build;
    uint32_t leaf_size;
    struct item *items;
    uint32_t *geometry_ends; /* in items */
    /* Drafts that wait for the next level are taken from the front, and the others from the back.
     */
    struct draft *drafts;
    _Atomic uint32_t front, back;
    uint32_t level_start;
};

static uint32_t leaf_size_of(VkGeometryTypeKHR type)
{
    return type == VK_GEOMETRY_TYPE_TRIANGLES_KHR ? MAX_LEAF_TRIANGLES : 1;
}

/* A node is either full, or has only leaves and more primitives than one leaf can take. */
static uint64_t max_node_count(VkGeometryTypeKHR type, uint64_t primitive_count)
{
    return primitive_count * NODE_WIDTH / ((NODE_WIDTH - 1) * (leaf_size_of(type) + 1)) + 2;
}

static uint64_t nodes_offset(VkGeometryTypeKHR type, uint64_t primitive_count)
{
    return align_up(sizeof(struct ray_tree) + primitive_count * record_bytes(type),
                    alignof(struct node));
}

struct tree_sizes ray_tree_sizes(VkGeometryTypeKHR type, uint32_t geometry_count,
                                 uint64_t primitive_count)
{
    uint64_t nodes = max_node_count(type, primitive_count);
    return (struct tree_sizes){
        nodes_offset(type, primitive_count) + nodes * sizeof(struct node),
        TREE_SCRATCH_ALIGNMENT + primitive_count * sizeof(struct item) +
            nodes * sizeof(struct draft) + geometry_count * sizeof(uint32_t),
    };
}

static struct box primitive_box(const struct tree_build *build, uint32_t geometry,
                                uint32_t primitive)
{
    vec4 corners[3];
    struct ray_instance instance;
    switch (build->tree->type) {
    case VK_GEOMETRY_TYPE_TRIANGLES_KHR:
        return read_triangle(build, geometry, primitive, corners);
    case VK_GEOMETRY_TYPE_AABBS_KHR:
        return read_box(build, geometry, primitive);
    default:
        return read_instance(build, primitive, &instance);
    }
}

/* A primitive that cannot be hit keeps a place, at the origin: an update may mend it. */
static struct box sorted_box(struct box box)
{
    if (box_is_empty(box))
        return (struct box){0};
    vec4 limit = simd_float(MAX_SORTED_COORDINATE);
    return (struct box){vec4_min(vec4_max(box.low, -limit), limit),
                        vec4_max(vec4_min(box.high, limit), -limit)};
}

static uint32_t geometry_of_item(const struct sorter *s, uint32_t item)
{
    uint32_t low = 0, high = s->build->geometry_count - 1;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (s->geometry_ends[middle] > item)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static void make_items(void *context, uint32_t piece, uint32_t worker)
{
    (void)worker;
    const struct sorter *s = context;
    uint32_t first = piece * PIECE_ITEMS, geometry = geometry_of_item(s, first);
    uint32_t end = MIN(first + PIECE_ITEMS, s->build->tree->primitive_count);
    for (uint32_t i = first; i < end; i++) {
        while (s->geometry_ends[geometry] <= i)
            geometry++;
        uint32_t primitive = i - (geometry ? s->geometry_ends[geometry - 1] : 0);
        s->items[i] =
            item_of(sorted_box(primitive_box(s->build, geometry, primitive)), geometry, primitive);
    }
}

static uint32_t make_leaf(const struct sorter *s, struct run run)
{
    struct ray_tree *tree = s->build->tree;
    const struct item *items = s->items + run.first;
    uint32_t link = leaf_link(run.first, run.count);
    if (tree->type == VK_GEOMETRY_TYPE_INSTANCES_KHR) {
        struct ray_instance *instance = tree_record(tree, tree->type, run.first);
        instance->index = item_primitive(items);
        return link;
    }

    uint32_t *names = leaf_names(tree, tree->type, link);
    for (uint32_t i = 0; i < run.count; i++) {
        uint32_t geometry = item_geometry(&items[i]);
        bool is_opaque = s->build->geometries[geometry].flags & VK_GEOMETRY_OPAQUE_BIT_KHR;
        names[i] = item_primitive(&items[i]);
        names[run.count + i] = geometry | (is_opaque ? GEOMETRY_IS_OPAQUE : 0);
    }
    return link;
}

/* A node's children, while it is divided. */
struct division {
    uint32_t count;
    struct run runs[NODE_WIDTH];
    float areas[NODE_WIDTH];
    uint32_t orders[OCTANT_COUNT];
};

/* The largest child that is too much for a leaf, or NODE_WIDTH. */
static uint32_t child_to_split(const struct division *d, uint32_t leaf_size, bool by_area)
{
    uint32_t best = NODE_WIDTH;
    float best_size = -1;
    for (uint32_t i = 0; i < d->count; i++) {
        float size = by_area && d->areas[i] > 0 ? d->areas[i]
                     : by_area                  ? 0
                                                : (float)d->runs[i].count;
        if (d->runs[i].count > leaf_size && size > best_size) {
            best = i;
            best_size = size;
        }
    }
    return best;
}

/* Puts `added` next to `child` in an order: after it, which is nearer, or else before. */
static uint32_t order_with(uint32_t order, uint32_t child, uint32_t added, bool is_nearer)
{
    uint32_t others = order ^ child * 0x11111111U;
    uint32_t shift = (uint32_t)__builtin_ctz((others - 0x11111111U) & ~others & 0x88888888U) - 3;
    shift += is_nearer ? 4 : 0;
    uint32_t before = order & low_bits(shift);
    return before | added << shift | (order ^ before) << 4;
}

static void apply_split(struct division *d, uint32_t child, struct split split)
{
    struct run whole = d->runs[child];
    uint32_t added = d->count++;
    d->runs[child].count = split.low_count;
    d->runs[added] = (struct run){whole.first + split.low_count, whole.count - split.low_count};
    d->areas[child] = split.areas[0];
    d->areas[added] = split.areas[1];
    for (uint32_t octant = 0; octant < OCTANT_COUNT; octant++)
        d->orders[octant] = order_with(d->orders[octant], child, added, octant >> split.axis & 1);
}

/* Whether even splits from the next level on would still keep the tree within its depth. */
static bool may_split_unevenly(const struct draft *draft)
{
    return draft->depth < MAX_TREE_DEPTH &&
           draft->run.count <= UINT64_C(1) << 3 * (MAX_TREE_DEPTH - draft->depth);
}

static struct division divide(const struct sorter *s, const struct draft *draft)
{
    struct division d = {.count = 1, .runs = {draft->run}};
    bool is_uneven = may_split_unevenly(draft);
    while (d.count < NODE_WIDTH) {
        uint32_t child = child_to_split(&d, s->leaf_size, is_uneven);
        if (child == NODE_WIDTH)
            break;
        struct run run = d.runs[child];
        apply_split(&d, child,
                    is_uneven ? split_items(s->items + run.first, run.count, s->leaf_size)
                              : split_in_halves(run.count));
    }

    for (uint32_t unused = d.count; unused < NODE_WIDTH; unused++) {
        for (uint32_t octant = 0; octant < OCTANT_COUNT; octant++)
            d.orders[octant] |= unused << 4 * unused;
    }
    return d;
}

static void finish_draft(struct sorter *s, struct draft *draft)
{
    struct division d = divide(s, draft);
    bool is_large = draft->run.count > PIECE_ITEMS;
    memcpy(draft->links.orders, d.orders, sizeof(d.orders));
    for (uint32_t i = 0; i < NODE_WIDTH; i++) {
        uint32_t *link = &draft->links.children[i];
        if (d.runs[i].count <= s->leaf_size) {
            *link = d.runs[i].count ? make_leaf(s, d.runs[i]) : LINK_NOTHING;
            continue;
        }
        *link = is_large ? s->front++ : --s->back;
        s->drafts[*link] = (struct draft){.run = d.runs[i], .depth = draft->depth + 1};
        if (!is_large)
            finish_draft(s, &s->drafts[*link]);
    }
}

static void finish_draft_of_level(void *context, uint32_t index, uint32_t worker)
{
    (void)worker;
    struct sorter *s = context;
    finish_draft(s, &s->drafts[s->level_start + index]);
}

/* Siblings get consecutive numbers, and their subtrees follow in turn. */
static void number_nodes(const struct sorter *s, const struct draft *draft, struct node *node)
{
    struct ray_tree *tree = s->build->tree;
    node->links = draft->links;
    for (uint32_t i = 0; i < NODE_WIDTH; i++) {
        if (link_is_node(draft->links.children[i]))
            node->links.children[i] = tree->node_count++;
    }
    for (uint32_t i = 0; i < NODE_WIDTH; i++) {
        if (link_is_node(draft->links.children[i]))
            number_nodes(s, &s->drafts[draft->links.children[i]],
                         &tree_nodes(tree)[node->links.children[i]]);
    }
}

static void write_header(const struct tree_build *build)
{
    VkGeometryTypeKHR type = build->is_top_level     ? VK_GEOMETRY_TYPE_INSTANCES_KHR
                             : build->geometry_count ? build->geometries[0].geometryType
                                                     : VK_GEOMETRY_TYPE_TRIANGLES_KHR;
    struct ray_tree *tree = memset(build->tree, 0, sizeof(*tree));
    tree->type = type;
    tree->primitive_count = (uint32_t)tree_build_primitive_count(build);
    tree->nodes_offset_bytes = nodes_offset(type, tree->primitive_count);
    tree->node_count = 1;

    uint8_t *gap = tree_record(tree, type, tree->primitive_count);
    memset(gap, 0, (size_t)((uint8_t *)tree_nodes(tree) - gap));
}

void sort_tree(const struct tree_build *build, struct pool *pool)
{
    write_header(build);
    const struct ray_tree *tree = build->tree;
    struct draft lone_root;
    struct sorter s = {
        .build = build, .leaf_size = leaf_size_of(tree->type), .drafts = &lone_root, .front = 1};
    if (tree->primitive_count) {
        s.back = (uint32_t)max_node_count(tree->type, tree->primitive_count);
        s.items = (struct item *)align_up((uintptr_t)build->scratch, TREE_SCRATCH_ALIGNMENT);
        s.drafts = (struct draft *)(s.items + tree->primitive_count);
        s.geometry_ends = (uint32_t *)(s.drafts + s.back);
        for (uint32_t i = 0, end = 0; i < build->geometry_count; i++)
            s.geometry_ends[i] = end += build->ranges[i].primitiveCount;
        for_each_piece(pool, (uint32_t)divide_up(tree->primitive_count, PIECE_ITEMS), make_items,
                       &s);
    }

    s.drafts[0] = (struct draft){.run = {0, tree->primitive_count}, .depth = 1};
    while (s.level_start < s.front) {
        uint32_t level_end = s.front;
        for_each_piece(pool, level_end - s.level_start, finish_draft_of_level, &s);
        s.level_start = level_end;
    }
    number_nodes(&s, s.drafts, tree_nodes(tree));
}
