/*
 * How the rasterizer calls compiled code. The fragment function does everything from interpolation
 * to the attachments' memory, for a list of quads of one draw in one tile.
 *
 * Set-up writes a `primitive` for each shape. A tile then gathers covered quads into a `quad_list`,
 * points `fragment_args` at the list and at the tile's targets, and runs the draw's
 * `fragment_code`.
 */
#pragma once

#include "scoria/abi/shader_calls.h"
#include "scoria/abi/state.h"

#define TILE_SIZE_LOG2 6
#define TILE_SIZE (1 << TILE_SIZE_LOG2)

/* At (x, y) pixels from the primitive's origin, a plane has the value at_origin + dx * x + dy * y.
 */
struct plane {
    float at_origin, dx, dy;
};

/* `primitive.placement`. The origin is the top-left corner of a pixel with even coordinates. */
#define PLACEMENT_X_SHIFT 0  /* 14 bits */
#define PLACEMENT_Y_SHIFT 14 /* 14 bits */
#define PLACEMENT_COORD_MASK 0x3ffeU
#define PLACEMENT_BACK_FACING 1U /* in the unused low bit of x */
#define PLACEMENT_VIEWPORT_SHIFT 28

/*
 * A point, line or triangle after set-up. Each group of four words loads as one vec4.
 *
 * With b1 = weight1 / inverse_w and b2 = weight2 / inverse_w, a varying is a0 + b1 * d1 + b2 * d2.
 * Without perspective, b1 = weight1 * w1 and b2 = weight2 * w2. In a point, (b1, b2) is PointCoord.
 * In a line, d2 is zero. weight2 instead runs from 0 to 1 along it, or is the distance in pixels if
 * the line is stippled. w2 is the origin's distance across it, for smoothing.
 */
struct primitive {
    struct plane depth; /* in the viewport's range, with the bias added; not yet clamped */
    uint32_t placement;
    /* The rest exists only if `fragment_code.reads_inputs`. */
    struct plane inverse_w;
    uint32_t primitive_id;
    struct plane weight1;
    float w1;
    struct plane weight2;
    float w2;
    /* a0 for all smooth vec4s of the vertex layout, then all d1, all d2, and the flat vec4s. A raw
     * vec4 has a1 and a2 in place of d1 and d2. */
    float varyings[][4];
};

#define QUADS_PER_GROUP 4
#define QUAD_LIST_CAPACITY 128

/* `quad_list.positions`: x and y in pixels from the tile's corner, both even. */
#define POSITION_Y_SHIFT 8
#define POSITION_RUN_SHIFT 16

/*
 * Entries 4g to 4g + 3 are group g, which is shaded as one vector. Groups are in primitive order.
 *
 * The quads of a group may belong to different primitives and may share a position, but never cover
 * the same sample. A quad without coverage is padding, with a valid primitive and position.
 *
 * If the first position of a group has a run length, the group is instead the four quads of one
 * aligned 4x4 block of one primitive, and stands for that many blocks side by side, all fully
 * covered.
 */
struct quad_list {
    /* Byte offsets from `fragment_args.primitives`. */
    alignas(CACHE_LINE_BYTES) uint32_t primitives[QUAD_LIST_CAPACITY];
    alignas(CACHE_LINE_BYTES) uint32_t positions[QUAD_LIST_CAPACITY];
    /* Bit 4 * sample + pixel, with a quad's pixels in reading order. */
    alignas(CACHE_LINE_BYTES) uint32_t coverage[QUAD_LIST_CAPACITY];
};

/* An attachment's blocks (see surface.h), from the tile's corner on. No other worker touches them.
 */
struct tile_target {
    uint8_t *base; /* 16-byte aligned */
    uint32_t row_pitch;
    size_t sample_pitch;
};

enum target_index {
    TARGET_COLOR = 0,
    TARGET_DEPTH = MAX_COLOR_ATTACHMENTS,
    TARGET_STENCIL,
    TARGET_COUNT,
    TARGET_WINNERS = TARGET_COUNT, /* no attachment: see fragment_args.winner_tag */
};

/* A winner is a primitive's byte offset, shifted left by this, with a tag in the bits left free. */
#define WINNER_PRIMITIVE_SHIFT 5
#define WINNER_TAG_BITS 9

/* State that is read at run time, so that changing it compiles nothing. */
struct fragment_constants {
    float blend_constants[4];
    float depth_bounds[2];
    uint32_t stencil_compare_mask[2], stencil_write_mask[2], stencil_reference[2]; /* front, back */
    uint32_t sample_mask;                     /* in the form of quad_list.coverage */
    struct sample_locations sample_locations; /* if they are not the standard ones */
    uint32_t stipple_factor, stipple_pattern;
    float line_reach; /* the distance in pixels at which a smooth line has faded out */
    float depth_range[MAX_VIEWPORTS][2]; /* what depth is clamped to: smaller, larger */
};

struct fragment_args {
    struct shader_context context;
    const struct fragment_constants *constants;
    const uint8_t *primitives;
    const struct quad_list *quads;
    uint32_t tile_x, tile_y; /* in pixels */
    uint32_t layer;          /* of the attachments: the view, under multiview */
    bool multiview;          /* then the Layer built-in reads 0 */
    struct tile_target targets[TARGET_COUNT + 1];
    /*
     * Only for tuned code whose `replaced_channels` are not 0, which can do its work in two calls.
     * With a tag it runs the tests and no shader, and writes a winner to each pixel that passes.
     * With `skips_tests` it does the rest.
     */
    uint32_t winner_tag, skips_tests;
    /* Added to, if the function was compiled for counting. */
    uint64_t samples_passed, invocations;
};

struct fragment_code {
    struct stage_function *function; /* its count is of the list's groups */
    uint32_t frame_bytes;
    bool reads_inputs; /* needs more of a primitive than its depth and placement */
    /* The shader may see what others did to its pixel, so no two quads of a group share a position.
     */
    bool orders_pixels;
    bool reads_attachments; /* from their images' memory */
    /*
     * Not 0 if the shader is costly, and leaves no trace of a fragment whose pixel is drawn again.
     * Then it has four bits for each colour attachment, for the channels that are overwritten.
     */
    uint32_t replaced_channels;
};
