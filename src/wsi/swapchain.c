/* Creating swapchains, and handing out their images. */
#include "wsi/swapchain.h"

#include <errno.h>

#include "scoria/api/device/out_array.h"
#include "scoria/api/queue/queue.h"
#include "scoria/format/format.h"
#include "scoria/util/cpu.h"

static VkResult create_image(struct swapchain *swapchain, const VkSwapchainCreateInfoKHR *info,
                             uint32_t index)
{
    VkDevice device = device_to_handle(swapchain->memory.object.device);
    const VkAllocationCallbacks *allocator = &swapchain->memory.object.allocator;
    const VkImageCreateInfo image_info = {
        .imageType = VK_IMAGE_TYPE_2D,
        .format = info->imageFormat,
        .extent = {info->imageExtent.width, info->imageExtent.height, 1},
        .mipLevels = 1,
        .arrayLayers = info->imageArrayLayers,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = info->imageUsage,
    };
    VkImage *image = &swapchain->images[index];
    VkResult result = scoria_CreateImage(device, &image_info, allocator, image);
    if (result != VK_SUCCESS)
        return result;

    VkMemoryRequirements requirements;
    scoria_GetImageMemoryRequirements(device, *image, &requirements);
    const VkMemoryAllocateInfo memory_info = {.allocationSize = requirements.size};
    VkDeviceMemory *memory = &swapchain->memory.of_image[index];
    result = scoria_AllocateMemory(device, &memory_info, allocator, memory);
    return result == VK_SUCCESS ? scoria_BindImageMemory(device, *image, *memory, 0) : result;
}

static VkResult open_presenter(struct swapchain *swapchain, const VkSwapchainCreateInfoKHR *info)
{
    const struct window *window = swapchain->window;
    struct window_state state;
    VkResult result = window->system->query(window, &state);
    if (result != VK_SUCCESS || !window->system->open)
        return result;
    if (!state.takes_frames)
        return report_error(&window->object, VK_ERROR_INITIALIZATION_FAILED,
                            "the window does not have 8 bits each of blue, green and red");
    swapchain->swaps_red_and_blue = format_info(info->imageFormat)->channels[0].shift == 0;
    swapchain->sets_alpha =
        state.has_alpha && info->compositeAlpha == VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR;

    swapchain->presenter = object_alloc(&swapchain->memory.object, window->system->presenter_bytes);
    if (!swapchain->presenter)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *swapchain->presenter =
        (struct presenter){window, info->imageExtent, info->presentMode, swapchain->image_count};
    return window->system->open(swapchain->presenter);
}

static VkResult swapchain_init(struct swapchain *swapchain, const VkSwapchainCreateInfoKHR *info)
{
    pthread_mutex_init(&swapchain->lock, NULL);
    pthread_cond_init(&swapchain->changed, NULL);
    swapchain->window = window_from_handle(info->surface);
    if (!swapchain->window)
        return window_report_foreign(&swapchain->memory.object);
    if (!window_claim(&swapchain->claim, swapchain->window))
        return report_error(&swapchain->window->object, VK_ERROR_NATIVE_WINDOW_IN_USE_KHR,
                            "the window has a swapchain already, and it is not oldSwapchain");
    swapchain->extent = info->imageExtent;
    swapchain->mode = info->presentMode;
    if (info->minImageCount > MAX_SWAPCHAIN_IMAGES)
        return report_error(&swapchain->window->object, VK_ERROR_INITIALIZATION_FAILED,
                            "a swapchain of %u images exceeds maxImageCount", info->minImageCount);
    swapchain->image_count = info->minImageCount;
    swapchain->free_images = low_bits(swapchain->image_count);
    swapchain->last_acquired = swapchain->image_count - 1;

    for (uint32_t i = 0; i < swapchain->image_count; i++) {
        VkResult result = create_image(swapchain, info, i);
        if (result != VK_SUCCESS)
            return result;
    }
    return open_presenter(swapchain, info);
}

VkResult scoria_CreateSwapchainKHR(VkDevice device, const VkSwapchainCreateInfoKHR *info,
                                   const VkAllocationCallbacks *allocator, VkSwapchainKHR *created)
{
    /* The old swapchain is retired even if this fails. It shares nothing with the new one. */
    if (info->oldSwapchain)
        window_claim_give_up(&swapchain_from_handle(info->oldSwapchain)->claim);
    struct swapchain *swapchain =
        device_create_object(device, allocator, VK_OBJECT_TYPE_SWAPCHAIN_KHR, sizeof(*swapchain));
    if (!swapchain)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    VkResult result = swapchain_init(swapchain, info);
    if (result != VK_SUCCESS) {
        scoria_DestroySwapchainKHR(device, swapchain_to_handle(swapchain), allocator);
        return result;
    }
    *created = swapchain_to_handle(swapchain);
    return VK_SUCCESS;
}

VkResult swapchain_wait_for_presents(struct swapchain *swapchain)
{
    pthread_mutex_lock(&swapchain->lock);
    while (swapchain->queued_presents > 0)
        pthread_cond_wait(&swapchain->changed, &swapchain->lock);
    VkResult status = swapchain->status;
    pthread_mutex_unlock(&swapchain->lock);
    return status;
}

void scoria_DestroySwapchainKHR(VkDevice device, VkSwapchainKHR handle,
                                const VkAllocationCallbacks *allocator)
{
    struct swapchain *swapchain = swapchain_from_handle(handle);
    if (!swapchain)
        return;
    swapchain_wait_for_presents(swapchain);
    window_claim_give_up(&swapchain->claim);
    if (swapchain->presenter)
        swapchain->window->system->close(swapchain->presenter);
    object_free(&swapchain->memory.object, swapchain->presenter);
    for (uint32_t i = 0; i < swapchain->image_count; i++) {
        scoria_DestroyImage(device, swapchain->images[i], allocator);
        scoria_FreeMemory(device, swapchain->memory.of_image[i], allocator);
    }
    pthread_cond_destroy(&swapchain->changed);
    pthread_mutex_destroy(&swapchain->lock);
    object_destroy(&swapchain->memory.object);
}

VkResult scoria_GetSwapchainImagesKHR(VkDevice device UNUSED, VkSwapchainKHR handle,
                                      uint32_t *count, VkImage *images)
{
    const struct swapchain *swapchain = swapchain_from_handle(handle);
    struct out_array out = OUT_ARRAY(images, count);
    for (uint32_t i = 0; i < swapchain->image_count; i++)
        out_array_add(&out, (const void *)&swapchain->images[i]);
    return out_array_result(&out);
}

bool swapchain_wait_for_change(struct swapchain *swapchain, uint64_t deadline_ns)
{
    const struct timespec deadline = timespec_of(deadline_ns);
    return pthread_cond_clockwait(&swapchain->changed, &swapchain->lock, CLOCK_MONOTONIC,
                                  &deadline) != ETIMEDOUT;
}

/* The lock is held. Images take turns, since Zink acquires until it has the one that it wants. */
static VkResult take_image(struct swapchain *swapchain, uint64_t deadline_ns, uint32_t *index)
{
    while (swapchain->status >= 0 && swapchain->free_images == 0) {
        if (!swapchain_wait_for_change(swapchain, deadline_ns))
            return VK_TIMEOUT;
    }
    if (swapchain->status < 0)
        return swapchain->status;

    uint32_t later = swapchain->free_images & ~low_bits(swapchain->last_acquired + 1);
    *index = swapchain->last_acquired = __builtin_ctz(later ? later : swapchain->free_images);
    swapchain->free_images &= ~(1U << *index);
    return swapchain->status;
}

/* Presenting cannot time out, so a stalled window system has to hold up acquiring. Under the lock.
 */
static VkResult wait_for_room(struct swapchain *swapchain, uint64_t deadline_ns)
{
    const struct window_system *system = swapchain->window->system;
    if (!system->wait_for_room || swapchain->status < 0)
        return VK_SUCCESS;
    uint32_t acquired = swapchain->image_count - __builtin_popcount(swapchain->free_images);
    VkResult result = system->wait_for_room(swapchain->presenter, acquired + 1, deadline_ns);
    if (result < 0)
        swapchain->status = result;
    return result;
}

VkResult scoria_AcquireNextImage2KHR(VkDevice device, const VkAcquireNextImageInfoKHR *info,
                                     uint32_t *index)
{
    struct swapchain *swapchain = swapchain_from_handle(info->swapchain);
    uint64_t deadline_ns = deadline_after(info->timeout);
    pthread_mutex_lock(&swapchain->lock);
    VkResult result = wait_for_room(swapchain, deadline_ns);
    if (result == VK_SUCCESS)
        result = take_image(swapchain, deadline_ns, index);
    pthread_mutex_unlock(&swapchain->lock);
    if (result == VK_TIMEOUT && info->timeout == 0)
        return VK_NOT_READY;

    /* The image is idle already. */
    if (result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR)
        queue_signal_now(device_from_handle(device)->queues[0], info->semaphore, info->fence);
    return result;
}

VkResult scoria_AcquireNextImageKHR(VkDevice device, VkSwapchainKHR swapchain, uint64_t timeout_ns,
                                    VkSemaphore semaphore, VkFence fence, uint32_t *index)
{
    const VkAcquireNextImageInfoKHR info = {
        .swapchain = swapchain, .timeout = timeout_ns, .semaphore = semaphore, .fence = fence};
    return scoria_AcquireNextImage2KHR(device, &info, index);
}

VkResult scoria_ReleaseSwapchainImagesEXT(VkDevice device UNUSED,
                                          const VkReleaseSwapchainImagesInfoEXT *info)
{
    struct swapchain *swapchain = swapchain_from_handle(info->swapchain);
    pthread_mutex_lock(&swapchain->lock);
    for (uint32_t i = 0; i < info->imageIndexCount; i++)
        swapchain->free_images |= 1U << info->pImageIndices[i];
    pthread_mutex_unlock(&swapchain->lock);
    return VK_SUCCESS;
}
