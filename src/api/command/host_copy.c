/* Host image copy. It records what a command buffer would, and runs that on the caller's thread. */
#include "api/command/image_copy.h"
#include "scoria/api/device/device.h"

static VkResult run_and_finish(VkDevice device, struct command_list *list)
{
    bool is_done = command_list_run_on_host(list);
    command_list_finish(list);
    return is_done ? VK_SUCCESS
                   : report_error(&device_from_handle(device)->object, VK_ERROR_OUT_OF_HOST_MEMORY,
                                  "out of memory in a host image copy");
}

/* Both directions' regions have these members. */
#define PLAIN_REGION(region)                                                                   \
    (VkBufferImageCopy)                                                                        \
    {                                                                                          \
        0, (region)->memoryRowLength, (region)->memoryImageHeight, (region)->imageSubresource, \
            (region)->imageOffset, (region)->imageExtent                                       \
    }

VkResult scoria_CopyMemoryToImage(VkDevice device, const VkCopyMemoryToImageInfo *info)
{
    struct command_list list = {0};
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkMemoryToImageCopy *region = &info->pRegions[i];
        record_upload(&list, region->pHostPointer, info->dstImage, PLAIN_REGION(region));
    }
    return run_and_finish(device, &list);
}

VkResult scoria_CopyImageToMemory(VkDevice device, const VkCopyImageToMemoryInfo *info)
{
    struct command_list list = {0};
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkImageToMemoryCopy *region = &info->pRegions[i];
        record_download(&list, info->srcImage, region->pHostPointer, PLAIN_REGION(region));
    }
    return run_and_finish(device, &list);
}

VkResult scoria_CopyImageToImage(VkDevice device, const VkCopyImageToImageInfo *info)
{
    struct command_list list = {0};
    for (uint32_t i = 0; i < info->regionCount; i++)
        record_image_copy(&list, info->srcImage, info->dstImage,
                          plain_image_region(&info->pRegions[i]));
    return run_and_finish(device, &list);
}

/* Images are stored alike in all layouts. */
VkResult scoria_TransitionImageLayout(VkDevice device UNUSED, uint32_t count UNUSED,
                                      const VkHostImageLayoutTransitionInfo *transitions UNUSED)
{
    return VK_SUCCESS;
}
