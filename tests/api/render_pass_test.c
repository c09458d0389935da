/* Render passes and dynamic rendering: when attachments are loaded, stored and resolved. */
#include "support/api_test.h"

#define GENERAL VK_IMAGE_LAYOUT_GENERAL
#define LOAD_CLEAR VK_ATTACHMENT_LOAD_OP_CLEAR
#define STORE VK_ATTACHMENT_STORE_OP_STORE
#define DISCARD VK_ATTACHMENT_STORE_OP_DONT_CARE
#define DEPTH_STENCIL_FORMAT VK_FORMAT_D32_SFLOAT_S8_UINT

static const VkClearValue red = {.color.float32 = {1, 0, 0, 1}};
static const VkClearValue green = {.color.float32 = {0, 1, 0, 1}};
static const VkClearValue blue = {.color.float32 = {0, 0, 1, 1}};
static const VkRect2D whole_area = {.extent = {2, 1}};

/* Two pixels in each layer, all white. */
static struct target *white_target(struct gpu *gpu, struct target_info info)
{
    info.width = 2;
    info.height = 1;
    info.clear_color = (VkClearColorValue){.float32 = {1, 1, 1, 1}};
    info.usage = VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT;
    struct target *target = target_create(gpu, info);
    target_begin(gpu, target);
    target_end(gpu);
    return target;
}

static VkAttachmentDescription cleared_color(VkAttachmentStoreOp store_op)
{
    return (VkAttachmentDescription){
        .format = VK_FORMAT_R8G8B8A8_UNORM,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .loadOp = LOAD_CLEAR,
        .storeOp = store_op,
        .initialLayout = GENERAL,
        .finalLayout = GENERAL,
    };
}

static const VkSubpassDependency second_after_first = {
    .dstSubpass = 1,
    .srcStageMask = VK_PIPELINE_STAGE_ALL_GRAPHICS_BIT,
    .dstStageMask = VK_PIPELINE_STAGE_ALL_GRAPHICS_BIT,
    .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
    .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
};

static VkRenderPass pass_create(struct gpu *gpu, VkRenderPassCreateInfo info)
{
    info.sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO;
    info.dependencyCount = info.subpassCount > 1;
    info.pDependencies = &second_after_first;
    VkRenderPass pass;
    CHECK_VK(vkCreateRenderPass(gpu->device, &info, NULL, &pass));
    GPU_OWN(gpu, vkDestroyRenderPass, pass);
    return pass;
}

static VkFramebuffer framebuffer_create(struct gpu *gpu, VkFramebufferCreateInfo info)
{
    info.sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO;
    info.width = whole_area.extent.width;
    info.height = info.layers = 1;
    VkFramebuffer framebuffer;
    CHECK_VK(vkCreateFramebuffer(gpu->device, &info, NULL, &framebuffer));
    GPU_OWN(gpu, vkDestroyFramebuffer, framebuffer);
    return framebuffer;
}

static VkCommandBuffer pass_begin(struct gpu *gpu, VkRenderPass pass, uint32_t count,
                                  const VkImageView *views, const VkClearValue *clear_values)
{
    const VkRenderPassBeginInfo info = {
        .sType = VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
        .renderPass = pass,
        .framebuffer = framebuffer_create(gpu, (VkFramebufferCreateInfo){.renderPass = pass,
                                                                         .attachmentCount = count,
                                                                         .pAttachments = views}),
        .renderArea = whole_area,
        .clearValueCount = count,
        .pClearValues = clear_values,
    };
    vkCmdBeginRenderPass(gpu_commands(gpu), &info, VK_SUBPASS_CONTENTS_INLINE);
    return gpu_commands(gpu);
}

static void pass_end(struct gpu *gpu)
{
    vkCmdEndRenderPass(gpu_commands(gpu));
    gpu_barrier(gpu);
}

static void paint_pixel(VkCommandBuffer commands, int32_t x, VkClearValue value)
{
    const VkClearAttachment attachment = {VK_IMAGE_ASPECT_COLOR_BIT, 0, value};
    vkCmdClearAttachments(commands, 1, &attachment, 1, &(VkClearRect){{{x, 0}, {1, 1}}, 0, 1});
}

struct subpass_of {
    VkRenderPass pass;
    uint32_t index;
};

static void use_subpass(VkGraphicsPipelineCreateInfo *info, void *user)
{
    const struct subpass_of *subpass = user;
    info->pNext = NULL;
    info->renderPass = subpass->pass;
    info->subpass = subpass->index;
}

static struct binding input_attachment(const struct target *target)
{
    return (struct binding){VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT,
                            .image = {NULL, target->colors[0]->view, GENERAL}};
}

/*
 * Attachment 0 is drawn to and then read, and not stored. 1 is only read. 2 gets their product. 3
 * is never used, so its load operation is ignored.
 */
static void later_subpass_reads_earlier_ones(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    struct target *targets[4];
    VkImageView views[4];
    for (uint32_t i = 0; i < 4; i++) {
        targets[i] = white_target(gpu, (struct target_info){0});
        views[i] = targets[i]->colors[0]->view;
    }
    VkAttachmentDescription attachments[] = {cleared_color(DISCARD), cleared_color(STORE),
                                             cleared_color(STORE), cleared_color(STORE)};
    attachments[1].loadOp = VK_ATTACHMENT_LOAD_OP_LOAD;
    const VkAttachmentReference drawn = {0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
    const VkAttachmentReference later[] = {{0, GENERAL}, {1, GENERAL}, {2, GENERAL}};
    const VkSubpassDescription subpasses[] = {
        {.colorAttachmentCount = 1, .pColorAttachments = &drawn},
        {.inputAttachmentCount = 2,
         .pInputAttachments = later,
         .colorAttachmentCount = 1,
         .pColorAttachments = &later[2]},
    };
    VkRenderPass pass = pass_create(gpu, (VkRenderPassCreateInfo){.attachmentCount = 4,
                                                                  .pAttachments = attachments,
                                                                  .subpassCount = 2,
                                                                  .pSubpasses = subpasses});
    const struct graphics_info info = {
        .target = targets[2],
        .bindings = {input_attachment(targets[0]), input_attachment(targets[1])},
        .fragment = R"(
            layout(binding = 0, input_attachment_index = 0) uniform subpassInput first;
            layout(binding = 1, input_attachment_index = 1) uniform subpassInput second;
            layout(location = 0) out vec4 color;
            void main() { color = subpassLoad(first) * subpassLoad(second); })",
        .adjust = use_subpass,
        .user = &(struct subpass_of){pass, 1},
    };

    VkCommandBuffer commands =
        pass_begin(gpu, pass, 4, views, (VkClearValue[]){red, green, blue, blue});
    paint_pixel(commands, 1, green);
    vkCmdNextSubpass(commands, VK_SUBPASS_CONTENTS_INLINE);
    vkCmdDraw(pipeline_bind(gpu, graphics_pipeline_create(gpu, &info)), 3, 1, 0, 0);
    pass_end(gpu);
    assert_picture(pixels_read(gpu, targets[2]->colors[0]), "RG");
    assert_picture(pixels_read(gpu, targets[3]->colors[0]), "WW");
}

static void input_attachments_form_an_array(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderInputAttachmentArrayDynamicIndexing "
                                      "shaderInputAttachmentArrayNonUniformIndexing");
    struct target *targets[3];
    VkImageView views[3];
    for (uint32_t i = 0; i < 3; i++) {
        targets[i] = white_target(gpu, (struct target_info){0});
        views[i] = targets[i]->colors[0]->view;
    }
    image_write(gpu, targets[0]->colors[0], 0, (uint32_t[]){RED, BLUE}, 2 * sizeof(uint32_t));
    image_write(gpu, targets[1]->colors[0], 0, (uint32_t[]){GREEN, RED}, 2 * sizeof(uint32_t));
    VkAttachmentDescription loaded = cleared_color(STORE);
    loaded.loadOp = VK_ATTACHMENT_LOAD_OP_LOAD;
    const VkAttachmentDescription attachments[] = {loaded, loaded, loaded};
    const VkAttachmentReference uses[] = {{0, GENERAL}, {1, GENERAL}, {2, GENERAL}};
    const VkSubpassDescription subpass = {.inputAttachmentCount = 2,
                                          .pInputAttachments = uses,
                                          .colorAttachmentCount = 1,
                                          .pColorAttachments = &uses[2]};
    VkRenderPass pass = pass_create(gpu, (VkRenderPassCreateInfo){.attachmentCount = 3,
                                                                  .pAttachments = attachments,
                                                                  .subpassCount = 1,
                                                                  .pSubpasses = &subpass});
    const struct graphics_info info = {
        .target = targets[2],
        .bindings = {input_attachment(targets[0]), next_element(input_attachment(targets[1]))},
        .fragment = R"(
            #extension GL_EXT_nonuniform_qualifier : require
            layout(binding = 0, input_attachment_index = 0) uniform subpassInput inputs[2];
            layout(push_constant) uniform Choice { int chosen; };
            layout(location = 0) out vec4 color;
            void main() {
                int column = int(gl_FragCoord.x);
                color = subpassLoad(inputs[chosen]) + subpassLoad(inputs[nonuniformEXT(column)]);
            })",
        .adjust = use_subpass,
        .user = &(struct subpass_of){pass, 0},
    };
    const struct pipeline *pipeline = graphics_pipeline_create(gpu, &info);
    pipeline_push(gpu, pipeline, &(int32_t){1}, sizeof(int32_t));
    pass_begin(gpu, pass, 3, views, (VkClearValue[3]){0});
    vkCmdDraw(pipeline_bind(gpu, pipeline), 3, 1, 0, 0);
    pass_end(gpu);
    assert_picture(pixels_read(gpu, targets[2]->colors[0]), "YR");
}

static void subpass_reads_the_clear_of_its_own_attachment(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct target *target = white_target(gpu, (struct target_info){0});
    const VkAttachmentDescription attachment = cleared_color(STORE);
    const VkAttachmentReference reference = {0, GENERAL};
    const VkSubpassDescription subpass = {.inputAttachmentCount = 1,
                                          .pInputAttachments = &reference,
                                          .colorAttachmentCount = 1,
                                          .pColorAttachments = &reference};
    VkRenderPass pass = pass_create(gpu, (VkRenderPassCreateInfo){.attachmentCount = 1,
                                                                  .pAttachments = &attachment,
                                                                  .subpassCount = 1,
                                                                  .pSubpasses = &subpass});
    const struct graphics_info info = {
        .target = target,
        .bindings = {input_attachment(target)},
        .fragment = R"(
            layout(binding = 0, input_attachment_index = 0) uniform subpassInput own;
            layout(location = 0) out vec4 color;
            void main() { color = subpassLoad(own).bgra; })",
        .adjust = use_subpass,
        .user = &(struct subpass_of){pass, 0},
    };
    pass_begin(gpu, pass, 1, &target->colors[0]->view, &red);
    vkCmdDraw(pipeline_bind(gpu, graphics_pipeline_create(gpu, &info)), 3, 1, 0, 0);
    pass_end(gpu);
    assert_picture(pixels_read(gpu, target->colors[0]), "BB");
}

/* The fragment writes a depth of 0 and adds 1 to the stencil, but only after its shader has run. */
static void check_own_aspect(struct gpu *gpu, VkImageAspectFlagBits aspect, const char *fragment)
{
    const struct target *target =
        white_target(gpu, (struct target_info){.depth_stencil = DEPTH_STENCIL_FORMAT});
    VkAttachmentDescription attachments[] = {cleared_color(STORE), cleared_color(STORE)};
    attachments[1].format = DEPTH_STENCIL_FORMAT;
    attachments[1].stencilLoadOp = LOAD_CLEAR;
    const VkAttachmentReference uses[] = {{0, GENERAL}, {1, GENERAL}};
    const VkSubpassDescription subpass = {.inputAttachmentCount = 1,
                                          .pInputAttachments = &uses[1],
                                          .colorAttachmentCount = 1,
                                          .pColorAttachments = &uses[0],
                                          .pDepthStencilAttachment = &uses[1]};
    VkRenderPass pass = pass_create(gpu, (VkRenderPassCreateInfo){.attachmentCount = 2,
                                                                  .pAttachments = attachments,
                                                                  .subpassCount = 1,
                                                                  .pSubpasses = &subpass});
    VkImageView own = image_view_create(gpu, target->depth_stencil, VK_IMAGE_VIEW_TYPE_2D,
                                        (VkImageSubresourceRange){aspect, 0, 1, 0, 1});
    struct graphics_info info = {
        .target = target,
        .bindings = {{VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, .image = {NULL, own, GENERAL}}},
        .fragment = fragment,
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_ALWAYS),
        .adjust = use_subpass,
        .user = &(struct subpass_of){pass, 0},
    };
    info.depth_stencil.stencilTestEnable = aspect == VK_IMAGE_ASPECT_STENCIL_BIT;
    info.depth_stencil.front = info.depth_stencil.back =
        (VkStencilOpState){.passOp = VK_STENCIL_OP_INCREMENT_AND_WRAP,
                           .compareOp = VK_COMPARE_OP_ALWAYS,
                           .writeMask = 0xff};
    pass_begin(gpu, pass, 2, (VkImageView[]){target->colors[0]->view, target->depth_stencil->view},
               (VkClearValue[]){red, {.depthStencil = {0.5f, 7}}});
    vkCmdDraw(pipeline_bind(gpu, graphics_pipeline_create(gpu, &info)), 3, 1, 0, 0);
    pass_end(gpu);
    assert_picture(pixels_read(gpu, target->colors[0]), "WW");
}

static void subpass_reads_depth_and_stencil_before_it_writes_them(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    check_own_aspect(gpu, VK_IMAGE_ASPECT_DEPTH_BIT, R"(
        layout(binding = 0, input_attachment_index = 0) uniform subpassInput own;
        layout(location = 0) out vec4 color;
        void main() { color = vec4(subpassLoad(own).r == 0.5); })");
    check_own_aspect(gpu, VK_IMAGE_ASPECT_STENCIL_BIT, R"(
        layout(binding = 0, input_attachment_index = 0) uniform usubpassInput own;
        layout(location = 0) out vec4 color;
        void main() { color = vec4(subpassLoad(own).r == 7); })");
}

static void each_view_is_loaded_at_its_own_first_use(void **state)
{
    struct gpu *gpu = test_gpu(state, "multiview");
    const struct target *target = white_target(gpu, (struct target_info){.layers = 4});
    const VkAttachmentDescription attachment = cleared_color(STORE);
    const VkSubpassDescription subpass = {
        .colorAttachmentCount = 1, .pColorAttachments = &(VkAttachmentReference){0, GENERAL}};
    const VkRenderPassMultiviewCreateInfo views = {
        VK_STRUCTURE_TYPE_RENDER_PASS_MULTIVIEW_CREATE_INFO, NULL, 2, (uint32_t[]){0x3, 0xa}};
    VkRenderPass pass = pass_create(
        gpu, (VkRenderPassCreateInfo){.pNext = &views,
                                      .attachmentCount = 1,
                                      .pAttachments = &attachment,
                                      .subpassCount = 2,
                                      .pSubpasses = (VkSubpassDescription[]){subpass, subpass}});

    VkCommandBuffer commands = pass_begin(gpu, pass, 1, &target->colors[0]->view, &red);
    paint_pixel(commands, 0, green);
    vkCmdNextSubpass(commands, VK_SUBPASS_CONTENTS_INLINE);
    paint_pixel(commands, 1, blue);
    pass_end(gpu);
    assert_picture(pixels_read(gpu, target->colors[0]), "GR GB WW RB");
}

static void imageless_framebuffer_takes_its_views_at_the_beginning(void **state)
{
    struct gpu *gpu = test_gpu(state, "imagelessFramebuffer");
    const VkAttachmentDescription attachment = cleared_color(STORE);
    const VkSubpassDescription subpass = {
        .colorAttachmentCount = 1, .pColorAttachments = &(VkAttachmentReference){0, GENERAL}};
    VkRenderPass pass = pass_create(gpu, (VkRenderPassCreateInfo){.attachmentCount = 1,
                                                                  .pAttachments = &attachment,
                                                                  .subpassCount = 1,
                                                                  .pSubpasses = &subpass});
    const VkFramebufferAttachmentImageInfo image = {
        .sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENT_IMAGE_INFO,
        .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT |
                 VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
        .width = 2,
        .height = 1,
        .layerCount = 1,
        .viewFormatCount = 1,
        .pViewFormats = &attachment.format,
    };
    const VkFramebufferAttachmentsCreateInfo images = {
        VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENTS_CREATE_INFO, NULL, 1, &image};
    VkFramebuffer framebuffer = framebuffer_create(
        gpu, (VkFramebufferCreateInfo){.pNext = &images,
                                       .flags = VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT,
                                       .renderPass = pass,
                                       .attachmentCount = 1});

    for (int32_t x = 0; x < 2; x++) {
        const struct image *color = white_target(gpu, (struct target_info){0})->colors[0];
        const VkRenderPassAttachmentBeginInfo views = {
            VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO, NULL, 1, &color->view};
        const VkRenderPassBeginInfo info = {VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                            &views,
                                            pass,
                                            framebuffer,
                                            {{x, 0}, {1, 1}},
                                            1,
                                            &red};
        vkCmdBeginRenderPass(gpu_commands(gpu), &info, VK_SUBPASS_CONTENTS_INLINE);
        pass_end(gpu);
        assert_picture(pixels_read(gpu, color), x ? "WR" : "RW");
    }
}

static uint8_t read_stencil(struct gpu *gpu, const struct image *image)
{
    VkBufferImageCopy region = image_level_region(image, 0);
    region.imageSubresource.aspectMask = VK_IMAGE_ASPECT_STENCIL_BIT;
    return *(uint8_t *)pixels_read_region(gpu, image, region, 1).data;
}

static VkRenderPass resolving_pass_create(struct gpu *gpu, VkResolveModeFlagBits depth_mode,
                                          VkResolveModeFlagBits stencil_mode)
{
    VkAttachmentDescription2 attachments[2];
    attachments[0] = attachments[1] =
        (VkAttachmentDescription2){VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_2,
                                   NULL,
                                   0,
                                   DEPTH_STENCIL_FORMAT,
                                   VK_SAMPLE_COUNT_1_BIT,
                                   LOAD_CLEAR,
                                   STORE,
                                   LOAD_CLEAR,
                                   STORE,
                                   GENERAL,
                                   GENERAL};
    attachments[0].samples = VK_SAMPLE_COUNT_4_BIT;
    attachments[0].storeOp = attachments[0].stencilStoreOp = DISCARD;
    const VkAttachmentReferenceStencilLayout stencil_layout = {
        VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_STENCIL_LAYOUT, NULL,
        VK_IMAGE_LAYOUT_STENCIL_ATTACHMENT_OPTIMAL};
    const VkAttachmentReference2 references[] = {
        {VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2, &stencil_layout, 0,
         VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_OPTIMAL},
        {VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2, NULL, 1, GENERAL},
    };
    const VkSubpassDescriptionDepthStencilResolve resolve = {
        VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE, NULL, depth_mode, stencil_mode,
        &references[1]};
    const VkSubpassDescription2 subpass = {VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2, &resolve,
                                           .pDepthStencilAttachment = &references[0]};
    const VkRenderPassCreateInfo2 info = {
        VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO_2, NULL, 0, 2, attachments, 1, &subpass};
    VkRenderPass pass;
    CHECK_VK(vkCreateRenderPass2(gpu->device, &info, NULL, &pass));
    GPU_OWN(gpu, vkDestroyRenderPass, pass);
    return pass;
}

/* Sample 1 gets depth 0 and stencil 9; the others keep 1 and 3. The resolve's clear is 0.5 and 5.
 */
static void depth_and_stencil_resolve_independently(void **state)
{
    static const struct {
        VkResolveModeFlagBits depth_mode, stencil_mode;
        float depth;
        uint8_t stencil;
    } cases[] = {
        {VK_RESOLVE_MODE_SAMPLE_ZERO_BIT, VK_RESOLVE_MODE_MAX_BIT, 1, 9},
        {VK_RESOLVE_MODE_AVERAGE_BIT, VK_RESOLVE_MODE_MIN_BIT, 0.75f, 3},
        {VK_RESOLVE_MODE_MIN_BIT, VK_RESOLVE_MODE_NONE, 0, 5},
        {VK_RESOLVE_MODE_NONE, VK_RESOLVE_MODE_SAMPLE_ZERO_BIT, 0.5f, 3},
    };
    struct gpu *gpu = test_gpu(state, "separateDepthStencilLayouts");
    struct target_info shape = {.no_color = true, .depth_stencil = DEPTH_STENCIL_FORMAT};
    const struct image *resolved = white_target(gpu, shape)->depth_stencil;
    shape.samples = VK_SAMPLE_COUNT_4_BIT;
    const VkStencilOpState replace = {.passOp = VK_STENCIL_OP_REPLACE,
                                      .compareOp = VK_COMPARE_OP_ALWAYS,
                                      .writeMask = 0xff,
                                      .reference = 9};
    struct graphics_info info = {
        .target = white_target(gpu, shape),
        .multisample.pSampleMask = &(VkSampleMask){0x2},
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_ALWAYS),
        .adjust = use_subpass,
    };
    info.depth_stencil.stencilTestEnable = VK_TRUE;
    info.depth_stencil.front = info.depth_stencil.back = replace;

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        test_context("case %zu", i);
        struct subpass_of subpass = {
            resolving_pass_create(gpu, cases[i].depth_mode, cases[i].stencil_mode)};
        info.user = &subpass;
        pass_begin(gpu, subpass.pass, 2,
                   (VkImageView[]){info.target->depth_stencil->view, resolved->view},
                   (VkClearValue[]){{.depthStencil = {1, 3}}, {.depthStencil = {0.5f, 5}}});
        vkCmdDraw(pipeline_bind(gpu, graphics_pipeline_create(gpu, &info)), 3, 1, 0, 0);
        pass_end(gpu);
        assert_all_pixels(pixels_read(gpu, resolved), float_to_bits(cases[i].depth));
        assert_int_equal(read_stencil(gpu, resolved), cases[i].stencil);
    }
}

static void begin_rendering(struct gpu *gpu, VkRenderingAttachmentInfo color,
                            VkRenderingFlags flags)
{
    color.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO;
    const VkRenderingInfo info = {VK_STRUCTURE_TYPE_RENDERING_INFO,
                                  NULL,
                                  flags,
                                  whole_area,
                                  .layerCount = 1,
                                  .colorAttachmentCount = 1,
                                  .pColorAttachments = &color};
    vkCmdBeginRendering(gpu_commands(gpu), &info);
}

static void suspended_pass_loads_and_resolves_once(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct target *target = white_target(gpu, (struct target_info){.samples = 4});
    const VkImageMemoryBarrier to_attachment = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .oldLayout = GENERAL,
        .newLayout = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL,
        .image = target->colors[0]->handle,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1},
    };
    vkCmdPipelineBarrier(gpu_commands(gpu), VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL, 1,
                         &to_attachment);
    const VkRenderingAttachmentInfo color = {
        .imageView = target->colors[0]->view,
        .imageLayout = to_attachment.newLayout,
        .resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT,
        .resolveImageView = target->resolved[0]->view,
        .resolveImageLayout = GENERAL,
        .loadOp = LOAD_CLEAR,
        .storeOp = DISCARD,
        .clearValue = red,
    };
    begin_rendering(gpu, color, VK_RENDERING_SUSPENDING_BIT);
    paint_pixel(gpu_commands(gpu), 0, green);
    vkCmdEndRendering(gpu_commands(gpu));
    begin_rendering(gpu, color, VK_RENDERING_RESUMING_BIT);
    assert_picture(target_finish(gpu, target), "GR");
}

static void operations_named_none_touch_nothing(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_EXT_load_store_op_none");
    const struct target *target = white_target(gpu, (struct target_info){0});
    const VkRenderingAttachmentInfo color = {
        .imageView = target->colors[0]->view,
        .imageLayout = GENERAL,
        .loadOp = VK_ATTACHMENT_LOAD_OP_NONE_EXT,
        .storeOp = VK_ATTACHMENT_STORE_OP_NONE,
    };
    begin_rendering(gpu, color, 0);
    assert_picture(target_finish(gpu, target), "WW");
}

API_TEST_MAIN(API_TEST(later_subpass_reads_earlier_ones), API_TEST(input_attachments_form_an_array),
              API_TEST(subpass_reads_the_clear_of_its_own_attachment),
              API_TEST(subpass_reads_depth_and_stencil_before_it_writes_them),
              API_TEST(each_view_is_loaded_at_its_own_first_use),
              API_TEST(imageless_framebuffer_takes_its_views_at_the_beginning),
              API_TEST(depth_and_stencil_resolve_independently),
              API_TEST(suspended_pass_loads_and_resolves_once),
              API_TEST(operations_named_none_touch_nothing))
