/* The fixed supply of segments that the bins live in. Not thread-safe. */
#pragma once

#include "scoria/raster/bins.h"

#define MAX_SEGMENTS 256

struct segment_heap {
    uint8_t *memory;
    uint32_t segment_count, free_count;
    /* A stack, so that the segment taken is the one most likely to be in the cache. */
    struct segment *free[MAX_SEGMENTS];
};

/* False if memory runs out. */
bool segment_heap_init(struct segment_heap *heap, uint32_t worker_count);
void segment_heap_finish(struct segment_heap *heap);

static inline struct segment *segment_heap_take(struct segment_heap *heap)
{
    return heap->free[--heap->free_count];
}

static inline void segment_heap_give(struct segment_heap *heap, struct segment *segment)
{
    heap->free[heap->free_count++] = segment;
}

/* A zeroed queue is empty. */
struct segment_queue {
    struct segment *first, *last;
    uint32_t count;
    size_t used_bytes;
};

void segment_queue_push(struct segment_queue *queue, struct segment *segment);
/* NULL if it is empty. */
struct segment *segment_queue_pop(struct segment_queue *queue);
