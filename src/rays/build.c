/* Shares builds among the workers: small trees go side by side, and large ones one at a time. */
#include "rays/build.h"

#include "scoria/util/pool.h"

#define MAX_SMALL_BUILD_PRIMITIVES 16384

void for_each_piece(struct pool *pool, uint32_t count,
                    void (*piece)(void *context, uint32_t index, uint32_t worker), void *context)
{
    if (pool) {
        pool_for(pool, count, piece, context);
        return;
    }
    for (uint32_t i = 0; i < count; i++)
        piece(context, i, 0);
}

uint64_t tree_build_primitive_count(const struct tree_build *build)
{
    uint64_t count = 0;
    for (uint32_t i = 0; i < build->geometry_count; i++)
        count += build->ranges[i].primitiveCount;
    return count;
}

static void build_tree(const struct tree_build *build, struct pool *pool)
{
    if (build->source)
        ray_tree_copy(build->tree, build->source);
    else
        sort_tree(build, pool);
    fit_tree(build, pool);
}

static bool is_small(const struct tree_build *build)
{
    return tree_build_primitive_count(build) <= MAX_SMALL_BUILD_PRIMITIVES;
}

static void build_if_small(void *context, uint32_t index, uint32_t worker)
{
    (void)worker;
    const struct tree_build *build = (const struct tree_build *)context + index;
    if (is_small(build))
        build_tree(build, NULL);
}

void ray_trees_build(const struct tree_build *builds, uint32_t count, struct pool *pool)
{
    if (count > 1)
        for_each_piece(pool, count, build_if_small, (void *)builds);
    for (uint32_t i = 0; i < count; i++) {
        if (count == 1 || !is_small(&builds[i]))
            build_tree(&builds[i], pool);
    }
}
