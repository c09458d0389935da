/* The device's one queue, as the device and the window systems use it. */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/command_list.h"

struct device;
struct fence;
struct queue;

/* Starts the queue's thread and its workers. The device has its compiler by now. */
VkResult queue_create(struct device *device, struct queue **created);
/* Lets submitted work finish first. Accepts NULL. */
void queue_destroy(struct queue *queue);

/*
 * Has the queue's thread call `run`, with a copy of `arguments`, once all that was submitted so far
 * is complete. Does not wait. The call is made even if the device is lost meanwhile, but never
 * after an error is returned.
 *
 * This is also how to wait for a binary semaphore: its signal must already have been submitted, and
 * there is one queue. For the same reason, signalling one from the host takes no action.
 */
VkResult queue_call(struct queue *queue,
                    void (*run)(struct executor *executor, const void *arguments),
                    const void *arguments, size_t bytes);
/* Waits for all that was submitted so far. Any thread may call it. */
VkResult queue_wait_idle(struct queue *queue);

/* Signals the fence now, from any thread. Accepts NULL. */
void fence_signal(struct queue *queue, struct fence *fence);
