/*
 * What shaders and the traversal of rays agree on.
 *
 * The rays of 16 lanes are one `ray_query`, whose members are rows with a word for each lane. A
 * shader fills in the rays, calls one of the RAY_CALLS, and reads the hits back from their rows. A
 * ray-tracing pipeline works on the same rows: its shaders find them through `ray_shader_args`.
 */
#pragma once

#include "scoria/abi/shader_calls.h"

#define MAX_RAY_RECURSION 31
#define MAX_HIT_ATTRIBUTE_BYTES 32
#define MAX_RAY_LAUNCH_INVOCATIONS (1U << 30)

/* Each scalar of a payload or of hit attributes takes a row, or two if it has 64 bits. */
typedef uint32_t ray_row[LANES];

/* SPIR-V's RayFlags. */
enum ray_flags {
    RAY_OPAQUE = 1 << 0,
    RAY_NO_OPAQUE = 1 << 1,
    RAY_ENDS_AT_FIRST_HIT = 1 << 2,
    RAY_SKIPS_CLOSEST_HIT = 1 << 3,
    RAY_CULLS_BACK = 1 << 4,
    RAY_CULLS_FRONT = 1 << 5,
    RAY_CULLS_OPAQUE = 1 << 6,
    RAY_CULLS_NO_OPAQUE = 1 << 7,
    RAY_SKIPS_TRIANGLES = 1 << 8,
    RAY_SKIPS_BOXES = 1 << 9,
};

/* The values are those of a committed intersection in SPIR-V. */
enum hit_type {
    HIT_NONE,
    HIT_TRIANGLE,
    HIT_BOX,
};

#define HIT_KIND_FRONT 0xfe
#define HIT_KIND_BACK 0xff

/* One instance, as a top-level tree keeps it. A matrix is four columns; the last translates. */
struct ray_instance {
    float world_to_object[4][3], object_to_world[4][3];
    const struct ray_tree *tree; /* may be NULL if `mask` is 0 */
    uint64_t reference;          /* how the application named the tree */
    uint32_t index, custom_index, record_offset;
    uint16_t mask, flags; /* VkGeometryInstanceFlagsKHR */
};

/* The pointers are always safe to read through, even where there is no hit. */
struct ray_hits {
    alignas(CACHE_LINE_BYTES) float t[LANES];
    ray_row type, kind, is_opaque;
    ray_row primitive, geometry;
    const struct ray_instance *instance[LANES];
    /* A triangle's nine coordinates are this many bytes apart. */
    const float *corners[LANES];
    ray_row corner_stride_bytes;
    ray_row attributes[MAX_HIT_ATTRIBUTE_BYTES]; /* of a triangle: two barycentrics */
};

#define RAY_WALKER_BYTES 2240

struct ray_query {
    /* The shader writes these before it starts the query. */
    alignas(CACHE_LINE_BYTES) const struct ray_tree *tree[LANES];
    ray_row flags, cull_mask;
    float origin[3][LANES], t_min[LANES], direction[3][LANES];
    /* Only in a pipeline. Callable shaders are picked by `miss_index` too. */
    ray_row record_offset, record_stride, miss_index;

    /* Without a hit, `committed.t` is where the ray ends. The shader writes that as well. */
    struct ray_hits candidate, committed;
    uint8_t walkers[LANES][RAY_WALKER_BYTES]; /* where each ray is in the trees */
};

/*
 * X(name, function). Each function takes an address and a mask of lanes, and returns a mask. The
 * address is that of a ray_query for the first five, and of the ray_shader_args for the others.
 */
#define RAY_CALLS(X)                  \
    X(START, ray_query_start)         \
    X(PROCEED, ray_query_proceed)     \
    X(CONFIRM, ray_query_confirm)     \
    X(GENERATE, ray_query_generate)   \
    X(TERMINATE, ray_query_terminate) \
    X(TRACE, ray_shader_trace)        \
    X(EXECUTE, ray_shader_execute)    \
    X(REPORT, ray_shader_report)

enum ray_call {
#define X(name, function) RAY_CALL_##name,
    RAY_CALLS(X)
#undef X
};

/* What an any-hit shader makes of a candidate. */
enum hit_verdict {
    VERDICT_ACCEPT,
    VERDICT_IGNORE,
    VERDICT_TERMINATE,
};

struct ray_launch_ids {
    alignas(CACHE_LINE_BYTES) ray_row id[3];
    uint32_t size[3];
};

/* The memory that a ray-tracing shader reaches through pointers. */
enum ray_area {
    RAY_AREA_LAUNCH,           /* struct ray_launch_ids */
    RAY_AREA_INCOMING_RAYS,    /* struct ray_query */
    RAY_AREA_HITS,             /* struct ray_hits: the candidates or the committed hits of those */
    RAY_AREA_INCOMING_PAYLOAD, /* rows; callable data too */
    RAY_AREA_OUTGOING_RAYS,
    RAY_AREA_OUTGOING_PAYLOAD,
    RAY_AREA_COUNT,
};

/* The arguments of all six ray-tracing stages. One call runs one shader for the lanes of a mask. */
struct ray_shader_args {
    struct shader_context context;
    uint32_t lane_mask;

    void *areas[RAY_AREA_COUNT];
    alignas(CACHE_LINE_BYTES) const uint8_t *records[LANES]; /* the data after the group's handle */
    /* An any-hit shader leaves it here, and an intersection shader finds it here after a report. */
    ray_row verdict;
};

struct ray_shader_code {
    struct stage_function *function;
    uint32_t frame_bytes, payload_rows;
    uint32_t attribute_rows; /* how many an intersection shader reports */
};
