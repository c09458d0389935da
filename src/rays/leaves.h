/* What a ray does at a leaf, whether it walks alone or in a bundle. */
#pragma once

#include "rays/triangles.h"

#define ALL_TRIANGLES 0xffU

/* Ends the ray at `t`, and drops the links beyond that: so no other step has to look for such. */
static ALWAYS_INLINE void shorten(struct walker *walker, float t)
{
    uint32_t height = 0, floor = 0;
    for (uint32_t i = 0; i < walker->height; i += NODE_WIDTH) {
        wfloat entries = *(const wfloat *)&walker->entries[i];
        uint32_t kept =
            wide_at_most(entries, WIDE(t)) & low_bits(MIN(walker->height - i, NODE_WIDTH));
        uint32_t in_world = low_bits(MIN(MAX(walker->instance_floor, i) - i, NODE_WIDTH));
        *(wint *)&walker->links[height] = wide_compress(*(const wint *)&walker->links[i], kept);
        *(wint *)&walker->entries[height] = wide_compress((wint)entries, kept);
        height += (uint32_t)__builtin_popcount(kept);
        floor += (uint32_t)__builtin_popcount(kept & in_world);
    }
    walker->t_max = t;
    walker->height = height;
    walker->instance_floor = floor;
}

static ALWAYS_INLINE bool counts_as_opaque(uint32_t flags, uint32_t geometry)
{
    return flags & RAY_OPAQUE || (!(flags & RAY_NO_OPAQUE) && geometry & GEOMETRY_IS_OPAQUE);
}

static ALWAYS_INLINE bool culls_by_opacity(uint32_t flags, bool is_opaque)
{
    return flags & (is_opaque ? RAY_CULLS_OPAQUE : RAY_CULLS_NO_OPAQUE);
}

static ALWAYS_INLINE void name_hit(struct ray_hits *hits, uint32_t lane,
                                   const struct walker *walker, uint32_t primitive,
                                   uint32_t geometry)
{
    hits->primitive[lane] = primitive;
    hits->geometry[lane] = geometry & ~GEOMETRY_IS_OPAQUE;
    hits->instance[lane] = walker->instance;
}

static ALWAYS_INLINE uint32_t nearest_of(const struct triangle_hits *hits)
{
    uint32_t nearest = (uint32_t)__builtin_ctz(hits->bits);
    for_each_bit(i, hits->bits & (hits->bits - 1))
        nearest = hits->t[i] < hits->t[nearest] ? i : nearest;
    return nearest;
}

static ALWAYS_INLINE const float *leaf_rows(const struct walker *walker)
{
    return tree_record(walker->rays[1].tree, VK_GEOMETRY_TYPE_TRIANGLES_KHR,
                       link_first(walker->link));
}

enum outcome {
    GOES_ON,
    STOPS_AT_CANDIDATE,
    ENDS,
};

static ALWAYS_INLINE enum outcome take_hits(struct ray_query *query, uint32_t lane,
                                            struct walker *walker, struct triangle_hits *hits)
{
    const float *rows = leaf_rows(walker);
    uint32_t count = link_count(walker->link), flags = walker->flags;
    while (hits->bits) {
        uint32_t i = nearest_of(hits);
        hits->bits ^= 1U << i;
        const uint32_t *names = (const uint32_t *)rows + LEAF_PRIMITIVE * count + i;
        bool is_front = (hits->total[i] > 0) != walker->flips_facing;
        bool is_opaque = counts_as_opaque(flags, names[count]);
        if (flags & (RAY_CULLS_BACK << is_front) || culls_by_opacity(flags, is_opaque))
            continue;

        struct ray_hits *to = is_opaque ? &query->committed : &query->candidate;
        name_hit(to, lane, walker, names[0], names[count]);
        to->t[lane] = hits->t[i];
        to->type[lane] = HIT_TRIANGLE;
        to->kind[lane] = is_front ? HIT_KIND_FRONT : HIT_KIND_BACK;
        to->corners[lane] = rows + i;
        to->corner_stride_bytes[lane] = count * sizeof(float);
        to->attributes[0][lane] = float_to_bits(fabsf(hits->u[i] / hits->total[i]));
        to->attributes[1][lane] = float_to_bits(fabsf(hits->v[i] / hits->total[i]));
        if (!is_opaque) {
            walker->untried = hits->bits;
            return STOPS_AT_CANDIDATE;
        }

        if (flags & RAY_ENDS_AT_FIRST_HIT) {
            walker->height = 1;
            return ENDS;
        }
        shorten(walker, hits->t[i]);
        break;
    }
    return GOES_ON;
}

/* What has become of some lanes at their leaves. */
struct outcomes {
    uint32_t stopped, ended;
};

/* All leaves are tested before any result is looked at, since those branches are a toss-up. */
static ALWAYS_INLINE struct outcomes visit_triangles(struct ray_query *query, uint32_t lanes)
{
    struct triangle_hits hits[LANES];
    uint32_t with_hits = 0;
    for_each_bit(lane, lanes) {
        struct walker *walker = walker_of(query, lane);
        with_hits |= (uint32_t)hit_triangles(walker, leaf_rows(walker), link_count(walker->link),
                                             &hits[lane])
                     << lane;
        walker->untried = ALL_TRIANGLES;
    }

    struct outcomes outcomes = {0};
    for_each_bit(lane, with_hits) {
        enum outcome outcome = take_hits(query, lane, walker_of(query, lane), &hits[lane]);
        outcomes.stopped |= (uint32_t)(outcome == STOPS_AT_CANDIDATE) << lane;
        outcomes.ended |= (uint32_t)(outcome == ENDS) << lane;
    }
    return outcomes;
}
