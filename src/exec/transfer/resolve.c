/*
 * Each sample has a slice of its own, so a resolve combines equal runs of memory and need not know
 * where in a block a texel lies.
 */
#include "resolve.h"

#include "bands.h"
#include "scoria/format.h"
#include "scoria/limits.h"
#include "scoria/settings.h"

/* Blocks that are resolved at a time where they cannot go straight to the destination. */
#define STAGING_BLOCKS 16

/* Whole blocks, side by side. */
struct block_run {
    uint8_t *output;
    const uint8_t *input; /* sample 0 */
    size_t bytes, sample_pitch;
    uint32_t samples;
    const struct format_info *format;
    VkResolveModeFlagBits mode;
};

typedef void (*run_resolver)(const struct block_run *run);

/* Each lane holds two bytes, which are summed apart so that neither overflows. */
typedef uint16_t byte_pairs __attribute__((vector_size(CACHE_LINE_BYTES)));

static ALWAYS_INLINE void average_line(uint8_t *output, const uint8_t *input, size_t sample_pitch,
                                       uint32_t samples, size_t bytes)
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

static ALWAYS_INLINE void average_lines(struct block_run run, uint32_t samples)
{
    size_t at = 0;
    for (; at + sizeof(byte_pairs) <= run.bytes; at += sizeof(byte_pairs))
        average_line(run.output + at, run.input + at, run.sample_pitch, samples,
                     sizeof(byte_pairs));
    for (; at < run.bytes; at += BLOCK_TEXELS)
        average_line(run.output + at, run.input + at, run.sample_pitch, samples, BLOCK_TEXELS);
}

static ALWAYS_INLINE void average_bytes(const struct block_run *run)
{
    if (run->samples == 2)
        average_lines(*run, 2);
    else if (run->samples == 4)
        average_lines(*run, 4);
    else
        average_lines(*run, MAX_SAMPLES);
}

static void average_bytes_baseline(const struct block_run *run)
{
    average_bytes(run);
}

#if defined(__x86_64__)
__attribute__((target("avx2"))) static void average_bytes_avx2(const struct block_run *run)
{
    average_bytes(run);
}

__attribute__((target("avx512bw"))) static void average_bytes_avx512(const struct block_run *run)
{
    average_bytes(run);
}
#endif

static const run_resolver byte_averagers[CPU_ISA_COUNT] = {
    [CPU_ISA_BASELINE] = average_bytes_baseline,
#if defined(__x86_64__)
    [CPU_ISA_AVX2] = average_bytes_avx2,
    [CPU_ISA_AVX512] = average_bytes_avx512,
#endif
};

typedef VkClearColorValue block_values[BLOCK_TEXELS];

/* Halving in pairs cannot overflow, and equal samples give their own value exactly. */
static void average_block(const struct block_run *run, block_values values[MAX_SAMPLES],
                          uint8_t *output)
{
    for (uint32_t half = run->samples / 2; half; half /= 2) {
        for (uint32_t sample = 0; sample < half; sample++) {
            for (uint32_t texel = 0; texel < BLOCK_TEXELS; texel++) {
                float *sum = values[sample][texel].float32;
                VkClearColorValue other = values[sample + half][texel];
                for (uint32_t channel = 0; channel < 4; channel++)
                    sum[channel] = sum[channel] * 0.5F + other.float32[channel] * 0.5F;
            }
        }
    }
    format_pack_row(run->format, values[0], output, BLOCK_TEXELS);
}

static bool is_less(const struct format_info *format, const VkClearColorValue *a,
                    const VkClearColorValue *b)
{
    return format_is_integer(format) ? a->uint32[0] < b->uint32[0] : a->float32[0] < b->float32[0];
}

/* MIN and MAX are only for depth and stencil, which have one channel. */
static void select_in_block(const struct block_run *run, block_values values[MAX_SAMPLES],
                            uint8_t *output, const uint8_t *input)
{
    size_t texel_bytes = run->format->texel_bytes;
    for (uint32_t texel = 0; texel < BLOCK_TEXELS; texel++) {
        uint32_t best = 0;
        for (uint32_t sample = 1; sample < run->samples; sample++) {
            bool less = is_less(run->format, &values[sample][texel], &values[best][texel]);
            if (less == (run->mode == VK_RESOLVE_MODE_MIN_BIT))
                best = sample;
        }
        size_t at = texel * texel_bytes;
        memcpy(output + at, input + best * run->sample_pitch + at, texel_bytes);
    }
}

static bool samples_are_equal(const struct block_run *run, const uint8_t *input, size_t bytes)
{
    for (uint32_t sample = 1; sample < run->samples; sample++) {
        if (memcmp(input, input + sample * run->sample_pitch, bytes) != 0)
            return false;
    }
    return true;
}

/* Most blocks have no edge in them, and need no conversion. */
static void resolve_values(const struct block_run *run)
{
    size_t block_bytes = (size_t)run->format->texel_bytes * BLOCK_TEXELS;
    for (size_t at = 0; at < run->bytes; at += block_bytes) {
        const uint8_t *input = run->input + at;
        if (samples_are_equal(run, input, block_bytes)) {
            memcpy(run->output + at, input, block_bytes);
            continue;
        }
        block_values values[MAX_SAMPLES];
        for (uint32_t sample = 0; sample < run->samples; sample++) {
            format_unpack_row(run->format, input + sample * run->sample_pitch, values[sample],
                              BLOCK_TEXELS);
        }
        if (run->mode == VK_RESOLVE_MODE_AVERAGE_BIT)
            average_block(run, values, run->output + at);
        else
            select_in_block(run, values, run->output + at, input);
    }
}

static bool format_averages_bytewise(const struct format_info *format)
{
    for (uint32_t channel = 0; channel < 4; channel++) {
        if (format->channels[channel].bits != 0 && format->channels[channel].bits != 8)
            return false;
    }
    return format->layout == FORMAT_PLAIN && format->numeric == NUMERIC_UNORM;
}

struct resolve {
    const struct surface *destination, *source;
    VkOffset2D shift; /* from the source to the destination */
    struct block_run run;
    run_resolver resolver;
};

/* Resolves `count` blocks, from the one whose corner is at (x, y). */
static void resolve_blocks(struct resolve *resolve, uint8_t *output, uint32_t x, uint32_t y,
                           uint32_t count)
{
    const struct surface *source = resolve->source;
    resolve->run.output = output;
    resolve->run.input = source->base + surface_offset(source, x, y);
    resolve->run.bytes = (size_t)count * BLOCK_TEXELS * source->texel_bytes;
    resolve->resolver(&resolve->run);
}

/* `area` lies in one row of blocks. */
static void resolve_through_staging(struct resolve *resolve, VkRect2D area)
{
    alignas(CACHE_LINE_BYTES) uint8_t blocks[STAGING_BLOCKS * BLOCK_TEXELS * MAX_TEXEL_BYTES];
    struct surface staging = surface_slice(resolve->source, 0, 0);
    staging.base = blocks;

    VkRect2D window = {{area.offset.x & -BLOCK_SIZE, area.offset.y & -BLOCK_SIZE},
                       {STAGING_BLOCKS * BLOCK_SIZE, BLOCK_SIZE}};
    for (;; window.offset.x += window.extent.width) {
        VkRect2D part = rectangle_intersection(area, window);
        if (!part.extent.width)
            return;
        VkOffset2D to = {part.offset.x + resolve->shift.x, part.offset.y + resolve->shift.y};
        part.offset.x -= window.offset.x;
        part.offset.y -= window.offset.y;
        resolve_blocks(resolve, blocks, window.offset.x, window.offset.y,
                       divide_up(part.offset.x + part.extent.width, BLOCK_SIZE));
        surface_copy(resolve->destination, to, &staging, part);
    }
}

static void resolve_block_row(struct resolve *resolve, VkRect2D area)
{
    const struct surface *destination = resolve->destination;
    VkOffset2D to = {area.offset.x + resolve->shift.x, area.offset.y + resolve->shift.y};
    bool blocks_match = destination->blocked && area.extent.height == BLOCK_SIZE &&
                        (area.offset.x | to.x | to.y) % BLOCK_SIZE == 0;
    if (blocks_match) {
        uint32_t count = area.extent.width / BLOCK_SIZE;
        resolve_blocks(resolve, destination->base + surface_offset(destination, to.x, to.y),
                       area.offset.x, area.offset.y, count);
        area.offset.x += count * BLOCK_SIZE;
        area.extent.width %= BLOCK_SIZE;
    }
    if (area.extent.width)
        resolve_through_staging(resolve, area);
}

void surface_resolve(const struct surface *destination, VkOffset2D destination_offset,
                     const struct surface *source, VkRect2D source_area, VkResolveModeFlagBits mode)
{
    const struct format_info *format = format_info(source->format);
    bool averages = mode == VK_RESOLVE_MODE_AVERAGE_BIT;
    if (mode == VK_RESOLVE_MODE_SAMPLE_ZERO_BIT || source->samples == 1 ||
        (averages && format_is_integer(format))) {
        surface_copy(destination, destination_offset, source, source_area);
        return;
    }

    bool bytewise = averages && format_averages_bytewise(format);
    struct resolve resolve = {
        .destination = destination,
        .source = source,
        .shift = {destination_offset.x - source_area.offset.x,
                  destination_offset.y - source_area.offset.y},
        .run = {.sample_pitch = source->sample_pitch,
                .samples = source->samples,
                .format = format,
                .mode = mode},
        .resolver = bytewise ? byte_averagers[settings_get()->isa] : resolve_values,
    };
    VkRect2D row = {{source_area.offset.x, source_area.offset.y & -BLOCK_SIZE},
                    {source_area.extent.width, BLOCK_SIZE}};
    int32_t bottom = source_area.offset.y + (int32_t)source_area.extent.height;
    for (; row.offset.y < bottom; row.offset.y += BLOCK_SIZE)
        resolve_block_row(&resolve, rectangle_intersection(row, source_area));
}
