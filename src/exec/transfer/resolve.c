/*
 * Each sample has a slice of its own, so a resolve combines equal runs of memory and need not know
 * where in a block a texel lies.
 */
#include "exec/transfer/resolve.h"

#include "exec/transfer/bands.h"
#include "exec/transfer/row_loops.h"
#include "scoria/abi/limits.h"
#include "scoria/format/format.h"
#include "scoria/util/settings.h"

/* Blocks that are resolved at a time where they cannot go straight to the destination. */
#define STAGING_BLOCKS 16

/* Resolving works on runs of whole 4x4 blocks that lie side by side. */
struct block_run {
    uint8_t *output;
    const uint8_t *input; /* sample 0 */
    size_t bytes, sample_pitch;
    uint32_t samples;
    const struct format_info *format;
    VkResolveModeFlagBits mode;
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
        alignas(CACHE_LINE_BYTES) block_values values[MAX_SAMPLES];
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
    VkOffset2D shift;     /* from the source to the destination */
    struct block_run run; /* all but its addresses and length */
    bool bytewise;
    enum cpu_isa isa;
};

/* Resolves `count` blocks, from the one whose corner is at (x, y). */
static void resolve_blocks(const struct resolve *resolve, uint8_t *output, uint32_t x, uint32_t y,
                           uint32_t count)
{
    const struct surface *source = resolve->source;
    struct block_run run = resolve->run;
    run.output = output;
    run.input = source->base + surface_offset(source, x, y);
    run.bytes = (size_t)count * BLOCK_TEXELS * source->texel_bytes;
    __auto_type average = FOR_ISA(resolve->isa, average_bytes);
    if (resolve->bytewise)
        average(run.output, run.input, run.bytes, run.samples, run.sample_pitch);
    else
        resolve_values(&run);
}

/* `area` lies in one row of blocks. */
static void resolve_through_staging(const struct resolve *resolve, VkRect2D area)
{
    alignas(CACHE_LINE_BYTES) uint8_t blocks[STAGING_BLOCKS * BLOCK_TEXELS * MAX_TEXEL_BYTES];
    struct surface staging = surface_slice(resolve->source, 0, 0);
    staging.base = blocks;

    VkRect2D piece = {{area.offset.x & -BLOCK_SIZE, area.offset.y & -BLOCK_SIZE},
                      {STAGING_BLOCKS * BLOCK_SIZE, BLOCK_SIZE}};
    for (;; piece.offset.x += piece.extent.width) {
        VkRect2D part = rectangle_intersection(area, piece);
        if (!part.extent.width)
            return;
        VkOffset2D to = {part.offset.x + resolve->shift.x, part.offset.y + resolve->shift.y};
        part.offset.x -= piece.offset.x;
        part.offset.y -= piece.offset.y;
        resolve_blocks(resolve, blocks, piece.offset.x, piece.offset.y,
                       divide_up(part.offset.x + part.extent.width, BLOCK_SIZE));
        surface_copy(resolve->destination, to, &staging, part);
    }
}

static void resolve_block_row(const struct resolve *resolve, VkRect2D area)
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

    struct resolve resolve = {
        .destination = destination,
        .source = source,
        .shift = {destination_offset.x - source_area.offset.x,
                  destination_offset.y - source_area.offset.y},
        .run = {.sample_pitch = source->sample_pitch,
                .samples = source->samples,
                .format = format,
                .mode = mode},
        .bytewise = averages && format_averages_bytewise(format),
        .isa = settings_get()->isa,
    };
    VkRect2D row = {{source_area.offset.x, source_area.offset.y & -BLOCK_SIZE},
                    {source_area.extent.width, BLOCK_SIZE}};
    int32_t bottom = source_area.offset.y + (int32_t)source_area.extent.height;
    for (; row.offset.y < bottom; row.offset.y += BLOCK_SIZE)
        resolve_block_row(&resolve, rectangle_intersection(row, source_area));
}
