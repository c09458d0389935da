#include "capture.h"

#define SPARE_WORDS 1024

const struct pipeline *capture_pipeline_create(struct gpu *gpu, struct graphics_info *info)
{
    /* Newer layers forget the colour attachments of a pipeline that discards all primitives. */
    info->target = target_create(gpu, (struct target_info){.no_color = true});
    info->raster.rasterizerDiscardEnable = VK_TRUE;
    return graphics_pipeline_create(gpu, info);
}

struct capture capture_begin(struct gpu *gpu, const struct target *target,
                             const struct pipeline *pipeline, uint32_t expected_words)
{
    const struct capture capture = {
        buffer_create(gpu, (expected_words + SPARE_WORDS) * sizeof(uint32_t), NULL),
        buffer_create(gpu, sizeof(uint32_t), NULL),
    };
    VkCommandBuffer commands = target_begin(gpu, target);
    pipeline_bind(gpu, pipeline);
    GPU_PROC(gpu, vkCmdBindTransformFeedbackBuffersEXT)(commands, 0, 1, &capture.buffer->handle,
                                                        &(VkDeviceSize){0}, &capture.buffer->bytes);
    GPU_PROC(gpu, vkCmdBeginTransformFeedbackEXT)(commands, 0, 0, NULL, NULL);
    return capture;
}

void capture_end(struct gpu *gpu, struct capture *capture)
{
    GPU_PROC(gpu, vkCmdEndTransformFeedbackEXT)(gpu_commands(gpu), 0, 1, &capture->counter->handle,
                                                &(VkDeviceSize){0});
    target_end(gpu);
    gpu_run(gpu);
    capture->word_count = capture->counter->words[0] / sizeof(uint32_t);
}
