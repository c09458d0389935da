#include "geometry/list_corners.h"

#include "scoria/util/simd.h"

/* Narrower vectors have no permute by indices. */
#define MIN_PERMUTED_LANES 8

static ALWAYS_INLINE void split(const struct primitive_list *list, const uint32_t *values,
                                uint32_t count, int32_t corner_count)
{
    for (uint32_t first = 0; first < count;
         first += SIMD_LANES, values += corner_count * SIMD_LANES) {
#pragma GCC unroll 6
        for (int32_t corner = 0; corner < corner_count; corner++) {
            vint places = simd_lane_indices() * corner_count + corner, picked = simd_int(0);
#pragma GCC unroll 6
            for (int32_t part = 0; part < corner_count; part++)
                picked |= simd_look_up(values + part * SIMD_LANES, places % SIMD_LANES) &
                          (places / SIMD_LANES == part);
            simd_store(list->corners[corner] + list->count + first, picked);
        }
    }
}

uint32_t THIS_ISA(split_list_corners)(const struct primitive_list *list, const uint32_t *values,
                                      uint32_t count)
{
    count -= count % SIMD_LANES;
    if (SIMD_LANES < MIN_PERMUTED_LANES || (list->corner_count != 3 && list->corner_count != 6))
        return 0;
    if (list->corner_count == 3)
        split(list, values, count, 3);
    else
        split(list, values, count, 6);
    return count;
}
