/*
 * Coherent rays go down a tree together, with a vector across the rays and one stack. The sums and
 * the order are those of walk.c, so each ray meets just the leaves that it would meet alone.
 */
#include "rays/leaves.h"

#define PARTS (LANES / SIMD_LANES) /* the vectors that make up a row */
/* For fewer rays than this, sifting costs more than the tests that it saves. */
#define MIN_SIFTED_RAYS 3

typedef union {
    vfloat parts[PARTS];
    float lanes[LANES];
} row;

struct bundle {
    row inverse[3], near[3], far[3], t_min, t_max;
    row origin[3], shear[2];
    const struct walker *first; /* for what all have in common */
    uint32_t lanes;             /* that are still in it */

    uint32_t unjudged; /* of those: they have a candidate, and go on as if it will be dropped */
    const struct judge *judge;
    uint32_t height;
    uint32_t links[STACK_ENTRIES / 2 + NODE_WIDTH], masks[STACK_ENTRIES / 2 + NODE_WIDTH];
    row entries[STACK_ENTRIES / 2 + NODE_WIDTH];
};

/* Idle lanes get a copy of the first ray. */
static void gather_rays(struct bundle *bundle, struct ray_query *query, uint32_t lanes)
{
    bundle->first = walker_of(query, (uint32_t)__builtin_ctz(lanes));
    bundle->lanes = lanes;
    bundle->unjudged = bundle->height = 0;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        const struct walker *walker = lanes >> lane & 1 ? walker_of(query, lane) : bundle->first;
#pragma GCC unroll 3
        for (uint32_t axis = 0; axis < 3; axis++) {
            bundle->inverse[axis].lanes[lane] = walker->rays[1].inverse[axis];
            bundle->near[axis].lanes[lane] = walker->rays[1].near[axis];
            bundle->far[axis].lanes[lane] = walker->rays[1].far[axis];
            bundle->origin[axis].lanes[lane] = walker->triangle_ray.origin[axis];
        }
        bundle->shear[0].lanes[lane] = walker->triangle_ray.shear[0];
        bundle->shear[1].lanes[lane] = walker->triangle_ray.shear[1];
        bundle->t_min.lanes[lane] = walker->t_min;
        bundle->t_max.lanes[lane] = walker->t_max;
    }
}

/* These round, and treat NaN, as their namesakes in wide.h do. */
#if defined(__AVX2__)
#define ROW_MIN X86(min_ps)
#define ROW_MAX X86(max_ps)
#define ROW_MULTIPLY_ADD(a, b, c) X86(fmadd_ps)(simd_float(a), b, c)
#else
#define ROW_MIN simd_min_float
#define ROW_MAX simd_max_float
#define ROW_MULTIPLY_ADD(a, b, c) ((a) * (b) + (c))
#endif

static ALWAYS_INLINE void visit_node(struct bundle *bundle, const struct node *node, uint32_t lanes)
{
    const struct box_ray *ray = &bundle->first->rays[1];
    const float *near[3], *far[3];
#pragma GCC unroll 3
    for (uint32_t axis = 0; axis < 3; axis++) {
        near[axis] = (const float *)((const uint8_t *)node + ray->near_row_bytes[axis]);
        far[axis] =
            (const float *)((const uint8_t *)node + (ray->near_row_bytes[axis] ^ sizeof(wfloat)));
    }

    uint32_t height = bundle->height, order = node->links.orders[ray->octant];
    uint32_t masks[NODE_WIDTH] = {0};
    row entries[NODE_WIDTH];
#pragma GCC unroll 8
    for (uint32_t child = 0; child < NODE_WIDTH; child++) {
#pragma GCC unroll 4
        for (uint32_t part = 0; part < PARTS; part++) {
            vfloat entry = bundle->t_min.parts[part], exit = bundle->t_max.parts[part];
#pragma GCC unroll 3
            for (uint32_t axis = 0; axis < 3; axis++) {
                vfloat inverse = bundle->inverse[axis].parts[part];
                entry = ROW_MAX(
                    ROW_MULTIPLY_ADD(near[axis][child], inverse, bundle->near[axis].parts[part]),
                    entry);
                exit = ROW_MIN(
                    ROW_MULTIPLY_ADD(far[axis][child], inverse, bundle->far[axis].parts[part]),
                    exit);
            }
            entries[child].parts[part] = entry;
            masks[child] |= simd_at_most_bits(entry, exit) << part * SIMD_LANES;
        }
    }

#pragma GCC unroll 8
    for (uint32_t i = 0; i < NODE_WIDTH; i++) {
        uint32_t child = order >> 4 * i & 7, mask = masks[child] & lanes;
        bundle->links[height] = node->links.children[child];
        bundle->masks[height] = mask;
        bundle->entries[height] = entries[child];
        height += (mask + ALL_LANES) >> LANES;
    }
    bundle->height = height;
}

/* The rays that may pass through one of a leaf's triangles, by the first half of hit_triangles. */
static ALWAYS_INLINE uint32_t sift_rays(const struct bundle *bundle, const float *rows,
                                        uint32_t count)
{
    const uint32_t *axes = bundle->first->triangle_ray.axes;
    uint32_t lanes = 0;
    for (uint32_t triangle = 0; triangle < count; triangle++) {
#pragma GCC unroll 4
        for (uint32_t part = 0; part < PARTS; part++) {
            vfloat x[3], y[3];
#pragma GCC unroll 3
            for (uint32_t i = 0; i < 3; i++) {
                const float *corner = rows + 3 * i * count + triangle;
                vfloat z = corner[axes[2] * count] - bundle->origin[2].parts[part];
                x[i] = corner[axes[0] * count] - bundle->origin[0].parts[part] -
                       bundle->shear[0].parts[part] * z;
                y[i] = corner[axes[1] * count] - bundle->origin[1].parts[part] -
                       bundle->shear[1].parts[part] * z;
            }
            vfloat u = EDGE_SIDE(x, y, 0), v = EDGE_SIDE(x, y, 1), w = EDGE_SIDE(x, y, 2);
            vfloat margin = ROW_MAX(ROW_MIN(ROW_MIN(u, v), w), -ROW_MAX(ROW_MAX(u, v), w));
            lanes |= simd_at_most_bits((vfloat){0}, margin) << part * SIMD_LANES;
        }
    }
    return lanes;
}

/* Gives a ray that leaves the bundle its share of the stack. */
static void hand_over(const struct bundle *bundle, uint32_t lane, struct walker *walker)
{
    uint32_t height = walker->height;
    for (uint32_t i = 0; i < bundle->height; i++) {
        walker->links[height] = bundle->links[i];
        walker->entries[height] = bundle->entries[i].lanes[lane];
        height += bundle->masks[i] >> lane & (bundle->entries[i].lanes[lane] <= walker->t_max);
    }
    walker->height = height;
}

/* Each of the lanes tests the leaf that its walker is at. Returns those that have a candidate. */
static uint32_t test_triangles(struct bundle *bundle, struct ray_query *query, uint32_t lanes)
{
    struct outcomes outcomes = visit_triangles(query, lanes);
    for_each_bit(lane, lanes)
        bundle->t_max.lanes[lane] = walker_of(query, lane)->t_max;
    bundle->lanes &= ~outcomes.ended;
    return outcomes.stopped;
}

/* Returns the lanes that have more triangles to try in the leaf of their candidate. */
static uint32_t take_verdicts(struct bundle *bundle, struct ray_query *query, uint32_t lanes)
{
    uint32_t unfinished = 0;
    for_each_bit(lane, lanes) {
        struct walker *walker = walker_of(query, lane);
        if (walker->link == LINK_END) {
            walker->height = 1;
            bundle->lanes ^= 1U << lane;
            continue;
        }
        if (query->committed.t[lane] < walker->t_max)
            shorten(walker, query->committed.t[lane]);
        bundle->t_max.lanes[lane] = walker->t_max;
        unfinished |= (uint32_t)(walker->untried != 0) << lane;
        walker->untried = walker->untried ? walker->untried : ALL_TRIANGLES;
    }
    return unfinished;
}

/* Candidates wait as long as they can, so that one call of a shader decides on many. */
static void judge_all(struct bundle *bundle, struct ray_query *query)
{
    while (bundle->unjudged) {
        bundle->judge->run(bundle->judge->context, query, bundle->unjudged);
        uint32_t unfinished = take_verdicts(bundle, query, bundle->unjudged);
        bundle->unjudged = unfinished ? test_triangles(bundle, query, unfinished) : 0;
    }
}

/* The lanes that still want the link which has just been taken off the stack. */
static ALWAYS_INLINE uint32_t lanes_in_reach(const struct bundle *bundle)
{
    uint32_t top = bundle->height, in_reach = 0;
    for (uint32_t part = 0; part < PARTS; part++)
        in_reach |= simd_at_most_bits(bundle->entries[top].parts[part], bundle->t_max.parts[part])
                    << part * SIMD_LANES;
    return bundle->masks[top] & bundle->lanes & in_reach;
}

/* Returns the lanes that have stopped. */
static ALWAYS_INLINE uint32_t visit_leaf(struct bundle *bundle, struct ray_query *query,
                                         uint32_t link, uint32_t lanes)
{
    if (__builtin_popcount(lanes) >= MIN_SIFTED_RAYS || lanes & bundle->unjudged)
        lanes &= sift_rays(bundle,
                           tree_record(bundle->first->rays[1].tree, VK_GEOMETRY_TYPE_TRIANGLES_KHR,
                                       link_first(link)),
                           link_count(link));
    if (lanes & bundle->unjudged) {
        judge_all(bundle, query);
        lanes &= lanes_in_reach(bundle);
    }
    if (!lanes)
        return 0;

    for_each_bit(lane, lanes)
        walker_of(query, lane)->link = link;
    uint32_t stopped = test_triangles(bundle, query, lanes);
    if (bundle->judge) {
        bundle->unjudged |= stopped;
        return 0;
    }
    for_each_bit(lane, stopped)
        hand_over(bundle, lane, walker_of(query, lane));
    bundle->lanes &= ~stopped;
    return stopped;
}

uint32_t THIS_ISA(walk_bundle)(struct ray_query *query, uint32_t lanes, const struct judge *judge)
{
    struct bundle bundle;
    bundle.judge = judge;
    gather_rays(&bundle, query, lanes);
    const struct node *nodes = bundle.first->rays[1].nodes;
    visit_node(&bundle, nodes, lanes);

    uint32_t stopped = 0;
    while (bundle.height && bundle.lanes) {
        uint32_t link = bundle.links[--bundle.height];
        lanes = lanes_in_reach(&bundle);
        if (lanes && link_is_node(link))
            visit_node(&bundle, &nodes[link], lanes);
        else if (lanes)
            stopped |= visit_leaf(&bundle, query, link, link_count(link) ? lanes : 0);
    }
    judge_all(&bundle, query);
    return stopped;
}
