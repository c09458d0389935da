/* See layout.h. */
#include "layout.h"

static const struct binding_layout bindings[] = {
    {0, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 1, 0},
    {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 4, 1},
    {2, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 4, 5},
    {3, VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, 1, 9},
    {4, VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, 1, 10},
    {5, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC, 1, 0},
    {6, VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK, 32, 11},
    {7, VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR, 1, 12},
};

const struct set_layout test_set_layout = {ARRAY_LENGTH(bindings), bindings, true};
