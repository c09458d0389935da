/* Command pools, and the allocation of their buffers. */
#include "api/command/command_buffer.h"
#include "scoria/api/device/device.h"

struct command_pool {
    struct object object;
    struct command_buffer *buffers;
    /* The memory of a freed buffer, for applications that allocate a new one for each frame. */
    struct command_list spare_list;
};

DEFINE_HANDLE_CASTS(command_pool, VkCommandPool)

static struct command_buffer *allocate_buffer(struct command_pool *pool, VkCommandBufferLevel level)
{
    struct command_buffer *buffer =
        object_create(&pool->object, NULL, VK_OBJECT_TYPE_COMMAND_BUFFER, sizeof(*buffer));
    if (!buffer)
        return NULL;
    buffer->level = level;
    buffer->list = pool->spare_list;
    pool->spare_list = (struct command_list){0};
    buffer->next = pool->buffers;
    if (buffer->next)
        buffer->next->previous = buffer;
    pool->buffers = buffer;
    return buffer;
}

static void free_buffer(struct command_pool *pool, struct command_buffer *buffer)
{
    *(buffer->previous ? &buffer->previous->next : &pool->buffers) = buffer->next;
    if (buffer->next)
        buffer->next->previous = buffer->previous;
    command_list_finish(&pool->spare_list);
    command_list_reset(&buffer->list);
    pool->spare_list = buffer->list;
    object_destroy(&buffer->object);
}

VkResult scoria_CreateCommandPool(VkDevice device,
                                  UNUSED const VkCommandPoolCreateInfo *pCreateInfo,
                                  const VkAllocationCallbacks *pAllocator,
                                  VkCommandPool *pCommandPool)
{
    struct command_pool *pool =
        device_create_object(device, pAllocator, VK_OBJECT_TYPE_COMMAND_POOL, sizeof(*pool));
    if (!pool)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *pCommandPool = command_pool_to_handle(pool);
    return VK_SUCCESS;
}

void scoria_DestroyCommandPool(UNUSED VkDevice device, VkCommandPool commandPool,
                               UNUSED const VkAllocationCallbacks *pAllocator)
{
    struct command_pool *pool = command_pool_from_handle(commandPool);
    if (!pool)
        return;
    for (struct command_buffer *buffer = pool->buffers, *next; buffer; buffer = next) {
        next = buffer->next;
        free_buffer(pool, buffer);
    }
    command_list_finish(&pool->spare_list);
    object_destroy(&pool->object);
}

VkResult scoria_ResetCommandPool(UNUSED VkDevice device, VkCommandPool commandPool,
                                 VkCommandPoolResetFlags flags)
{
    struct command_pool *pool = command_pool_from_handle(commandPool);
    bool release_memory = flags & VK_COMMAND_POOL_RESET_RELEASE_RESOURCES_BIT;
    for (struct command_buffer *buffer = pool->buffers; buffer; buffer = buffer->next)
        command_buffer_reset(buffer, release_memory);
    if (release_memory)
        command_list_finish(&pool->spare_list);
    return VK_SUCCESS;
}

void scoria_TrimCommandPool(UNUSED VkDevice device, VkCommandPool commandPool,
                            UNUSED VkCommandPoolTrimFlags flags)
{
    command_list_finish(&command_pool_from_handle(commandPool)->spare_list);
}

VkResult scoria_AllocateCommandBuffers(VkDevice device,
                                       const VkCommandBufferAllocateInfo *pAllocateInfo,
                                       VkCommandBuffer *pCommandBuffers)
{
    struct command_pool *pool = command_pool_from_handle(pAllocateInfo->commandPool);
    uint32_t count = pAllocateInfo->commandBufferCount;
    for (uint32_t i = 0; i < count; i++) {
        pCommandBuffers[i] = command_buffer_to_handle(allocate_buffer(pool, pAllocateInfo->level));
        if (!pCommandBuffers[i]) {
            scoria_FreeCommandBuffers(device, pAllocateInfo->commandPool, i, pCommandBuffers);
            memset(pCommandBuffers, 0, count * sizeof(VkCommandBuffer));
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        }
    }
    return VK_SUCCESS;
}

void scoria_FreeCommandBuffers(UNUSED VkDevice device, VkCommandPool commandPool,
                               uint32_t commandBufferCount, const VkCommandBuffer *pCommandBuffers)
{
    for (uint32_t i = 0; i < commandBufferCount; i++) {
        if (pCommandBuffers[i])
            free_buffer(command_pool_from_handle(commandPool),
                        command_buffer_from_handle(pCommandBuffers[i]));
    }
}
