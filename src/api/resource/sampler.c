/* Samplers and Y'CbCr conversions. */
#include "api/resource/sampler.h"

#include "scoria/api/device/device.h"

VkResult scoria_CreateSampler(VkDevice device, const VkSamplerCreateInfo *info,
                              const VkAllocationCallbacks *allocator, VkSampler *created)
{
    struct sampler_object *sampler =
        device_create_object(device, allocator, VK_OBJECT_TYPE_SAMPLER, sizeof(*sampler));
    if (!sampler)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    sampler_init(&sampler->sampler, info);
    *created = sampler_object_to_handle(sampler);
    return VK_SUCCESS;
}

void scoria_DestroySampler(VkDevice device UNUSED, VkSampler sampler,
                           const VkAllocationCallbacks *allocator UNUSED)
{
    object_destroy(object_from_handle((uint64_t)sampler));
}

VkResult scoria_CreateSamplerYcbcrConversion(VkDevice device,
                                             const VkSamplerYcbcrConversionCreateInfo *info,
                                             const VkAllocationCallbacks *allocator,
                                             VkSamplerYcbcrConversion *created)
{
    struct conversion_object *conversion = device_create_object(
        device, allocator, VK_OBJECT_TYPE_SAMPLER_YCBCR_CONVERSION, sizeof(*conversion));
    if (!conversion)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    ycbcr_conversion_init(&conversion->conversion, info);
    *created = conversion_object_to_handle(conversion);
    return VK_SUCCESS;
}

void scoria_DestroySamplerYcbcrConversion(VkDevice device UNUSED,
                                          VkSamplerYcbcrConversion conversion,
                                          const VkAllocationCallbacks *allocator UNUSED)
{
    object_destroy(object_from_handle((uint64_t)conversion));
}
