/* Device memory, what is bound to it, and which images can be. */
#include <sys/mman.h>
#include <unistd.h>

#include "support/api_test.h"

#define MEBIBYTE (1U << 20)
#define HOST_ALLOCATION VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT
#define OPAQUE_FILE VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT

static VkResult allocate(struct gpu *gpu, VkDeviceSize bytes, const void *chain,
                         VkDeviceMemory *memory)
{
    const VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, chain, bytes, 0};
    return vkAllocateMemory(gpu->device, &info, NULL, memory);
}

static VkBuffer create_unbound_buffer(struct gpu *gpu, VkDeviceSize bytes, VkBufferUsageFlags usage,
                                      const void *chain)
{
    const VkBufferCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, chain, 0, bytes, usage};
    VkBuffer buffer;
    CHECK_VK(vkCreateBuffer(gpu->device, &info, NULL, &buffer));
    GPU_OWN(gpu, vkDestroyBuffer, buffer);
    return buffer;
}

static VkDeviceSize heap_usage(struct gpu *gpu)
{
    VkPhysicalDeviceMemoryBudgetPropertiesEXT budget = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT};
    VkPhysicalDeviceMemoryProperties2 chain = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_PROPERTIES_2, &budget};
    vkGetPhysicalDeviceMemoryProperties2(gpu->physical, &chain);
    assert_in_range(budget.heapBudget[0], 1, chain.memoryProperties.memoryHeaps[0].size);
    return budget.heapUsage[0];
}

static void memory_of_every_size_is_usable_and_counted(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_EXT_memory_budget");
    VkDeviceSize idle_usage = heap_usage(gpu);
    for (VkDeviceSize bytes = 1; bytes < 16 * MEBIBYTE; bytes = 3 * bytes + 1) {
        VkDeviceMemory memory;
        CHECK_VK(allocate(gpu, bytes, NULL, &memory));
        assert_int_equal(heap_usage(gpu), idle_usage + bytes);
        uint8_t *data;
        CHECK_VK(vkMapMemory(gpu->device, memory, 0, VK_WHOLE_SIZE, 0, (void **)&data));
        assert_int_equal((uintptr_t)data % gpu->properties.limits.minMemoryMapAlignment, 0);
        assert_int_equal(data[0] | data[bytes - 1], 0);
        memset(data, 0xff, bytes);
        vkFreeMemory(gpu->device, memory, NULL);
        assert_int_equal(heap_usage(gpu), idle_usage);
    }
}

static void more_than_the_heap_is_an_error(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    instance_log.tolerated = "allocationSize";
    VkDeviceMemory memory;
    assert_int_equal(allocate(gpu, UINT64_MAX - 7, NULL, &memory), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    assert_non_null(strstr(instance_log.driver_errors, "cannot allocate"));
}

static void image_beyond_the_resource_size_is_an_error(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    instance_log.tolerated = "maxResourceSize";
    const VkImageCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = VK_FORMAT_R32G32B32A32_SFLOAT,
        .extent = {16384, 16384, 1},
        .mipLevels = 1,
        .arrayLayers = 2048,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = VK_IMAGE_USAGE_SAMPLED_BIT,
    };
    VkImage image;
    assert_int_equal(vkCreateImage(gpu->device, &info, NULL, &image),
                     VK_ERROR_OUT_OF_DEVICE_MEMORY);
    assert_non_null(strstr(instance_log.driver_errors, "maxResourceSize"));
}

static void imported_host_memory_is_written_in_place(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_EXT_external_memory_host");
    const VkExternalMemoryBufferCreateInfo external = {
        VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, NULL, HOST_ALLOCATION};
    VkBuffer buffer = create_unbound_buffer(gpu, 8, VK_BUFFER_USAGE_TRANSFER_DST_BIT, &external);

    uint32_t *host =
        mmap(NULL, MEBIBYTE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_ptr_not_equal(host, MAP_FAILED);
    const VkImportMemoryHostPointerInfoEXT import = {
        VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, NULL, HOST_ALLOCATION, host};
    VkDeviceMemory memory;
    CHECK_VK(allocate(gpu, MEBIBYTE, &import, &memory));
    CHECK_VK(vkBindBufferMemory(gpu->device, buffer, memory, 256));
    vkCmdFillBuffer(gpu_commands(gpu), buffer, 0, 8, 7);
    gpu_run(gpu);

    /* Freeing the memory leaves the application's pages alone. */
    vkFreeMemory(gpu->device, memory, NULL);
    assert_words(host + 63, ((uint32_t[]){0, 7, 7, 0}), 4);
    munmap(host, MEBIBYTE);
}

static VkResult import_file(struct gpu *gpu, int file, VkDeviceMemory *memory)
{
    const VkImportMemoryFdInfoKHR import = {VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, NULL,
                                            OPAQUE_FILE, file};
    return allocate(gpu, MEBIBYTE, &import, memory);
}

static void exported_memory_is_shared_and_outlives_its_first_owner(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_KHR_external_memory_fd");
    const VkExportMemoryAllocateInfo export = {VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO, NULL,
                                               OPAQUE_FILE};
    VkMemoryGetFdInfoKHR first = {VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR,
                                  .handleType = OPAQUE_FILE};
    CHECK_VK(allocate(gpu, MEBIBYTE, &export, &first.memory));
    int file;
    CHECK_VK(GPU_PROC(gpu, vkGetMemoryFdKHR)(gpu->device, &first, &file));
    VkDeviceMemory second;
    CHECK_VK(import_file(gpu, file, &second));

    const VkExternalMemoryBufferCreateInfo external = {
        VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, NULL, OPAQUE_FILE};
    VkBuffer buffer = create_unbound_buffer(gpu, 8, VK_BUFFER_USAGE_TRANSFER_DST_BIT, &external);
    CHECK_VK(vkBindBufferMemory(gpu->device, buffer, first.memory, 256));
    vkCmdFillBuffer(gpu_commands(gpu), buffer, 0, 8, 7);
    gpu_run(gpu);
    vkFreeMemory(gpu->device, first.memory, NULL);

    uint32_t *words;
    CHECK_VK(vkMapMemory(gpu->device, second, 0, VK_WHOLE_SIZE, 0, (void **)&words));
    assert_words(words + 63, ((uint32_t[]){0, 7, 7, 0}), 4);
    /* Importing took the file over. */
    vkFreeMemory(gpu->device, second, NULL);
    assert_int_equal(close(file), -1);
}

static void a_short_file_is_refused_and_stays_open(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_KHR_external_memory_fd");
    int file = memfd_create("short", MFD_CLOEXEC);
    assert_int_equal(ftruncate(file, MEBIBYTE / 2), 0);
    VkDeviceMemory memory;
    assert_int_equal(import_file(gpu, file, &memory), VK_ERROR_INVALID_EXTERNAL_HANDLE);
    assert_non_null(strstr(instance_log.driver_errors, "cannot import"));
    assert_int_equal(close(file), 0);
}

static void shader_follows_a_device_address(void **state)
{
    struct gpu *gpu = test_gpu(state, "bufferDeviceAddress");
    const VkMemoryAllocateFlagsInfo flags = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO, NULL,
                                             VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
    VkDeviceMemory memory;
    CHECK_VK(allocate(gpu, 1024, &flags, &memory));
    GPU_OWN(gpu, vkFreeMemory, memory);
    const VkBufferDeviceAddressInfo info = {
        VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, NULL,
        create_unbound_buffer(gpu, 16, VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT, NULL)};
    CHECK_VK(vkBindBufferMemory(gpu->device, info.buffer, memory, 512));
    VkDeviceAddress address = vkGetBufferDeviceAddress(gpu->device, &info);

    const struct compute_info compute = {
        .bindings = {uniform_buffer(buffer_create(gpu, sizeof(address), &address))},
        .shader = R"(
            #extension GL_EXT_buffer_reference : require
            layout(local_size_x = 4) in;
            layout(buffer_reference) buffer Words { uint words[]; };
            layout(binding = 0) uniform Pointer { Words target; };
            void main() { target.words[gl_LocalInvocationIndex] = 5 + gl_LocalInvocationIndex; })",
    };
    dispatch(gpu, &compute, 1);
    uint32_t *words;
    CHECK_VK(vkMapMemory(gpu->device, memory, 512, 16, 0, (void **)&words));
    assert_words(words, ((uint32_t[]){5, 6, 7, 8}), 4);
}

static void requirements_are_known_without_an_image(void **state)
{
    struct gpu *gpu = test_gpu(state, "maintenance4");
    const VkImageCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = VK_FORMAT_R8G8B8A8_UNORM,
        .extent = {33, 17, 1},
        .mipLevels = 3,
        .arrayLayers = 5,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
    };
    const VkDeviceImageMemoryRequirements query = {
        VK_STRUCTURE_TYPE_DEVICE_IMAGE_MEMORY_REQUIREMENTS, NULL, &info};
    VkMemoryRequirements2 foretold = {VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2};
    vkGetDeviceImageMemoryRequirements(gpu->device, &query, &foretold);

    VkImage image;
    CHECK_VK(vkCreateImage(gpu->device, &info, NULL, &image));
    GPU_OWN(gpu, vkDestroyImage, image);
    VkMemoryRequirements actual;
    vkGetImageMemoryRequirements(gpu->device, image, &actual);
    assert_true(actual.size >= sizeof(uint32_t) * 5 * (33 * 17 + 16 * 8 + 8 * 4));
    assert_int_equal(foretold.memoryRequirements.size, actual.size);
    assert_int_equal(foretold.memoryRequirements.alignment, actual.alignment);
}

static bool supports_image(VkFormat format, VkImageUsageFlags usage, VkImageCreateFlags flags)
{
    VkImageFormatProperties properties;
    return vkGetPhysicalDeviceImageFormatProperties(instance_physical_device(), format,
                                                    VK_IMAGE_TYPE_2D, VK_IMAGE_TILING_OPTIMAL,
                                                    usage, flags, &properties) == VK_SUCCESS;
}

static void extended_usage_counts_the_formats_of_views(void **state)
{
    (void)state;
    const VkImageUsageFlags storage = VK_IMAGE_USAGE_STORAGE_BIT;
    const VkImageCreateFlags extended =
        VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
    const VkImageCreateFlags blocks = VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT;
    assert_true(supports_image(VK_FORMAT_R8G8B8A8_SRGB, storage, extended));
    assert_false(supports_image(VK_FORMAT_BC1_RGB_UNORM_BLOCK, storage, 0));
    assert_false(supports_image(VK_FORMAT_BC1_RGB_UNORM_BLOCK, storage, extended));
    assert_true(supports_image(VK_FORMAT_BC1_RGB_UNORM_BLOCK, storage, extended | blocks));
    assert_false(
        supports_image(VK_FORMAT_D32_SFLOAT, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, extended));
    assert_false(supports_image(VK_FORMAT_R8_UNORM, storage, VK_IMAGE_CREATE_PROTECTED_BIT));
}

static void buffer_view_without_a_format_is_an_error(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const VkBufferViewCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO,
                                         .buffer = buffer_create(gpu, 16, NULL)->handle,
                                         .range = VK_WHOLE_SIZE};
    instance_log.tolerated = "";
    VkBufferView view;
    assert_int_equal(vkCreateBufferView(gpu->device, &info, NULL, &view),
                     VK_ERROR_FORMAT_NOT_SUPPORTED);
    assert_non_null(strstr(instance_log.driver_errors, "buffer views of format 0"));
}

API_TEST_MAIN(API_TEST(memory_of_every_size_is_usable_and_counted),
              API_TEST(more_than_the_heap_is_an_error),
              API_TEST(image_beyond_the_resource_size_is_an_error),
              API_TEST(buffer_view_without_a_format_is_an_error),
              API_TEST(imported_host_memory_is_written_in_place),
              API_TEST(exported_memory_is_shared_and_outlives_its_first_owner),
              API_TEST(a_short_file_is_refused_and_stays_open),
              API_TEST(shader_follows_a_device_address),
              API_TEST(requirements_are_known_without_an_image),
              API_TEST(extended_usage_counts_the_formats_of_views))
