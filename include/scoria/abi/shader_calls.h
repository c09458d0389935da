/*
 * How the geometry module calls the stages before the rasterizer. The JIT makes these functions,
 * and their caller knows nothing else about shaders.
 *
 * Each stage has a `*_code`, which holds its function and what the caller must provide, and a
 * `*_args`, which the caller fills and passes to stage_run. Stages hand each other vertices as
 * records of words, laid out by a `vertex_layout`. A pipeline's stages together are its
 * `pre_raster_code`.
 */
#pragma once

#include "scoria/abi/descriptor.h"
#include "scoria/abi/io_slot.h"
#include "scoria/abi/tessellation.h"

struct shader_thread;

/* The first member of every stage's arguments. */
struct shader_context {
    struct shader_resources resources;
    struct shader_thread *thread; /* the calling worker's own */
    /* Cache-line aligned scratch of the stage's `frame_bytes`: arrays, and what outlives a barrier.
     */
    void *frame;
    uint32_t view_index;
};

/* A stage's machine code. Any number of workers may run it at once. */
struct stage_function {
    void (*run)(struct stage_function *function, struct shader_context *args, uint32_t count);
    _Atomic bool is_tuned; /* once this is set, every call runs tuned code */
};

/* `args` is the start of the stage's arguments. Only fragments and workgroups have a count. */
static inline void stage_run(struct stage_function *function, struct shader_context *args,
                             uint32_t count)
{
    function->run(function, args, count);
}

/*
 * A stage with barriers returns at each one. Call it with resume point 0 and then, once the rest of
 * its group has caught up, with the point it returned and the same frame, until it returns 0.
 */
#define SHADER_FINISHED 0

#define VEC4_BYTES 16
#define NO_WORD 0xffff

/*
 * A vertex is a record of 32-bit words, a whole number of vec4s. The last stage before the
 * rasterizer puts the position first (always, even if unwritten), then the varyings that the
 * fragment shader interpolates, then its flat ones, then everything else.
 */
struct vertex_layout {
    uint32_t stride_bytes;
    uint32_t smooth_vec4s, flat_vec4s;
    uint32_t raw_vec4s; /* the last of the smooth ones, which are read at each corner instead */
    uint16_t words[IO_SLOT_COUNT]; /* where each slot is, or NO_WORD */
};

/* A null buffer has size 0. */
struct vertex_buffer {
    const uint8_t *address;
    uint32_t size_bytes;
    uint32_t stride_bytes;
    uint32_t divisor;
};

/*
 * Arrays that a stage loops over are cache-line aligned, and padded to a multiple of 16 entries
 * with copies of a real one. Its output has room for the padding too.
 */
struct vertex_args {
    struct shader_context context;
    const struct vertex_buffer *buffers;               /* by binding */
    const uint32_t *vertex_indices, *instance_indices; /* VertexIndex and InstanceIndex */
    uint32_t count;
    uint32_t base_vertex, base_instance, draw_index;
    uint8_t *output;
};

/* One patch's levels, as the tessellator takes them. */
struct patch_header {
    float outer_levels[4], inner_levels[2];
};

/* Up to 16 patches, a lane each: control stores are plain vectors, and evaluation loads permute. */
struct patch_group {
    alignas(CACHE_LINE_BYTES) float outer_levels[4][LANES];
    float inner_levels[2][LANES];
    uint32_t primitive_ids[LANES]; /* written by the caller */
    uint32_t words[][LANES];
};

/* One call runs every invocation of the group. Idle lanes have valid offsets too. */
struct tess_control_args {
    struct shader_context context;
    alignas(CACHE_LINE_BYTES) uint32_t input_offsets[MAX_PATCH_VERTICES][LANES]; /* in bytes */
    const uint8_t *input;
    uint32_t lane_mask;
    uint32_t patch_vertices;
    struct patch_group *patches;
};

struct tess_evaluation_args {
    struct shader_context context;
    const struct patch_group *patches;
    const uint32_t *patch_lanes; /* for each vertex */
    const float *u, *v;          /* in a triangle, w is 1 - u - v exactly */
    uint32_t count;
    uint8_t *output;
};

/* A lane is one invocation of one primitive. Idle lanes have valid offsets too. */
struct geometry_shader_args {
    struct shader_context context;
    alignas(CACHE_LINE_BYTES) uint32_t input_offsets[MAX_GEOMETRY_INPUT_VERTICES][LANES];
    alignas(CACHE_LINE_BYTES) uint32_t primitive_ids[LANES];
    alignas(CACHE_LINE_BYTES) uint32_t invocation_ids[LANES];
    /* Results, for the streams below `stream_count`: 0 on idle lanes, never above the maximum. */
    alignas(CACHE_LINE_BYTES) uint32_t emitted[MAX_STREAMS][LANES];
    const uint8_t *input;
    uint32_t lane_mask;
    uint32_t provoking_vertex; /* of the input, for passthrough */
    /*
     * Vertex k of a lane is record (stream * 16 + lane) * (max_vertices + 1) + k. The spare record
     * lets a lane that is masked off or full store like the others. A passthrough shader writes one
     * record for each lane instead, and leaves `emitted` alone.
     */
    uint8_t *output;
};

/* The arguments of a compute, task or mesh shader. */
struct workgroup_args {
    struct shader_context context;
    uint32_t workgroup_id[3], workgroup_count[3];
    uint8_t *shared_memory;

    /* The rest is for task and mesh shaders, which are called for one workgroup at a time. */
    uint32_t draw_index;
    uint8_t *payload;
    struct output_row *rows;
    /* Where a mesh shader's records go. Both have room for a multiple of 16. */
    uint8_t *vertices, *primitives;
    uint32_t provoking_corner;
};

/* A task or mesh shader writes each slot to a row, which has a word for each vertex or primitive.
 */
struct output_row {
    uint32_t margin[LANES]; /* so that a whole vector can be stored around either end of a row */
    uint32_t words[MAX_MESH_OUTPUTS];
};

/* The rows that the caller reads afterwards. Indices and counts are within their limits by then. */
enum fixed_row {
    ROW_INDICES,
    ROW_CULLED = ROW_INDICES + IO_CULL_PRIMITIVE - IO_PRIMITIVE_INDICES,
    ROW_VERTEX_COUNT,
    ROW_PRIMITIVE_COUNT,
    ROW_LAUNCH_SIZE = ROW_VERTEX_COUNT, /* three rows, of a task shader; these are not limited */
    FIXED_ROW_COUNT = ROW_LAUNCH_SIZE + 3,
};

struct workgroup_code {
    struct stage_function *function; /* runs so many workgroups, from `workgroup_id` on along x */
    uint32_t invocations, vectors;
    uint32_t frame_bytes, shared_bytes; /* for a whole workgroup */
};

struct mesh_code {
    struct workgroup_code task, mesh;
    uint32_t payload_bytes;
    uint32_t row_count; /* with a spare one, whose margin ends the last */
    uint32_t max_vertices, max_primitives, corner_count;
    bool has_primitive_records, culls;
};

struct vertex_code {
    struct stage_function *function;
    uint32_t frame_bytes;
    const struct vertex_layout *output;
};

struct tessellation_code {
    struct stage_function *control, *evaluation;
    uint32_t control_frame_bytes, evaluation_frame_bytes;
    struct tessellation_modes modes; /* of both stages together */
    uint32_t patch_group_bytes;
    const struct vertex_layout *output;
};

struct geometry_shader_code {
    struct stage_function *function;
    uint32_t frame_bytes;
    uint32_t input_vertices, invocations, max_vertices;
    uint32_t output_primitive_vertices; /* above 1, the output has IO_STRIP_POSITION */
    uint32_t stream_count;
    /*
     * A passthrough shader's input vertices go on as they are: a slot in `passed_through` has the
     * same word in its input as in `output`. Its own record holds every other output.
     */
    bool passthrough;
    struct io_set passed_through;
    const struct vertex_layout *output;
};

struct feedback_word {
    uint16_t slot; /* enum io_slot */
    uint16_t offset_bytes;
};

struct feedback_buffer_layout {
    uint32_t stream;
    uint32_t stride_bytes;
    uint32_t word_count; /* 0 if the buffer is unused */
    const struct feedback_word *words;
};

/* Everything before the rasterizer. An absent stage has NULL functions. */
struct pre_raster_code {
    struct vertex_code vertex;
    struct tessellation_code tessellation;
    struct geometry_shader_code geometry_shader;
    struct mesh_code mesh; /* in place of those three */

    const struct vertex_layout *output; /* of the last stage */
    /*
     * The outputs of a passthrough or mesh shader that are in a record of each primitive's own.
     * That has the layout of a vertex, and a copy of all that is otherwise read from the provoking
     * one.
     */
    struct io_set per_primitive;
    uint32_t clip_distance_count, cull_distance_count;
    bool layer_is_viewport_relative;
    struct feedback_buffer_layout feedback[MAX_FEEDBACK_BUFFERS];
    bool writes_memory;
};

/* How many corners the primitives have that leave the last of these stages. */
static inline uint32_t output_corner_count(const struct pre_raster_code *code,
                                           VkPrimitiveTopology topology)
{
    if (code->mesh.corner_count)
        return code->mesh.corner_count;
    if (code->geometry_shader.output_primitive_vertices)
        return code->geometry_shader.output_primitive_vertices;
    if (code->tessellation.modes.domain)
        return tess_primitive_vertices(code->tessellation.modes);
    switch (topology) {
    case VK_PRIMITIVE_TOPOLOGY_POINT_LIST:
    case VK_PRIMITIVE_TOPOLOGY_PATCH_LIST:
        return 1;
    case VK_PRIMITIVE_TOPOLOGY_LINE_LIST:
    case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP:
    case VK_PRIMITIVE_TOPOLOGY_LINE_LIST_WITH_ADJACENCY:
    case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY:
        return 2;
    default:
        return 3;
    }
}
