/* Graphics pipelines that are linked from libraries. */
#pragma once

#include "pipeline.h"

#define VERTEX_INPUT VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT
#define PRE_RASTER VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT
#define FRAGMENT VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT
#define OUTPUT VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT

/* One step of linking: some subsets of a create info, and the libraries made before. */
struct link_step {
    VkGraphicsPipelineLibraryFlagsEXT subsets;
    VkPipelineCreateFlags flags;
    VkPipelineLayout layout; /* or null for the info's own */
    uint32_t library_count;
    VkPipeline libraries[4];

    VkGraphicsPipelineLibraryCreateInfoEXT subsets_info;
    VkPipelineLibraryCreateInfoKHR libraries_info;
};

struct pipeline *link_pipeline(struct gpu *gpu, struct graphics_info info, struct link_step step);
