/* Copies and queries of acceleration structures, in a command buffer and on the host. */
#include "api/command/command_buffer.h"
#include "api/resource/acceleration_structure.h"
#include "api/resource/deferred_operation.h"
#include "api/resource/query_pool.h"
#include "scoria/api/device/device.h"
#include "scoria/exec/ray_commands.h"

static struct tree_copy copy_into(VkAccelerationStructureKHR to, const void *from,
                                  VkCopyAccelerationStructureModeKHR mode)
{
    const struct acceleration_structure *structure = acceleration_structure_from_handle(to);
    return (struct tree_copy){mode, tree_of(to), from, structure->size_bytes,
                              device_tree_version(structure->object.device)};
}

static struct tree_copy tree_to_tree(const VkCopyAccelerationStructureInfoKHR *info)
{
    return copy_into(info->dst, tree_of(info->src), VK_COPY_ACCELERATION_STRUCTURE_MODE_CLONE_KHR);
}

static struct tree_copy memory_to_tree(const VkCopyMemoryToAccelerationStructureInfoKHR *info)
{
    return copy_into(info->dst, info->src.hostAddress,
                     VK_COPY_ACCELERATION_STRUCTURE_MODE_DESERIALIZE_KHR);
}

static struct tree_copy tree_to_memory(const VkCopyAccelerationStructureToMemoryInfoKHR *info)
{
    return (struct tree_copy){
        .mode = VK_COPY_ACCELERATION_STRUCTURE_MODE_SERIALIZE_KHR,
        .to = info->dst.hostAddress,
        .from = tree_of(info->src),
        .version =
            device_tree_version(acceleration_structure_from_handle(info->src)->object.device),
    };
}

void scoria_CmdCopyAccelerationStructureKHR(VkCommandBuffer handle,
                                            const VkCopyAccelerationStructureInfoKHR *info)
{
    record_tree_copy(&command_buffer_from_handle(handle)->list, tree_to_tree(info));
}

void scoria_CmdCopyAccelerationStructureToMemoryKHR(
    VkCommandBuffer handle, const VkCopyAccelerationStructureToMemoryInfoKHR *info)
{
    record_tree_copy(&command_buffer_from_handle(handle)->list, tree_to_memory(info));
}

void scoria_CmdCopyMemoryToAccelerationStructureKHR(
    VkCommandBuffer handle, const VkCopyMemoryToAccelerationStructureInfoKHR *info)
{
    record_tree_copy(&command_buffer_from_handle(handle)->list, memory_to_tree(info));
}

static VkResult copy_on_host(VkDevice device, VkDeferredOperationKHR operation,
                             struct tree_copy copy)
{
    copy.resolve = resolve_tree_handle;
    const char *fault = copy_tree(&copy);
    return complete_deferrable(operation, fault ? report_error(&device_from_handle(device)->object,
                                                               VK_ERROR_UNKNOWN, "%s", fault)
                                                : VK_SUCCESS);
}

VkResult scoria_CopyAccelerationStructureKHR(VkDevice device, VkDeferredOperationKHR operation,
                                             const VkCopyAccelerationStructureInfoKHR *info)
{
    return copy_on_host(device, operation, tree_to_tree(info));
}

VkResult
scoria_CopyAccelerationStructureToMemoryKHR(VkDevice device, VkDeferredOperationKHR operation,
                                            const VkCopyAccelerationStructureToMemoryInfoKHR *info)
{
    return copy_on_host(device, operation, tree_to_memory(info));
}

VkResult
scoria_CopyMemoryToAccelerationStructureKHR(VkDevice device, VkDeferredOperationKHR operation,
                                            const VkCopyMemoryToAccelerationStructureInfoKHR *info)
{
    return copy_on_host(device, operation, memory_to_tree(info));
}

void scoria_CmdWriteAccelerationStructuresPropertiesKHR(
    VkCommandBuffer handle, uint32_t count, const VkAccelerationStructureKHR *structures,
    UNUSED VkQueryType type, VkQueryPool pool, uint32_t first)
{
    for (uint32_t i = 0; i < count; i++)
        record_tree_query(&command_buffer_from_handle(handle)->list, tree_of(structures[i]),
                          queries_of(pool, first + i, 1));
}
