/*
 * Traversal. Each ray has a stack of its own, and tests all children of a node or all triangles of
 * a leaf with one vector. The rays take turns, a step each: a step at a node has no branch to
 * mispredict, and the CPU overlaps the steps and the cache misses of different rays. Rays that
 * enter an instance together and head the same way go through it as a bundle instead.
 */
#include "rays/leaves.h"

/* Smaller parts of a direction than this share of the largest count as this: nothing overflows. */
#define MIN_SLOPE 0x1p-40F
/* Fewer rays than this do better alone. */
#define MIN_BUNDLE_RAYS 6
/* So do rays whose slopes differ by more than this, and any in a tree of fewer nodes. */
#define MAX_BUNDLE_SPREAD 0.1F
#define MIN_BUNDLE_NODES 8

typedef int32_t ivec4 __attribute__((vector_size(16)));

/* What hits point to before there are any. */
static const struct ray_instance no_instance;

static ALWAYS_INLINE vec4 magnitudes(vec4 v)
{
    return (vec4)((ivec4)v & INT32_MAX);
}

static ALWAYS_INLINE float largest_of_three(vec4 v)
{
    float larger = v[0] > v[1] ? v[0] : v[1];
    return larger > v[2] ? larger : v[2];
}

static ALWAYS_INLINE vec4 lane_vector(const float rows[3][LANES], uint32_t lane)
{
    return (vec4){rows[0][lane], rows[1][lane], rows[2][lane]};
}

/* False if the ray is not finite, or has no direction. */
static ALWAYS_INLINE bool aim_at_boxes(struct box_ray *ray, const struct ray_tree *tree,
                                       vec4 origin, vec4 direction)
{
    vec4 sizes = magnitudes(direction), reach = magnitudes(origin), all = sizes + reach;
    float least = largest_of_three(sizes) * MIN_SLOPE;
    if (!(all[0] + all[1] + all[2] < INFINITY && least > 0))
        return false;

    ivec4 signs = (ivec4)direction & INT32_MIN, is_steep = sizes > least;
    ivec4 slopes = (is_steep & (ivec4)sizes) | (~is_steep & (int32_t)float_to_bits(least));
    vec4 inverse = 1 / (vec4)(slopes | signs);
    vec4 margin = (vec4)(signs | (int32_t)float_to_bits(largest_of_three(reach) * BOX_MARGIN));
    *(vec4 *)ray->inverse = inverse;
    *(vec4 *)ray->near = -(origin + margin) * inverse;
    *(vec4 *)ray->far = -(origin - margin) * inverse;

    uint32_t octant = 0;
#pragma GCC unroll 3
    for (uint32_t axis = 0; axis < 3; axis++) {
        uint32_t goes_down = (uint32_t)signs[axis] >> 31;
        ray->near_row_bytes[axis] = (2 * axis + goes_down) * sizeof(wfloat);
        octant |= goes_down << axis;
    }
    ray->octant = octant;
    ray->tree = tree;
    ray->nodes = tree_nodes(tree);

    return true;
}

static ALWAYS_INLINE void aim_at_triangles(struct triangle_ray *ray, vec4 origin, vec4 direction,
                                           const float inverse[3])
{
    vec4 sizes = magnitudes(direction);
    uint32_t z = sizes[1] > sizes[0];
    z = sizes[2] > sizes[z] ? 2 : z;
    /* Swapping the other two keeps the winding when the ray goes down its axis. */
    uint32_t goes_down = direction[z] < 0;
    uint32_t x = (z + 1 + goes_down) % 3, y = 3 - x - z;
    *ray = (struct triangle_ray){
        {x, y, z},
        {origin[x], origin[y], origin[z]},
        {direction[x] * inverse[z], direction[y] * inverse[z], inverse[z]},
    };
}

static ALWAYS_INLINE void pop(struct walker *walker)
{
    uint32_t height = --walker->height;
    walker->link = walker->links[height];
    walker->place &= -(uint32_t)(height >= walker->instance_floor);
}

static void clear_hits(struct ray_hits *hits, uint32_t lanes)
{
    for_each_bit(lane, lanes) {
        hits->type[lane] = HIT_NONE;
        hits->instance[lane] = &no_instance;
        hits->corners[lane] = no_instance.world_to_object[0];
        hits->corner_stride_bytes[lane] = 0;
    }
}

void THIS_ISA(start_walkers)(struct ray_query *query, uint32_t lanes, uint32_t added_flags)
{
    clear_hits(&query->candidate, lanes);
    clear_hits(&query->committed, lanes);
    for_each_bit(lane, lanes) {
        struct walker *walker = walker_of(query, lane);
        const struct ray_tree *tree = query->tree[lane];
        walker->t_min = query->t_min[lane];
        walker->t_max = query->committed.t[lane];
        walker->world_flags = walker->flags = query->flags[lane] | added_flags;
        walker->untried = ALL_TRIANGLES;
        walker->place = IN_WORLD;
        walker->instance_floor = 0;
        walker->height = 1;
        walker->links[0] = LINK_END;
        walker->entries[0] = -INFINITY;

        bool can_hit = tree && tree->type == VK_GEOMETRY_TYPE_INSTANCES_KHR &&
                       walker->t_min <= walker->t_max &&
                       aim_at_boxes(&walker->rays[0], tree, lane_vector(query->origin, lane),
                                    lane_vector(query->direction, lane));
        walker->link = can_hit ? 0 : LINK_END;
    }
}

static ALWAYS_INLINE void visit_node(struct walker *walker)
{
    const struct box_ray *ray = &walker->rays[walker->place & IN_INSTANCE];
    const struct node *node = &ray->nodes[walker->link];
    wfloat entry = WIDE(walker->t_min), exit = WIDE(walker->t_max);
#pragma GCC unroll 3
    for (uint32_t axis = 0; axis < 3; axis++) {
        uint32_t row = ray->near_row_bytes[axis];
        wfloat near = *(const wfloat *)((const uint8_t *)node + row);
        wfloat far = *(const wfloat *)((const uint8_t *)node + (row ^ sizeof(wfloat)));
        entry = wide_max(wide_multiply_add(near, ray->inverse[axis], ray->near[axis]), entry);
        exit = wide_min(wide_multiply_add(far, ray->inverse[axis], ray->far[axis]), exit);
    }

    wint order = ((wint){0} + (int32_t)node->links.orders[ray->octant]) >>
                 (wint){0, 4, 8, 12, 16, 20, 24, 28};
    wint links = wide_permute(*(const wint *)node->links.children, order);
    wint entries = wide_permute((wint)entry, order);
    uint32_t hits = wide_at_most((wfloat)entries, (wfloat)wide_permute((wint)exit, order));
    uint32_t height = walker->height;
    *(wint *)&walker->links[height] = wide_compress(links, hits);
    *(wint *)&walker->entries[height] = wide_compress(entries, hits);
    walker->height = height + (uint32_t)__builtin_popcount(hits);
}

static uint32_t flags_in_instance(uint32_t flags, VkGeometryInstanceFlagsKHR instance)
{
    if (instance & VK_GEOMETRY_INSTANCE_TRIANGLE_FACING_CULL_DISABLE_BIT_KHR)
        flags &= ~(RAY_CULLS_BACK | RAY_CULLS_FRONT);
    if (flags & (RAY_OPAQUE | RAY_NO_OPAQUE))
        return flags;
    return flags | (instance & VK_GEOMETRY_INSTANCE_FORCE_OPAQUE_BIT_KHR ? RAY_OPAQUE : 0) |
           (instance & VK_GEOMETRY_INSTANCE_FORCE_NO_OPAQUE_BIT_KHR ? RAY_NO_OPAQUE : 0);
}

/* The fourth lane of each column is the next float of the instance, which means nothing here. */
static ALWAYS_INLINE vec4 column_of(const struct ray_instance *instance, uint32_t column)
{
    vec4 value;
    memcpy(&value, (const uint8_t *)instance + column * sizeof(float[3]), sizeof(value));
    return value;
}

static ALWAYS_INLINE vec4 rotate_into(const struct ray_instance *instance, vec4 v)
{
    return column_of(instance, 0) * v[0] + column_of(instance, 1) * v[1] +
           column_of(instance, 2) * v[2];
}

static ALWAYS_INLINE bool enter_instance(const struct ray_query *query, uint32_t lane,
                                         struct walker *walker)
{
    const struct ray_instance *instance =
        tree_record(walker->rays[0].tree, VK_GEOMETRY_TYPE_INSTANCES_KHR, link_first(walker->link));
    if (!(instance->mask & query->cull_mask[lane]))
        return false;
    bool has_triangles = instance->tree->type == VK_GEOMETRY_TYPE_TRIANGLES_KHR;
    if (walker->world_flags & (has_triangles ? RAY_SKIPS_TRIANGLES : RAY_SKIPS_BOXES))
        return false;

    vec4 origin = rotate_into(instance, lane_vector(query->origin, lane)) + column_of(instance, 3);
    vec4 direction = rotate_into(instance, lane_vector(query->direction, lane));
    if (!aim_at_boxes(&walker->rays[1], instance->tree, origin, direction))
        return false;
    aim_at_triangles(&walker->triangle_ray, origin, direction, walker->rays[1].inverse);

    walker->instance = instance;
    walker->flags = flags_in_instance(walker->world_flags, instance->flags);
    walker->flips_facing = instance->flags & VK_GEOMETRY_INSTANCE_TRIANGLE_FLIP_FACING_BIT_KHR;
    walker->place = IN_INSTANCE | (has_triangles ? AMONG_TRIANGLES : 0);
    walker->instance_floor = walker->height;
    walker->link = 0;
    return true;
}

/* True if the box is a candidate. The test of its node has stood in for one of its own. */
static bool visit_box(struct ray_query *query, uint32_t lane, struct walker *walker)
{
    const uint32_t *names =
        leaf_names(walker->rays[1].tree, VK_GEOMETRY_TYPE_AABBS_KHR, walker->link);
    bool is_opaque = counts_as_opaque(walker->flags, names[1]);
    bool is_candidate = !culls_by_opacity(walker->flags, is_opaque);
    if (is_candidate) {
        name_hit(&query->candidate, lane, walker, names[0], names[1]);
        query->candidate.type[lane] = HIT_BOX;
        query->candidate.is_opaque[lane] = is_opaque;
        walker->untried = 0;
    }
    return is_candidate;
}

/* The lanes that are under way, by the kind of their next step. */
struct turns {
    uint32_t at_nodes, at_triangles, at_others;
    uint32_t stopped;
};

static ALWAYS_INLINE void queue_turn(struct turns *turns, uint32_t lane,
                                     const struct walker *walker)
{
    uint32_t is_node = link_is_node(walker->link), goes_on = walker->link != LINK_END;
    uint32_t is_triangles =
        (uint32_t)(link_count(walker->link) != 0) & walker->place / AMONG_TRIANGLES;
    turns->at_nodes |= is_node << lane;
    turns->at_triangles |= is_triangles << lane;
    turns->at_others |= (goes_on ^ is_node ^ is_triangles) << lane;
}

static ALWAYS_INLINE uint32_t take_turns(uint32_t *lanes)
{
    uint32_t taken = *lanes;
    *lanes = 0;
    return taken;
}

static ALWAYS_INLINE void move_on(struct ray_query *query, uint32_t lanes, struct turns *turns)
{
    for_each_bit(lane, lanes & ~turns->stopped) {
        pop(walker_of(query, lane));
        queue_turn(turns, lane, walker_of(query, lane));
    }
}

/* Of the lanes, those that may share a bundle with the first. */
static ALWAYS_INLINE uint32_t find_companions(struct ray_query *query, uint32_t lanes)
{
    const struct walker *first = walker_of(query, (uint32_t)__builtin_ctz(lanes));
    if (!(first->place & AMONG_TRIANGLES) || first->rays[1].tree->node_count < MIN_BUNDLE_NODES)
        return 0;

    uint32_t companions = 0;
    for_each_bit(lane, lanes) {
        const struct walker *walker = walker_of(query, lane);
        uint32_t differences = (uint32_t)(walker->rays[1].tree != first->rays[1].tree) |
                               (walker->rays[1].octant ^ first->rays[1].octant) |
                               (walker->triangle_ray.axes[2] ^ first->triangle_ray.axes[2]);
        const float *slopes = walker->triangle_ray.shear, *first_slopes = first->triangle_ray.shear;
        float spread = fabsf(slopes[0] - first_slopes[0]) + fabsf(slopes[1] - first_slopes[1]);
        companions |= ((uint32_t)(differences == 0) & (spread < MAX_BUNDLE_SPREAD)) << lane;
    }
    return companions;
}

/* Steps at instances, at boxes, and at children that are not there. */
static ALWAYS_INLINE void visit_others(struct ray_query *query, struct turns *turns,
                                       const struct judge *judge)
{
    uint32_t lanes = take_turns(&turns->at_others), entered = 0;
    for_each_bit(lane, lanes) {
        struct walker *walker = walker_of(query, lane);
        if (!link_count(walker->link))
            continue;
        if (walker->place == IN_WORLD)
            entered |= (uint32_t)enter_instance(query, lane, walker) << lane;
        else
            turns->stopped |= (uint32_t)visit_box(query, lane, walker) << lane;
    }

    while (__builtin_popcount(entered) >= MIN_BUNDLE_RAYS) {
        uint32_t bundle = find_companions(query, entered);
        if (__builtin_popcount(bundle) < MIN_BUNDLE_RAYS)
            break;
        turns->stopped |= THIS_ISA(walk_bundle)(query, bundle, judge);
        entered ^= bundle;
    }
    turns->at_nodes |= entered;
    move_on(query, lanes ^ entered, turns);
}

/* A ray that stopped is still at its leaf, and a shader may have committed a hit since. */
static ALWAYS_INLINE void resume(struct ray_query *query, uint32_t lane, struct walker *walker)
{
    if (walker->link == LINK_END)
        return;
    if (query->committed.t[lane] < walker->t_max)
        shorten(walker, query->committed.t[lane]);
    if (!walker->untried) {
        walker->untried = ALL_TRIANGLES;
        pop(walker);
    }
}

uint32_t THIS_ISA(run_walkers)(struct ray_query *query, uint32_t lanes, const struct judge *judge)
{
    struct turns turns = {0};
    for_each_bit(lane, lanes) {
        resume(query, lane, walker_of(query, lane));
        queue_turn(&turns, lane, walker_of(query, lane));
    }

    while (turns.at_nodes | turns.at_triangles | turns.at_others) {
        lanes = turns.at_nodes;
        for_each_bit(lane, lanes) {
            struct walker *walker = walker_of(query, lane);
            visit_node(walker);
            pop(walker);
            turns.at_nodes ^= (uint32_t)!link_is_node(walker->link) << lane;
        }
        for_each_bit(lane, lanes ^ turns.at_nodes)
            queue_turn(&turns, lane, walker_of(query, lane));
        if (turns.at_triangles) {
            lanes = take_turns(&turns.at_triangles);
            turns.stopped |= visit_triangles(query, lanes).stopped;
            move_on(query, lanes, &turns);
        }
        if (turns.at_others)
            visit_others(query, &turns, judge);
    }
    return turns.stopped;
}
