/*
 * A thread that runs submitted command lists one after another, with the help of a pool of workers.
 * Sibling queues share the pool, and take turns
 * with it. One that waits gives up its turn. They also share their waiters and their loss, so the
 * host may use any of them to wait, to notify or to ask. All of this is thread-safe.
 *
 * To submit, take a list from work_queue_new_list, record into it, and give it to
 * work_queue_submit. The host waits for results with work_queue_wait.
 */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/exec/command_list.h"

struct jit;
struct pool;
struct work_queue;

/* The queue's thread is one of the workers. NULL if memory or threads run out. */
struct work_queue *work_queue_create(struct jit *jit, uint32_t worker_count);
/* NULL likewise. It is destroyed before `first`. */
struct work_queue *work_queue_create_sibling(struct work_queue *first);
/* Runs what was submitted, except that nothing waits for the host any more. Accepts NULL. */
void work_queue_destroy(struct work_queue *queue);

/* An empty list to record into and then submit. NULL if memory runs out. */
struct command_list *work_queue_new_list(struct work_queue *queue);
/* Takes the list back and returns at once. On an error none of it runs. */
VkResult work_queue_submit(struct work_queue *queue, struct command_list *list);

/*
 * Waits for `is_met`, which is asked again after each list, each notification and whenever the
 * queue stalls. Returns VK_SUCCESS, VK_TIMEOUT or VK_ERROR_DEVICE_LOST.
 */
VkResult work_queue_wait(struct work_queue *queue, bool (*is_met)(const void *context),
                         const void *context, uint64_t timeout_nanoseconds);
/* Waits for the lists submitted to this queue so far. */
VkResult work_queue_wait_idle(struct work_queue *queue);
/* VK_SUCCESS or VK_ERROR_DEVICE_LOST. */
VkResult work_queue_status(struct work_queue *queue);
/* Call after changing something that the host or the queue may be waiting for. */
void work_queue_notify(struct work_queue *queue);
/*
 * Counts the counters that other processes can change. Those cannot notify the queue, so while
 * there are any, every wait also looks again once in a while.
 */
void work_queue_count_shared(struct work_queue *queue, int32_t change);

/*
 * Fences, timeline semaphores and events are all counters. These commands are only for lists that a
 * work queue runs.
 */

/* Stalls the queue until the counter is at least `value`. */
void record_wait(struct command_list *list, const _Atomic uint64_t *counter, uint64_t value);
/* Sets the counter and notifies those who wait. */
void record_signal(struct command_list *list, _Atomic uint64_t *counter, uint64_t value);
/* Adds to the counter and notifies those who wait. */
void record_addition(struct command_list *list, _Atomic uint64_t *counter, int64_t change);

/* Work of another module that may fail, which loses the device. */
typedef bool queue_attempt(const void *arguments);
/* `arguments` is copied. */
void record_attempt(struct command_list *list, queue_attempt *run, const void *arguments,
                    size_t bytes);

/* Work of another module, on the queue's thread. It may use the pool, which is NULL after a loss.
 */
typedef void queue_callback(const void *arguments, struct pool *pool);
/* `arguments` is not copied. */
void record_callback(struct command_list *list, queue_callback *run, const void *arguments);
