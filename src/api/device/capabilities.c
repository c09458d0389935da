/* Lists and enables extensions and features, and fills chains of features and properties. */
#include "api/device/capabilities.h"

#include "scoria/api/device/instance.h"
#include "scoria/api/device/out_array.h"

static VkResult list_extensions(bool of_device, const char *layer, uint32_t *count,
                                VkExtensionProperties *properties)
{
    if (layer)
        return VK_ERROR_LAYER_NOT_PRESENT;
    struct out_array out = OUT_ARRAY(properties, count);
    for (uint32_t i = 0; i < EXTENSION_COUNT; i++) {
        if (extension_infos[i].is_of_device == of_device)
            out_array_add(&out, &extension_infos[i].properties);
    }
    return out_array_result(&out);
}

VkResult scoria_EnumerateInstanceExtensionProperties(const char *layer, uint32_t *count,
                                                     VkExtensionProperties *properties)
{
    return list_extensions(false, layer, count, properties);
}

VkResult scoria_EnumerateDeviceExtensionProperties(VkPhysicalDevice physical UNUSED,
                                                   const char *layer, uint32_t *count,
                                                   VkExtensionProperties *properties)
{
    return list_extensions(true, layer, count, properties);
}

/* EXTENSION_COUNT if there is none. */
static enum extension find_extension(const char *name, bool of_device)
{
    for (enum extension i = 0; i < EXTENSION_COUNT; i++) {
        const struct extension_info *info = &extension_infos[i];
        if (info->is_of_device == of_device && strcmp(info->properties.extensionName, name) == 0)
            return i;
    }
    return EXTENSION_COUNT;
}

VkResult enable_extensions(const struct object *owner, const char *const *names, uint32_t count,
                           bool enabled[EXTENSION_COUNT])
{
    for (uint32_t i = 0; i < count; i++) {
        enum extension extension = find_extension(names[i], owner->type == VK_OBJECT_TYPE_DEVICE);
        if (extension == EXTENSION_COUNT)
            return report_error(owner, VK_ERROR_EXTENSION_NOT_PRESENT,
                                "the extension %s is not supported", names[i]);
        enabled[extension] = true;
    }
    return VK_SUCCESS;
}

/* The layout's terminator, which has no members, for an unknown structure. */
static const struct chain_struct *find_layout(const struct chain_struct *layout,
                                              VkStructureType type)
{
    while (layout->member_count > 0 && layout->type != type)
        layout++;
    return layout;
}

static void fill_chain(void *chain, const struct chain_struct *layouts, const void *flat)
{
    for_each_in_chain(link, chain) {
        const struct chain_struct *layout = find_layout(layouts, link->sType);
        for (uint32_t i = 0; i < layout->member_count; i++) {
            const struct chain_member *member = &layout->members[i];
            memcpy((char *)link + member->offset, (const char *)flat + member->flat_offset,
                   member->size_bytes);
        }
    }
}

static VkBool32 *feature_at(const void *features, size_t offset)
{
    return (VkBool32 *)((char *)features + offset);
}

VkResult enable_features(const struct object *owner, const void *chain,
                         struct device_features *enabled)
{
    for_each_in_chain(link, chain) {
        const struct chain_struct *layout = find_layout(device_features_layout, link->sType);
        for (uint32_t i = 0; i < layout->member_count; i++) {
            const struct chain_member *member = &layout->members[i];
            if (!*feature_at(link, member->offset))
                continue;
            if (!*feature_at(&supported_features, member->flat_offset))
                return report_error(owner, VK_ERROR_FEATURE_NOT_PRESENT,
                                    "the feature %s is not supported", member->name);
            *feature_at(enabled, member->flat_offset) = VK_TRUE;
        }
    }
    return VK_SUCCESS;
}

void scoria_GetPhysicalDeviceFeatures2(VkPhysicalDevice physical UNUSED,
                                       VkPhysicalDeviceFeatures2 *features)
{
    fill_chain(features, device_features_layout, &supported_features);
}

void scoria_GetPhysicalDeviceFeatures(VkPhysicalDevice physical, VkPhysicalDeviceFeatures *features)
{
    VkPhysicalDeviceFeatures2 chain = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    scoria_GetPhysicalDeviceFeatures2(physical, &chain);
    *features = chain.features;
}

/* Images are stored alike in all layouts, so the host can copy in any. */
static void list_host_copy_layouts(uint32_t *count, VkImageLayout *layouts)
{
    static const VkImageLayout all[] = {
        VK_IMAGE_LAYOUT_GENERAL,
        VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL,
        VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
        VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL,
        VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL,
        VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL,
        VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
        VK_IMAGE_LAYOUT_PREINITIALIZED,
        VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
        VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
        VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_OPTIMAL,
        VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_OPTIMAL,
        VK_IMAGE_LAYOUT_STENCIL_ATTACHMENT_OPTIMAL,
        VK_IMAGE_LAYOUT_STENCIL_READ_ONLY_OPTIMAL,
        VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL,
        VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL,
        VK_IMAGE_LAYOUT_RENDERING_LOCAL_READ,
        VK_IMAGE_LAYOUT_PRESENT_SRC_KHR,
        VK_IMAGE_LAYOUT_ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT,
    };
    struct out_array out = OUT_ARRAY(layouts, count);
    for (size_t i = 0; i < ARRAY_LENGTH(all); i++)
        out_array_add(&out, &all[i]);
}

/* The properties that go into arrays of the application's. */
static void fill_arrays(void *chain)
{
    VkPhysicalDeviceVulkan14Properties *core =
        FIND_IN_CHAIN(chain, VkPhysicalDeviceVulkan14Properties);
    if (core) {
        list_host_copy_layouts(&core->copySrcLayoutCount, core->pCopySrcLayouts);
        list_host_copy_layouts(&core->copyDstLayoutCount, core->pCopyDstLayouts);
    }
    VkPhysicalDeviceHostImageCopyProperties *copy =
        FIND_IN_CHAIN(chain, VkPhysicalDeviceHostImageCopyProperties);
    if (copy) {
        list_host_copy_layouts(&copy->copySrcLayoutCount, copy->pCopySrcLayouts);
        list_host_copy_layouts(&copy->copyDstLayoutCount, copy->pCopyDstLayouts);
    }
    VkPhysicalDeviceLayeredApiPropertiesListKHR *layers =
        FIND_IN_CHAIN(chain, VkPhysicalDeviceLayeredApiPropertiesListKHR);
    if (layers)
        layers->layeredApiCount = 0;
}

void scoria_GetPhysicalDeviceProperties2(VkPhysicalDevice physical,
                                         VkPhysicalDeviceProperties2 *properties)
{
    fill_chain(properties, device_properties_layout,
               &physical_device_from_handle(physical)->properties);
    fill_arrays(properties->pNext);
}

void scoria_GetPhysicalDeviceProperties(VkPhysicalDevice physical,
                                        VkPhysicalDeviceProperties *properties)
{
    *properties = physical_device_from_handle(physical)->properties.properties;
}
