/*
 * The queue, as the window systems use it: to run work of their own in order with the
 * application's, and to signal what an application waits for.
 */
#pragma once

#include "scoria/api/device/device.h"
#include "scoria/exec/work_queue.h"

/* Work of the driver's own, between semaphores and a fence of the application's. */
struct queue_call {
    uint32_t wait_count;
    const VkSemaphore *waits; /* binary ones */
    queue_callback *run;
    const void *arguments;
    size_t argument_bytes;
    VkFence fence; /* may be null */
};

/*
 * Has the queue's thread make the call, with a copy of its arguments, once all that was submitted
 * so far is complete. Does not wait. The call is made even if the device is lost meanwhile, but
 * never after an error is returned.
 */
VkResult queue_call(struct queue *queue, const struct queue_call *call);

/* Signals a binary semaphore and a fence at once, from any thread. Either may be null. */
void queue_signal_now(struct queue *queue, VkSemaphore semaphore, VkFence fence);
