/* Walks pNext chains. */
#pragma once

#include <stddef.h>
#include <vulkan/vulkan_core.h>

#include "api/structure_types.h"

/* Visits `first`, which may be NULL, and each structure after it, as a VkBaseOutStructure. */
#define for_each_in_chain(link, first)                                                       \
    for (VkBaseOutStructure *link = (void *)(first); link; /* NOLINT(*-macro-parentheses) */ \
         (link) = (link)->pNext)

static inline void *find_structure(const void *first, VkStructureType type)
{
    for_each_in_chain(link, first) {
        if (link->sType == type)
            return link;
    }
    return NULL;
}

/* FIND_IN_CHAIN(info->pNext, VkPipelineRenderingCreateInfo) is that structure, or NULL. */
#define FIND_IN_CHAIN(first, type) ((type *)find_structure(first, STRUCTURE_TYPE_OF_##type))
