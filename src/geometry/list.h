/* Making and reading a struct primitive_list. */
#pragma once

#include "scoria/raster/raster.h"

/* Vector stores may run this far past a list's capacity. */
#define LIST_PADDING (2 * LANES)

/* A primitive in a layer that does not exist is dropped. */
#define NO_LAYER UINT32_MAX

/* Writes `count` values, and up to three more. */
static inline void fill_words(uint32_t *words, uint32_t count, uint32_t first, uint32_t step)
{
    typedef uint32_t four __attribute__((vector_size(16), aligned(4), may_alias));
    four values = {first, first + step, first + 2 * step, first + 3 * step};
    for (uint32_t i = 0; i < count; i += 4, values += 4 * step)
        *(four *)&words[i] = values;
}

/* For the arrays that may be NULL. */
static inline uint32_t entry_or_zero(const uint32_t *array, uint32_t index)
{
    return array ? array[index] : 0;
}

/* Makes the entries after the last safe for idle lanes to follow. */
static inline void list_pad(const struct primitive_list *list)
{
    for (uint32_t c = 0; c < list->corner_count; c++)
        memset(list->corners[c] + list->count, 0, LANES * sizeof(uint32_t));
    if (list->flat_offsets)
        memset(list->flat_offsets + list->count, 0, LANES * sizeof(uint32_t));
    if (list->viewport_offsets)
        memset(list->viewport_offsets + list->count, 0, LANES * sizeof(uint32_t));
}

/* Lets the corners that a point or line lacks repeat its first. */
static inline void list_repeat_first_corner(struct primitive_list *list)
{
    for (uint32_t c = list->corner_count; c < 3; c++)
        list->corners[c] = list->corners[0];
}

/* Completes a list of points, lines or triangles whose flat outputs are the provoking vertex's. */
static inline void list_use_provoking_vertex(struct primitive_list *list, bool is_last)
{
    list_repeat_first_corner(list);
    list->flat_records = list->vertices;
    list->flat_offsets = list->corners[is_last ? list->corner_count - 1 : 0];
}

/* Where one output of the last stage is, for each corner. */
struct slot_reader {
    const uint8_t *base;
    const uint32_t *offsets[3];
};

/* The caller has made sure that the vertex layout has the slot. */
static inline struct slot_reader list_slot(const struct primitive_list *list,
                                           const struct pre_raster_code *code, enum io_slot slot)
{
    size_t offset_bytes = code->output->words[slot] * sizeof(uint32_t);
    if (io_set_has(&code->per_primitive, slot)) {
        const uint32_t *flat = list->flat_offsets;
        return (struct slot_reader){list->flat_records + offset_bytes, {flat, flat, flat}};
    }
    return (struct slot_reader){list->vertices + offset_bytes,
                                {list->corners[0], list->corners[1], list->corners[2]}};
}

static inline const float *slot_read(const struct slot_reader *reader, uint32_t primitive,
                                     uint32_t corner)
{
    return (const float *)(reader->base + reader->offsets[corner][primitive]);
}

/* The clip or cull distances that the last stage writes. */
struct distance_readers {
    uint32_t count;
    struct slot_reader readers[MAX_CLIP_DISTANCES];
};

static inline void list_distances(struct distance_readers *distances,
                                  const struct primitive_list *list,
                                  const struct pre_raster_code *code, enum io_slot first_slot)
{
    uint32_t declared =
        first_slot == IO_CLIP_DISTANCE ? code->clip_distance_count : code->cull_distance_count;
    distances->count = 0;
    for (uint32_t i = 0; i < declared; i++) {
        if (code->output->words[first_slot + i] != NO_WORD)
            distances->readers[distances->count++] = list_slot(list, code, first_slot + i);
    }
}
