/*
 * Fences and semaphores. Each is a counter, which the work queue sets and waits for.
 *
 * The counter is the object's own, unless it has been made for export or has been imported. Then it
 * lies in a file that other processes map too. A temporary import hides the permanent counter until
 * the semaphore is next waited for, or the fence is reset.
 */
#pragma once

#include "scoria/api/device/device.h"
#include "scoria/exec/work_queue.h"
#include "scoria/util/shared_memory.h"

enum sync_kind {
    SYNC_FENCE,  /* 1 if it is signalled */
    SYNC_BINARY, /* the number of signals less that of waits */
    SYNC_TIMELINE,
};

struct shared_counter {
    _Atomic uint64_t *value;
    struct shared_memory memory;
    int file;
    struct work_queue *queue;
    /* Once a submission has taken a temporary counter from its semaphore: */
    struct sync *taken_from;
    struct shared_counter *next_taken;
};

struct sync {
    struct object object;
    enum sync_kind kind;
    _Atomic uint64_t own_value;
    struct shared_counter *permanent, *temporary; /* either may be NULL */
};

static inline struct sync *sync_from_handle(void *fence_or_semaphore)
{
    return fence_or_semaphore;
}

static inline struct shared_counter *sync_shared_counter(const struct sync *sync)
{
    return sync->temporary ? sync->temporary : sync->permanent;
}

static inline _Atomic uint64_t *sync_counter(struct sync *sync)
{
    struct shared_counter *shared = sync_shared_counter(sync);
    return shared ? shared->value : &sync->own_value;
}

struct sync_request {
    enum sync_kind kind;
    uint64_t value;
    bool is_exported;
};

/* All of these report their errors. */
VkResult sync_create(VkDevice device, const VkAllocationCallbacks *allocator,
                     struct sync_request request, struct sync **created);
/* Accepts NULL. */
void sync_destroy(struct sync *sync);
/* `is_opaque` says that the handle type is an opaque file descriptor, the only one supported. */
VkResult sync_export(struct sync *sync, bool is_opaque, int *file);
/* Takes over the file, if it succeeds. */
VkResult sync_import(struct sync *sync, bool is_opaque, int file, bool is_temporary);

/* Any thread may call it. Accepts NULL. */
void shared_counter_destroy(struct shared_counter *counter);
