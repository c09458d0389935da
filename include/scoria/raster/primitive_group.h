/*
 * A vector of primitives on their way from the clipper to the bins. The clipper fills a
 * `primitive_group` with one primitive in each lane, and calls the bin_* function for their kind.
 * This header is compiled for each instruction set, so a group is as wide as the CPU's vectors.
 */
#pragma once

#include "scoria/raster/raster.h"
#include "scoria/util/simd.h"

struct clip_point {
    vfloat x, y, z, w;
    /* The shares of the unclipped primitive's second and third corner in this point. */
    vfloat weight1, weight2;
};

struct primitive_group {
    struct clip_point corners[3];
    vfloat w1, w2; /* of the unclipped primitive's second and third corner */
    const struct draw *draw;
    const struct primitive_list *list;
    /* Lane i is primitive first + i * step of the list. The pieces of a clipped one have step 0. */
    uint32_t first, step;
};

/* Those of `lanes` that come before the first of them that is in `stops`. All are bit sets. */
static inline uint32_t lanes_before_first(uint32_t lanes, uint32_t stops)
{
    stops &= lanes;
    return lanes & ((stops & -stops) - 1);
}

/* Each lane's entry of one of the list's arrays. */
static ALWAYS_INLINE vint group_load(const struct primitive_group *group, const void *array)
{
    if (!array)
        return simd_int(0);
    const int32_t *first = (const int32_t *)array + group->first;
    return group->step ? simd_load(first) : simd_int(*first);
}

/* One member of each lane's struct viewport_transform. */
static ALWAYS_INLINE void group_load_viewport(const struct primitive_group *group,
                                              size_t member_offset, vfloat components[4])
{
    const uint8_t *member = (const uint8_t *)group->draw->setup->viewports + member_offset;
    const uint32_t *offsets = group->list->viewport_offsets;
    if (offsets && group->step) {
        simd_load_vec4s(member, offsets + group->first, components);
        return;
    }
    vec4 value = *(const vec4 *)(member + (offsets ? offsets[group->first] : 0));
    components[0] = simd_float(value[0]);
    components[1] = simd_float(value[1]);
    components[2] = simd_float(value[2]);
    components[3] = simd_float(value[3]);
}

#define bin_points THIS_ISA(bin_points)
#define bin_lines THIS_ISA(bin_lines)
#define bin_triangles THIS_ISA(bin_triangles)

/* These set up and bin the primitives in the bit set `lanes`, which need no more clipping. */
void bin_points(struct binner *binner, const struct primitive_group *group, uint32_t lanes);
void bin_lines(struct binner *binner, const struct primitive_group *group, uint32_t lanes);
void bin_triangles(struct binner *binner, const struct primitive_group *group, uint32_t lanes);
