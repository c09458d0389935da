/* The table behind simd_compress. */
#include "scoria/util/simd.h"

#define BIT(set, lane) ((set) >> (lane) & 1)
#define MEMBERS_BELOW(set, lane) __builtin_popcount((set) & ((1 << (lane)) - 1))
#define MEMBER(set, lane) ((uint64_t)(BIT(set, lane) * (lane)) << 8 * MEMBERS_BELOW(set, lane))
#define LIST(set)                                                                         \
    (MEMBER(set, 1) | MEMBER(set, 2) | MEMBER(set, 3) | MEMBER(set, 4) | MEMBER(set, 5) | \
     MEMBER(set, 6) | MEMBER(set, 7))
#define LISTS_4(set) LIST(set), LIST((set) + 1), LIST((set) + 2), LIST((set) + 3)
#define LISTS_16(set) LISTS_4(set), LISTS_4((set) + 4), LISTS_4((set) + 8), LISTS_4((set) + 12)
#define LISTS_64(set) \
    LISTS_16(set), LISTS_16((set) + 16), LISTS_16((set) + 32), LISTS_16((set) + 48)

const uint64_t simd_lane_lists[256] = {LISTS_64(0), LISTS_64(64), LISTS_64(128), LISTS_64(192)};
