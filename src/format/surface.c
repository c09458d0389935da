/* Filling and copying areas of surfaces, whole blocks at a time where they can be. */
#include <wchar.h>

#include "scoria/format/surface.h"

/* A whole number of texels of any size, and of cache lines. */
#define PATTERN_BYTES 192

/* Of a piece of a copy between blocks that do not line up. */
#define PIECE_ROW_BYTES 512
#define PIECE_ROWS 32

typedef uint64_t pair_of_pairs __attribute__((vector_size(16)));

struct texel_area {
    uint32_t x, y, width, height;
};

static uint8_t *texel_address(const struct surface *surface, uint32_t x, uint32_t y)
{
    return surface->base + surface_offset(surface, x, y);
}

/* The whole blocks inside `area`. If there are none it is empty, and at the area's corner. */
static struct texel_area whole_blocks(struct texel_area area)
{
    uint32_t x = (uint32_t)align_up(area.x, BLOCK_SIZE), y = (uint32_t)align_up(area.y, BLOCK_SIZE);
    uint32_t right = (area.x + area.width) & -BLOCK_SIZE;
    uint32_t bottom = (area.y + area.height) & -BLOCK_SIZE;
    if (x >= right || y >= bottom)
        return (struct texel_area){area.x, area.y, 0, 0};
    return (struct texel_area){x, y, right - x, bottom - y};
}

/* The four strips of `outer` around `inner`. */
static void rim_of(struct texel_area outer, struct texel_area inner, struct texel_area strips[4])
{
    uint32_t right = inner.x + inner.width, bottom = inner.y + inner.height;
    strips[0] = (struct texel_area){outer.x, outer.y, outer.width, inner.y - outer.y};
    strips[1] = (struct texel_area){outer.x, inner.y, inner.x - outer.x, inner.height};
    strips[2] = (struct texel_area){right, inner.y, outer.x + outer.width - right, inner.height};
    strips[3] = (struct texel_area){outer.x, bottom, outer.width, outer.y + outer.height - bottom};
}

static struct texel_area area_from_rect(VkRect2D rect)
{
    return (struct texel_area){rect.offset.x, rect.offset.y, rect.extent.width, rect.extent.height};
}

/* Calls `function` with the texel size as a constant for the usual sizes, so that copies inline. */
#define WITH_TEXEL_BYTES(bytes, function, ...) \
    switch (bytes) {                           \
    case 1:                                    \
        function(1, __VA_ARGS__);              \
        break;                                 \
    case 2:                                    \
        function(2, __VA_ARGS__);              \
        break;                                 \
    case 4:                                    \
        function(4, __VA_ARGS__);              \
        break;                                 \
    case 8:                                    \
        function(8, __VA_ARGS__);              \
        break;                                 \
    case 16:                                   \
        function(16, __VA_ARGS__);             \
        break;                                 \
    default:                                   \
        function(bytes, __VA_ARGS__);          \
    }

static ALWAYS_INLINE void repeat_texel(size_t bytes, uint8_t *restrict pattern,
                                       const uint8_t *restrict texel)
{
    for (size_t filled = 0; filled < PATTERN_BYTES; filled += bytes)
        memcpy(pattern + filled, texel, bytes);
}

static void fill_run(uint8_t *run, size_t bytes, const uint8_t pattern[PATTERN_BYTES],
                     bool repeats_every_word)
{
    /* The C library has this in the CPU's widest stores. */
    if (repeats_every_word && ((uintptr_t)run | bytes) % sizeof(wchar_t) == 0) {
        wmemset((wchar_t *)run, *(const wchar_t *)pattern, bytes / sizeof(wchar_t));
        return;
    }
    for (; bytes >= PATTERN_BYTES; bytes -= PATTERN_BYTES, run += PATTERN_BYTES)
        memcpy(run, pattern, PATTERN_BYTES);
    memcpy(run, pattern, bytes);
}

static void fill_unpaged(const struct surface *surface, VkRect2D area, const void *texel)
{
    size_t bytes = surface->texel_bytes;
    alignas(CACHE_LINE_BYTES) uint8_t pattern[PATTERN_BYTES];
    WITH_TEXEL_BYTES(bytes, repeat_texel, pattern, texel);
    bool repeats_every_word =
        sizeof(wchar_t) % bytes == 0 || memcmp(pattern, pattern + sizeof(wchar_t), bytes) == 0;

    struct texel_area outer = area_from_rect(area);
    struct texel_area inner = surface->blocked ? whole_blocks(outer) : outer;
    uint32_t rows = surface->blocked ? BLOCK_SIZE : 1;
    uint8_t *run = texel_address(surface, inner.x, inner.y);
    for (uint32_t y = 0; y < inner.height; y += rows, run += surface->row_pitch)
        fill_run(run, bytes * inner.width * rows, pattern, repeats_every_word);

    struct texel_area strips[4];
    rim_of(outer, inner, strips);
    for (const struct texel_area *strip = strips; strip < strips + 4; strip++) {
        for (uint32_t y = strip->y; strip->width && y < strip->y + strip->height; y++) {
            for (uint32_t x = strip->x; x < strip->x + strip->width; x++)
                memcpy(texel_address(surface, x, y), texel, bytes);
        }
    }
}

/* The part of a surface from one texel to the far corner of its page, which is unpaged. */
struct page_part {
    struct surface surface;
    VkOffset2D offset; /* of the texel in that */
    uint32_t width, height;
};

/* A surface without pages is one large page. */
static struct page_part page_part_at(const struct surface *surface, uint32_t x, uint32_t y)
{
    if (!surface_is_paged(surface))
        return (struct page_part){*surface, {(int32_t)x, (int32_t)y}, UINT32_MAX, UINT32_MAX};
    uint32_t width = 1U << surface->page.width_log2, height = 1U << surface->page.height_log2;
    return (struct page_part){
        .surface = {texel_address(surface, x, y), .texel_bytes = surface->texel_bytes,
                    .row_pitch = (size_t)width * surface->texel_bytes},
        .width = width - x % width,
        .height = height - y % height,
    };
}

static bool is_absent(const struct surface *surface, const struct page_part *part)
{
    return surface_is_paged(surface) && sparse_page_state(part->surface.base) == PAGE_ABSENT;
}

void surface_fill(const struct surface *surface, VkRect2D area, const void *texel)
{
    VkExtent2D size = area.extent;
    for (uint32_t y = 0; y < area.extent.height; y += size.height) {
        for (uint32_t x = 0; x < area.extent.width; x += size.width) {
            struct page_part part = page_part_at(surface, area.offset.x + x, area.offset.y + y);
            size.width = MIN(part.width, area.extent.width - x);
            size.height = MIN(part.height, area.extent.height - y);
            if (!is_absent(surface, &part))
                fill_unpaged(&part.surface, (VkRect2D){part.offset, size}, texel);
        }
    }
}

/* Makes (a0, b0) and (a1, b1) of (a0, a1) and (b0, b1): two rows of two quads, and the reverse. */
static ALWAYS_INLINE void exchange_pairs(size_t pair_bytes, uint8_t *first, uint8_t *second,
                                         const uint8_t *a, const uint8_t *b)
{
    if (pair_bytes == sizeof(uint64_t)) {
        pair_of_pairs x, y;
        memcpy(&x, a, sizeof(x));
        memcpy(&y, b, sizeof(y));
        pair_of_pairs low = {x[0], y[0]}, high = {x[1], y[1]};
        memcpy(first, &low, sizeof(low));
        memcpy(second, &high, sizeof(high));
        return;
    }
    memcpy(first, a, pair_bytes);
    memcpy(first + pair_bytes, b, pair_bytes);
    memcpy(second, a + pair_bytes, pair_bytes);
    memcpy(second + pair_bytes, b + pair_bytes, pair_bytes);
}

static ALWAYS_INLINE void blocks_to_rows(size_t bytes, uint8_t *rows, size_t pitch,
                                         const uint8_t *blocks, uint32_t count)
{
    size_t quad = 4 * bytes;
    for (uint32_t i = 0; i < count; i++, rows += quad, blocks += 4 * quad) {
        exchange_pairs(2 * bytes, rows, rows + pitch, blocks, blocks + quad);
        exchange_pairs(2 * bytes, rows + 2 * pitch, rows + 3 * pitch, blocks + 2 * quad,
                       blocks + 3 * quad);
    }
}

static ALWAYS_INLINE void rows_to_blocks(size_t bytes, uint8_t *blocks, const uint8_t *rows,
                                         size_t pitch, uint32_t count)
{
    size_t quad = 4 * bytes;
    for (uint32_t i = 0; i < count; i++, rows += quad, blocks += 4 * quad) {
        exchange_pairs(2 * bytes, blocks, blocks + quad, rows, rows + pitch);
        exchange_pairs(2 * bytes, blocks + 2 * quad, blocks + 3 * quad, rows + 2 * pitch,
                       rows + 3 * pitch);
    }
}

/* Source texel (x, y) goes to (x + dx, y + dy); the sums wrap. */
struct copy {
    const struct surface *destination, *source;
    uint32_t dx, dy;
};

static ALWAYS_INLINE void copy_texels(size_t bytes, struct copy copy, struct texel_area area)
{
    struct surface destination = *copy.destination, source = *copy.source;
    destination.texel_bytes = source.texel_bytes = (uint32_t)bytes;
    for (uint32_t y = area.y; y < area.y + area.height; y++) {
        for (uint32_t x = area.x; x < area.x + area.width; x++) {
            memcpy(texel_address(&destination, x + copy.dx, y + copy.dy),
                   texel_address(&source, x, y), bytes);
        }
    }
}

/* `area` is whole blocks of each surface that has them. */
static void copy_aligned(struct copy copy, struct texel_area area)
{
    const struct surface *destination = copy.destination, *source = copy.source;
    size_t bytes = source->texel_bytes;
    uint32_t rows = source->blocked || destination->blocked ? BLOCK_SIZE : 1;
    uint32_t blocks = area.width / BLOCK_SIZE;
    for (uint32_t y = area.y; y < area.y + area.height; y += rows) {
        uint8_t *to = texel_address(destination, area.x + copy.dx, y + copy.dy);
        const uint8_t *from = texel_address(source, area.x, y);
        if (source->blocked == destination->blocked) {
            memcpy(to, from, bytes * area.width * rows);
        } else if (source->blocked) {
            WITH_TEXEL_BYTES(bytes, blocks_to_rows, to, destination->row_pitch, from, blocks)
        } else {
            WITH_TEXEL_BYTES(bytes, rows_to_blocks, to, from, source->row_pitch, blocks)
        }
    }
}

/* `area` is whole blocks of the destination. The blocks of the source around it become rows. */
static void copy_piece_through_rows(struct copy copy, struct texel_area area)
{
    enum {
        PITCH = PIECE_ROW_BYTES + BLOCK_SIZE * MAX_TEXEL_BYTES
    };
    alignas(CACHE_LINE_BYTES) uint8_t memory[(PIECE_ROWS + BLOCK_SIZE) * PITCH];
    struct surface rows = {memory, .texel_bytes = copy.source->texel_bytes, .row_pitch = PITCH};
    struct texel_area inside = {area.x % BLOCK_SIZE, area.y % BLOCK_SIZE, area.width, area.height};
    struct texel_area around = {area.x - inside.x, area.y - inside.y,
                                align_up(inside.x + area.width, BLOCK_SIZE),
                                align_up(inside.y + area.height, BLOCK_SIZE)};
    copy_aligned((struct copy){&rows, copy.source, -around.x, -around.y}, around);
    copy_aligned((struct copy){copy.destination, &rows, around.x + copy.dx, around.y + copy.dy},
                 inside);
}

static void copy_through_rows(struct copy copy, struct texel_area area)
{
    uint32_t width = PIECE_ROW_BYTES / copy.source->texel_bytes & -BLOCK_SIZE;
    for (uint32_t y = 0; y < area.height; y += PIECE_ROWS) {
        for (uint32_t x = 0; x < area.width; x += width)
            copy_piece_through_rows(copy, (struct texel_area){area.x + x, area.y + y,
                                                              MIN(width, area.width - x),
                                                              MIN(PIECE_ROWS, area.height - y)});
    }
}

/* The part of `area` that is whole blocks: of the destination, if that has them. */
static struct texel_area aligned_part(struct copy copy, struct texel_area area)
{
    if (!copy.destination->blocked)
        return copy.source->blocked ? whole_blocks(area) : area;
    area.x += copy.dx;
    area.y += copy.dy;
    area = whole_blocks(area);
    area.x -= copy.dx;
    area.y -= copy.dy;
    return area;
}

static void copy_unpaged(const struct surface *destination, VkOffset2D destination_offset,
                         const struct surface *source, VkRect2D source_area)
{
    struct copy copy = {destination, source, destination_offset.x - source_area.offset.x,
                        destination_offset.y - source_area.offset.y};
    struct texel_area outer = area_from_rect(source_area);
    struct texel_area inner = aligned_part(copy, outer);
    if (source->blocked && destination->blocked && (copy.dx | copy.dy) % BLOCK_SIZE)
        copy_through_rows(copy, inner);
    else
        copy_aligned(copy, inner);

    struct texel_area strips[4];
    rim_of(outer, inner, strips);
    for (uint32_t i = 0; i < 4; i++) {
        if (strips[i].width && strips[i].height)
            WITH_TEXEL_BYTES(source->texel_bytes, copy_texels, copy, strips[i])
    }
}

void surface_copy(const struct surface *destination, VkOffset2D destination_offset,
                  const struct surface *source, VkRect2D source_area)
{
    assert(destination->texel_bytes == source->texel_bytes);
    VkExtent2D whole = source_area.extent, size = whole;
    for (uint32_t y = 0; y < whole.height; y += size.height) {
        for (uint32_t x = 0; x < whole.width; x += size.width) {
            struct page_part to =
                page_part_at(destination, destination_offset.x + x, destination_offset.y + y);
            struct page_part from =
                page_part_at(source, source_area.offset.x + x, source_area.offset.y + y);
            size.width = MIN(MIN(to.width, from.width), whole.width - x);
            size.height = MIN(MIN(to.height, from.height), whole.height - y);
            if (!is_absent(destination, &to))
                copy_unpaged(&to.surface, to.offset, &from.surface, (VkRect2D){from.offset, size});
        }
    }
}
