/*
 * The two-call idiom of Vulkan's enumerations: count the items, or write as many as fit.
 *
 *     struct out_array out = OUT_ARRAY(items, count);
 *     out_array_add(&out, &item);
 *     return out_array_result(&out);
 */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/util/base.h"

struct out_array {
    uint8_t *items; /* NULL when only counting */
    size_t item_bytes;
    uint32_t capacity;
    uint32_t *count;
    bool incomplete;
};

static inline struct out_array out_array_start(void *items, size_t item_bytes, uint32_t *count)
{
    struct out_array array = {items, item_bytes, items ? *count : UINT32_MAX, count, false};
    *count = 0;
    return array;
}

#define OUT_ARRAY(items, count) out_array_start(items, sizeof(*(items)), count)

/* Counts one more item. Returns where to write it, or NULL if it is not wanted. */
static inline void *out_array_next(struct out_array *array)
{
    if (*array->count == array->capacity) {
        array->incomplete = true;
        return NULL;
    }
    uint32_t index = (*array->count)++;
    return array->items ? array->items + index * array->item_bytes : NULL;
}

static inline void out_array_add(struct out_array *array, const void *item)
{
    void *next = out_array_next(array);
    if (next)
        memcpy(next, item, array->item_bytes);
}

static inline VkResult out_array_result(const struct out_array *array)
{
    return array->incomplete ? VK_INCOMPLETE : VK_SUCCESS;
}
