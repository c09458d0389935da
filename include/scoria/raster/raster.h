/*
 * The rasterizer's two halves. Set-up turns the primitives of a `primitive_list` into shapes, by
 * the rules in a draw's `raster_setup`, and puts them into bins: see primitive_group.h and bins.h.
 * Later, rasterize_tile takes one bin's list, finds the covered quads, and runs the fragment code
 * on them.
 */
#pragma once

#include "scoria/abi/draw.h"
#include "scoria/format/surface.h"
#include "scoria/raster/bins.h"
#include "scoria/util/isa.h"

#define SUBPIXELS (1 << SUBPIXEL_BITS)
/*
 * Triangles are clipped only where they leave this range of pixels. It holds every viewport that
 * meets the framebuffer, and keeps an edge's values within a tile in 32 bits.
 */
#define GUARD_BAND_MIN (-MAX_FRAMEBUFFER_SIZE)
#define GUARD_BAND_MAX (2 * MAX_FRAMEBUFFER_SIZE)

/* A viewport and its scissor, as set-up uses them. Each member can be loaded as one vec4. */
struct viewport_transform {
    alignas(16) float scale[4]; /* x and y in subpixels */
    float offset[4];
    float clip_bounds[4]; /* normalised device coordinates: least x and y, then greatest */
    int32_t scissor[4];   /* pixels: least x and y, then greatest, inclusive */
};

/* What clipping and set-up derive from a draw's state. */
struct raster_setup {
    const struct raster_state *state;
    const struct vertex_layout *layout;
    uint32_t corner_count; /* of what is rasterized: after the polygon mode */
    bool clips_depth, biases_depth, reads_inputs, stipples;
    bool adds_inputs; /* that no shader has written: see shape_inputs.c */
    int32_t growth;   /* of a conservative shape on each side, in subpixels; 0 for any other */
    float near_plane; /* z / w */
    float depth_unit; /* the least resolvable difference; 0 for floating-point depth */
    uint32_t primitive_bytes;
    uint32_t samples;
    /* In subpixels from a pixel's corner. */
    int32_t sample_x[MAX_SAMPLES], sample_y[MAX_SAMPLES];
    int32_t least_sample_offset, greatest_sample_offset;
    uint32_t viewport_count;
    struct viewport_transform viewports[];
};

static inline size_t raster_setup_bytes(const struct draw_state *state)
{
    return sizeof(struct raster_setup) + state->viewport->count * sizeof(struct viewport_transform);
}

/* `corner_count` is that of the last stage's primitives. `depth_format` is one plane's. */
void raster_setup_init(struct raster_setup *setup, const struct draw_state *state,
                       uint32_t corner_count, VkRect2D render_area, VkFormat depth_format);

struct attachment_clear {
    uint32_t target;
    VkRect2D area;
    uint32_t first_layer, layer_count;
    uint8_t texel[MAX_TEXEL_BYTES];
};

/* A draw in one view, or a clear. Bin entries refer to it by `index`. */
struct draw {
    const struct draw_state *state;
    const struct raster_setup *setup;       /* NULL if nothing is rasterized */
    const struct active_counters *counters; /* or NULL */
    const struct attachment_clear *clear;   /* if set, nothing else but `index` is */
    struct draw_range range;
    const struct mesh_launch *launches; /* of a mesh draw; none is empty */
    uint32_t launch_count;
    uint32_t view_index;
    uint16_t index;
    bool multiview, captures;
};

/* Idle lanes read up to 16 entries past the last, and offsets there must be valid too. */
struct primitive_list {
    uint32_t count, corner_count;
    const uint8_t *vertices;
    /* Byte offsets from `vertices`. Corners that a point or line lacks repeat its first. */
    uint32_t *corners[MAX_PATCH_VERTICES];
    /* The records that flat outputs come from. */
    const uint8_t *flat_records;
    uint32_t *flat_offsets;
    uint32_t *ids;
    /* The rest may be NULL, for all zero. */
    uint32_t *layers;
    uint32_t *viewport_offsets; /* in bytes, into raster_setup.viewports */
    uint32_t *continues_strip;  /* of a stippled line */
    /* Of the triangle that a line or point outlines. */
    uint32_t *back_facing;
    float *depth_slopes;
};

void bin_clear(struct binner *binner, const struct draw *draw);

struct tile {
    uint32_t x, y, layer; /* in pixels */
    /* Blocked, from the tile's corner on; a NULL base where there is no attachment. */
    struct surface targets[TARGET_COUNT];
    /* A bit for each target that is drawn in a buffer while shaders may read it from its `home`. */
    uint32_t mirrored_targets;
    struct surface homes[TARGET_COUNT];
    VkRect2D area; /* that is rendered, from the tile's corner */
};

/* The part of `area` that lies in the tile, measured from the tile's corner. */
static inline VkRect2D tile_part(const struct tile *tile, VkRect2D area)
{
    area.offset.x -= (int32_t)tile->x;
    area.offset.y -= (int32_t)tile->y;
    return rectangle_intersection(area, (VkRect2D){.extent = {TILE_SIZE, TILE_SIZE}});
}

static inline void fill_samples(const struct surface *target, VkRect2D area, const void *texel)
{
    for (uint32_t sample = 0; sample < target->samples; sample++) {
        struct surface slice = surface_slice(target, 0, sample);
        surface_fill(&slice, area, texel);
    }
}

/* A source of one sample goes to all. */
static inline void copy_samples(const struct surface *to, const struct surface *from, VkRect2D area)
{
    for (uint32_t sample = 0; sample < to->samples; sample++) {
        struct surface to_slice = surface_slice(to, 0, sample);
        struct surface from_slice = surface_slice(from, 0, sample % from->samples);
        surface_copy(&to_slice, area.offset, &from_slice, area);
    }
}

#define TILE_PIXELS (TILE_SIZE * TILE_SIZE)
#define MAX_HELD_DRAWS ((1 << WINNER_TAG_BITS) - 1)

/* The draws of a tile that have been tested, and wait to be shaded. A zeroed one has none. */
struct held_draws {
    alignas(CACHE_LINE_BYTES) uint32_t winners[TILE_PIXELS]; /* blocked; 0 for none */
    uint32_t count;
    const struct draw *draws[MAX_HELD_DRAWS + 1]; /* by tag, from 1 */
    /* Room to sort what is left of them. */
    struct visible_part {
        uint32_t winner;
        uint16_t position;
        uint8_t coverage;    /* of a quad */
        uint8_t block_count; /* of a run; 0 for a quad */
    } found[TILE_PIXELS + 1], sorted[TILE_PIXELS];
};

/* What one worker needs to draw the entries of a bin. */
struct tile_rasterizer {
    struct quad_list quads, separated_quads;
    uint32_t quad_count;
    struct fragment_args args; /* the owner sets `context.thread` and `context.frame` */
    const struct draw *draw;   /* that the quads belong to */
    const struct tile *tile;
    uint8_t *heap;
    const struct draw *draws;
    uint32_t samples;
    struct held_draws held;
};

DECLARE_FOR_EACH_ISA(void, rasterize_tile, struct tile_rasterizer *rasterizer,
                     const struct tile *tile, const struct bin_list *list);
