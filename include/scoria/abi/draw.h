/*
 * A draw, as a command buffer records it and as the floors below run it: a `draw_range` says which
 * vertices, and a `draw_state` says all the rest. Everything that a state points to stays unchanged
 * until the draw has run, so any worker may read it without a lock.
 *
 * The counters that queries add up while draws run are here too.
 */
#pragma once

#include "scoria/abi/fragment_calls.h"
#include "scoria/abi/state.h"

struct index_buffer {
    const uint8_t *address;
    uint64_t size_bytes;  /* indices past the end read as zero */
    uint32_t index_bytes; /* 1, 2 or 4 */
};

/* Shared by consecutive draws while nothing changes; a change copies only the group it touches. */
struct draw_state {
    const struct pre_raster_code *pre_raster;
    const struct fragment_code *fragment; /* NULL if no fragment can have any effect */
    struct shader_resources resources;
    const struct vertex_buffer *vertex_buffers;
    const struct index_buffer *index_buffer;
    const struct assembly_state *assembly;
    const struct viewport_state *viewport;
    const struct raster_state *raster;
    const struct fragment_constants *fragment_constants;
};

static inline uint32_t draw_output_corners(const struct draw_state *state)
{
    return output_corner_count(state->pre_raster, state->assembly->topology);
}

/* A mesh draw counts workgroups where others count vertices. */
struct draw_range {
    uint32_t count, first; /* of vertices, or of indices */
    uint32_t instance_count, first_instance;
    int32_t vertex_offset;
    uint32_t draw_index;
    bool indexed, is_mesh;
};

/* The mesh workgroups that one task workgroup has launched, or a draw without a task shader. */
struct mesh_launch {
    uint32_t size[3];
    uint32_t end; /* how many workgroups the draw has up to and with these */
    const uint8_t *payload;
};

/* 0 if a launch of this size is past the limits. */
static inline uint32_t launch_workgroups(const uint32_t size[3])
{
    if (size[0] > MAX_LAUNCH_SIZE || size[1] > MAX_LAUNCH_SIZE || size[2] > MAX_LAUNCH_SIZE)
        return 0;
    uint64_t count = (uint64_t)size[0] * size[1] * size[2];
    return count <= MAX_LAUNCH_WORKGROUPS ? (uint32_t)count : 0;
}

/* Workgroups are numbered along x first. */
static inline void workgroup_id_of(uint32_t id[3], uint64_t number, const uint32_t size[3])
{
    uint64_t row = number / size[0];
    id[0] = (uint32_t)(number % size[0]);
    id[1] = (uint32_t)(row % size[1]);
    id[2] = (uint32_t)(row / size[1]);
}

/* What queries count. The first thirteen are in the order of VkQueryPipelineStatisticFlagBits. */
enum counter {
    COUNTER_INPUT_VERTICES,
    COUNTER_INPUT_PRIMITIVES,
    COUNTER_VERTEX_INVOCATIONS,
    COUNTER_GEOMETRY_INVOCATIONS,
    COUNTER_GEOMETRY_PRIMITIVES,
    COUNTER_CLIPPER_INVOCATIONS,
    COUNTER_CLIPPER_PRIMITIVES,
    COUNTER_FRAGMENT_INVOCATIONS,
    COUNTER_CONTROL_PATCHES,
    COUNTER_EVALUATION_INVOCATIONS,
    COUNTER_COMPUTE_INVOCATIONS,
    COUNTER_TASK_INVOCATIONS,
    COUNTER_MESH_INVOCATIONS,
    COUNTER_SAMPLES_PASSED,
    COUNTER_MESH_PRIMITIVES,
    /* Each of these three is the first of MAX_STREAMS counters, one for each stream. */
    COUNTER_PRIMITIVES_GENERATED,
    COUNTER_FEEDBACK_NEEDED = COUNTER_PRIMITIVES_GENERATED + MAX_STREAMS,
    COUNTER_FEEDBACK_WRITTEN = COUNTER_FEEDBACK_NEEDED + MAX_STREAMS,
    COUNTER_COUNT = COUNTER_FEEDBACK_WRITTEN + MAX_STREAMS,
};

/* Where each counter is added up: in the query that is active, or nowhere if NULL. */
struct active_counters {
    _Atomic uint64_t *totals[COUNTER_COUNT];
};
