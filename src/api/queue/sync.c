/* What fences and semaphores have in common: their counter, and sharing it through a file. */
#include "api/queue/sync.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#define FILE_SIGNATURE UINT64_C(0x636e7953726f6353)

struct counter_file {
    uint64_t signature; /* plus the enum sync_kind */
    _Atomic uint64_t value;
};

/* Takes over the mapping and the file, unless memory runs out. */
static struct shared_counter *shared_counter_create(const struct sync *sync,
                                                    struct shared_memory memory, int file)
{
    /* Not from the application's allocator, since the queue's thread may be the one to free it. */
    struct shared_counter *counter = malloc(sizeof(*counter));
    if (!counter)
        return NULL;
    struct counter_file *contents = (struct counter_file *)memory.address;
    *counter = (struct shared_counter){&contents->value, memory, file,
                                       work_queue_of(device_to_handle(sync->object.device))};
    work_queue_count_shared(counter->queue, 1);
    return counter;
}

void shared_counter_destroy(struct shared_counter *counter)
{
    if (!counter)
        return;
    work_queue_count_shared(counter->queue, -1);
    shared_memory_unmap(&counter->memory);
    close(counter->file);
    free(counter);
}

static VkResult share_counter(struct sync *sync)
{
    struct shared_memory memory = {0};
    int file = shared_memory_map(&memory, sizeof(struct counter_file));
    if (file < 0)
        return report_error(&sync->object, VK_ERROR_OUT_OF_HOST_MEMORY,
                            "cannot make a file to export: %s", strerror(errno));
    *(struct counter_file *)memory.address =
        (struct counter_file){FILE_SIGNATURE + sync->kind, sync->own_value};
    sync->permanent = shared_counter_create(sync, memory, file);
    if (sync->permanent)
        return VK_SUCCESS;
    shared_memory_unmap(&memory);
    close(file);
    return VK_ERROR_OUT_OF_HOST_MEMORY;
}

VkResult sync_create(VkDevice device, const VkAllocationCallbacks *allocator,
                     struct sync_request request, struct sync **created)
{
    VkObjectType type =
        request.kind == SYNC_FENCE ? VK_OBJECT_TYPE_FENCE : VK_OBJECT_TYPE_SEMAPHORE;
    struct sync *sync = device_create_object(device, allocator, type, sizeof(*sync));
    if (!sync)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    sync->kind = request.kind;
    sync->own_value = request.value;
    VkResult result = request.is_exported ? share_counter(sync) : VK_SUCCESS;
    if (result == VK_SUCCESS)
        *created = sync;
    else
        sync_destroy(sync);
    return result;
}

void sync_destroy(struct sync *sync)
{
    if (!sync)
        return;
    shared_counter_destroy(sync->temporary);
    shared_counter_destroy(sync->permanent);
    object_destroy(&sync->object);
}

VkResult sync_export(struct sync *sync, bool is_opaque, int *file)
{
    const struct shared_counter *counter = sync_shared_counter(sync);
    if (!is_opaque || !counter)
        return report_error(&sync->object, VK_ERROR_INVALID_EXTERNAL_HANDLE,
                            "only what was created for an opaque file descriptor can be exported");
    *file = fcntl(counter->file, F_DUPFD_CLOEXEC, 0);
    if (*file < 0)
        return report_error(&sync->object, VK_ERROR_TOO_MANY_OBJECTS, "cannot export: %s",
                            strerror(errno));
    return VK_SUCCESS;
}

VkResult sync_import(struct sync *sync, bool is_opaque, int file, bool is_temporary)
{
    struct shared_memory memory = {0};
    if (!is_opaque || !shared_memory_map_file(&memory, file, sizeof(struct counter_file)) ||
        ((const struct counter_file *)memory.address)->signature != FILE_SIGNATURE + sync->kind) {
        shared_memory_unmap(&memory);
        return report_error(
            &sync->object, VK_ERROR_INVALID_EXTERNAL_HANDLE,
            "file descriptor %d was not exported by Scoria from an object of this kind", file);
    }
    struct shared_counter *counter = shared_counter_create(sync, memory, file);
    if (!counter) {
        shared_memory_unmap(&memory);
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    struct shared_counter **replaced = is_temporary ? &sync->temporary : &sync->permanent;
    shared_counter_destroy(*replaced);
    *replaced = counter;
    return VK_SUCCESS;
}
