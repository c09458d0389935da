/* VK_EXT_descriptor_buffer. A set in a buffer is the same array of descriptors as any other set. */
#include "api/resource/descriptor_set.h"
#include "api/resource/texel_range.h"

static const struct set_schema *schema_of(VkDescriptorSetLayout layout)
{
    return descriptor_set_layout_from_handle(layout)->schema;
}

void scoria_GetDescriptorSetLayoutSizeEXT(UNUSED VkDevice device, VkDescriptorSetLayout layout,
                                          VkDeviceSize *size)
{
    *size = schema_of(layout)->descriptor_count * sizeof(union descriptor);
}

void scoria_GetDescriptorSetLayoutBindingOffsetEXT(UNUSED VkDevice device,
                                                   VkDescriptorSetLayout layout, uint32_t binding,
                                                   VkDeviceSize *offset)
{
    const struct set_schema *schema = schema_of(layout);
    uint32_t index = set_schema_find_binding(schema, binding);
    *offset = index < schema->layout.binding_count
                  ? schema->layout.bindings[index].first * sizeof(union descriptor)
                  : 0;
}

static struct buffer_descriptor describe_range(const VkDescriptorAddressInfoEXT *info)
{
    if (!info || !info->address)
        return (struct buffer_descriptor){0};
    return (struct buffer_descriptor){(uint8_t *)(uintptr_t)info->address,
                                      MIN(info->range, UINT32_MAX)};
}

/* The call cannot fail, so a texel buffer that there is no memory for becomes a null one. */
static struct image_descriptor describe_texels(struct device *device,
                                               const VkDescriptorAddressInfoEXT *info)
{
    const struct texture *texture =
        info && info->address ? texel_range_texture(device, info) : &null_texture;
    if (!texture)
        report_error(&device->object, VK_ERROR_OUT_OF_HOST_MEMORY,
                     "out of memory for a texel buffer's descriptor");
    return (struct image_descriptor){texture ? texture : &null_texture, &null_sampler};
}

static void describe(union descriptor *descriptor, struct device *device, VkDescriptorType type,
                     VkDescriptorDataEXT data)
{
    static const VkDescriptorImageInfo no_image;
    switch (type) {
    case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER: {
        struct buffer_descriptor buffer = describe_range(data.pStorageBuffer);
        descriptor->buffer.address = buffer.address;
        descriptor->buffer.size_bytes = buffer.size_bytes;
        break;
    }
    case VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR:
        descriptor->buffer.address = (uint8_t *)(uintptr_t)data.accelerationStructure;
        break;
    case VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER:
        descriptor->image = describe_texels(device, data.pStorageTexelBuffer);
        break;
    case VK_DESCRIPTOR_TYPE_SAMPLER:
        descriptor_write(descriptor, type,
                         &(VkDescriptorImageInfo){data.pSampler ? *data.pSampler : VK_NULL_HANDLE});
        break;
    default:
        descriptor_write(descriptor, type, data.pSampledImage ? data.pSampledImage : &no_image);
    }
}

/* Programs compare descriptors as bytes, so the padding is zero too. */
void scoria_GetDescriptorEXT(VkDevice device, const VkDescriptorGetInfoEXT *info, size_t size,
                             void *data)
{
    union descriptor descriptor = {.image = {NULL, NULL}};
    describe(&descriptor, device_from_handle(device), info->type, info->data);
    memcpy(data, &descriptor, MIN(size, sizeof(descriptor)));
}

static VkResult refuse_capture(VkDevice device)
{
    return report_error(&device_from_handle(device)->object, VK_ERROR_UNKNOWN,
                        "the device does not have descriptorBufferCaptureReplay");
}

VkResult scoria_GetBufferOpaqueCaptureDescriptorDataEXT(
    VkDevice device, UNUSED const VkBufferCaptureDescriptorDataInfoEXT *info, UNUSED void *data)
{
    return refuse_capture(device);
}

VkResult scoria_GetImageOpaqueCaptureDescriptorDataEXT(
    VkDevice device, UNUSED const VkImageCaptureDescriptorDataInfoEXT *info, UNUSED void *data)
{
    return refuse_capture(device);
}

VkResult scoria_GetImageViewOpaqueCaptureDescriptorDataEXT(
    VkDevice device, UNUSED const VkImageViewCaptureDescriptorDataInfoEXT *info, UNUSED void *data)
{
    return refuse_capture(device);
}

VkResult scoria_GetSamplerOpaqueCaptureDescriptorDataEXT(
    VkDevice device, UNUSED const VkSamplerCaptureDescriptorDataInfoEXT *info, UNUSED void *data)
{
    return refuse_capture(device);
}

VkResult scoria_GetAccelerationStructureOpaqueCaptureDescriptorDataEXT(
    VkDevice device, UNUSED const VkAccelerationStructureCaptureDescriptorDataInfoEXT *info,
    UNUSED void *data)
{
    return refuse_capture(device);
}
