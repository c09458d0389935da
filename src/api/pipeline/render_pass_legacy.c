/* vkCreateRenderPass, lowered to vkCreateRenderPass2. What that ignores is left out. */
#include "scoria/api/device/object.h"
#include "scoria/util/arena.h"
#include "scoria/util/failure.h"

static const VkAttachmentDescription2 *lower_attachments(struct arena *arena,
                                                         const VkRenderPassCreateInfo *info)
{
    VkAttachmentDescription2 *lowered =
        ARENA_ARRAY(arena, VkAttachmentDescription2, info->attachmentCount);
    for (uint32_t i = 0; i < info->attachmentCount; i++) {
        const VkAttachmentDescription *attachment = &info->pAttachments[i];
        lowered[i] = (VkAttachmentDescription2){
            .sType = VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_2,
            .format = attachment->format,
            .samples = attachment->samples,
            .loadOp = attachment->loadOp,
            .storeOp = attachment->storeOp,
            .stencilLoadOp = attachment->stencilLoadOp,
            .stencilStoreOp = attachment->stencilStoreOp,
        };
    }
    return lowered;
}

static const VkAttachmentReference2 *
lower_references(struct arena *arena, const VkAttachmentReference *references, uint32_t count)
{
    if (!references)
        return NULL;
    VkAttachmentReference2 *lowered = ARENA_ARRAY(arena, VkAttachmentReference2, count);
    for (uint32_t i = 0; i < count; i++) {
        lowered[i] = (VkAttachmentReference2){
            .sType = VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2,
            .attachment = references[i].attachment,
            .layout = references[i].layout,
        };
    }
    return lowered;
}

static const VkSubpassDescription2 *lower_subpasses(struct arena *arena,
                                                    const VkRenderPassCreateInfo *info)
{
    const VkRenderPassMultiviewCreateInfo *multiview =
        FIND_IN_CHAIN(info->pNext, VkRenderPassMultiviewCreateInfo);
    VkSubpassDescription2 *lowered = ARENA_ARRAY(arena, VkSubpassDescription2, info->subpassCount);
    for (uint32_t i = 0; i < info->subpassCount; i++) {
        const VkSubpassDescription *subpass = &info->pSubpasses[i];
        uint32_t inputs = subpass->inputAttachmentCount;
        uint32_t colors = subpass->colorAttachmentCount;
        lowered[i] = (VkSubpassDescription2){
            .sType = VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2,
            .viewMask = multiview && i < multiview->subpassCount ? multiview->pViewMasks[i] : 0,
            .inputAttachmentCount = inputs,
            .pInputAttachments = lower_references(arena, subpass->pInputAttachments, inputs),
            .colorAttachmentCount = colors,
            .pColorAttachments = lower_references(arena, subpass->pColorAttachments, colors),
            .pResolveAttachments = lower_references(arena, subpass->pResolveAttachments, colors),
            .pDepthStencilAttachment = lower_references(arena, subpass->pDepthStencilAttachment, 1),
        };
    }
    return lowered;
}

/* False if memory runs out. */
static bool lower_render_pass(struct arena *arena, const VkRenderPassCreateInfo *info,
                              VkRenderPassCreateInfo2 *lowered)
{
    if (setjmp(arena->on_failure->exit))
        return false;
    *lowered = (VkRenderPassCreateInfo2){
        .sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO_2,
        .attachmentCount = info->attachmentCount,
        .pAttachments = lower_attachments(arena, info),
        .subpassCount = info->subpassCount,
        .pSubpasses = lower_subpasses(arena, info),
    };
    return true;
}

VkResult scoria_CreateRenderPass(VkDevice device, const VkRenderPassCreateInfo *pCreateInfo,
                                 const VkAllocationCallbacks *pAllocator, VkRenderPass *pRenderPass)
{
    struct failure failure;
    struct arena arena = {.on_failure = &failure};
    VkRenderPassCreateInfo2 lowered;
    VkResult result = lower_render_pass(&arena, pCreateInfo, &lowered)
                          ? scoria_CreateRenderPass2(device, &lowered, pAllocator, pRenderPass)
                          : VK_ERROR_OUT_OF_HOST_MEMORY;
    arena_finish(&arena);
    return result;
}
