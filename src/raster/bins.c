#include "scoria/raster/bins.h"

/* Entries are read in whole cache lines. */
#define USABLE_SEGMENT_BYTES (SEGMENT_BYTES - CACHE_LINE_BYTES)

static uint32_t entry_bytes_for(const struct bin_grid *grid)
{
    return sizeof(struct bin_entry) + grid->samples * sizeof(uint64_t);
}

void binner_finish(struct binner *binner)
{
    pages_unmap(binner->bin_sizes, binner->bin_capacity * sizeof(uint32_t));
    binner->bin_sizes = NULL;
    binner->bin_capacity = 0;
}

bool binner_set_grid(struct binner *binner, const struct bin_grid *grid)
{
    binner->grid = *grid;
    binner->entry_bytes = entry_bytes_for(grid);
    size_t bin_count = bin_grid_size(grid);
    if (bin_count <= binner->bin_capacity)
        return true;
    binner_finish(binner);
    binner->bin_sizes = pages_map(bin_count * sizeof(uint32_t));
    binner->bin_capacity = binner->bin_sizes ? bin_count : 0;
    return binner->bin_sizes != NULL;
}

/* Returns the number of bins that have any. */
static uint32_t count_entries_by_bin(struct binner *binner)
{
    uint32_t *sizes = binner->bin_sizes;
    uint32_t entry_count = binner->entry_count, touched_count = 0;
    for (uint32_t i = 0; i < entry_count; i++) {
        uint32_t bin = binner->entry_bins[i];
        binner->touched_bins[touched_count] = bin;
        touched_count += sizes[bin]++ == 0;
    }
    return touched_count;
}

/* Turns each bin's size into the heap offset of its first entry. */
static void place_spans(struct binner *binner, uint32_t span_count)
{
    struct bin_span *spans = (struct bin_span *)(binner->heap + binner->cursor);
    uint32_t *sizes = binner->bin_sizes;
    uint32_t cursor = binner->cursor + span_count * sizeof(*spans);
    for (uint32_t i = 0, entry_bytes = binner->entry_bytes; i < span_count; i++) {
        uint32_t bin = binner->touched_bins[i], size = sizes[bin];
        spans[i] = (struct bin_span){bin, size};
        sizes[bin] = cursor;
        cursor += size * entry_bytes;
    }
    /* The entries are written in no order that the CPU could foresee. */
    for (uint32_t line = binner->cursor; line < cursor; line += CACHE_LINE_BYTES)
        prefetch_for_writing(binner->heap + line);
    binner->cursor = cursor;
}

static ALWAYS_INLINE void scatter_entries(struct binner *binner, uint32_t entry_bytes)
{
    const uint8_t *entry = (const uint8_t *)binner->entries;
    uint8_t *heap = binner->heap;
    uint32_t *destinations = binner->bin_sizes;
    for (uint32_t i = 0, count = binner->entry_count; i < count; i++, entry += entry_bytes) {
        uint32_t bin = binner->entry_bins[i];
        uint32_t destination = destinations[bin];
        destinations[bin] = destination + entry_bytes;
        memcpy(heap + destination, entry, entry_bytes);
    }
}

struct segment *binner_close(struct binner *binner)
{
    struct segment *segment = binner->segment;
    if (!segment)
        return NULL;
    segment->spans = binner->cursor;
    segment->span_count = count_entries_by_bin(binner);
    place_spans(binner, segment->span_count);

    const uint32_t single_sample_bytes = sizeof(struct bin_entry) + sizeof(uint64_t);
    if (binner->entry_bytes == single_sample_bytes)
        scatter_entries(binner, single_sample_bytes);
    else if (binner->grid.samples == 4)
        scatter_entries(binner, single_sample_bytes + 3 * sizeof(uint64_t));
    else
        scatter_entries(binner, binner->entry_bytes);
    for (uint32_t i = 0; i < segment->span_count; i++)
        binner->bin_sizes[binner->touched_bins[i]] = 0;

    segment->used_bytes = binner->cursor - (binner->limit - USABLE_SEGMENT_BYTES);
    binner->segment = NULL;
    binner->cursor = binner->limit = binner->entry_count = 0;
    return segment;
}

void binner_next_segment(struct binner *binner)
{
    binner->segment = binner->exchange(binner, binner_close(binner));
    *binner->segment = (struct segment){0};
    uint32_t start = (uint32_t)((uint8_t *)binner->segment - binner->heap);
    binner->cursor = start + align_up(sizeof(struct segment), CACHE_LINE_BYTES);
    binner->limit = start + USABLE_SEGMENT_BYTES;
}

void bin_lists_finish(struct bin_lists *lists)
{
    pages_unmap(lists->span_counts, 2 * lists->bin_capacity * sizeof(uint32_t));
    scratch_finish(&lists->lists);
    scratch_finish(&lists->ranges);
    *lists = (struct bin_lists){0};
}

bool bin_lists_set_grid(struct bin_lists *lists, const struct bin_grid *grid, uint32_t max_segments)
{
    assert(lists->waiting_count == 0);
    size_t bin_count = bin_grid_size(grid);
    if (bin_count > lists->bin_capacity) {
        bin_lists_finish(lists);
        lists->span_counts = pages_map(2 * bin_count * sizeof(uint32_t));
        if (!lists->span_counts)
            return false;
        lists->waiting_bins = lists->span_counts + bin_count;
        lists->bin_capacity = bin_count;
    }
    lists->entry_bytes = entry_bytes_for(grid);
    size_t max_spans = MIN(bin_count, MAX_SEGMENT_ENTRIES) * max_segments;
    return scratch_reserve(&lists->lists, MIN(bin_count, max_spans) * sizeof(struct bin_list)) &&
           scratch_reserve(&lists->ranges, max_spans * sizeof(struct entry_range));
}

void bin_lists_add(struct bin_lists *lists, const uint8_t *heap, const struct segment *segment)
{
    const struct bin_span *spans = (const struct bin_span *)(heap + segment->spans);
    uint32_t *counts = lists->span_counts;
    for (uint32_t i = 0, span_count = segment->span_count; i < span_count; i++) {
        if (counts[spans[i].bin]++ == 0)
            lists->waiting_bins[lists->waiting_count++] = spans[i].bin;
    }
}

/* `places` has the index in `ranges` of each bin's next one. */
static void distribute_spans(struct entry_range *ranges, uint32_t *places, const uint8_t *heap,
                             const struct segment *segment, uint32_t entry_bytes)
{
    const struct bin_span *spans = (const struct bin_span *)(heap + segment->spans);
    uint32_t span_count = segment->span_count, first = segment->spans + span_count * sizeof(*spans);
    for (uint32_t i = 0; i < span_count; i++) {
        struct bin_span span = spans[i];
        ranges[places[span.bin]++] = (struct entry_range){first, span.entry_count};
        first += span.entry_count * entry_bytes;
    }
}

void bin_lists_sort(struct bin_lists *lists, const uint8_t *heap, const struct segment *first)
{
    struct entry_range *ranges = (struct entry_range *)lists->ranges.data;
    struct bin_list *sorted = (struct bin_list *)lists->lists.data;
    uint32_t range_count = 0;
    for (uint32_t i = 0; i < lists->waiting_count; i++) {
        uint32_t bin = lists->waiting_bins[i];
        sorted[i] = (struct bin_list){bin, lists->span_counts[bin], ranges + range_count};
        lists->span_counts[bin] = range_count;
        range_count += sorted[i].range_count;
    }
    for (const struct segment *segment = first; segment; segment = segment->next)
        distribute_spans(ranges, lists->span_counts, heap, segment, lists->entry_bytes);
    for (uint32_t i = 0; i < lists->waiting_count; i++)
        lists->span_counts[lists->waiting_bins[i]] = 0;
    lists->list_count = lists->waiting_count;
    lists->waiting_count = 0;
}
