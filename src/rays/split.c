#include "rays/split.h"

#define MAX_BINS 16
/* A plane is chosen by about this many of the items: more make it no better. */
#define MAX_SAMPLES_PER_SPLIT 1024

struct bins {
    uint32_t count;
    vec4 start, scale; /* from a doubled centre to a bin */
    struct box boxes[3][MAX_BINS];
    uint32_t item_counts[3][MAX_BINS];
};

static ALWAYS_INLINE vec4 doubled_centre(const struct item *item)
{
    return item->box.low + item->box.high;
}

/* An odd step is unlikely to keep time with the rows of a mesh. */
static uint32_t sample_step(uint32_t count)
{
    return count / MAX_SAMPLES_PER_SPLIT | 1;
}

static void place_bins(struct bins *bins, const struct item *items, uint32_t count, uint32_t step)
{
    struct box centres = EMPTY_BOX;
    for (uint32_t i = 0; i < count; i += step)
        centres = box_with_point(centres, doubled_centre(&items[i]));

    bins->count = MIN(4 + count / 8, MAX_BINS);
    vec4 size = centres.high - centres.low;
    bins->start = centres.low;
    bins->scale = (float)bins->count * 0.999F / vec4_max(size, simd_float(0x1p-100F));
    bins->scale[3] = 0;
}

static void fill_bins(struct bins *bins, const struct item *items, uint32_t count, uint32_t step)
{
    memset(bins->item_counts, 0, sizeof(bins->item_counts));
    for (uint32_t axis = 0; axis < 3; axis++) {
        for (uint32_t bin = 0; bin < bins->count; bin++)
            bins->boxes[axis][bin] = EMPTY_BOX;
    }

    for (uint32_t i = 0; i < count; i += step) {
        struct box box = items[i].box;
        vint bin =
            __builtin_convertvector((doubled_centre(&items[i]) - bins->start) * bins->scale, vint);
#pragma GCC unroll 3
        for (uint32_t axis = 0; axis < 3; axis++) {
            bins->boxes[axis][bin[axis]] = box_join(bins->boxes[axis][bin[axis]], box);
            bins->item_counts[axis][bin[axis]]++;
        }
    }
}

/* One side of a plane, for all three axes at once. */
struct side {
    struct box boxes[3];
    vint counts;
};

static ALWAYS_INLINE vec4 grow_side(struct side *side, const struct bins *bins, uint32_t bin)
{
    vfloat sizes[4] = {0};
#pragma GCC unroll 3
    for (uint32_t axis = 0; axis < 3; axis++) {
        side->boxes[axis] = box_join(side->boxes[axis], bins->boxes[axis][bin]);
        sizes[axis] = side->boxes[axis].high - side->boxes[axis].low;
    }
    const uint32_t(*counts)[MAX_BINS] = bins->item_counts;
    side->counts +=
        (vint){(int32_t)counts[0][bin], (int32_t)counts[1][bin], (int32_t)counts[2][bin]};
    simd_transpose_fours(sizes);
    return sizes[0] * (sizes[1] + sizes[2]) + sizes[1] * sizes[2];
}

/* A leaf costs the same however full it is. An empty side has an infinite area, and gives NaN. */
static ALWAYS_INLINE vec4 side_cost(const struct side *side, vec4 areas, uint32_t leaf_size)
{
    vec4 leaves =
        (simd_to_float(side->counts) + ((float)leaf_size - 0.5F)) * (1 / (float)leaf_size);
    return areas * simd_to_float(__builtin_convertvector(leaves, vint));
}

/* Returns the first bin of the high side, or 0 if no plane divides the items. */
static uint32_t find_plane(const struct bins *bins, uint32_t leaf_size, struct split *split)
{
    const struct side nothing = {{EMPTY_BOX, EMPTY_BOX, EMPTY_BOX}};
    vec4 areas[2][MAX_BINS], high_costs[MAX_BINS];
    struct side side = nothing;
    for (uint32_t bin = bins->count - 1; bin > 0; bin--) {
        areas[1][bin] = grow_side(&side, bins, bin);
        high_costs[bin] = side_cost(&side, areas[1][bin], leaf_size);
    }

    side = nothing;
    vec4 best_costs = simd_float(INFINITY);
    vint best_bins = {0};
    for (uint32_t bin = 1; bin < bins->count; bin++) {
        areas[0][bin] = grow_side(&side, bins, bin - 1);
        vec4 costs = side_cost(&side, areas[0][bin], leaf_size) + high_costs[bin];
        best_bins = simd_select(costs < best_costs, simd_int((int32_t)bin), best_bins);
        best_costs = vec4_min(costs, best_costs);
    }

    uint32_t axis = best_costs[1] < best_costs[0];
    split->axis = best_costs[2] < best_costs[axis] ? 2 : axis;
    uint32_t bin = (uint32_t)best_bins[split->axis];
    for (uint32_t i = 0; i < 2 && bin; i++)
        split->areas[i] = areas[i][bin][split->axis];
    return bin;
}

/* Every item is swapped, so that there is no branch to mispredict. */
static uint32_t partition(struct item *items, uint32_t count, const struct bins *bins,
                          uint32_t axis, uint32_t bin)
{
    float start = bins->start[axis], scale = bins->scale[axis], limit = (float)bin;
    uint32_t low_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        const float *low = (const float *)&items[i].box.low,
                    *high = (const float *)&items[i].box.high;
        bool is_low = (low[axis] + high[axis] - start) * scale < limit;
        struct item item = items[i];
        items[i] = items[low_count];
        items[low_count] = item;
        low_count += is_low;
    }
    return low_count;
}

struct split split_items(struct item *items, uint32_t count, uint32_t leaf_size)
{
    struct bins bins;
    uint32_t step = sample_step(count);
    place_bins(&bins, items, count, step);
    fill_bins(&bins, items, count, step);

    struct split split = {0};
    uint32_t bin = find_plane(&bins, leaf_size, &split);
    if (!bin)
        return split_in_halves(count);
    split.low_count = partition(items, count, &bins, split.axis, bin);
    return split;
}
