/*
 * Reads primitives from the application's memory. Each function returns the primitive's box, which
 * is empty if it is inactive or not finite; what it stores then can never be hit.
 */
#pragma once

#include "rays/box.h"

struct box read_triangle(const struct tree_build *build, uint32_t geometry, uint32_t primitive,
                         vec4 corners[3]);
struct box read_box(const struct tree_build *build, uint32_t geometry, uint32_t primitive);
struct box read_instance(const struct tree_build *build, uint32_t index,
                         struct ray_instance *instance);
