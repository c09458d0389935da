/*
 * Every index is stored in the table, a vector scan lists what is there, and every index is looked
 * up again. No step waits for the one before it, as a cache filled in one pass would have to.
 */
#include "geometry/share.h"

#include "scoria/util/simd.h"

/* The stretch of the table's entries that a request's indices map to. */
struct table_range {
    uint32_t mask;
    uint32_t first, length; /* whole vectors; it may wrap around */
    bool may_collide;
};

static struct table_range find_table_range(const struct share_request *request)
{
    simd_store(request->vertices + request->count, simd_int((int32_t)request->vertices[0]));
    vint least = simd_load(request->vertices), greatest = least;
    for (uint32_t i = SIMD_LANES; i < request->count; i += SIMD_LANES) {
        least = simd_min(least, simd_load(request->vertices + i));
        greatest = simd_max(greatest, simd_load(request->vertices + i));
    }
    int32_t low = least[0], high = greatest[0];
    for_each_lane(lane) {
        low = MIN(low, least[lane]);
        high = MAX(high, greatest[lane]);
    }
    /* Whole groups of 16 on every ISA, so that all count the same invocations. */
    uint32_t first = (uint32_t)low & -LANES;
    uint64_t length = align_up((uint64_t)((uint32_t)high - first) + 1, LANES);
    /* A few indices far apart are not worth a scan of the whole table. */
    uint32_t size = MIN(UINT64_C(16) << (32 - __builtin_clz(request->count)), SHARE_TABLE_ENTRIES);
    return (struct table_range){size - 1, first, (uint32_t)MIN(length, size), length > size};
}

/* Lists the indices in the range, and empties it. */
static uint32_t collect_indices(uint32_t *entries, struct table_range range, uint32_t *distinct)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < range.length; i += SIMD_LANES) {
        uint32_t place = (range.first + i) & range.mask;
        vint places = simd_lane_indices() + (int32_t)place, indices = simd_load(entries + place);
        uint32_t used = simd_nonzero_bits(indices ^ ~places);
        simd_store(entries + place, ~places);
        simd_store(distinct + count, simd_compress(indices, used));
        count += (uint32_t)__builtin_popcount(used);
    }
    return count;
}

/* An index that finds another in its entry gets a new record, and the entry. Returns the new count.
 */
static uint32_t look_up_with_collisions(uint32_t *numbers, uint32_t mask,
                                        struct share_request request, uint32_t distinct_count)
{
    for (uint32_t i = 0; i < request.count; i++) {
        uint32_t index = request.vertices[i], number = numbers[index & mask];
        if (UNLIKELY(request.distinct[number] != index)) {
            number = numbers[index & mask] = distinct_count++;
            request.distinct[number] = index;
        }
        request.vertices[i] = request.first_offset + number * request.stride_bytes;
    }
    return distinct_count;
}

/* If no index between the least and the greatest is missing, a subtraction finds each one's record.
 */
static void number_consecutive_indices(const struct share_request *request)
{
    uint32_t *vertices = request->vertices, least = request->distinct[0];
    uint32_t stride_bytes = request->stride_bytes, first_offset = request->first_offset;
    for (uint32_t i = 0, count = request->count; i < count; i += SIMD_LANES)
        simd_store(vertices + i,
                   (vint)(((vuint)simd_load(vertices + i) - least) * stride_bytes + first_offset));
}

uint32_t THIS_ISA(share_vertices)(struct share_table *table, struct share_request request)
{
    struct table_range range = find_table_range(&request);
    uint32_t mask = range.mask, *vertices = request.vertices;
    /* The padding repeats an index. */
    for (size_t i = 0; i < request.count; i += 4) {
        uint32_t a = vertices[i], b = vertices[i + 1], c = vertices[i + 2], d = vertices[i + 3];
        table->indices[a & mask] = a;
        table->indices[b & mask] = b;
        table->indices[c & mask] = c;
        table->indices[d & mask] = d;
    }
    uint32_t distinct_count = collect_indices(table->indices, range, request.distinct);
    if (!range.may_collide &&
        request.distinct[distinct_count - 1] - request.distinct[0] == distinct_count - 1) {
        number_consecutive_indices(&request);
        return distinct_count;
    }

    uint32_t value = range.may_collide ? 0 : request.first_offset;
    uint32_t step = range.may_collide ? 1 : request.stride_bytes;
#pragma GCC unroll 4
    for (size_t i = 0; i < distinct_count; i++, value += step)
        table->values[request.distinct[i] & mask] = value;
    if (range.may_collide)
        return look_up_with_collisions(table->values, mask, request, distinct_count);
#pragma GCC unroll 8
    for (size_t i = 0; i < request.count; i++)
        vertices[i] = table->values[vertices[i] & mask];
    return distinct_count;
}
