/* Swapchains as such, on a surface that needs no server. */
#include "chain.h"

static const VkExtent2D extent = {37, 21};

static VkSurfaceKHR create_surface(void)
{
    const VkHeadlessSurfaceCreateInfoEXT info = {
        VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
    VkSurfaceKHR surface;
    CHECK_VK(INSTANCE_PROC(vkCreateHeadlessSurfaceEXT)(instance_get(), &info, NULL, &surface));
    return surface;
}

static void finish(struct chain *chain, VkSurfaceKHR surface)
{
    chain_destroy(chain);
    vkDestroySurfaceKHR(instance_get(), surface, NULL);
}

static void every_mode_presents_more_frames_than_it_has_images(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_KHR_swapchain");
    const VkPresentModeKHR modes[] = {VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_MAILBOX_KHR,
                                      VK_PRESENT_MODE_IMMEDIATE_KHR};
    VkSwapchainCreateInfoKHR info = {.surface = create_surface(), .imageExtent = extent};
    for (size_t i = 0; i < ARRAY_LENGTH(modes); i++) {
        info.presentMode = modes[i];
        struct chain chain = chain_create(gpu, info);
        vkDestroySwapchainKHR(gpu->device, info.oldSwapchain, NULL);
        for (uint32_t frame = 0; frame < 3 * chain.image_count; frame++)
            CHECK_VK(chain_show(&chain, frame));
        info.oldSwapchain = chain.handle;
    }
    vkDestroySwapchainKHR(gpu->device, info.oldSwapchain, NULL);
    vkDestroySurfaceKHR(gpu->instance, info.surface, NULL);
}

static void acquire_gives_each_image_once_and_then_times_out(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_KHR_swapchain");
    const VkSwapchainCreateInfoKHR info = {.surface = create_surface(), .imageExtent = extent};
    struct chain chain = chain_create(gpu, info);
    uint32_t acquired = 0, index;
    for (uint32_t i = 0; i < chain.image_count; i++) {
        CHECK_VK(chain_acquire(&chain, 0, &index));
        acquired |= 1U << index;
    }
    assert_int_equal(acquired, low_bits(chain.image_count));
    assert_int_equal(chain_acquire(&chain, 0, &index), VK_NOT_READY);
    assert_int_equal(chain_acquire(&chain, 1000, &index), VK_TIMEOUT);
    finish(&chain, info.surface);
}

static void surface_takes_the_size_of_its_swapchain(void **state)
{
    (void)state;
    const VkPhysicalDeviceSurfaceInfo2KHR info = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SURFACE_INFO_2_KHR, NULL, create_surface()};
    VkSurfaceCapabilities2KHR capabilities = {VK_STRUCTURE_TYPE_SURFACE_CAPABILITIES_2_KHR};
    CHECK_VK(vkGetPhysicalDeviceSurfaceCapabilities2KHR(instance_physical_device(), &info,
                                                        &capabilities));
    vkDestroySurfaceKHR(instance_get(), info.surface, NULL);
    assert_int_equal(capabilities.surfaceCapabilities.currentExtent.width, UINT32_MAX);
    assert_int_equal(capabilities.surfaceCapabilities.currentExtent.height, UINT32_MAX);
}

static VkImage create_alias(const struct chain *chain, uint32_t index)
{
    const VkImageSwapchainCreateInfoKHR of_chain = {
        VK_STRUCTURE_TYPE_IMAGE_SWAPCHAIN_CREATE_INFO_KHR, NULL, chain->handle};
    const VkImageCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .pNext = &of_chain,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = VK_FORMAT_B8G8R8A8_UNORM,
        .extent = {extent.width, extent.height, 1},
        .mipLevels = 1,
        .arrayLayers = 1,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                 VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
    };
    const VkBindImageMemorySwapchainInfoKHR to_chain = {
        VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_SWAPCHAIN_INFO_KHR, NULL, chain->handle, index};
    VkBindImageMemoryInfo bind = {VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, &to_chain};
    CHECK_VK(vkCreateImage(chain->gpu->device, &info, NULL, &bind.image));
    CHECK_VK(vkBindImageMemory2(chain->gpu->device, 1, &bind));
    return bind.image;
}

static void image_bound_to_a_swapchain_shares_its_pixels(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_KHR_swapchain");
    const VkSwapchainCreateInfoKHR info = {.surface = create_surface(), .imageExtent = extent};
    struct chain chain = chain_create(gpu, info);
    for (uint32_t frame = 0; frame <= chain.image_count; frame++)
        CHECK_VK(chain_show(&chain, frame));

    /* Images take turns, so this one last held frame 1. */
    uint32_t index;
    CHECK_VK(chain_acquire(&chain, UINT64_MAX, &index));
    const struct image alias = {.handle = create_alias(&chain, index)};
    chain_transition(&chain, alias.handle, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR,
                     VK_IMAGE_LAYOUT_GENERAL);
    const VkBufferImageCopy all = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                   .imageExtent = {extent.width, extent.height, 1}};
    assert_pixel(pixels_read_region(gpu, &alias, all, 4), 36, 20, frame_word(1, 36, 20));
    vkDestroyImage(gpu->device, alias.handle, NULL);
    finish(&chain, info.surface);
}

static void mutable_swapchain_image_is_drawn_through_an_srgb_view(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_KHR_swapchain VK_KHR_swapchain_mutable_format");
    const VkFormat formats[] = {VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_B8G8R8A8_SRGB};
    const VkImageFormatListCreateInfo list = {VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, NULL,
                                              2, formats};
    const VkSwapchainCreateInfoKHR info = {.pNext = &list,
                                           .flags = VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR,
                                           .surface = create_surface(),
                                           .imageExtent = extent};
    struct chain chain = chain_create(gpu, info);
    uint32_t index;
    CHECK_VK(chain_acquire(&chain, UINT64_MAX, &index));
    const struct image image = {.handle = chain.images[index], .info.format = formats[1]};
    const VkRenderingAttachmentInfo color = {
        .sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
        .imageView =
            image_view_create(gpu, &image, VK_IMAGE_VIEW_TYPE_2D,
                              (VkImageSubresourceRange){VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}),
        .imageLayout = VK_IMAGE_LAYOUT_GENERAL,
        .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
        .clearValue.color.float32 = {0, 0.5F, 0, 1},
    };
    const VkRenderingInfo rendering = {
        VK_STRUCTURE_TYPE_RENDERING_INFO, NULL, 0, {.extent = extent}, 1, 0, 1, &color};
    chain_transition(&chain, image.handle, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    vkCmdBeginRendering(gpu_commands(gpu), &rendering);
    vkCmdEndRendering(gpu_commands(gpu));
    const VkBufferImageCopy all = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                   .imageExtent = {extent.width, extent.height, 1}};
    assert_pixel_near(pixels_read_region(gpu, &image, all, 4), 0, 0, RGBA(0, 188, 0, 255), 1);
    finish(&chain, info.surface);
}

static void surface_can_be_named_through_a_device_without_swapchains(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    VkSurfaceKHR surface = create_surface();
    const VkDebugUtilsObjectNameInfoEXT name = {VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT,
                                                NULL, VK_OBJECT_TYPE_SURFACE_KHR, (uint64_t)surface,
                                                "screen"};
    CHECK_VK(INSTANCE_PROC(vkSetDebugUtilsObjectNameEXT)(gpu->device, &name));
    VkBool32 is_supported = VK_FALSE;
    CHECK_VK(vkGetPhysicalDeviceSurfaceSupportKHR(gpu->physical, 0, surface, &is_supported));
    assert_true(is_supported);
    vkDestroySurfaceKHR(gpu->instance, surface, NULL);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        API_TEST(every_mode_presents_more_frames_than_it_has_images),
        API_TEST(acquire_gives_each_image_once_and_then_times_out),
        API_TEST(surface_takes_the_size_of_its_swapchain),
        API_TEST(image_bound_to_a_swapchain_shares_its_pixels),
        API_TEST(mutable_swapchain_image_is_drawn_through_an_srgb_view),
        API_TEST(surface_can_be_named_through_a_device_without_swapchains),
    };
    instance_request_extension(VK_KHR_SURFACE_EXTENSION_NAME);
    instance_request_extension(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME);
    instance_request_extension(VK_KHR_GET_SURFACE_CAPABILITIES_2_EXTENSION_NAME);
    return api_test_main(argc, argv, tests, ARRAY_LENGTH(tests));
}
