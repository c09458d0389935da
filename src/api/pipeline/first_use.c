#include "api/pipeline/first_use.h"

#include "scoria/api/device/device.h"
#include "scoria/jit/code_cache.h"
#include "scoria/util/settings.h"

/*
 * How many pipelines are compiled ahead, for each worker and for at least two. Graphics pipelines
 * are mostly made for a material that is about to be drawn, and kernels for effects that are off.
 */
#define UNUSED_GRAPHICS_PIPELINES 16
#define UNUSED_COMPUTE_PIPELINES 4

/* An application that asks how compiling went, or for its results, needs it done now. */
static bool can_postpone(const struct pipeline *pipeline, const void *info)
{
    return pipeline->bind_point != VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR && !pipeline->binary &&
           !(pipeline->flags & VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT) &&
           !FIND_IN_CHAIN(info, VkPipelineCreationFeedbackCreateInfo);
}

static bool is_compute(const struct pipeline *pipeline)
{
    return pipeline->bind_point == VK_PIPELINE_BIND_POINT_COMPUTE;
}

static _Atomic uint32_t *unused_count(const struct pipeline *pipeline)
{
    return &pipeline->object.device->unused_pipelines[is_compute(pipeline)];
}

void first_use_plan(struct pipeline *pipeline, const void *info)
{
    if (!pipeline->static_parts || !can_postpone(pipeline, info))
        return;
    uint32_t limit = MAX(settings_get()->worker_count, 2) *
                     (is_compute(pipeline) ? UNUSED_COMPUTE_PIPELINES : UNUSED_GRAPHICS_PIPELINES);
    pthread_mutex_init(&pipeline->first_use_lock, NULL);
    if (*unused_count(pipeline) < limit) {
        ++*unused_count(pipeline);
        pipeline->readiness = PIPELINE_UNUSED;
    } else {
        code_cache_retain(pipeline->cache);
        pipeline->readiness = PIPELINE_POSTPONED;
    }
}

void first_use_finish(struct pipeline *pipeline)
{
    if (pipeline->readiness == PIPELINE_UNUSED)
        --*unused_count(pipeline);
    if (pipeline->readiness == PIPELINE_POSTPONED)
        code_cache_release(pipeline->cache);
}

VkResult first_use_begin(struct pipeline *pipeline)
{
    pthread_mutex_lock(&pipeline->first_use_lock);
    VkResult result =
        pipeline->readiness == PIPELINE_POSTPONED ? pipeline_compile_alone(pipeline) : VK_SUCCESS;
    if (result == VK_SUCCESS) {
        first_use_finish(pipeline);
        pipeline->readiness = PIPELINE_READY;
    }
    pthread_mutex_unlock(&pipeline->first_use_lock);
    return result;
}
