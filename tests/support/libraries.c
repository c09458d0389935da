#include "libraries.h"

static void keep_subsets(VkGraphicsPipelineCreateInfo *info, void *user)
{
    struct link_step *step = user;
    step->libraries_info =
        (VkPipelineLibraryCreateInfoKHR){VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR,
                                         info->pNext, step->library_count, step->libraries};
    step->subsets_info = (VkGraphicsPipelineLibraryCreateInfoEXT){
        VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT, &step->libraries_info,
        step->subsets};
    info->pNext = step->subsets ? (void *)&step->subsets_info : &step->libraries_info;
    info->flags = step->flags;
    info->layout = step->layout ?: info->layout;
    info->pStages += !(step->subsets & PRE_RASTER);
    info->stageCount = __builtin_popcount(step->subsets & (PRE_RASTER | FRAGMENT));
}

struct pipeline *link_pipeline(struct gpu *gpu, struct graphics_info info, struct link_step step)
{
    info.adjust = keep_subsets;
    info.user = &step;
    return graphics_pipeline_create(gpu, &info);
}
