/* Presenting an image, and waiting until that is done. */
#include "scoria/api/queue/queue.h"
#include "scoria/api/resource/image.h"
#include "scoria/util/cpu.h"
#include "scoria/util/pool.h"
#include "wsi/swapchain.h"

#define BAND_ROWS 32
#define ALPHA_BITS 0xff000000U

struct frame_copy {
    const struct swapchain *swapchain;
    struct surface image, frame;
};

static void copy_band(void *context, uint32_t band, uint32_t worker UNUSED)
{
    const struct frame_copy *copy = context;
    uint32_t top = band * BAND_ROWS;
    VkRect2D area = {{0, (int32_t)top},
                     {copy->frame.width, MIN(BAND_ROWS, copy->frame.height - top)}};
    surface_copy(&copy->frame, area.offset, &copy->image, area);

    uint32_t *pixels = (uint32_t *)(copy->frame.base + top * copy->frame.row_pitch);
    size_t count = (size_t)area.extent.width * area.extent.height;
    if (copy->swapchain->swaps_red_and_blue) {
        for (size_t i = 0; i < count; i++)
            pixels[i] =
                (pixels[i] & 0xff00ff00) | (pixels[i] & 0xff) << 16 | (pixels[i] >> 16 & 0xff);
    }
    if (copy->swapchain->sets_alpha) {
        for (size_t i = 0; i < count; i++)
            pixels[i] |= ALPHA_BITS;
    }
}

static VkResult show_image(struct swapchain *swapchain, uint32_t index, struct pool *pool)
{
    const struct window_system *system = swapchain->window->system;
    uint8_t *pixels = NULL;
    VkResult result = system->begin_frame(swapchain->presenter, &pixels);
    if (result != VK_SUCCESS)
        return result;

    const struct image *image = image_from_handle(swapchain->images[index]);
    struct frame_copy copy = {.swapchain = swapchain};
    copy.frame = copy.image = image_layout_surface(&image->layout, VK_IMAGE_ASPECT_COLOR_BIT, 0, 0);
    copy.frame.base = pixels;
    copy.frame.blocked = false;
    copy.frame.row_pitch = (size_t)copy.frame.width * FRAME_PIXEL_BYTES;
    pool_for(pool, divide_up(copy.frame.height, BAND_ROWS), copy_band, &copy);
    return system->show_frame(swapchain->presenter);
}

struct present {
    struct swapchain *swapchain;
    uint32_t index;
    uint64_t id; /* 0 for none */
    VkPresentModeKHR mode;
    /* If this is an error, nothing is shown, but the semaphores and the fence have their turn. */
    VkResult status;
};

static void end_present(const struct present *present, VkResult result)
{
    struct swapchain *swapchain = present->swapchain;
    pthread_mutex_lock(&swapchain->lock);
    if (result < 0)
        swapchain->status = result;
    else
        swapchain->presented_id = MAX(swapchain->presented_id, present->id);
    swapchain->free_images |= 1U << present->index;
    swapchain->queued_presents--;
    pthread_cond_broadcast(&swapchain->changed);
    pthread_mutex_unlock(&swapchain->lock);
}

static void run_present(const void *arguments, struct pool *pool)
{
    const struct present *present = arguments;
    struct presenter *presenter = present->swapchain->presenter;
    VkResult result = pool ? present->status : VK_ERROR_DEVICE_LOST;
    if (result >= 0 && presenter) {
        presenter->mode = present->mode;
        result = show_image(present->swapchain, present->index, pool);
    }
    end_present(present, result);
}

/* A resized window still shows frames, at its top-left corner. */
static VkResult check_window(const struct swapchain *swapchain)
{
    struct window_state state;
    VkResult result = swapchain->window->system->query(swapchain->window, &state);
    if (result != VK_SUCCESS || state.extent.width == SIZE_OF_SWAPCHAIN)
        return result;
    bool fits = state.extent.width == swapchain->extent.width &&
                state.extent.height == swapchain->extent.height;
    return fits ? VK_SUCCESS : VK_SUBOPTIMAL_KHR;
}

static struct present begin_present(const VkPresentInfoKHR *info, uint32_t which)
{
    const VkPresentIdKHR *ids = FIND_IN_CHAIN(info->pNext, VkPresentIdKHR);
    const VkSwapchainPresentModeInfoEXT *modes =
        FIND_IN_CHAIN(info->pNext, VkSwapchainPresentModeInfoEXT);
    struct swapchain *swapchain = swapchain_from_handle(info->pSwapchains[which]);
    if (modes)
        swapchain->mode = modes->pPresentModes[which];
    struct present present = {
        .swapchain = swapchain,
        .index = info->pImageIndices[which],
        .id = ids && ids->pPresentIds ? ids->pPresentIds[which] : 0,
        .mode = swapchain->mode,
        .status = check_window(swapchain),
    };
    pthread_mutex_lock(&swapchain->lock);
    if (swapchain->status >= 0)
        swapchain->status = present.status;
    present.status = swapchain->status;
    swapchain->queued_presents++;
    pthread_mutex_unlock(&swapchain->lock);
    return present;
}

/* The queue runs in order, so only the first swapchain has to wait for the semaphores. */
static VkResult queue_present(struct queue *queue, const VkPresentInfoKHR *info, uint32_t which)
{
    const VkSwapchainPresentFenceInfoEXT *fences =
        FIND_IN_CHAIN(info->pNext, VkSwapchainPresentFenceInfoEXT);
    const struct present present = begin_present(info, which);
    const struct queue_call call = {
        .wait_count = which == 0 ? info->waitSemaphoreCount : 0,
        .waits = info->pWaitSemaphores,
        .run = run_present,
        .arguments = &present,
        .argument_bytes = sizeof(present),
        .fence = fences ? fences->pFences[which] : VK_NULL_HANDLE,
    };
    VkResult result = queue_call(queue, &call);
    if (result != VK_SUCCESS) {
        end_present(&present, result);
        return result;
    }
    bool is_synchronous = present.swapchain->window->system->is_synchronous;
    return is_synchronous ? swapchain_wait_for_presents(present.swapchain) : present.status;
}

VkResult scoria_QueuePresentKHR(VkQueue queue, const VkPresentInfoKHR *info)
{
    VkResult worst = VK_SUCCESS;
    for (uint32_t i = 0; i < info->swapchainCount; i++) {
        VkResult result = queue_present(queue_from_handle(queue), info, i);
        if (info->pResults)
            info->pResults[i] = result;
        if (worst == VK_SUCCESS || (worst > 0 && result < 0))
            worst = result;
    }
    return worst;
}

/* A frame counts as presented once the window system has been given it. */
VkResult scoria_WaitForPresentKHR(VkDevice device UNUSED, VkSwapchainKHR handle, uint64_t id,
                                  uint64_t timeout_ns)
{
    struct swapchain *swapchain = swapchain_from_handle(handle);
    uint64_t deadline_ns = deadline_after(timeout_ns);
    pthread_mutex_lock(&swapchain->lock);
    bool has_time = true;
    while (has_time && swapchain->presented_id < id && swapchain->status >= 0)
        has_time = swapchain_wait_for_change(swapchain, deadline_ns);
    VkResult result = swapchain->presented_id >= id ? VK_SUCCESS
                      : swapchain->status < 0       ? swapchain->status
                                                    : VK_TIMEOUT;
    pthread_mutex_unlock(&swapchain->lock);
    return result;
}
