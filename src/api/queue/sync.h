/* The queue and the objects that synchronise with it. See work_queue.h for how they wait. */
#pragma once

#include "api/device/device.h"
#include "scoria/work_queue.h"

struct queue {
    struct object object;
    struct work_queue *work;
};

DEFINE_HANDLE_CASTS(queue, VkQueue)

static inline struct work_queue *work_queue_of(VkDevice device)
{
    return device_from_handle(device)->queue->work;
}

/* The state of a fence or an event. */
enum {
    UNSIGNALED,
    SIGNALED,
};

struct fence {
    struct object object;
    _Atomic uint64_t state;
};

DEFINE_HANDLE_CASTS(fence, VkFence)

struct event {
    struct object object;
    _Atomic uint64_t state;
};

DEFINE_HANDLE_CASTS(event, VkEvent)

/*
 * A binary semaphore needs no state. Its signal must be submitted before its wait is, and the one
 * queue runs in order.
 */
struct semaphore {
    struct object object;
    bool is_timeline;
    _Atomic uint64_t value;
};

DEFINE_HANDLE_CASTS(semaphore, VkSemaphore)
