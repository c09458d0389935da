/* What every unit test includes: cmocka with its prerequisites, and seeded random numbers. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* SplitMix64: any seed is a good one. */
static inline uint32_t random_next(uint64_t *seed)
{
    uint64_t z = (*seed += 0x9e3779b97f4a7c15);
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return (uint32_t)((z ^ (z >> 31)) >> 32);
}

static inline uint32_t random_below(uint64_t *seed, uint32_t bound)
{
    return (uint32_t)(((uint64_t)random_next(seed) * bound) >> 32);
}

static inline float random_between(uint64_t *seed, float low, float high)
{
    return low + (high - low) * ((float)(random_next(seed) >> 8) * 0x1p-24f);
}
