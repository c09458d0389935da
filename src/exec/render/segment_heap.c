#include "exec/render/segment_heap.h"

#include <sys/mman.h>

#include "scoria/util/scratch.h"

#define BASE_SEGMENTS 128
#define SEGMENTS_PER_WORKER 4

static size_t heap_bytes(const struct segment_heap *heap)
{
    return (size_t)heap->segment_count * SEGMENT_BYTES;
}

bool segment_heap_init(struct segment_heap *heap, uint32_t worker_count)
{
    heap->segment_count = MIN(BASE_SEGMENTS + worker_count * SEGMENTS_PER_WORKER, MAX_SEGMENTS);
    heap->memory = pages_map(heap_bytes(heap));
    if (!heap->memory)
        return false;
    /* A tile reads from all over the heap. It is only slower if the advice is refused. */
    (void)madvise(heap->memory, heap_bytes(heap), MADV_HUGEPAGE);
    for (size_t i = heap->segment_count; i-- > 0;)
        segment_heap_give(heap, (struct segment *)(heap->memory + i * SEGMENT_BYTES));
    return true;
}

void segment_heap_finish(struct segment_heap *heap)
{
    pages_unmap(heap->memory, heap_bytes(heap));
}

void segment_queue_push(struct segment_queue *queue, struct segment *segment)
{
    segment->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = segment;
    queue->last = segment;
    queue->count++;
    queue->used_bytes += segment->used_bytes;
}

struct segment *segment_queue_pop(struct segment_queue *queue)
{
    struct segment *segment = queue->first;
    if (segment) {
        queue->first = segment->next;
        queue->count--;
        queue->used_bytes -= segment->used_bytes;
    }
    return segment;
}
