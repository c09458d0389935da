#include "scoria/bins.h"

#include "scoria/scratch.h"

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
    for (uint32_t i = 0; i < span_count; i++) {
        uint32_t bin = binner->touched_bins[i];
        struct bin_span span = {.link = bin, .entry_count = binner->bin_sizes[bin]};
        *(struct bin_span *)(binner->heap + binner->cursor) = span;
        binner->bin_sizes[bin] = binner->cursor + sizeof(span);
        binner->cursor += sizeof(span) + span.entry_count * binner->entry_bytes;
    }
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
    else
        scatter_entries(binner, binner->entry_bytes);
    for (uint32_t i = 0; i < segment->span_count; i++)
        binner->bin_sizes[binner->touched_bins[i]] = 0;

    segment->used_bytes = binner->cursor - (binner->limit - SEGMENT_BYTES);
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
    binner->limit = start + SEGMENT_BYTES;
}

void bin_lists_finish(struct bin_lists *lists)
{
    pages_unmap(lists->newest_spans, 2 * lists->bin_capacity * sizeof(uint32_t));
    *lists = (struct bin_lists){0};
}

bool bin_lists_set_grid(struct bin_lists *lists, const struct bin_grid *grid)
{
    size_t bin_count = bin_grid_size(grid);
    if (bin_count > lists->bin_capacity) {
        bin_lists_finish(lists);
        lists->newest_spans = pages_map(2 * bin_count * sizeof(uint32_t));
        if (!lists->newest_spans)
            return false;
        lists->waiting_bins = lists->newest_spans + bin_count;
        lists->bin_capacity = bin_count;
    }
    lists->entry_bytes = entry_bytes_for(grid);
    return true;
}

void bin_lists_add(struct bin_lists *lists, uint8_t *heap, const struct segment *segment)
{
    uint32_t offset = segment->spans;
    for (uint32_t i = 0; i < segment->span_count; i++) {
        struct bin_span *span = (struct bin_span *)(heap + offset);
        uint32_t bin = span->link;
        span->link = lists->newest_spans[bin];
        if (!span->link)
            lists->waiting_bins[lists->waiting_count++] = bin;
        lists->newest_spans[bin] = offset;
        offset += sizeof(*span) + span->entry_count * lists->entry_bytes;
    }
}

uint32_t bin_lists_take(struct bin_lists *lists, struct bin_list *taken)
{
    uint32_t count = lists->waiting_count;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t bin = lists->waiting_bins[i];
        taken[i] = (struct bin_list){bin, lists->newest_spans[bin]};
        lists->newest_spans[bin] = 0;
    }
    lists->waiting_count = 0;
    return count;
}
