/*
 * Bins: which primitives touch each tile, in order. A bin is one tile of one layer.
 *
 * A worker writes primitives into a segment, one fixed-size block of the bin heap, and notes an
 * entry for each bin that they touch. Closing the segment sorts the entries into one span for each
 * bin. Segments are then added to the bin lists in primitive order.
 */
#pragma once

#include "scoria/abi/fragment_calls.h"
#include "scoria/util/scratch.h"

#define SEGMENT_BYTES (512U << 10)

struct capture;

struct bin_grid {
    uint32_t columns, rows, layers;
    uint32_t samples;
};

static inline size_t bin_grid_size(const struct bin_grid *grid)
{
    return (size_t)grid->columns * grid->rows * grid->layers;
}

/* In `bin_entry.position`: the entry has a shape's heap offset in place of stamps. */
#define ENTRY_IS_SHAPE INT16_MAX

struct bin_entry {
    uint32_t primitive; /* heap offset */
    uint16_t draw;
    int16_t position;  /* of the stamps, as in a quad list; may be left of or above the tile */
    uint64_t stamps[]; /* coverage of 8x8 pixels, for each sample */
};

/* One bin's entries in one segment. */
struct bin_span {
    uint32_t bin, entry_count;
};

/* A segment starts with this header. */
struct segment {
    struct segment *next;
    uint32_t spans, span_count; /* a heap offset; the spans' entries follow them, in order */
    uint32_t used_bytes;
    struct capture *first_capture, *last_capture; /* transform feedback, in order */
};

#define MAX_SEGMENT_ENTRIES \
    (SEGMENT_BYTES / (sizeof(struct bin_entry) + sizeof(uint64_t) + sizeof(struct bin_span)))

/* What one worker needs to write primitives and their entries into segments. */
struct binner {
    uint8_t *heap;
    /* Takes a closed segment, or NULL, and gives an empty block. It may wait, or rasterize. */
    struct segment *(*exchange)(struct binner *binner, struct segment *full);
    struct bin_grid grid;
    uint32_t entry_bytes;
    uint32_t *bin_sizes; /* all zero, except while a segment is being closed */
    size_t bin_capacity;

    struct segment *segment; /* NULL until something is written */
    uint32_t cursor, limit;  /* heap offsets */
    uint32_t entry_count;
    float stipple_distance; /* along the line strip so far */

    uint32_t entry_bins[MAX_SEGMENT_ENTRIES], touched_bins[MAX_SEGMENT_ENTRIES + 1];
    uint64_t entries[SEGMENT_BYTES / sizeof(uint64_t)];
};

/* False if memory runs out. */
bool binner_set_grid(struct binner *binner, const struct bin_grid *grid);
void binner_finish(struct binner *binner);
/* The segment written so far, or NULL if there is none. */
struct segment *binner_close(struct binner *binner);
void binner_next_segment(struct binner *binner);

static inline bool binner_has_room(const struct binner *binner, uint32_t bytes,
                                   uint32_t entry_count)
{
    uint32_t worst_entry_bytes = binner->entry_bytes + sizeof(struct bin_span);
    bytes += (binner->entry_count + entry_count) * worst_entry_bytes;
    return binner->cursor + bytes <= binner->limit;
}

/* Makes room, in a new segment if need be. At most half a segment may be asked for. */
static inline void binner_reserve(struct binner *binner, uint32_t bytes, uint32_t entry_count)
{
    assert(bytes <= SEGMENT_BYTES / 2);
    if (UNLIKELY(!binner_has_room(binner, bytes, entry_count)))
        binner_next_segment(binner);
}

/* The heap offset of reserved memory. `bytes` is a multiple of 16. */
static inline uint32_t binner_allocate(struct binner *binner, uint32_t bytes)
{
    assert(bytes % 16 == 0 && binner->cursor + bytes <= binner->limit);
    binner->cursor += bytes;
    return binner->cursor - bytes;
}

static inline struct bin_entry *binner_add_entry(struct binner *binner, uint32_t bin)
{
    assert(bin < bin_grid_size(&binner->grid) && binner->entry_count < MAX_SEGMENT_ENTRIES);
    uint32_t index = binner->entry_count++;
    binner->entry_bins[index] = bin;
    return (struct bin_entry *)((uint8_t *)binner->entries + (size_t)index * binner->entry_bytes);
}

struct entry_range {
    uint32_t first; /* heap offset */
    uint32_t count;
};

/* All of one bin's entries, in order. An array, so that a tile can fetch ahead of itself. */
struct bin_list {
    uint32_t bin;
    uint32_t range_count;
    const struct entry_range *ranges;
};

/* Makes lists of the spans of many segments. A zeroed one is empty. */
struct bin_lists {
    uint32_t entry_bytes;
    size_t bin_capacity;
    /* Of the segments added since the last sort. */
    uint32_t *span_counts; /* by bin */
    uint32_t *waiting_bins;
    uint32_t waiting_count;

    /* The result of the last sort. */
    struct scratch lists, ranges;
    uint32_t list_count;
};

/* No segment is waiting, and at most `max_segments` ever will. False if memory runs out. */
bool bin_lists_set_grid(struct bin_lists *lists, const struct bin_grid *grid,
                        uint32_t max_segments);
void bin_lists_finish(struct bin_lists *lists);
void bin_lists_add(struct bin_lists *lists, const uint8_t *heap, const struct segment *segment);
/* `first` links to all the other segments added since the last sort, in primitive order. */
void bin_lists_sort(struct bin_lists *lists, const uint8_t *heap, const struct segment *first);

static inline const struct bin_list *bin_lists_get(const struct bin_lists *lists, uint32_t index)
{
    assert(index < lists->list_count);
    return (const struct bin_list *)lists->lists.data + index;
}
