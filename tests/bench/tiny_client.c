/*
 * A whole tiny test, as test suites have thousands of: an instance, a device, a pipeline and one
 * small draw, which is read back and checked. It is timed from outside, so it has none of the
 * tests' support code, whose shader compiler takes longer to load than all of this takes to run.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

#include "tiny.frag.h"
#include "tiny.vert.h"

#define SIDE 64
#define FORMAT VK_FORMAT_R8G8B8A8_UNORM
#define GREEN 0xff00ff00

#define CHECK(call) require((call) == VK_SUCCESS, #call)

static const VkRect2D whole_area = {.extent = {SIDE, SIDE}};
static const VkImageSubresourceRange whole_image = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};

struct test {
    VkInstance instance;
    VkDevice device;
    VkImage image;
    VkImageView view;
    VkBuffer buffer;
    VkDeviceMemory image_memory, buffer_memory;
    VkPipelineLayout layout;
    VkPipeline pipeline;
    VkCommandPool pool;
};

static void require(int holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "failed: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

/* Prints the device's name. */
static void create_device(struct test *test)
{
    const VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                           .apiVersion = VK_API_VERSION_1_3};
    const VkInstanceCreateInfo instance = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                           .pApplicationInfo = &application};
    CHECK(vkCreateInstance(&instance, NULL, &test->instance));
    uint32_t count = 1;
    VkPhysicalDevice physical;
    CHECK(vkEnumeratePhysicalDevices(test->instance, &count, &physical));
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(physical, &properties);
    puts(properties.deviceName);

    const VkPhysicalDeviceVulkan13Features features = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES, .dynamicRendering = VK_TRUE};
    const VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                           .queueCount = 1, .pQueuePriorities = &(float){1}};
    const VkDeviceCreateInfo device = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &features,
                                       .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue};
    CHECK(vkCreateDevice(physical, &device, NULL, &test->device));
}

/* On a CPU device the first type of memory is the host's. */
static VkDeviceMemory allocate(VkDevice device, VkMemoryRequirements needs)
{
    const VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                                       .allocationSize = needs.size};
    VkDeviceMemory memory;
    CHECK(vkAllocateMemory(device, &info, NULL, &memory));
    return memory;
}

static void create_resources(struct test *test)
{
    const VkImageCreateInfo image = {
        VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = FORMAT,
        .extent = {SIDE, SIDE, 1},
        .mipLevels = 1,
        .arrayLayers = 1,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT,
    };
    VkMemoryRequirements needs;
    CHECK(vkCreateImage(test->device, &image, NULL, &test->image));
    vkGetImageMemoryRequirements(test->device, test->image, &needs);
    test->image_memory = allocate(test->device, needs);
    CHECK(vkBindImageMemory(test->device, test->image, test->image_memory, 0));
    const VkImageViewCreateInfo view = {VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                        .image = test->image, .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                        .format = FORMAT, .subresourceRange = whole_image};
    CHECK(vkCreateImageView(test->device, &view, NULL, &test->view));

    const VkBufferCreateInfo buffer = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                       .size = sizeof(uint32_t) * SIDE * SIDE,
                                       .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    CHECK(vkCreateBuffer(test->device, &buffer, NULL, &test->buffer));
    vkGetBufferMemoryRequirements(test->device, test->buffer, &needs);
    test->buffer_memory = allocate(test->device, needs);
    CHECK(vkBindBufferMemory(test->device, test->buffer, test->buffer_memory, 0));
}

static VkPipelineShaderStageCreateInfo create_stage(VkDevice device, VkShaderStageFlagBits stage,
                                                    const uint32_t *code, size_t bytes)
{
    const VkShaderModuleCreateInfo module = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                             .codeSize = bytes, .pCode = code};
    VkPipelineShaderStageCreateInfo info = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                            .stage = stage, .pName = "main"};
    CHECK(vkCreateShaderModule(device, &module, NULL, &info.module));
    return info;
}

static void create_pipeline(struct test *test)
{
    const VkPipelineLayoutCreateInfo layout = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO};
    CHECK(vkCreatePipelineLayout(test->device, &layout, NULL, &test->layout));
    const VkPipelineShaderStageCreateInfo stages[] = {
        create_stage(test->device, VK_SHADER_STAGE_VERTEX_BIT, tiny_vert, sizeof(tiny_vert)),
        create_stage(test->device, VK_SHADER_STAGE_FRAGMENT_BIT, tiny_frag, sizeof(tiny_frag)),
    };
    const VkPipelineRenderingCreateInfo rendering = {
        VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO, .colorAttachmentCount = 1,
        .pColorAttachmentFormats = &(VkFormat){FORMAT}};
    const VkPipelineVertexInputStateCreateInfo input = {
        VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
    const VkPipelineInputAssemblyStateCreateInfo assembly = {
        VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
    const VkPipelineViewportStateCreateInfo viewport = {
        VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, .viewportCount = 1,
        .pViewports = &(VkViewport){0, 0, SIDE, SIDE, 0, 1}, .scissorCount = 1,
        .pScissors = &whole_area};
    const VkPipelineRasterizationStateCreateInfo raster = {
        VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
    const VkPipelineMultisampleStateCreateInfo multisample = {
        VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
        .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
    const VkPipelineColorBlendStateCreateInfo blend = {
        VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO, .attachmentCount = 1,
        .pAttachments = &(VkPipelineColorBlendAttachmentState){.colorWriteMask = 0xf}};
    const VkGraphicsPipelineCreateInfo info = {
        VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
        &rendering,
        .stageCount = 2,
        .pStages = stages,
        .pVertexInputState = &input,
        .pInputAssemblyState = &assembly,
        .pViewportState = &viewport,
        .pRasterizationState = &raster,
        .pMultisampleState = &multisample,
        .pColorBlendState = &blend,
        .layout = test->layout,
    };
    CHECK(vkCreateGraphicsPipelines(test->device, VK_NULL_HANDLE, 1, &info, NULL, &test->pipeline));
    vkDestroyShaderModule(test->device, stages[0].module, NULL);
    vkDestroyShaderModule(test->device, stages[1].module, NULL);
}

static void wait_for_image(VkCommandBuffer commands, VkImage image, VkImageLayout old_layout)
{
    const VkImageMemoryBarrier barrier = {
        VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = old_layout,
        .newLayout = VK_IMAGE_LAYOUT_GENERAL,
        .image = image,
        .subresourceRange = whole_image,
    };
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
}

static void record(const struct test *test, VkCommandBuffer commands)
{
    CHECK(vkBeginCommandBuffer(
        commands, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
    wait_for_image(commands, test->image, VK_IMAGE_LAYOUT_UNDEFINED);
    const VkRenderingAttachmentInfo color = {
        VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO, .imageView = test->view,
        .imageLayout = VK_IMAGE_LAYOUT_GENERAL, .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR};
    const VkRenderingInfo rendering = {VK_STRUCTURE_TYPE_RENDERING_INFO, .renderArea = whole_area,
                                       .layerCount = 1, .colorAttachmentCount = 1,
                                       .pColorAttachments = &color};
    vkCmdBeginRendering(commands, &rendering);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, test->pipeline);
    vkCmdDraw(commands, 3, 1, 0, 0);
    vkCmdEndRendering(commands);

    wait_for_image(commands, test->image, VK_IMAGE_LAYOUT_GENERAL);
    const VkBufferImageCopy copy = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                    .imageExtent = {SIDE, SIDE, 1}};
    vkCmdCopyImageToBuffer(commands, test->image, VK_IMAGE_LAYOUT_GENERAL, test->buffer, 1, &copy);
    const VkMemoryBarrier to_host = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL,
                                     VK_ACCESS_TRANSFER_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                         &to_host, 0, NULL, 0, NULL);
    CHECK(vkEndCommandBuffer(commands));
}

static void draw_and_check(struct test *test)
{
    const VkCommandPoolCreateInfo pool = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
    CHECK(vkCreateCommandPool(test->device, &pool, NULL, &test->pool));
    const VkCommandBufferAllocateInfo allocation = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                                    .commandPool = test->pool,
                                                    .commandBufferCount = 1};
    VkCommandBuffer commands;
    CHECK(vkAllocateCommandBuffers(test->device, &allocation, &commands));
    record(test, commands);

    VkQueue queue;
    vkGetDeviceQueue(test->device, 0, 0, &queue);
    const VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1,
                                 .pCommandBuffers = &commands};
    CHECK(vkQueueSubmit(queue, 1, &submit, VK_NULL_HANDLE));
    CHECK(vkQueueWaitIdle(queue));

    void *pixels;
    CHECK(vkMapMemory(test->device, test->buffer_memory, 0, VK_WHOLE_SIZE, 0, &pixels));
    for (uint32_t i = 0; i < SIDE * SIDE; i++)
        require(((const uint32_t *)pixels)[i] == GREEN, "every pixel is green");
}

static void destroy(const struct test *test)
{
    vkDestroyCommandPool(test->device, test->pool, NULL);
    vkDestroyPipeline(test->device, test->pipeline, NULL);
    vkDestroyPipelineLayout(test->device, test->layout, NULL);
    vkDestroyImageView(test->device, test->view, NULL);
    vkDestroyImage(test->device, test->image, NULL);
    vkDestroyBuffer(test->device, test->buffer, NULL);
    vkFreeMemory(test->device, test->image_memory, NULL);
    vkFreeMemory(test->device, test->buffer_memory, NULL);
    vkDestroyDevice(test->device, NULL);
    vkDestroyInstance(test->instance, NULL);
}

int main(void)
{
    struct test test = {0};
    create_device(&test);
    create_resources(&test);
    create_pipeline(&test);
    draw_and_check(&test);
    destroy(&test);
    return EXIT_SUCCESS;
}
