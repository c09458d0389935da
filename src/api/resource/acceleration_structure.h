/* Acceleration structures. The object only says where in a buffer its tree is. */
#pragma once

#include "api/resource/buffer.h"
#include "scoria/rays/tree.h"

struct acceleration_structure {
    struct object object;
    VkBuffer buffer;
    VkDeviceSize offset_bytes, size_bytes;
};
DEFINE_HANDLE_CASTS(acceleration_structure, VkAccelerationStructureKHR)

/* NULL for a null handle. This is the structure's device address too. */
static inline struct ray_tree *tree_of(VkAccelerationStructureKHR handle)
{
    const struct acceleration_structure *structure = acceleration_structure_from_handle(handle);
    return structure ? (struct ray_tree *)buffer_address(structure->buffer, structure->offset_bytes)
                     : NULL;
}

const struct ray_tree *resolve_tree_handle(uint64_t handle);

static inline const VkAccelerationStructureGeometryKHR *
geometry_at(const VkAccelerationStructureBuildGeometryInfoKHR *info, uint32_t index)
{
    return info->pGeometries ? &info->pGeometries[index] : info->ppGeometries[index];
}

struct tree_sizes build_sizes(const VkAccelerationStructureBuildGeometryInfoKHR *info,
                              uint64_t primitive_count);
struct tree_version device_tree_version(const struct device *device);
