/* Vectors across a node's children or a leaf's triangles: eight lanes, on every instruction set. */
#pragma once

#include <math.h>

#include "rays/layout.h"
#include "scoria/util/simd.h"

typedef float wfloat __attribute__((vector_size(NODE_WIDTH * 4), aligned(4), may_alias));
typedef int32_t wint __attribute__((vector_size(NODE_WIDTH * 4), aligned(4), may_alias));

#define WIDE(x) ((wfloat){x, x, x, x, x, x, x, x})

/*
 * wide_min and wide_max give `b` if either is NaN. wide_at_most gives a bit for each lane where
 * a <= b, and wide_compress moves the lanes of such bits to the front.
 */
#if defined(__AVX2__)

static ALWAYS_INLINE wfloat wide_min(wfloat a, wfloat b)
{
    return _mm256_min_ps(a, b);
}

static ALWAYS_INLINE wfloat wide_max(wfloat a, wfloat b)
{
    return _mm256_max_ps(a, b);
}

static ALWAYS_INLINE wfloat wide_multiply_add(wfloat a, float b, float c)
{
    return _mm256_fmadd_ps(a, WIDE(b), WIDE(c));
}

static ALWAYS_INLINE uint32_t wide_at_most(wfloat a, wfloat b)
{
#if defined(ISA_AVX512)
    return _mm256_cmp_ps_mask(a, b, _CMP_LE_OQ);
#else
    return (uint32_t)_mm256_movemask_ps((__m256)(a <= b));
#endif
}

/* Only the low three bits of an index count. */
static ALWAYS_INLINE wint wide_permute(wint values, wint indices)
{
    return (wint)_mm256_permutevar8x32_epi32((__m256i)values, (__m256i)indices);
}

static ALWAYS_INLINE wint wide_compress(wint values, uint32_t bits)
{
#if defined(ISA_AVX512)
    return (wint)_mm256_mask_compress_epi32((__m256i)values, (__mmask8)bits, (__m256i)values);
#else
    return wide_permute(values, (wint)_mm256_cvtepu8_epi32(_mm_loadu_si64(&simd_lane_lists[bits])));
#endif
}

#else

static ALWAYS_INLINE wfloat wide_min(wfloat a, wfloat b)
{
    for (uint32_t i = 0; i < NODE_WIDTH; i++)
        a[i] = a[i] < b[i] ? a[i] : b[i];
    return a;
}

static ALWAYS_INLINE wfloat wide_max(wfloat a, wfloat b)
{
    for (uint32_t i = 0; i < NODE_WIDTH; i++)
        a[i] = a[i] > b[i] ? a[i] : b[i];
    return a;
}

static ALWAYS_INLINE wfloat wide_multiply_add(wfloat a, float b, float c)
{
    return a * b + c;
}

static ALWAYS_INLINE uint32_t wide_at_most(wfloat a, wfloat b)
{
    wint mask = a <= b;
    return simd_bits(simd_load(&mask)) | simd_bits(simd_load((const int32_t *)&mask + 4)) << 4;
}

static ALWAYS_INLINE wint wide_permute(wint values, wint indices)
{
    for (uint32_t i = 0; i < NODE_WIDTH; i++)
        indices[i] = values[indices[i] & 7];
    return indices;
}

static ALWAYS_INLINE wint wide_compress(wint values, uint32_t bits)
{
    wint packed = {0};
    for (uint32_t i = 0; i < NODE_WIDTH; i++)
        packed[i] = values[simd_lane_lists[bits] >> 8 * i & 7];
    return packed;
}

#endif
