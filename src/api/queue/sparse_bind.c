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
    return offset % SPARSE_PAGE_BYTES == 0 && offset <= limit && size <= limit - offset;
}

static void refuse_bind(struct command_list *list, const struct object *resource)
{
    report_error(resource, VK_ERROR_OUT_OF_HOST_MEMORY,
                 "a sparse bind does not fit its resource, or its memory's size or type");
    list->out_of_memory = true;
}

static void record_binds(struct command_list *list, const struct object *resource,
                         struct sparse_range range, uint32_t count, const VkSparseMemoryBind *binds)
{
    for (const VkSparseMemoryBind *bind = binds; bind < binds + count; bind++) {
        const struct device_memory *memory = device_memory_from_handle(bind->memory);
        uint64_t size = align_up(bind->size, SPARSE_PAGE_BYTES);
        if (!size || !fits(bind->resourceOffset, size, range.size_bytes) ||
            (memory &&
             (!memory->can_be_aliased ||
              !fits(bind->memoryOffset, size, align_up(memory->size_bytes, SPARSE_PAGE_BYTES))))) {
            refuse_bind(list, resource);
            return;
        }
        struct page_bind pages = {range, bind->resourceOffset, size,
                                  memory ? memory->address + bind->memoryOffset : NULL};
        record_attempt(list, bind_pages, &pages, sizeof(pages));
    }
}

static bool box_fits(const struct image_layout *layout, const VkSparseImageMemoryBind *bind)
{
    if (!layout->is_paged || bind->subresource.mipLevel >= layout->levels ||
        bind->subresource.arrayLayer >= layout->layers)
        return false;
    VkExtent3D level = image_layout_level_extent(layout, bind->subresource.mipLevel);
    return (uint32_t)bind->offset.x < level.width && (uint32_t)bind->offset.y < level.height &&
           (uint32_t)bind->offset.z < level.depth;
}

/* Each row of the box's pages is a run, in the image and in the memory. */
static void record_box(struct command_list *list, const struct image *image,
                       const VkSparseImageMemoryBind *bind)
{
    if (!box_fits(&image->layout, bind)) {
        refuse_bind(list, &image->object);
        return;
    }
    struct surface level =
        image_layout_surface(&image->layout, VK_IMAGE_ASPECT_COLOR_BIT, bind->subresource.mipLevel,
                             bind->subresource.arrayLayer);
    struct page_shape page = level.page;
    VkSparseMemoryBind row = {
        .size = divide_up(bind->extent.width, 1U << page.width_log2) * SPARSE_PAGE_BYTES,
        .memory = bind->memory,
        .memoryOffset = bind->memoryOffset,
    };
    uint32_t depth = MIN(bind->extent.depth, level.slices),
             height = MIN(bind->extent.height, level.height);
    for (uint32_t z = 0; z < depth; z += 1U << page.depth_log2) {
        uint64_t slice = surface_slice_base(&level, bind->offset.z + z) - image->sparse.address;
        for (uint32_t y = 0; y < height && !list->out_of_memory; y += 1U << page.height_log2) {
            row.resourceOffset = slice + surface_offset(&level, bind->offset.x, bind->offset.y + y);
            record_binds(list, &image->object, image->sparse, 1, &row);
            row.memoryOffset += row.size;
        }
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
    for (uint32_t i = 0; i < batch->imageBindCount; i++) {
        const VkSparseImageMemoryBindInfo *info = &batch->pImageBinds[i];
        for (uint32_t j = 0; j < info->bindCount; j++)
            record_box(list, image_from_handle(info->image), &info->pBinds[j]);
    }
}
