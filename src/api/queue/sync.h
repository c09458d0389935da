/* The objects that synchronise with the queue. See work_queue.h for how they wait. */
#pragma once

#include "scoria/api/device/device.h"
#include "scoria/exec/work_queue.h"

/* The states of a fence. */
enum {
    UNSIGNALED,
    SIGNALED,
};

struct fence {
    struct object object;
    _Atomic uint64_t state;
};

DEFINE_HANDLE_CASTS(fence, VkFence)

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
