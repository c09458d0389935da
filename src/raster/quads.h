/* Collects covered quads into the list that the fragment function shades. */
#pragma once

#include "raster/stamp.h"
#include "scoria/raster/raster.h"

#define quads_shade THIS_ISA(quads_shade)
#define quads_add_run THIS_ISA(quads_add_run)
#define quads_enter_draw THIS_ISA(quads_enter_draw)
#define cover_shape THIS_ISA(cover_shape)

/* Shades the quads so far, and empties the list. */
void quads_shade(struct tile_rasterizer *rasterizer);
/* Shades the quads so far. Those that follow are of `draw`. */
void quads_enter_draw(struct tile_rasterizer *rasterizer, const struct draw *draw);
/* Adds fully covered 4x4 blocks side by side, from `position` on. */
void quads_add_run(struct tile_rasterizer *rasterizer, uint32_t primitive, uint32_t position,
                   uint32_t block_count);

struct shape;
/* Adds the quads of the current tile that `shape` covers. */
void cover_shape(struct tile_rasterizer *rasterizer, uint32_t primitive, const struct shape *shape);

/* Reorders the integers of each four lanes. */
#define SWIZZLE(value, i, j, k, l) \
    ((vint)SIMD_SHUFFLE_FOURS((vfloat)(value), (vfloat)(value), i, j, k, l))

/* A stamp's quads take this many vectors. */
#define STAMP_PARTS (STAMP_QUADS / SIMD_LANES)

static ALWAYS_INLINE vint stamp_quad_indices(uint32_t part)
{
    return simd_lane_indices() + (int32_t)(part * SIMD_LANES);
}

/* In pixels from the stamp's corner. */
static ALWAYS_INLINE vint stamp_quad_x(uint32_t part)
{
    return (stamp_quad_indices(part) & 3) * 2;
}

static ALWAYS_INLINE vint stamp_quad_y(uint32_t part)
{
    return (stamp_quad_indices(part) >> 2) * 2;
}

static ALWAYS_INLINE void quads_reserve(struct tile_rasterizer *rasterizer, uint32_t count)
{
    if (UNLIKELY(rasterizer->quad_count + count > QUAD_LIST_CAPACITY))
        quads_shade(rasterizer);
}

/* Adds the quads of one part of a stamp at `position` that have coverage and lie in the tile. */
static ALWAYS_INLINE void quads_add_part(struct tile_rasterizer *rasterizer, uint32_t primitive,
                                         int32_t position, uint32_t part, vint coverage)
{
    const int32_t outside_tile = ~((TILE_SIZE - 1) | (TILE_SIZE - 1) << POSITION_Y_SHIFT);
    vint positions = position + (stamp_quad_x(part) | stamp_quad_y(part) << POSITION_Y_SHIFT);
    uint32_t kept = simd_nonzero_bits(coverage) & ~simd_nonzero_bits(positions & outside_tile);

    struct quad_list *list = &rasterizer->quads;
    uint32_t count = rasterizer->quad_count;
    simd_store(&list->primitives[count], simd_int((int32_t)primitive));
    simd_store(&list->positions[count], simd_compress(positions, kept));
    simd_store(&list->coverage[count], simd_compress(coverage, kept));
    rasterizer->quad_count = count + (uint32_t)__builtin_popcount(kept);
}
