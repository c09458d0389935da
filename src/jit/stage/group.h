/*
 * The four quads that a fragment function is working on: where they are, their primitives, and
 * which samples are still covered. The other parts of the function build on this one.
 */
#pragma once

#include "jit/stage/stages.h"

/* From the pixel centre, in pixels. Both are NULL at the centre. */
struct pixel_offset {
    jit_value x, y;
};

struct group {
    struct builder *b;
    const struct fragment_key *key;
    jit_value args;    /* the address of the struct fragment_args */
    bool reads_inputs; /* so far; see struct fragment_code */

    bool unrolls_samples;
    bool defers_sample_mask;    /* until apply_sample_mask */
    jit_value first_centres[2]; /* the x and y that each lane would have in the tile's first quad */

    /* Code for runs knows that the quads are one block of one primitive. */
    bool is_run;
    /* Around the start of the loop over a group's blocks, while that is being built. */
    LLVMBasicBlockRef before_blocks, first_of_blocks;
    jit_value primitives[QUADS_PER_GROUP]; /* addresses */
    jit_value primitive_offsets;           /* the same, as in the list */
    jit_value positions;                   /* of the quads in a run's first block */
    jit_value block, is_last_block;        /* within the run */
    jit_value x, y;                        /* pixel centres, from the primitive's origin */
    jit_value raster_coverage;             /* bit 4 * sample of each lane */

    /* The one sample that each lane stands for, or NULL if it stands for several. */
    jit_value sample;
    /* A variable: for one sample the sign bit, else bits as in `raster_coverage`. */
    jit_value coverage;
};

/* Builds what all groups share. Returns `group_count`, or 0 if the sample mask leaves no sample. */
jit_value prepare_groups(struct group *group, jit_value group_count);
/* The number of blocks in group `index` of the list, or 0 if it is not a run. */
jit_value group_run_length(const struct group *group, jit_value index);
/* Loads group `index`, and starts a loop over its blocks: one if `block_count` is 0 or NULL. */
struct jit_loop begin_blocks(struct group *group, jit_value index, jit_value block_count);
void end_blocks(struct group *group, const struct jit_loop *loop);

/* What is built between these two is the same for all blocks of a run, and runs once before them.
 */
LLVMBasicBlockRef begin_hoisting(const struct group *group);
void end_hoisting(const struct group *group, LLVMBasicBlockRef resume);

/* A 32-bit word of each lane's struct primitive. */
jit_value primitive_word(struct group *group, jit_type type, size_t offset_bytes);
/* The value of the plane at that offset in each lane's primitive. */
jit_value primitive_plane(struct group *group, size_t offset_bytes, struct pixel_offset offset);
jit_value group_back_facing(struct group *group);
jit_value group_viewport_index(struct group *group);
/* Integer framebuffer coordinates: x for `axis` 0, and y for 1. */
jit_value group_pixel_coord(const struct group *group, uint32_t axis);

/* A 32-bit word of the struct fragment_constants, in all lanes. */
jit_value group_constant(const struct group *group, jit_type type, size_t offset_bytes);
#define GROUP_CONSTANT(group, type, member) \
    group_constant(group, type, offsetof(struct fragment_constants, member))

/* `sample` is a scalar or a vector of any values. NULL stands for the centre. */
struct pixel_offset sample_offset(const struct group *group, jit_value sample);

/* Sets `coverage` to what is rasterized and in the sample mask, for `sample` or all if NULL. */
void start_coverage(struct group *group, jit_value sample);
void apply_sample_mask(const struct group *group);
/* The mask of the lanes that have any sample left. */
jit_value covered_lanes(const struct group *group);
/* Uncovers all samples of the lanes outside `mask`. */
void keep_lanes(const struct group *group, jit_value mask);
/* The mask of the lanes that have `sample` in `coverage`, which is like `raster_coverage`. */
jit_value covers_sample(struct builder *b, jit_value coverage, jit_value sample);

/* A loop over the samples that each lane stands for. */
struct sample_loop {
    uint32_t passes_left; /* of the code that builds it */
    struct jit_loop loop;
    jit_value sample;
    jit_value covered; /* a mask */
};

#define for_each_sample(loop, group) /* NOLINTNEXTLINE(*-macro-parentheses) */ \
    for (struct sample_loop loop = first_sample(group); (loop).passes_left;    \
         next_sample(group, &(loop)))
struct sample_loop first_sample(const struct group *group);
void next_sample(const struct group *group, struct sample_loop *loop);
/* Uncovers the current sample in the lanes outside `mask`. */
void keep_sample(const struct group *group, const struct sample_loop *loop, jit_value mask);
