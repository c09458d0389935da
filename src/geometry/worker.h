/*
 * The geometry stages hand each other lists of primitives, whose corners are offsets of vertex
 * records. Each stage fills its own list and passes it on whenever it is full:
 *
 *     vertex batch -> [tessellation] -> [geometry shader] -> output -> [outline] -> clip -> bins
 *                                                 mesh -> output
 */
#pragma once

#include "geometry/share.h"
#include "geometry/tessellator/tessellator.h"
#include "scoria/geometry/geometry.h"
#include "scoria/util/arena.h"
#include "scoria/util/scratch.h"

#define BATCH_PRIMITIVES 1024
#define BATCH_INDICES (BATCH_PRIMITIVES * MAX_GEOMETRY_INPUT_VERTICES)

/* Tessellation adds patches until it has a batch, so it needs room for one more of the largest. */
#define MAX_PATTERN_PRIMITIVES (2 * MAX_TESSELLATION_LEVEL * MAX_TESSELLATION_LEVEL)
#define TESSELLATED_PRIMITIVES (BATCH_PRIMITIVES + MAX_PATTERN_PRIMITIVES)
#define TESSELLATED_VERTICES (BATCH_PRIMITIVES + MAX_PATTERN_VERTICES)

struct batched_span {
    struct primitive_span span;
    uint32_t first_vertex; /* in `span_vertices` */
};

struct vertex_batch {
    alignas(CACHE_LINE_BYTES) uint32_t vertex_indices[2 * BATCH_INDICES + 2 * LANES];
    alignas(CACHE_LINE_BYTES) uint32_t instance_indices[2 * BATCH_INDICES + 2 * LANES];
    /* The vertices of one instance's spans: first their indices, then their offsets. */
    alignas(CACHE_LINE_BYTES) uint32_t span_vertices[BATCH_INDICES + LANES];
    struct batched_span spans[BATCH_PRIMITIVES];
    struct share_table share_table;
    uint32_t vertex_count;
    struct scratch records;
    struct primitive_list list;
};

struct tessellation_batch {
    alignas(CACHE_LINE_BYTES) float u[TESSELLATED_VERTICES + 2 * LANES];
    alignas(CACHE_LINE_BYTES) float v[TESSELLATED_VERTICES + 2 * LANES];
    alignas(CACHE_LINE_BYTES) uint32_t patch_lanes[TESSELLATED_VERTICES + 2 * LANES];
    uint32_t vertex_count;
    struct tessellator *tessellator;
    struct scratch patches, records;
    struct primitive_list list;
};

struct geometry_worker {
    struct vertex_batch vertices;
    struct tessellation_batch tessellation;
    struct scratch emitted_records, frame, output_rows;
    struct primitive_list emitted, broadcast, outlined;
    struct primitive_list routes; /* only its IDs, layers and viewports */
    struct arena arena;           /* the lists' arrays */
    struct binner *binner;
    enum cpu_isa isa;

    /* The draw being run. */
    const struct draw *draw;
    const struct pre_raster_code *code;
    struct shader_context context;
    uint64_t counts[COUNTER_COUNT];
};

/* Shades the next batch of at most `max_count` primitives into `worker->vertices.list`. */
void shade_vertex_batch(struct geometry_worker *worker, struct assembler *assembler,
                        uint32_t max_count);
void run_tessellation(struct geometry_worker *worker, const struct primitive_list *patches);
/* Runs the geometry shader, if there is one, and what follows it. */
DECLARE_FOR_EACH_ISA(void, run_geometry_shader, struct geometry_worker *worker,
                     const struct primitive_list *input);
/* Runs up to `max_count` workgroups of a mesh draw, and what follows. False if memory runs out. */
DECLARE_FOR_EACH_ISA(bool, run_mesh_workgroups, struct geometry_worker *worker,
                     struct assembler *assembler, uint64_t max_count);

/* Takes the last stage's primitives. */
void output_primitives(struct geometry_worker *worker, const struct primitive_list *list,
                       uint32_t stream);
void capture_primitives(struct geometry_worker *worker, const struct primitive_list *list,
                        uint32_t stream);
/* Turns triangles into the lines or points of the polygon mode, and clips those. */
void outline_triangles(struct geometry_worker *worker, const struct primitive_list *triangles);

/* These make room for the draw's records. False if memory runs out. */
bool reserve_vertex_batch(struct geometry_worker *worker);
bool reserve_tessellation(struct geometry_worker *worker);
DECLARE_FOR_EACH_ISA(bool, reserve_geometry_shader, struct geometry_worker *worker);

/* Returns how many primitives were outside the clip volume. */
DECLARE_FOR_EACH_ISA(uint32_t, clip_and_bin, struct binner *binner, const struct draw *draw,
                     const struct primitive_list *list);
