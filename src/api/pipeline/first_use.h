/*
 * Engines create hundreds of pipelines that they may never use. So a device compiles only so many
 * ahead of need. While those stay unused, the code of further ones is postponed until they are
 * first bound. It still comes from, and goes to, the pipeline cache that they were created with.
 */
#pragma once

#include "api/pipeline/pipeline.h"

/* Sets the `readiness` of a pipeline that has been created from `info`, but not yet compiled. */
void first_use_plan(struct pipeline *pipeline, const void *info);
/* For a pipeline that is being destroyed. */
void first_use_finish(struct pipeline *pipeline);

VkResult first_use_begin(struct pipeline *pipeline);

/* Comes before any use of the pipeline's code, on any thread. A failure is reported, and the next
 * call tries again. */
static inline VkResult pipeline_make_ready(struct pipeline *pipeline)
{
    return LIKELY(pipeline->readiness == PIPELINE_READY) ? VK_SUCCESS : first_use_begin(pipeline);
}
