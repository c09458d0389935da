/* Compiled for each instruction set. The results do not depend on the width of a vector. */
#include "exec/transfer/row_loops.h"

#include "scoria/abi/limits.h"
#include "scoria/util/simd.h"

#define SMALLEST_RUN_BYTES 16

/* Each lane holds two bytes, which are summed apart so that neither overflows. */
typedef uint16_t byte_pairs __attribute__((vector_size(sizeof(vuint))));

static ALWAYS_INLINE void average_vector(uint8_t *output, const uint8_t *input, size_t bytes,
                                         uint32_t samples, size_t sample_pitch)
{
    byte_pairs low = (byte_pairs){0} + (uint16_t)(samples / 2);
    byte_pairs high = low;
#pragma GCC unroll 8
    for (uint32_t sample = 0; sample < samples; sample++) {
        byte_pairs pairs = {0};
        memcpy(&pairs, input + sample * sample_pitch, bytes);
        low += pairs & 0xff;
        high += pairs >> 8;
    }
    int shift = __builtin_ctz(samples);
    byte_pairs average = low >> shift | high >> shift << 8;
    memcpy(output, &average, bytes);
}

static ALWAYS_INLINE void average_run(uint8_t *output, const uint8_t *input, size_t bytes,
                                      uint32_t samples, size_t sample_pitch)
{
    size_t at = 0;
    for (; at + sizeof(byte_pairs) <= bytes; at += sizeof(byte_pairs))
        average_vector(output + at, input + at, sizeof(byte_pairs), samples, sample_pitch);
    for (; at < bytes; at += SMALLEST_RUN_BYTES)
        average_vector(output + at, input + at, SMALLEST_RUN_BYTES, samples, sample_pitch);
}

void THIS_ISA(average_bytes)(uint8_t *output, const uint8_t *input, size_t bytes, uint32_t samples,
                             size_t sample_pitch)
{
    if (samples == 2)
        average_run(output, input, bytes, 2, sample_pitch);
    else if (samples == 4)
        average_run(output, input, bytes, 4, sample_pitch);
    else
        average_run(output, input, bytes, MAX_SAMPLES, sample_pitch);
}

static ALWAYS_INLINE vfloat channel_of(const uint8_t *texels, uint32_t shift)
{
    vuint words;
    memcpy(&words, texels, sizeof(words));
    return __builtin_convertvector((vint)(words >> shift & 0xff), vfloat);
}

void THIS_ISA(filter_bytes)(uint8_t *output, const uint8_t *const corners[4],
                            const float *x_weights, float y_weight, uint32_t count)
{
    for (size_t i = 0; i < count; i += SIMD_LANES) {
        size_t at = i * sizeof(uint32_t);
        vfloat x_weight;
        memcpy(&x_weight, x_weights + i, sizeof(x_weight));
        vuint texels = {0};
#pragma GCC unroll 4
        for (uint32_t shift = 0; shift < 32; shift += 8) {
            vfloat top = channel_of(corners[0] + at, shift);
            vfloat bottom = channel_of(corners[2] + at, shift);
            top += (channel_of(corners[1] + at, shift) - top) * x_weight;
            bottom += (channel_of(corners[3] + at, shift) - bottom) * x_weight;
            vint code = __builtin_convertvector(top + (bottom - top) * y_weight + 0.5F, vint);
            texels |= (vuint)code << shift;
        }
        memcpy(output + at, &texels, sizeof(texels));
    }
}

void THIS_ISA(mix_floats)(float *values, const float *others, const float *weights, float weight,
                          uint32_t count)
{
    for (size_t i = 0; i < count; i += SIMD_LANES) {
        vfloat share = weights ? (vfloat)simd_load(weights + i) : simd_float(weight);
        vfloat own = (vfloat)simd_load(values + i);
        vfloat mixed = own * (1 - share) + (vfloat)simd_load(others + i) * share;
        simd_store(values + i, (vint)simd_select_float(share == 0, own, mixed));
    }
}
