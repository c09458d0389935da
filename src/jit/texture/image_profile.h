/*
 * Which kinds of descriptor a shader's image instructions have met.
 *
 * Quick code reaches all image code by calls, which fill in its profile. In tuned code, an
 * instruction that has met one kind only gets the code for that kind inline, behind a test.
 */
#pragma once

#include <stdatomic.h>

#include "scoria/util/base.h"

#define PROFILED_IMAGE_SITES 32
#define DESCRIPTORS_UNSEEN 0
#define DESCRIPTORS_VARY UINT64_MAX

/* A zeroed profile is empty. Workers race to write it, which at worst loses a guess. */
struct image_profile {
    /* For the first image instructions, in program order: image_key.descriptors, or as above. */
    _Atomic uint64_t descriptors[PROFILED_IMAGE_SITES];
};
