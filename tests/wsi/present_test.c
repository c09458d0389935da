/* What a program can learn about its presents, and change between them. */
#include "chain.h"

#define NEEDS \
    "VK_KHR_swapchain VK_KHR_incremental_present presentId presentWait swapchainMaintenance1"
#define LONG_NS UINT64_C(60000000000)

static const VkPresentModeKHR modes[] = {VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_IMMEDIATE_KHR};
static VkSurfaceKHR surface;

static struct chain open_chain(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    const VkHeadlessSurfaceCreateInfoEXT headless = {
        VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
    CHECK_VK(INSTANCE_PROC(vkCreateHeadlessSurfaceEXT)(gpu->instance, &headless, NULL, &surface));
    const VkSwapchainPresentModesCreateInfoEXT choice = {
        VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODES_CREATE_INFO_EXT, NULL, ARRAY_LENGTH(modes),
        modes};
    return chain_create(gpu, (VkSwapchainCreateInfoKHR){.pNext = &choice,
                                                        .surface = surface,
                                                        .imageExtent = {16, 16},
                                                        .presentMode = modes[0]});
}

static void close_chain(struct chain *chain)
{
    chain_destroy(chain);
    vkDestroySurfaceKHR(instance_get(), surface, NULL);
}

static void a_wait_ends_with_the_present_of_its_id_or_a_later_one(void **state)
{
    struct chain chain = open_chain(state);
    VkDevice device = chain.gpu->device;
    PFN_vkWaitForPresentKHR wait = GPU_PROC(chain.gpu, vkWaitForPresentKHR);
    assert_int_equal(wait(device, chain.handle, 1, 1000), VK_TIMEOUT);
    chain.present_next =
        &(VkPresentIdKHR){VK_STRUCTURE_TYPE_PRESENT_ID_KHR, NULL, 1, &(uint64_t){5}};
    CHECK_VK(chain_show(&chain, 0));
    CHECK_VK(wait(device, chain.handle, 5, LONG_NS));
    CHECK_VK(wait(device, chain.handle, 3, 0));
    assert_int_equal(wait(device, chain.handle, 6, 0), VK_TIMEOUT);
    close_chain(&chain);
}

static void each_present_has_its_mode_its_region_and_its_fence(void **state)
{
    struct chain chain = open_chain(state);
    VkDevice device = chain.gpu->device;
    VkFence fence;
    CHECK_VK(vkCreateFence(device, &(VkFenceCreateInfo){VK_STRUCTURE_TYPE_FENCE_CREATE_INFO}, NULL,
                           &fence));
    GPU_OWN(chain.gpu, vkDestroyFence, fence);
    const VkPresentRegionKHR region = {1, &(VkRectLayerKHR){{2, 3}, {4, 5}}};
    const VkPresentRegionsKHR regions = {VK_STRUCTURE_TYPE_PRESENT_REGIONS_KHR, NULL, 1, &region};
    VkSwapchainPresentModeInfoEXT mode = {VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODE_INFO_EXT,
                                          &regions, 1};
    chain.present_next = &(VkSwapchainPresentFenceInfoEXT){
        VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT, &mode, 1, &fence};
    for (uint32_t frame = 0; frame < 4; frame++) {
        mode.pPresentModes = &modes[frame % ARRAY_LENGTH(modes)];
        CHECK_VK(chain_show(&chain, frame));
        CHECK_VK(vkWaitForFences(device, 1, &fence, VK_TRUE, LONG_NS));
        CHECK_VK(vkResetFences(device, 1, &fence));
    }
    close_chain(&chain);
}

static void a_released_image_can_be_acquired_again(void **state)
{
    struct chain chain = open_chain(state);
    uint32_t last = 0, again;
    for (uint32_t i = 0; i < chain.image_count; i++)
        CHECK_VK(chain_acquire(&chain, 0, &last));
    const VkReleaseSwapchainImagesInfoEXT info = {
        VK_STRUCTURE_TYPE_RELEASE_SWAPCHAIN_IMAGES_INFO_EXT, NULL, chain.handle, 1, &last};
    CHECK_VK(GPU_PROC(chain.gpu, vkReleaseSwapchainImagesEXT)(chain.gpu->device, &info));
    CHECK_VK(chain_acquire(&chain, 0, &again));
    assert_int_equal(again, last);
    close_chain(&chain);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        API_TEST(a_wait_ends_with_the_present_of_its_id_or_a_later_one),
        API_TEST(each_present_has_its_mode_its_region_and_its_fence),
        API_TEST(a_released_image_can_be_acquired_again),
    };
    instance_request_extension(VK_KHR_SURFACE_EXTENSION_NAME);
    instance_request_extension(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME);
    instance_request_extension(VK_KHR_GET_SURFACE_CAPABILITIES_2_EXTENSION_NAME);
    instance_request_extension(VK_EXT_SURFACE_MAINTENANCE_1_EXTENSION_NAME);
    return api_test_main(argc, argv, tests, ARRAY_LENGTH(tests));
}
