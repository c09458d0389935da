#include "api/resource/acceleration_structure.h"

#include "scoria/api/device/device.h"
#include "scoria/api/device/instance.h"

VkResult scoria_CreateAccelerationStructureKHR(VkDevice device,
                                               const VkAccelerationStructureCreateInfoKHR *info,
                                               const VkAllocationCallbacks *allocator,
                                               VkAccelerationStructureKHR *created)
{
    struct acceleration_structure *structure = device_create_object(
        device, allocator, VK_OBJECT_TYPE_ACCELERATION_STRUCTURE_KHR, sizeof(*structure));
    if (!structure)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    structure->buffer = info->buffer;
    structure->offset_bytes = info->offset;
    structure->size_bytes = buffer_range(info->buffer, info->offset, info->size);
    *created = acceleration_structure_to_handle(structure);
    return VK_SUCCESS;
}

void scoria_DestroyAccelerationStructureKHR(UNUSED VkDevice device,
                                            VkAccelerationStructureKHR structure,
                                            UNUSED const VkAllocationCallbacks *allocator)
{
    object_destroy(object_from_handle((uint64_t)structure));
}

VkDeviceAddress scoria_GetAccelerationStructureDeviceAddressKHR(
    UNUSED VkDevice device, const VkAccelerationStructureDeviceAddressInfoKHR *info)
{
    return (uintptr_t)tree_of(info->accelerationStructure);
}

const struct ray_tree *resolve_tree_handle(uint64_t handle)
{
    return tree_of((VkAccelerationStructureKHR)handle);
}

struct tree_sizes build_sizes(const VkAccelerationStructureBuildGeometryInfoKHR *info,
                              uint64_t primitive_count)
{
    VkGeometryTypeKHR type =
        info->geometryCount ? geometry_at(info, 0)->geometryType : VK_GEOMETRY_TYPE_TRIANGLES_KHR;
    return ray_tree_sizes(type, info->geometryCount, primitive_count);
}

void scoria_GetAccelerationStructureBuildSizesKHR(
    UNUSED VkDevice device, UNUSED VkAccelerationStructureBuildTypeKHR type,
    const VkAccelerationStructureBuildGeometryInfoKHR *info, const uint32_t *max_primitive_counts,
    VkAccelerationStructureBuildSizesInfoKHR *sizes)
{
    uint64_t primitive_count = 0;
    for (uint32_t i = 0; i < info->geometryCount; i++)
        primitive_count += max_primitive_counts[i];
    struct tree_sizes needed = build_sizes(info, primitive_count);
    sizes->accelerationStructureSize = needed.tree_bytes;
    sizes->buildScratchSize = needed.scratch_bytes;
    /* An update needs none, but programs make a buffer of this size. */
    sizes->updateScratchSize = TREE_SCRATCH_ALIGNMENT;
}

struct tree_version device_tree_version(const struct device *device)
{
    return ray_tree_version(physical_device_of(&device->object)->properties.driverUUID);
}

void scoria_GetDeviceAccelerationStructureCompatibilityKHR(
    VkDevice device, const VkAccelerationStructureVersionInfoKHR *info,
    VkAccelerationStructureCompatibilityKHR *compatibility)
{
    struct tree_version version = device_tree_version(device_from_handle(device));
    *compatibility = memcmp(info->pVersionData, &version, sizeof(version)) == 0
                         ? VK_ACCELERATION_STRUCTURE_COMPATIBILITY_COMPATIBLE_KHR
                         : VK_ACCELERATION_STRUCTURE_COMPATIBILITY_INCOMPATIBLE_KHR;
}

VkResult scoria_WriteAccelerationStructuresPropertiesKHR(
    UNUSED VkDevice device, uint32_t count, const VkAccelerationStructureKHR *structures,
    VkQueryType type, UNUSED size_t data_bytes, void *data, size_t stride)
{
    for (uint32_t i = 0; i < count; i++) {
        VkDeviceSize value = ray_tree_property(tree_of(structures[i]), type);
        memcpy((uint8_t *)data + i * stride, &value, sizeof(value));
    }
    return VK_SUCCESS;
}
