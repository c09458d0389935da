#include "needs.h"

struct feature {
    const char *name;
    const char *extension; /* NULL in the core */
    VkStructureType struct_type;
    size_t struct_bytes;
    size_t offset;
};

#include "feature_table.h"

static bool has_extension(struct gpu *gpu, const char *name)
{
    uint32_t count;
    CHECK_VK(vkEnumerateDeviceExtensionProperties(gpu->physical, NULL, &count, NULL));
    VkExtensionProperties *extensions = gpu_alloc(gpu, count * sizeof(*extensions));
    CHECK_VK(vkEnumerateDeviceExtensionProperties(gpu->physical, NULL, &count, extensions));
    for (uint32_t i = 0; i < count; i++) {
        if (strcmp(extensions[i].extensionName, name) == 0)
            return true;
    }
    return false;
}

static bool add_extension(struct gpu *gpu, struct needs *needs, const char *name)
{
    for (uint32_t i = 0; i < needs->extension_count; i++) {
        if (strcmp(needs->extensions[i], name) == 0)
            return true;
    }
    if (needs->extension_count == MAX_NEEDED_EXTENSIONS)
        gpu_fail("more than %d extensions are needed", MAX_NEEDED_EXTENSIONS);
    needs->extensions[needs->extension_count++] = name;
    return has_extension(gpu, name);
}

/* The feature's member in the chain, which grows by its struct if need be. */
static VkBool32 *find_flag(struct gpu *gpu, VkBaseOutStructure **chain,
                           const struct feature *feature)
{
    while (*chain && (*chain)->sType != feature->struct_type)
        chain = &(*chain)->pNext;
    if (!*chain) {
        *chain = gpu_alloc(gpu, feature->struct_bytes);
        (*chain)->sType = feature->struct_type;
    }
    return (VkBool32 *)((char *)*chain + feature->offset);
}

static bool add_feature(struct gpu *gpu, struct needs *needs, const struct feature *feature)
{
    if (feature->extension && !add_extension(gpu, needs, feature->extension))
        return false;
    VkPhysicalDeviceFeatures2 supported = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    VkBaseOutStructure *chain = (VkBaseOutStructure *)&supported;
    const VkBool32 *is_supported = find_flag(gpu, &chain, feature);
    vkGetPhysicalDeviceFeatures2(gpu->physical, &supported);
    *find_flag(gpu, &needs->features, feature) = VK_TRUE;
    return *is_supported;
}

bool needs_add(struct gpu *gpu, struct needs *needs, const char *name)
{
    if (strncmp(name, "VK_", 3) == 0)
        return add_extension(gpu, needs, name);
    for (size_t i = 0; i < ARRAY_LENGTH(features); i++) {
        if (strcmp(features[i].name, name) == 0)
            return add_feature(gpu, needs, &features[i]);
    }
    gpu_fail("Vulkan has no feature named %s", name);
}
