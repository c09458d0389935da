/*
 * Walks pNext chains. Use FIND_IN_CHAIN to get one structure by its type's name, and
 * for_each_in_chain to visit them all. Structures that the driver does not look for are ignored.
 */
#pragma once

#include <stddef.h>
#include <vulkan/vulkan_core.h>

#include "scoria/api/structure_types.h"

/* How every structure of a chain starts. Unlike VkBaseOutStructure, it may alias any of them. */
struct __attribute__((may_alias)) chain_link {
    VkStructureType sType;
    struct chain_link *pNext;
};

/* Visits `first`, which may be NULL, and each structure after it. */
#define for_each_in_chain(link, first)                                                      \
    for (struct chain_link *link = (void *)(first); link; /* NOLINT(*-macro-parentheses) */ \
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
