/* Builds of acceleration structures, in a command buffer and on the host. */
#include <inttypes.h>

#include "api/command/command_buffer.h"
#include "api/resource/acceleration_structure.h"
#include "api/resource/deferred_operation.h"
#include "scoria/api/device/device.h"
#include "scoria/exec/ray_commands.h"

typedef VkAccelerationStructureBuildGeometryInfoKHR build_info;
typedef VkAccelerationStructureBuildRangeInfoKHR build_range;

/* The builds of one call. An indirect one has the most primitives that it may have as its ranges.
 */
struct build_call {
    const struct object *caller;
    struct arena *arena;
    uint32_t count;
    const build_info *infos;
    const build_range *const *ranges;
    const uint32_t *const *max_primitive_counts;
    bool is_indirect;
    tree_resolver *resolve;
};

static VkResult check_build(const struct build_call *call, const build_info *info,
                            const struct tree_build *build)
{
    for (uint32_t i = 0; i < build->geometry_count; i++) {
        VkGeometryTypeKHR type = build->geometries[i].geometryType;
        if (type != build->geometries[0].geometryType || type > VK_GEOMETRY_TYPE_INSTANCES_KHR ||
            build->is_top_level != (type == VK_GEOMETRY_TYPE_INSTANCES_KHR) ||
            (build->is_top_level && i))
            return report_error(call->caller, VK_ERROR_UNKNOWN,
                                "geometry %u does not fit its acceleration structure", i);
    }

    uint64_t count = tree_build_primitive_count(build);
    if (count > MAX_TREE_PRIMITIVES || build->geometry_count > MAX_TREE_GEOMETRIES)
        return report_error(
            call->caller, VK_ERROR_UNKNOWN,
            "an acceleration structure exceeds maxPrimitiveCount or maxGeometryCount");
    uint64_t needed = build_sizes(info, count).tree_bytes;
    uint64_t room = acceleration_structure_from_handle(info->dstAccelerationStructure)->size_bytes;
    if (!build->source && room < needed)
        return report_error(call->caller, VK_ERROR_UNKNOWN,
                            "an acceleration structure has %" PRIu64
                            " bytes, and its build needs %" PRIu64,
                            room, needed);
    return VK_SUCCESS;
}

static VkResult describe_build(const struct build_call *call, uint32_t index,
                               struct tree_build *build)
{
    const build_info *info = &call->infos[index];
    VkAccelerationStructureGeometryKHR *geometries =
        ARENA_ARRAY(call->arena, VkAccelerationStructureGeometryKHR, info->geometryCount + 1);
    build_range *ranges = ARENA_ARRAY(call->arena, build_range, info->geometryCount + 1);
    if (!geometries || !ranges)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < info->geometryCount; i++) {
        geometries[i] = *geometry_at(info, i);
        ranges[i] = call->is_indirect ? (build_range){call->max_primitive_counts[index][i]}
                                      : call->ranges[index][i];
    }

    bool is_update = info->mode == VK_BUILD_ACCELERATION_STRUCTURE_MODE_UPDATE_KHR;
    *build = (struct tree_build){
        .tree = tree_of(info->dstAccelerationStructure),
        .source = is_update ? tree_of(info->srcAccelerationStructure) : NULL,
        .scratch = info->scratchData.hostAddress,
        .is_top_level = info->type == VK_ACCELERATION_STRUCTURE_TYPE_TOP_LEVEL_KHR,
        .geometry_count = info->geometryCount,
        .geometries = geometries,
        .ranges = ranges,
        .resolve = call->resolve,
    };
    return check_build(call, info, build);
}

static VkResult describe_builds(const struct build_call *call, struct tree_build **builds)
{
    *builds = ARENA_ARRAY(call->arena, struct tree_build, call->count + 1);
    VkResult result = *builds ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < call->count && result == VK_SUCCESS; i++)
        result = describe_build(call, i, &(*builds)[i]);
    return result;
}

static void record_builds(struct command_buffer *buffer, struct build_call call,
                          const struct indirect_ranges *indirect)
{
    call.caller = &buffer->object;
    call.arena = &buffer->list.arena;
    struct tree_build *builds;
    VkResult result = describe_builds(&call, &builds);
    if (result == VK_SUCCESS)
        record_tree_builds(&buffer->list, builds, indirect, call.count);
    else
        command_buffer_fail(buffer, result);
}

void scoria_CmdBuildAccelerationStructuresKHR(VkCommandBuffer handle, uint32_t count,
                                              const build_info *infos,
                                              const build_range *const *ranges)
{
    record_builds(command_buffer_from_handle(handle),
                  (struct build_call){.count = count, .infos = infos, .ranges = ranges}, NULL);
}

void scoria_CmdBuildAccelerationStructuresIndirectKHR(VkCommandBuffer handle, uint32_t count,
                                                      const build_info *infos,
                                                      const VkDeviceAddress *addresses,
                                                      const uint32_t *strides,
                                                      const uint32_t *const *max_primitive_counts)
{
    struct command_buffer *buffer = command_buffer_from_handle(handle);
    struct indirect_ranges *indirect = command_buffer_reserve(buffer, count * sizeof(*indirect));
    if (!indirect)
        return;
    for (uint32_t i = 0; i < count; i++) {
        size_t bytes = infos[i].geometryCount * sizeof(uint32_t);
        indirect[i] = (struct indirect_ranges){
            (const uint8_t *)(uintptr_t)addresses[i], strides[i],
            bytes ? command_list_copy(&buffer->list, max_primitive_counts[i], bytes) : NULL};
    }
    record_builds(buffer,
                  (struct build_call){.count = count,
                                      .infos = infos,
                                      .max_primitive_counts = max_primitive_counts,
                                      .is_indirect = true},
                  indirect);
}

VkResult scoria_BuildAccelerationStructuresKHR(VkDevice device, VkDeferredOperationKHR operation,
                                               uint32_t count, const build_info *infos,
                                               const build_range *const *ranges)
{
    struct arena arena = {0};
    struct build_call call = {&device_from_handle(device)->object, &arena, count, infos, ranges,
                              .resolve = resolve_tree_handle};
    struct tree_build *builds;
    VkResult result = describe_builds(&call, &builds);
    if (result == VK_SUCCESS)
        build_trees_on_host(builds, count);
    arena_finish(&arena);
    return complete_deferrable(operation, result);
}
