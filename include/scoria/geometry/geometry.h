/*
 * The geometry module: everything from a draw's indices to its entries in the bins. It runs the
 * shader stages before the rasterizer, captures transform feedback, clips, and hands primitives to
 * set-up.
 *
 * Each worker has a `geometry_worker`. To run a piece of a draw, give geometry_run an assembler
 * that stands at the piece's start. What it makes goes into the worker's binner.
 */
#pragma once

#include "scoria/geometry/assembler.h"
#include "scoria/raster/raster.h"

/* One worker's buffers for the geometry stages. */
struct geometry_worker;

/* NULL if memory runs out. */
struct geometry_worker *geometry_worker_create(struct binner *binner, struct shader_thread *thread,
                                               enum cpu_isa isa);
void geometry_worker_destroy(struct geometry_worker *worker);

/* Runs up to `max_count` primitives from where `assembler` stands. False if memory runs out. */
bool geometry_run(struct geometry_worker *worker, const struct draw *draw,
                  struct assembler *assembler, uint64_t max_count);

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
/* Copies captured primitives to the places that they were given. Segments may come in any order. */
void feedback_write(const struct segment *segment);
