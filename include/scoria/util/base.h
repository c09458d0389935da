/*
 * The small helpers, and the standard headers, that every module uses. Nothing here has any state.
 */
#pragma once

#include <assert.h>
#include <stdalign.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Invocations that one call of any shader runs, on every host. Also the subgroup size. */
#define LANES 16
#define ALL_LANES 0xffffu
#define CACHE_LINE_BYTES 64

#define ARRAY_LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(value, low, high) MIN(MAX(value, low), high)
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* Visits the index of each set bit of `mask`, lowest first. */
#define for_each_bit(index, mask)                                                   \
    for (uint64_t index##_rest = (mask), index; /* NOLINT(*-macro-parentheses) */   \
         index##_rest && ((index) = (uint64_t)__builtin_ctzll(index##_rest), true); \
         index##_rest &= index##_rest - 1)

/* `alignment` is a power of two. */
static inline uint64_t align_up(uint64_t value, uint64_t alignment)
{
    assert(alignment && (alignment & (alignment - 1)) == 0);
    return (value + alignment - 1) & ~(alignment - 1);
}

static inline uint64_t divide_up(uint64_t value, uint64_t divisor)
{
    assert(divisor > 0);
    return (value + divisor - 1) / divisor;
}

/* The lowest `count` bits set; `count` is at most 32. */
static inline uint32_t low_bits(uint32_t count)
{
    assert(count <= 32);
    return (uint32_t)((UINT64_C(1) << count) - 1);
}

static inline uint32_t float_to_bits(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof(bits));
    return bits;
}

static inline float float_from_bits(uint32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof(value));
    return value;
}
