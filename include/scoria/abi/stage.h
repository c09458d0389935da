/*
 * The shader stages. One table gives each its name, its bit in Vulkan, its execution model in
 * SPIR-V and the kind of pipeline that it belongs to. The graphics stages are in pipeline order.
 */
#pragma once

#include "scoria/util/base.h"

#include <vulkan/vulkan_core.h>

/* X(name, words for messages, Vulkan's bit, SPIR-V's execution model, bind point) */
#define SHADER_STAGES(X)                                                                    \
    X(VERTEX, "vertex", VERTEX_BIT, Vertex, GRAPHICS)                                       \
    X(TESS_CONTROL, "tessellation control", TESSELLATION_CONTROL_BIT, TessellationControl,  \
      GRAPHICS)                                                                             \
    X(TESS_EVALUATION, "tessellation evaluation", TESSELLATION_EVALUATION_BIT,              \
      TessellationEvaluation, GRAPHICS)                                                     \
    X(GEOMETRY, "geometry", GEOMETRY_BIT, Geometry, GRAPHICS)                               \
    X(TASK, "task", TASK_BIT_EXT, TaskEXT, GRAPHICS)                                        \
    X(MESH, "mesh", MESH_BIT_EXT, MeshEXT, GRAPHICS)                                        \
    X(FRAGMENT, "fragment", FRAGMENT_BIT, Fragment, GRAPHICS)                               \
    X(COMPUTE, "compute", COMPUTE_BIT, GLCompute, COMPUTE)                                  \
    X(RAY_GENERATION, "ray generation", RAYGEN_BIT_KHR, RayGenerationKHR, RAY_TRACING_KHR)  \
    X(INTERSECTION, "intersection", INTERSECTION_BIT_KHR, IntersectionKHR, RAY_TRACING_KHR) \
    X(ANY_HIT, "any-hit", ANY_HIT_BIT_KHR, AnyHitKHR, RAY_TRACING_KHR)                      \
    X(CLOSEST_HIT, "closest-hit", CLOSEST_HIT_BIT_KHR, ClosestHitKHR, RAY_TRACING_KHR)      \
    X(MISS, "miss", MISS_BIT_KHR, MissKHR, RAY_TRACING_KHR)                                 \
    X(CALLABLE, "callable", CALLABLE_BIT_KHR, CallableKHR, RAY_TRACING_KHR)

enum shader_stage {
#define X(name, words, bit, model, bind_point) STAGE_##name,
    SHADER_STAGES(X)
#undef X
    STAGE_COUNT,
};
#define GRAPHICS_STAGE_COUNT STAGE_COMPUTE

struct stage_info {
    const char *name;
    VkShaderStageFlagBits bit;
    VkPipelineBindPoint bind_point;
};

static inline struct stage_info stage_info(enum shader_stage stage)
{
    static const struct stage_info table[STAGE_COUNT] = {
#define X(name, words, bit, model, bind_point) \
    {words, VK_SHADER_STAGE_##bit, VK_PIPELINE_BIND_POINT_##bind_point},
        SHADER_STAGES(X)
#undef X
    };
    assert(stage < STAGE_COUNT);
    return table[stage];
}

/* The name for messages, such as "tessellation control". */
static inline const char *shader_stage_name(enum shader_stage stage)
{
    return stage_info(stage).name;
}

/* STAGE_COUNT for a stage that the driver does not have. */
static inline enum shader_stage shader_stage_of(VkShaderStageFlagBits bit)
{
    uint32_t stage = 0;
    while (stage < STAGE_COUNT && stage_info(stage).bit != bit)
        stage++;
    return stage;
}

/* Vulkan's bits for all stages of one kind of pipeline. */
static inline VkShaderStageFlags stages_of_bind_point(VkPipelineBindPoint bind_point)
{
    VkShaderStageFlags bits = 0;
#pragma GCC unroll 16
    for (uint32_t stage = 0; stage < STAGE_COUNT; stage++)
        bits |= stage_info(stage).bind_point == bind_point ? stage_info(stage).bit : 0;
    return bits;
}

static inline bool stage_has_workgroups(enum shader_stage stage)
{
    return stage == STAGE_TASK || stage == STAGE_MESH || stage == STAGE_COMPUTE;
}
