/* A bind maps pages of device memory into a resource's addresses, in queue order. */
#include "api/queue/sparse_bind.h"

#include "api/resource/buffer.h"
#include "scoria/api/resource/image.h"
#include "scoria/api/resource/memory.h"
#include "scoria/exec/work_queue.h"
#include "scoria/util/log.h"

#include <errno.h>

struct page_bind {
    struct sparse_range range;
    uint64_t offset_bytes, size_bytes;
    uint8_t *pages;
};

static bool bind_pages(const void *arguments)
{
    const struct page_bind *bind = arguments;
    if (sparse_range_map(&bind->range, bind->offset_bytes, bind->size_bytes, bind->pages))
        return true;
    log_message("cannot bind sparse memory: %s; the limit is vm.max_map_count", strerror(errno));
    return false;
}

static bool fits(uint64_t offset, uint64_t size, uint64_t limit)
{
    return offset % SPARSE_BLOCK_BYTES == 0 && offset <= limit && size <= limit - offset;
}

static void record_binds(struct command_list *list, const struct object *resource,
                         struct sparse_range range, uint32_t count, const VkSparseMemoryBind *binds)
{
    for (const VkSparseMemoryBind *bind = binds; bind < binds + count; bind++) {
        const struct device_memory *memory = device_memory_from_handle(bind->memory);
        uint64_t size = align_up(bind->size, SPARSE_BLOCK_BYTES);
        if (!size || !fits(bind->resourceOffset, size, range.size_bytes) ||
            (memory &&
             (!memory->can_be_aliased ||
              !fits(bind->memoryOffset, size, align_up(memory->size_bytes, SPARSE_BLOCK_BYTES))))) {
            report_error(resource, VK_ERROR_OUT_OF_HOST_MEMORY,
                         "a sparse bind does not fit its resource, or its memory's size or type");
            list->out_of_memory = true;
            return;
        }
        struct page_bind pages = {range, bind->resourceOffset, size,
                                  memory ? memory->address + bind->memoryOffset : NULL};
        record_attempt(list, bind_pages, &pages, sizeof(pages));
    }
}

void record_sparse_binds(struct command_list *list, const VkBindSparseInfo *batch)
{
    for (uint32_t i = 0; i < batch->bufferBindCount; i++) {
        const VkSparseBufferMemoryBindInfo *info = &batch->pBufferBinds[i];
        const struct buffer *buffer = buffer_from_handle(info->buffer);
        record_binds(list, &buffer->object, buffer->sparse, info->bindCount, info->pBinds);
    }
    for (uint32_t i = 0; i < batch->imageOpaqueBindCount; i++) {
        const VkSparseImageOpaqueMemoryBindInfo *info = &batch->pImageOpaqueBinds[i];
        const struct image *image = image_from_handle(info->image);
        record_binds(list, &image->object, image->sparse, info->bindCount, info->pBinds);
    }
}
