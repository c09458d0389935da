/* One ray's way through the trees. */
#pragma once

#include "rays/layout.h"
#include "scoria/util/isa.h"

/* Both trees at their deepest, the mark of the end, and room for a whole vector on top. */
#define STACK_ENTRIES (2 * MAX_TREE_DEPTH * (NODE_WIDTH - 1) + 1 + NODE_WIDTH)

/* A ray as one tree's boxes see it: it meets a plane at `plane * inverse + near` or `+ far`. */
struct box_ray {
    alignas(16) float inverse[4], near[4], far[4];
    uint32_t near_row_bytes[3]; /* where in a node the planes are that it meets first */
    uint32_t octant;            /* a bit for each axis that it goes down */
    const struct ray_tree *tree;
    const struct node *nodes;
};

/* A ray as triangles see it: they are sheared until it runs along the last of `axes`. */
struct triangle_ray {
    uint32_t axes[3];
    float origin[3], shear[3]; /* in the order of `axes` */
};

enum walker_place {
    IN_WORLD,
    IN_INSTANCE = 1 << 0,
    AMONG_TRIANGLES = 1 << 1, /* beside IN_INSTANCE */
};

struct walker {
    alignas(CACHE_LINE_BYTES) float t_min;
    float t_max;
    uint32_t link;               /* what it visits next */
    uint32_t height;             /* of the stack, which holds nothing that is beyond `t_max` */
    uint32_t place;              /* enum walker_place */
    uint32_t instance_floor;     /* it leaves the instance when the stack sinks below this height */
    uint32_t untried;            /* the triangles of its leaf that are still to be offered */
    uint32_t world_flags, flags; /* enum ray_flags, and those as the instance changes them */
    const struct ray_instance *instance; /* the one that it entered last */
    bool flips_facing;
    struct box_ray rays[2]; /* in the world, and in that instance */
    struct triangle_ray triangle_ray;

    uint32_t links[STACK_ENTRIES];
    float entries[STACK_ENTRIES]; /* where the ray enters each one's box */
};

_Static_assert(sizeof(struct walker) == RAY_WALKER_BYTES, "shaders set this much aside");

static inline struct walker *walker_of(struct ray_query *query, uint32_t lane)
{
    return (struct walker *)query->walkers[lane];
}

static inline void walker_finish(struct walker *walker)
{
    walker->link = LINK_END;
}

/* `added_flags` count as if each ray had them. */
DECLARE_FOR_EACH_ISA(void, start_walkers, struct ray_query *query, uint32_t lanes,
                     uint32_t added_flags);

/* Commits or drops the candidate triangles of `lanes`, and may finish their walkers. */
struct judge {
    void (*run)(void *context, struct ray_query *query, uint32_t lanes);
    void *context;
};

/* See ray_query_proceed. `judge` may be NULL; else it may be given some of the candidates. */
DECLARE_FOR_EACH_ISA(uint32_t, run_walkers, struct ray_query *query, uint32_t lanes,
                     const struct judge *judge);

/*
 * Takes rays with one octant and one set of axes from the root of one tree of triangles to its end.
 * Without a judge, each stops at its first candidate: returns the lanes that have.
 */
DECLARE_FOR_EACH_ISA(uint32_t, walk_bundle, struct ray_query *query, uint32_t lanes,
                     const struct judge *judge);
