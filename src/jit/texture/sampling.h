/* The steps of sampling, in the order of the specification's "Image Operations". */
#pragma once

#include "jit/texture/image_code.h"

#define SUBTEXELS (1 << SUBTEXEL_BITS)

/* Where each lane samples. For a cube, everything is within the lane's face. */
struct sample_point {
    jit_value coords[3];
    jit_value gradients[2][3]; /* along x and y, of each lane or each quad; NULL if not needed */
    jit_value layer;           /* an integer, or NULL; a cube's first layer, or a 3D slice */
    jit_value face;            /* an integer, or NULL */
    jit_value is_border;       /* the whole slice is; may be NULL */
    jit_value location;        /* where locate_footprint has left its work on this point, or NULL */
};

/* Cube maps: cube.c */

/* Turns a direction and its gradients into a face and a point on it. */
void project_onto_cube(struct builder *b, struct sample_point *point);
/* Moves a texel that lies one step beyond an edge to the face beside it. */
void cross_cube_edge(struct builder *b, jit_value last, jit_value *face, jit_value *x,
                     jit_value *y);

/* Levels of detail: lod.c */

struct level_choice {
    jit_value unclamped_lod, lod; /* lambda' and d_l of the specification */
    /* NULL if the view has one level. Otherwise a scalar, with a bit for each that a lane needs. */
    jit_value needed_levels;
    jit_value fixed_lod;   /* d_l in units of 1 / SUBTEXELS, for each lane or each quad */
    jit_value is_minified; /* NULL if that does not matter */
    /*
     * Anisotropic filtering spreads up to this many probes over `probe_span`, which is so many
     * texels of the first level long. Both are floats, for each lane or each quad. Else NULL.
     */
    jit_value probe_count, probe_texels;
    jit_value probe_span[3];
};

static inline bool blends_levels(const struct image_code *code)
{
    return code->sampler.mip_linear && !format_is_integer(&code->format);
}

static inline bool takes_probes(const struct image_code *code)
{
    return code->sampler.anisotropic && !code->operands[IMAGE_LOD] &&
           !format_is_integer(&code->format);
}

struct level_choice choose_levels(const struct image_code *code, const struct sample_point *point);
/* The weight of a scalar level, for each lane or each quad. */
jit_value level_weight(struct builder *b, const struct level_choice *choice, jit_value level);

/* The texels around a point: footprint.c */

/* Which lanes filter linearly within a level. */
struct linear_lanes {
    bool any;
    jit_value mask; /* NULL if all or none do */
};

/* The one or two texels along an axis. */
struct axis_texels {
    jit_value index[2];
    jit_value is_border[2]; /* NULL unless the address mode has a border */
    jit_value fraction;     /* the second's weight, out of SUBTEXELS */
};

/* One texel, two of a row, or four in reading order, all in one slice or layer. */
struct footprint {
    struct texel_square texels;
    jit_value is_border[4]; /* NULL unless an address mode has a border */
    jit_value weights[4];   /* integers that add up to exactly one */
};

/*
 * For filtering in integers, the two words of a row are exchanged for their lower halves, left then
 * right, and their upper halves. The weights then fit signed 16 bits.
 */
enum footprint_form {
    FOOTPRINT_TEXELS,
    FOOTPRINT_HALVES,
};
#define TEXEL_WEIGHT_BITS (2 * SUBTEXEL_BITS)
#define HALF_WEIGHT_BITS 14

bool has_border(const struct image_code *code);
struct axis_texels find_axis_texels(const struct image_code *code, uint32_t axis, jit_value coord,
                                    const struct level *level, struct linear_lanes linear);
/* Whether linear filtering of the first level gives all weight to one texel, in every lane. */
jit_value is_at_texel_centres(const struct image_code *code, const struct sample_point *point);
/* Whether load_footprint can do with a `struct footprint_location` in place of the coordinates. */
bool can_locate_early(const struct image_code *code, struct linear_lanes linear);
void locate_footprint(const struct image_code *code, jit_value location,
                      const struct sample_point *point, const struct level *level,
                      struct linear_lanes linear);

/* The level is the same for all lanes. */
struct footprint load_footprint(const struct image_code *code, const struct sample_point *point,
                                const struct level *level, struct linear_lanes linear,
                                enum footprint_form form);

/* The footprints of all levels and probes: plan.c */

/* Reads or writes the thread's plan, a level and a footprint at a time. */
struct plan_cursor {
    jit_value plan;
    jit_value footprint; /* a variable: the address of the next */
};

struct plan_cursor plan_cursor_create(const struct image_code *code);
jit_value plan_next_footprint(struct builder *b, struct plan_cursor cursor);
/* The address of a `struct planned_level`. */
jit_value plan_level(struct builder *b, struct plan_cursor cursor, const struct level *level);
struct level load_lowest_level(const struct image_code *code, jit_value level_bits);

void write_plan(const struct image_code *code, const struct sample_point *point,
                const struct level_choice *levels, struct linear_lanes linear);
/* If so, filtering is linear in all lanes, and needs nothing of a level_choice but the plan. */
bool can_share_plan(const struct image_code *code);
/* Chooses levels and writes the plan, unless the sample before has left the same. */
void share_plan(const struct image_code *code, const struct sample_point *point);

/* Filtering: filter.c */

/* The values of the footprint's texels, after border replacement and depth comparison. */
void unpack_footprint(const struct image_code *code, const struct footprint *footprint,
                      jit_value values[4][4]);
/* All of filtering, for the current plane. The values are not swizzled yet. */
void filter_plane(const struct image_code *code, const struct sample_point *point,
                  const struct level_choice *levels, jit_value values[4]);

/* The same after share_plan. */
void filter_shared_plan(const struct image_code *code, const struct sample_point *point,
                        jit_value values[4]);

/* Y'CbCr: ycbcr.c */

void sample_ycbcr(const struct image_code *code, const struct sample_point *point,
                  const struct level_choice *levels, jit_value results[4]);
