/*
 * Copies, fills, clears, blits and resolves. They take addresses and surfaces, so a buffer that
 * holds an image's texels is just a linear surface. Large ones are spread over the workers.
 *
 * Whoever writes to a compressed image follows that with record_decode.
 */
#pragma once

#include "scoria/exec/command_list.h"
#include "scoria/format/image_layout.h"

void record_buffer_copy(struct command_list *list, void *destination, const void *source,
                        size_t bytes);
/* `destination` is aligned to a word. */
void record_buffer_fill(struct command_list *list, void *destination, size_t word_count,
                        uint32_t word);

/* The same area of the first `slices` slices. What lies outside either surface is left out. */
struct surface_transfer {
    struct surface destination, source;
    VkOffset2D destination_offset;
    VkRect2D source_area;
    uint32_t slices;
};

/* Copies every sample. The texel sizes are equal. */
void record_surface_copy(struct command_list *list, const struct surface_transfer *transfer);
/* Averages the samples, or takes sample 0 of an integer format. */
void record_surface_resolve(struct command_list *list, const struct surface_transfer *transfer);
/* Fills every sample of the first `slices` slices. */
void record_surface_clear(struct command_list *list, const struct surface *surface, uint32_t slices,
                          VkClearValue value);

/* Each box is two opposite corners, in which z counts slices. Corners may be in either order. */
struct blit {
    struct surface destination, source;
    VkOffset3D destination_box[2], source_box[2];
    VkFilter filter;
};

void record_blit(struct command_list *list, const struct blit *blit);

/* Blocks of a compressed image that were written. `layout` is not copied. */
struct written_blocks {
    const struct image_layout *layout;
    uint32_t level, first_slice, slices;
    VkRect2D area;
};

/* Brings the image's decoded pixels up to date. Records nothing for an uncompressed image. */
void record_decode(struct command_list *list, const struct written_blocks *blocks);
