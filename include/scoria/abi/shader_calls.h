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

/* `args` is the start of the stage's arguments. Only fragment and compute code takes a count. */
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
     * same word in its input as in `output`. Its own record holds every other output, as flat, and
     * a copy of all that is otherwise read from the provoking vertex: flat varyings, point size and
     * layer.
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

    const struct vertex_layout *output; /* of the last stage */
    uint32_t clip_distance_count, cull_distance_count;
    bool layer_is_viewport_relative;
    struct feedback_buffer_layout feedback[MAX_FEEDBACK_BUFFERS];
    bool writes_memory;
};

/* How many corners the primitives have that leave the last of these stages. */
static inline uint32_t output_corner_count(const struct pre_raster_code *code,
                                           VkPrimitiveTopology topology)
{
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
