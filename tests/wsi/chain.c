#include "chain.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static VkSwapchainCreateInfoKHR with_defaults(struct gpu *gpu, VkSwapchainCreateInfoKHR info)
{
    VkBool32 is_supported;
    CHECK_VK(vkGetPhysicalDeviceSurfaceSupportKHR(gpu->physical, 0, info.surface, &is_supported));
    assert_true(is_supported);
    VkSurfaceCapabilitiesKHR capabilities;
    CHECK_VK(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(gpu->physical, info.surface, &capabilities));

    info.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR;
    info.minImageCount = capabilities.minImageCount + 1;
    info.imageFormat = info.imageFormat ? info.imageFormat : VK_FORMAT_B8G8R8A8_UNORM;
    info.imageExtent = info.imageExtent.width ? info.imageExtent : capabilities.currentExtent;
    info.imageArrayLayers = 1;
    info.imageUsage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                      VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
    info.preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR;
    if (!info.compositeAlpha)
        info.compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR;
    return info;
}

VkResult chain_try_create(struct gpu *gpu, VkSwapchainCreateInfoKHR info)
{
    info = with_defaults(gpu, info);
    VkSwapchainKHR handle;
    VkResult result = vkCreateSwapchainKHR(gpu->device, &info, NULL, &handle);
    if (result == VK_SUCCESS)
        vkDestroySwapchainKHR(gpu->device, handle, NULL);
    return result;
}

struct chain chain_create(struct gpu *gpu, VkSwapchainCreateInfoKHR info)
{
    info = with_defaults(gpu, info);
    struct chain chain = {.gpu = gpu, .extent = info.imageExtent};
    CHECK_VK(vkCreateSwapchainKHR(gpu->device, &info, NULL, &chain.handle));
    CHECK_VK(vkGetSwapchainImagesKHR(gpu->device, chain.handle, &chain.image_count, NULL));
    assert_in_range(chain.image_count, info.minImageCount, ARRAY_LENGTH(chain.images));
    CHECK_VK(vkGetSwapchainImagesKHR(gpu->device, chain.handle, &chain.image_count, chain.images));

    const VkFenceCreateInfo fence = {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    CHECK_VK(vkCreateFence(gpu->device, &fence, NULL, &chain.acquired));
    GPU_OWN(gpu, vkDestroyFence, chain.acquired);
    return chain;
}

void chain_destroy(struct chain *chain)
{
    vkDestroySwapchainKHR(chain->gpu->device, chain->handle, NULL);
}

VkResult chain_acquire(struct chain *chain, uint64_t timeout_ns, uint32_t *index)
{
    VkDevice device = chain->gpu->device;
    VkResult result = vkAcquireNextImageKHR(device, chain->handle, timeout_ns, VK_NULL_HANDLE,
                                            chain->acquired, index);
    if (result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR) {
        CHECK_VK(vkWaitForFences(device, 1, &chain->acquired, VK_TRUE, UINT64_MAX));
        CHECK_VK(vkResetFences(device, 1, &chain->acquired));
    }
    return result;
}

void chain_transition(struct chain *chain, VkImage image, VkImageLayout from, VkImageLayout to)
{
    const VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = from,
        .newLayout = to,
        .image = image,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1},
    };
    vkCmdPipelineBarrier(gpu_commands(chain->gpu), VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
}

static void paint(struct chain *chain, VkImage image, uint32_t frame)
{
    uint32_t width = chain->extent.width, height = chain->extent.height;
    struct buffer *pixels = buffer_create(chain->gpu, sizeof(uint32_t) * width * height, NULL);
    for (uint32_t i = 0; i < width * height; i++)
        pixels->words[i] = frame_word(frame, i % width, i / width);
    const VkBufferImageCopy region = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                      .imageExtent = {width, height, 1}};
    chain_transition(chain, image, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    vkCmdCopyBufferToImage(gpu_commands(chain->gpu), pixels->handle, image, VK_IMAGE_LAYOUT_GENERAL,
                           1, &region);
    chain_transition(chain, image, VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    gpu_run(chain->gpu);
}

VkResult chain_show(struct chain *chain, uint32_t frame)
{
    uint32_t index;
    VkResult result = chain_acquire(chain, UINT64_MAX, &index);
    return result < 0 ? result : chain_present(chain, index, frame);
}

VkResult chain_present(struct chain *chain, uint32_t index, uint32_t frame)
{
    paint(chain, chain->images[index], frame);
    const VkPresentInfoKHR info = {
        .sType = VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
        .pNext = chain->present_next,
        .swapchainCount = 1,
        .pSwapchains = &chain->handle,
        .pImageIndices = &index,
    };
    VkResult result = vkQueuePresentKHR(chain->gpu->queue, &info);
    CHECK_VK(vkQueueWaitIdle(chain->gpu->queue));
    return result;
}

pid_t server_start(const char *const *arguments, int socket)
{
    pid_t server = fork();
    if (server < 0)
        gpu_fail("cannot start %s", arguments[0]);
    if (server > 0)
        return server;
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    fcntl(socket, F_SETFD, 0);
    execvp(arguments[0], (char *const *)arguments);
    _exit(127);
}

void server_stop(pid_t *server)
{
    if (*server > 0) {
        kill(*server, SIGTERM);
        waitpid(*server, NULL, 0);
    }
    *server = 0;
}

struct rlimit file_limit_set(rlim_t bytes)
{
    struct rlimit before;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){bytes, before.rlim_max}), 0);
    return before;
}
