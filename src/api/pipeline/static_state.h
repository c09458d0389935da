/* Reads a pipeline's fixed-function state out of its create info. */
#pragma once

#include "api/pipeline/state_table.h"

/* The part of a create info that counts. Pointers to the rest may be garbage, and are not read. */
struct state_request {
    const VkGraphicsPipelineCreateInfo *info;
    VkGraphicsPipelineLibraryFlagsEXT subsets;
    field_set dynamic_fields;
    bool tessellates;
};

/* Fills the fields of the requested subsets. Dynamic ones are left with any value. */
void static_state_parse(struct graphics_state *state, const struct state_request *request);

/* The formats of the planes that these attachments are drawn to. */
struct attachment_formats attachment_formats_of(const VkFormat *colors, uint32_t color_count,
                                                VkFormat depth, VkFormat stencil);
/* A bit per attachment. Those past `count` are enabled. */
uint32_t color_write_enables_of(const VkBool32 *enables, uint32_t count);
/* The chain may say how the constant factor is meant. */
struct depth_bias depth_bias_of(float constant_factor, float clamp, float slope_factor,
                                const void *chain);

struct sample_locations sample_locations_from(const VkSampleLocationsInfoEXT *info);

/* As in struct blend_state. `mapping` may be NULL. */
void color_locations_of(uint8_t locations[MAX_COLOR_ATTACHMENTS],
                        const VkRenderingAttachmentLocationInfo *mapping);
