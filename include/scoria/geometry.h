/* Everything from a draw's indices to its entries in the bins. */
#pragma once

#include "scoria/assembler.h"
#include "scoria/raster.h"

/* One worker's buffers for the geometry stages. */
struct geometry_worker;

/* NULL if memory runs out. */
struct geometry_worker *geometry_worker_create(struct binner *binner, struct shader_thread *thread,
                                               enum cpu_isa isa);
void geometry_worker_destroy(struct geometry_worker *worker);

/* Runs up to `max_count` primitives from where `assembler` stands. False if memory runs out. */
bool geometry_run(struct geometry_worker *worker, const struct draw *draw,
                  struct assembler *assembler, uint64_t max_count);

/* The corners of the primitives that the last stage makes. */
uint32_t geometry_output_corners(const struct draw_state *state);
/* False if each primitive depends on the one before, so that one worker has to run them all. */
bool geometry_can_be_cut(const struct draw *draw);

/* Where transform feedback writes next. */
struct feedback_state {
    uint8_t *addresses[MAX_FEEDBACK_BUFFERS]; /* NULL if not bound */
    uint64_t size_bytes[MAX_FEEDBACK_BUFFERS];
    uint64_t offset_bytes[MAX_FEEDBACK_BUFFERS];
    bool overflowed[MAX_STREAMS];
};

/* Gives a segment's captured primitives their place in the buffers. Call in primitive order. */
void feedback_place(struct feedback_state *state, const struct segment *segment);
/* Then copies them there, in any order. */
void feedback_write(const struct segment *segment);
