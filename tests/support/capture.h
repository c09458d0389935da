/* Transform feedback into one buffer: how a test sees primitives, exactly and in order. */
#pragma once

#include "pipeline.h"

struct capture {
    const struct buffer *buffer;
    const struct buffer *counter;
    uint32_t word_count; /* set by capture_end */
};

/* Makes the pipeline, with a new target that has no colour, and with rasterization discarded. */
const struct pipeline *capture_pipeline_create(struct gpu *gpu, struct graphics_info *info);

/* Begins a pass and feedback, with room for somewhat more than the words that are expected. */
struct capture capture_begin(struct gpu *gpu, const struct target *target,
                             const struct pipeline *pipeline, uint32_t expected_words);
/* Ends both and runs them. */
void capture_end(struct gpu *gpu, struct capture *capture);

#define assert_captured(capture, expected, count)                   \
    do {                                                            \
        assert_words(&(capture).word_count, &(uint32_t){count}, 1); \
        assert_words((capture).buffer->words, expected, count);     \
    } while (0)
