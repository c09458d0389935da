/* The steps of sampling, in the order of the specification's "Image Operations". */
#pragma once

#include "texture/image_code.h"

#define SUBTEXELS (1 << SUBTEXEL_BITS)

/* Where each lane samples. For a cube, everything is within the lane's face. */
struct sample_point {
    jit_value coords[3];
    jit_value gradients[2][3]; /* along x and y; NULL where the level is explicit */
    jit_value layer;           /* an integer, or NULL; a cube's first layer, or a 3D slice */
    jit_value face;            /* an integer, or NULL */
    jit_value is_border;       /* the whole slice is; may be NULL */
};

/* Cube maps: cube.c */

/* Turns a direction and its gradients into a face and a point on it. */
void project_onto_cube(struct builder *b, struct sample_point *point);
/* Moves a texel that lies one step beyond an edge to the face beside it. */
void cross_cube_edge(struct builder *b, jit_value size, jit_value *face, jit_value *x,
                     jit_value *y);

/* Levels of detail: lod.c */

struct level_choice {
    jit_value unclamped_lod, lod; /* lambda' and d_l of the specification */
    jit_value level;              /* an integer, or NULL for the first */
    jit_value next_weight;        /* of the level after it; NULL if levels are not blended */
    jit_value is_minified;        /* NULL if that does not matter */
    /* Anisotropic filtering spreads this many probes, a float, over `probe_span`. Else NULL. */
    jit_value probe_count;
    jit_value probe_span[3];
};

struct level_choice choose_levels(const struct image_code *code, const struct sample_point *point);

/* The texels around a point: footprint.c */

/* Which lanes filter linearly within a level. */
struct linear_lanes {
    bool any;
    jit_value mask; /* NULL if all or none do */
};

/* The one or two texels along an axis, after wrapping. */
struct axis_texels {
    jit_value index[2];
    jit_value is_border[2]; /* NULL unless the address mode has a border */
    jit_value fraction;     /* the second's weight, out of SUBTEXELS */
};

struct tap {
    jit_value offset;
    jit_value is_border; /* may be NULL */
    jit_value weight;    /* an integer */
};

/* One texel, two of a row, or four in reading order, all in one slice or layer. */
struct footprint {
    uint32_t count;
    struct tap taps[4];
};

bool has_border(const struct image_code *code);
struct axis_texels find_axis_texels(const struct image_code *code, uint32_t axis, jit_value coord,
                                    jit_value size, struct linear_lanes linear);
/* The weights add up to 2^weight_bits exactly. */
struct footprint find_footprint(const struct image_code *code, const struct sample_point *point,
                                const struct level *level, struct linear_lanes linear,
                                uint32_t weight_bits);

/* Filtering: filter.c */

/* The values of the footprint's texels, after border replacement and depth comparison. */
void read_footprint(const struct image_code *code, const struct footprint *footprint,
                    jit_value values[4][4]);
/* All of filtering, for the current plane. The values are not swizzled yet. */
void filter_plane(const struct image_code *code, const struct sample_point *point,
                  const struct level_choice *levels, jit_value values[4]);

/* Y'CbCr: ycbcr.c */

void sample_ycbcr(const struct image_code *code, const struct sample_point *point,
                  const struct level_choice *levels, jit_value results[4]);
