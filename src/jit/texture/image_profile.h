/*
 * Which kinds of descriptor a shader's image instructions have met.
 *
 * A shader first reaches all image code by calls, and fills in its profile. If it turns out to be
 * hot it is compiled again, and an instruction that has met one kind only gets the code for that
 * kind inline, behind a test. Both give the same bits.
 */
#pragma once

#include <stdatomic.h>

#include "scoria/base.h"

#define PROFILED_IMAGE_SITES 32
#define DESCRIPTORS_UNSEEN 0
#define DESCRIPTORS_VARY UINT64_MAX

/* A zeroed profile is empty. Workers race to write it, which at worst loses a guess. */
struct image_profile {
    /* For the first image instructions, in program order: image_key.descriptors, or as above. */
    _Atomic uint64_t descriptors[PROFILED_IMAGE_SITES];
};
