/*
 * Vectors of the width that this file is being compiled for (see isa.h), and the operations that
 * C's vector extensions lack. A comparison gives a mask: -1 in the lanes where it holds.
 */
#pragma once

#include <math.h>

#include "scoria/util/isa.h"

#if defined(ISA_AVX512)
#include <immintrin.h>
#define SIMD_LANES 16
#define X86(name) _mm512_##name
typedef __m512i native_int;
#elif defined(ISA_AVX2)
#include <immintrin.h>
#define SIMD_LANES 8
#define X86(name) _mm256_##name
typedef __m256i native_int;
#elif defined(__x86_64__)
#include <immintrin.h>
#define SIMD_LANES 4
#define X86(name) _mm_##name
typedef __m128i native_int;
#else
#define SIMD_LANES 4
#endif

typedef int32_t vint __attribute__((vector_size(SIMD_LANES * 4)));
typedef uint32_t vuint __attribute__((vector_size(SIMD_LANES * 4)));
typedef float vfloat __attribute__((vector_size(SIMD_LANES * 4)));
typedef double vdouble __attribute__((vector_size(SIMD_LANES * 8)));
typedef float vec4 __attribute__((vector_size(16), may_alias));

#define for_each_lane(lane) /* NOLINTNEXTLINE(*-macro-parentheses) */ \
    for (uint32_t lane = 0; (lane) < SIMD_LANES; (lane)++)

static ALWAYS_INLINE vint simd_int(int32_t value)
{
    return (vint){0} + value;
}

static ALWAYS_INLINE vfloat simd_float(float value)
{
    return (vfloat)simd_int((int32_t)float_to_bits(value));
}

/* The low and high word of `value` in alternate lanes. */
static ALWAYS_INLINE vint simd_word_pairs(uint64_t value)
{
    typedef uint64_t pairs __attribute__((vector_size(sizeof(vint))));
    return (vint)((pairs){0} + value);
}

static ALWAYS_INLINE vint simd_load(const void *address)
{
    vint value;
    memcpy(&value, address, sizeof(value));
    return value;
}

static ALWAYS_INLINE void simd_store(void *address, vint value)
{
    memcpy(address, &value, sizeof(value));
}

static ALWAYS_INLINE vint simd_lane_indices(void)
{
#if SIMD_LANES == 16
    return (vint){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
#elif SIMD_LANES == 8
    return (vint){0, 1, 2, 3, 4, 5, 6, 7};
#else
    return (vint){0, 1, 2, 3};
#endif
}

static ALWAYS_INLINE vint simd_select(vint mask, vint if_set, vint if_clear)
{
    return (mask & if_set) | (~mask & if_clear);
}

static ALWAYS_INLINE vfloat simd_select_float(vint mask, vfloat if_set, vfloat if_clear)
{
    return (vfloat)simd_select(mask, (vint)if_set, (vint)if_clear);
}

static ALWAYS_INLINE vint simd_negate_if(vint mask, vint value)
{
    return (value ^ mask) - mask;
}

static ALWAYS_INLINE vint simd_abs(vint value)
{
    return simd_negate_if(value >> 31, value);
}

static ALWAYS_INLINE vfloat simd_abs_float(vfloat value)
{
    return (vfloat)((vint)value & INT32_MAX);
}

static ALWAYS_INLINE vfloat simd_to_float(vint value)
{
    return __builtin_convertvector(value, vfloat);
}

/* A bit for each lane that is negative: for a mask, each lane that is set. */
static ALWAYS_INLINE uint32_t simd_bits(vint value)
{
#if defined(ISA_AVX512)
    return _mm512_movepi32_mask((native_int)value);
#elif defined(X86)
    return (uint32_t)X86(movemask_ps)((vfloat)value);
#else
    uint32_t bits = 0;
    for_each_lane(lane)
        bits |= (uint32_t)(value[lane] < 0) << lane;
    return bits;
#endif
}

static ALWAYS_INLINE uint32_t simd_nonzero_bits(vint value)
{
#if defined(ISA_AVX512)
    return _mm512_test_epi32_mask((native_int)value, (native_int)value);
#else
    return simd_bits(value == 0) ^ low_bits(SIMD_LANES);
#endif
}

/* A bit for each lane where a <= b. */
static ALWAYS_INLINE uint32_t simd_at_most_bits(vfloat a, vfloat b)
{
#if defined(ISA_AVX512)
    return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ);
#else
    return simd_bits(a <= b);
#endif
}

#if defined(__SSE4_1__)

static ALWAYS_INLINE vint simd_min(vint a, vint b)
{
    return (vint)X86(min_epi32)((native_int)a, (native_int)b);
}

static ALWAYS_INLINE vint simd_max(vint a, vint b)
{
    return (vint)X86(max_epi32)((native_int)a, (native_int)b);
}

#else

static ALWAYS_INLINE vint simd_min(vint a, vint b)
{
    return simd_select(a < b, a, b);
}

static ALWAYS_INLINE vint simd_max(vint a, vint b)
{
    return simd_select(a > b, a, b);
}

#endif

#if defined(X86)

/* To nearest even. NaN and values out of range give some integer. */
static ALWAYS_INLINE vint simd_round(vfloat value)
{
    return (vint)X86(cvtps_epi32)(value);
}

static ALWAYS_INLINE vfloat simd_sqrt(vfloat value)
{
    return X86(sqrt_ps)(value);
}

/* In each group of four lanes: lanes i and j of `a`, then lanes k and l of `b`. */
#define SIMD_SHUFFLE_FOURS(a, b, i, j, k, l) X86(shuffle_ps)(a, b, _MM_SHUFFLE(l, k, j, i))

#else

static ALWAYS_INLINE vint simd_round(vfloat value)
{
    vint rounded;
    for_each_lane(lane)
        rounded[lane] = (int32_t)lrintf(value[lane]);
    return rounded;
}

static ALWAYS_INLINE vfloat simd_sqrt(vfloat value)
{
    for_each_lane(lane)
        value[lane] = sqrtf(value[lane]);
    return value;
}

#define SIMD_SHUFFLE_FOURS(a, b, i, j, k, l) __builtin_shufflevector(a, b, i, j, 4 + (k), 4 + (l))

#endif

/* Both give `b` if either is NaN. */
static ALWAYS_INLINE vfloat simd_min_float(vfloat a, vfloat b)
{
    return simd_select_float(a < b, a, b);
}

static ALWAYS_INLINE vfloat simd_max_float(vfloat a, vfloat b)
{
    return simd_select_float(a > b, a, b);
}

/* Transposes the 4x4 matrix that each group of four lanes holds in `rows`. */
static ALWAYS_INLINE void simd_transpose_fours(vfloat rows[4])
{
    vfloat low01 = SIMD_SHUFFLE_FOURS(rows[0], rows[1], 0, 1, 0, 1);
    vfloat low23 = SIMD_SHUFFLE_FOURS(rows[2], rows[3], 0, 1, 0, 1);
    vfloat high01 = SIMD_SHUFFLE_FOURS(rows[0], rows[1], 2, 3, 2, 3);
    vfloat high23 = SIMD_SHUFFLE_FOURS(rows[2], rows[3], 2, 3, 2, 3);
    rows[0] = SIMD_SHUFFLE_FOURS(low01, low23, 0, 2, 0, 2);
    rows[1] = SIMD_SHUFFLE_FOURS(low01, low23, 1, 3, 1, 3);
    rows[2] = SIMD_SHUFFLE_FOURS(high01, high23, 0, 2, 0, 2);
    rows[3] = SIMD_SHUFFLE_FOURS(high01, high23, 1, 3, 1, 3);
}

/* After simd_transpose_fours: the four components of what was one lane. */
static ALWAYS_INLINE vec4 simd_transposed_lane(const vfloat rows[4], uint32_t lane)
{
    return ((const vec4 *)&rows[lane % 4])[lane / 4];
}

/* The vec4s at every fourth of `offsets`, side by side. */
static ALWAYS_INLINE vfloat simd_load_row(const uint8_t *base, const uint32_t *offsets)
{
#define LOAD(index) (*(const vec4 *)(base + offsets[index]))
#if defined(ISA_AVX512)
    __m512 row = _mm512_insertf32x4(_mm512_castps128_ps512(LOAD(0)), LOAD(4), 1);
    return _mm512_insertf32x4(_mm512_insertf32x4(row, LOAD(8), 2), LOAD(12), 3);
#elif defined(ISA_AVX2)
    return _mm256_insertf128_ps(_mm256_castps128_ps256(LOAD(0)), LOAD(4), 1);
#else
    return LOAD(0);
#endif
#undef LOAD
}

/* An aligned vec4 for each lane, from `base` plus its byte offset. Faster than four gathers. */
static ALWAYS_INLINE void simd_load_vec4s(const void *base, const uint32_t *offsets,
                                          vfloat components[4])
{
    components[0] = simd_load_row(base, offsets);
    components[1] = simd_load_row(base, offsets + 1);
    components[2] = simd_load_row(base, offsets + 2);
    components[3] = simd_load_row(base, offsets + 3);
    simd_transpose_fours(components);
}

static ALWAYS_INLINE vfloat simd_gather(const uint8_t *base, const uint32_t *offsets)
{
    vfloat values = {0};
    for_each_lane(lane)
        values[lane] = *(const float *)(base + offsets[lane]);
    return values;
}

/* `table[index]` for each lane. The indices are below SIMD_LANES, and all those entries exist. */
static ALWAYS_INLINE vint simd_look_up(const void *table, vint indices)
{
#if defined(ISA_AVX512)
    return (vint)_mm512_permutexvar_epi32((native_int)indices, (native_int)simd_load(table));
#elif defined(ISA_AVX2)
    return (vint)_mm256_permutevar8x32_epi32((native_int)simd_load(table), (native_int)indices);
#else
    const int32_t *entries = table;
    return (vint){entries[indices[0]], entries[indices[1]], entries[indices[2]],
                  entries[indices[3]]};
#endif
}

/* For each set of eight lanes, the indices of its members, a byte each. */
extern const uint64_t simd_lane_lists[256];

/* Moves the lanes in the bit set `lanes` to the front. The rest hold anything. */
static ALWAYS_INLINE vint simd_compress(vint value, uint32_t lanes)
{
#if defined(ISA_AVX512)
    /* The merging form: the zeroing one has a false dependency on some CPUs. */
    return (vint)_mm512_mask_compress_epi32((native_int)value, (__mmask16)lanes, (native_int)value);
#elif defined(ISA_AVX2)
    __m256i indices = _mm256_cvtepu8_epi32(_mm_loadu_si64(&simd_lane_lists[lanes]));
    return (vint)_mm256_permutevar8x32_epi32((native_int)value, indices);
#else
    vint packed = {0};
    for_each_lane(lane)
        packed[lane] = value[simd_lane_lists[lanes] >> (8 * lane) & 3];
    return packed;
#endif
}
