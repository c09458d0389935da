/*
 * The queue, as the window systems use it: to run work of their own in order with the
 * application's, and to signal what an application waits for.
 */
#pragma once

#include "scoria/api/device/device.h"
#include "scoria/exec/work_queue.h"

struct fence;

/*
 * Has the queue's thread call `run`, with a copy of `arguments`, once all that was submitted so far
 * is complete. Does not wait. The call is made even if the device is lost meanwhile, but never
 * after an error is returned.
 *
 * This is also how to wait for a binary semaphore: its signal must already have been submitted, and
 * there is one queue. For the same reason, signalling one from the host takes no action.
 */
VkResult queue_call(struct queue *queue, queue_callback *run, const void *arguments, size_t bytes);

/* Signals the fence now, from any thread. Accepts NULL. */
void fence_signal(struct queue *queue, struct fence *fence);
