/* Joins a pipeline's shaders: which words pass between them, and where each one lies. */
#pragma once

#include "scoria/abi/shader_calls.h"
#include "scoria/ir/ir.h"
#include "scoria/util/digest.h"

/* A struct patch_group is rows of one word for each lane. */
#define ROW_BYTES (LANES * sizeof(uint32_t))

struct patch_layout {
    uint32_t vertex_count;
    uint32_t rows_per_vertex;
    uint16_t rows[IO_SLOT_COUNT]; /* of a per-patch slot or of vertex 0's, or NO_WORD */
};

/* It points into itself, so it is never copied. */
struct linked_shaders {
    struct ir_shader *shaders[GRAPHICS_STAGE_COUNT]; /* NULL for absent stages */
    /* What the vertex, evaluation, geometry and mesh shaders write. */
    struct vertex_layout layouts[STAGE_FRAGMENT];
    struct patch_layout patch;
    uint16_t mesh_rows[IO_SLOT_COUNT]; /* the struct output_row of each slot, or NO_WORD */
    /* Complete, but for the functions and their frames. */
    struct pre_raster_code code;
    struct feedback_word feedback_words[IO_SLOT_COUNT];
};

/*
 * Fills in all but `shaders` of a zeroed `link`, and drops the outputs that nothing reads. Exits
 * through `failure` if the stages do not fit together or memory runs out.
 */
void link_shaders(struct linked_shaders *link, struct failure *failure);

/* Hashes all of `link`, besides its own shader, that a stage's code depends on. */
struct hasher link_hash(const struct linked_shaders *link, enum shader_stage stage);

/* The records that a control or geometry shader reads. */
const struct vertex_layout *link_input_layout(const struct linked_shaders *link,
                                              enum shader_stage stage);

/* The first word after the position and the interpolated varyings. */
static inline uint32_t layout_first_flat_word(const struct vertex_layout *layout)
{
    return 4 * (1 + layout->smooth_vec4s);
}

/* The components of `location` that are in the set, a bit for each. */
static inline uint32_t io_set_location(const struct io_set *set, uint32_t location)
{
    return set->bits[location / 16] >> (location % 16 * 4) & 0xf;
}
