/* The geometry stage. A lane is one invocation of one primitive, so lane order is output order. */
#include "geometry/list.h"
#include "geometry/worker.h"
#include "scoria/util/simd.h"

/* Calls are made until their records fill this, so that set-up gets full vectors from few emits. */
#define WAITING_RECORD_BYTES (48U << 10)
#define MAX_WAITING_CALLS 32

/* The calls whose records are waiting to be made into primitives. */
struct emitted_calls {
    uint32_t call_count;
    uint32_t emitted[MAX_WAITING_CALLS][MAX_STREAMS][LANES];
};

static uint32_t lane_bytes(const struct geometry_shader_code *code)
{
    return (code->passthrough ? 1 : code->max_vertices + 1) * code->output->stride_bytes;
}

static uint32_t call_bytes(const struct geometry_shader_code *code)
{
    return (code->passthrough ? 1 : code->stream_count) * LANES * lane_bytes(code);
}

bool THIS_ISA(reserve_geometry_shader)(struct geometry_worker *worker)
{
    size_t bytes = WAITING_RECORD_BYTES + call_bytes(&worker->code->geometry_shader);
    return scratch_reserve(&worker->emitted_records, bytes);
}

static void start_args(struct geometry_shader_args *args, const struct geometry_worker *worker,
                       const struct primitive_list *input)
{
    args->context = worker->context;
    args->input = input->vertices;
    args->provoking_vertex =
        worker->draw->state->raster->provoking_vertex_last ? input->corner_count - 1 : 0;
    memset(args->input_offsets, 0, sizeof(args->input_offsets));
}

/* Gives the call the lanes from `first` on, of all the list's invocations. */
static void assign_lanes(struct geometry_shader_args *args, const struct primitive_list *input,
                         uint32_t invocations, uint32_t first)
{
    args->lane_mask = low_bits(MIN(input->count * invocations - first, LANES));
    /* Division by multiplying, which is exact for so few lanes. */
    int32_t reciprocal = (int32_t)divide_up(1U << 16, invocations);
    for (uint32_t lane = 0; lane < LANES; lane += SIMD_LANES) {
        uint32_t primitive = (first + lane) / invocations;
        vint from_first = simd_lane_indices() + (int32_t)((first + lane) % invocations);
        vint later = from_first * reciprocal >> 16;
        simd_store(&args->invocation_ids[lane], from_first - later * (int32_t)invocations);
        simd_store(&args->primitive_ids[lane], simd_look_up(&input->ids[primitive], later));
        for (uint32_t c = 0; c < input->corner_count; c++)
            simd_store(&args->input_offsets[c][lane],
                       simd_look_up(&input->corners[c][primitive], later));
    }
}

/* Turns the vertices that lanes emitted into primitives. */
struct strips {
    const uint8_t *positions; /* IO_STRIP_POSITION of the record at offset 0 */
    uint32_t stride_bytes;
    uint32_t *corners[3], *continues_strip;
    uint32_t count; /* of primitives */
};

/* These write a primitive for every vertex, and keep it only if the vertex completes one. */
static ALWAYS_INLINE void add_lines(struct strips *strips, uint32_t first, uint32_t end)
{
    uint32_t stride = strips->stride_bytes;
    for (uint32_t offset = first + stride; offset < end; offset += stride) {
        uint32_t position = *(const uint32_t *)(strips->positions + offset);
        strips->corners[0][strips->count] = offset - stride;
        strips->corners[1][strips->count] = offset;
        strips->continues_strip[strips->count] = position > 1;
        strips->count += position >= 1;
    }
}

static ALWAYS_INLINE void add_triangles(struct strips *strips, uint32_t first, uint32_t end,
                                        bool provoking_last)
{
    uint32_t stride = strips->stride_bytes;
    for (uint32_t offset = first + 2 * stride; offset < end; offset += stride) {
        uint32_t position = *(const uint32_t *)(strips->positions + offset);
        /* An odd triangle swaps the two corners that are not the provoking one. */
        uint32_t swap = position % 2 * stride;
        strips->corners[0][strips->count] = offset - 2 * stride + (provoking_last ? swap : 0);
        strips->corners[1][strips->count] = offset - stride + (provoking_last ? -swap : swap);
        strips->corners[2][strips->count] = offset - (provoking_last ? 0 : swap);
        strips->count += position >= 2;
    }
}

static ALWAYS_INLINE void add_strips(struct strips *strips, uint32_t first, uint32_t vertex_count,
                                     uint32_t corner_count, bool provoking_last)
{
    uint32_t end = first + vertex_count * strips->stride_bytes;
    if (corner_count == 3) {
        add_triangles(strips, first, end, provoking_last);
    } else if (corner_count == 2) {
        add_lines(strips, first, end);
    } else {
        fill_words(&strips->corners[0][strips->count], vertex_count, first, strips->stride_bytes);
        strips->count += vertex_count;
    }
}

static void output_emitted(struct geometry_worker *worker, struct primitive_list *list,
                           uint32_t count, uint32_t stream)
{
    if (!count)
        return;
    list->count = count;
    list_pad(list);
    worker->counts[COUNTER_GEOMETRY_PRIMITIVES] += count;
    output_primitives(worker, list, stream);
}

static ALWAYS_INLINE uint32_t emitting_lanes(const uint32_t emitted[LANES])
{
    uint32_t lanes = 0;
    for (uint32_t lane = 0; lane < LANES; lane += SIMD_LANES)
        lanes |= simd_nonzero_bits(simd_load(&emitted[lane])) << lane;
    return lanes;
}

static ALWAYS_INLINE void output_strips(struct geometry_worker *worker,
                                        const struct emitted_calls *calls, uint32_t stream,
                                        uint32_t corner_count, bool provoking_last)
{
    const struct geometry_shader_code *code = &worker->code->geometry_shader;
    struct primitive_list list = worker->emitted;
    list.corner_count = corner_count;
    list.vertices = worker->emitted_records.data;
    list.ids = NULL;
    list_use_provoking_vertex(&list, provoking_last);

    struct strips strips = {
        .stride_bytes = code->output->stride_bytes,
        .corners = {list.corners[0], list.corners[1], list.corners[2]},
        .continues_strip = list.continues_strip,
    };
    if (corner_count > 1)
        strips.positions =
            list.vertices + code->output->words[IO_STRIP_POSITION] * sizeof(uint32_t);
    uint32_t bytes_per_lane = lane_bytes(code);
    for (uint32_t call = 0; call < calls->call_count; call++) {
        const uint32_t *emitted = calls->emitted[call][stream];
        uint32_t first_lane = (call * code->stream_count + stream) * LANES;
        for_each_bit(lane, emitting_lanes(emitted)) {
            add_strips(&strips, (first_lane + (uint32_t)lane) * bytes_per_lane, emitted[lane],
                       corner_count, provoking_last);
            if (UNLIKELY(strips.count >= BATCH_PRIMITIVES)) {
                output_emitted(worker, &list, strips.count, stream);
                strips.count = 0;
            }
        }
    }
    output_emitted(worker, &list, strips.count, stream);
}

static void output_stream(struct geometry_worker *worker, const struct emitted_calls *calls,
                          uint32_t stream)
{
    uint32_t corner_count = worker->code->geometry_shader.output_primitive_vertices;
    bool provoking_last = worker->draw->state->raster->provoking_vertex_last;
    if (corner_count == 3 && !provoking_last)
        output_strips(worker, calls, stream, 3, false);
    else
        output_strips(worker, calls, stream, corner_count, provoking_last);
}

static void run_emitting(struct geometry_worker *worker, const struct primitive_list *input)
{
    const struct geometry_shader_code *code = &worker->code->geometry_shader;
    uint32_t lane_count = input->count * code->invocations, bytes = call_bytes(code);
    struct geometry_shader_args args;
    start_args(&args, worker, input);
    struct emitted_calls calls;
    for (uint32_t first = 0; first < lane_count;) {
        for (calls.call_count = 0; first < lane_count && calls.call_count < MAX_WAITING_CALLS &&
                                   calls.call_count * bytes < WAITING_RECORD_BYTES;
             first += LANES, calls.call_count++) {
            assign_lanes(&args, input, code->invocations, first);
            args.output = worker->emitted_records.data + (size_t)calls.call_count * bytes;
            stage_run(code->function, &args.context, 0);
            for (uint32_t stream = 0; stream < code->stream_count; stream++)
                memcpy(calls.emitted[calls.call_count][stream], args.emitted[stream],
                       sizeof(args.emitted[stream]));
        }
        for (uint32_t stream = 0; stream < code->stream_count; stream++)
            output_stream(worker, &calls, stream);
    }
}

/* The input primitives go on as they are, and the shader only adds a record to each. */
static void run_passthrough(struct geometry_worker *worker, const struct primitive_list *input)
{
    const struct geometry_shader_code *code = &worker->code->geometry_shader;
    uint32_t stride_bytes = code->output->stride_bytes;
    uint32_t round_lanes = MIN(WAITING_RECORD_BYTES / call_bytes(code) * LANES, BATCH_PRIMITIVES);
    struct geometry_shader_args args;
    start_args(&args, worker, input);

    struct primitive_list list = *input;
    list.flat_records = worker->emitted_records.data;
    list.flat_offsets = worker->emitted.corners[0];
    for (uint32_t first = 0; first < input->count; first += round_lanes) {
        list.count = MIN(input->count - first, round_lanes);
        for (uint32_t lane = 0; lane < list.count; lane += LANES) {
            assign_lanes(&args, input, 1, first + lane);
            args.output = worker->emitted_records.data + (size_t)lane * stride_bytes;
            stage_run(code->function, &args.context, 0);
        }
        for (uint32_t c = 0; c < list.corner_count; c++)
            list.corners[c] = input->corners[c] + first;
        list_repeat_first_corner(&list);
        list.ids = input->ids + first;
        list.continues_strip = input->continues_strip ? input->continues_strip + first : NULL;
        fill_words(list.flat_offsets, list.count, 0, stride_bytes);
        fill_words(list.flat_offsets + list.count, LANES, 0, 0);
        worker->counts[COUNTER_GEOMETRY_PRIMITIVES] += list.count;
        output_primitives(worker, &list, 0);
    }
}

/* Without a geometry shader, adjacent vertices are ignored. */
static void run_absent(struct geometry_worker *worker, const struct primitive_list *input)
{
    struct primitive_list list = *input;
    list.corner_count = draw_output_corners(worker->draw->state);
    for (uint32_t c = 0; c < list.corner_count && input->corner_count > 3; c++)
        list.corners[c] = input->corners[list.corner_count == 2 ? c + 1 : 2 * c];
    list_use_provoking_vertex(&list, worker->draw->state->raster->provoking_vertex_last);
    output_primitives(worker, &list, 0);
}

void THIS_ISA(run_geometry_shader)(struct geometry_worker *worker,
                                   const struct primitive_list *input)
{
    const struct geometry_shader_code *code = &worker->code->geometry_shader;
    if (!code->function) {
        run_absent(worker, input);
        return;
    }
    /* Invalid usage, which would leave corners without a vertex. */
    if (input->corner_count != code->input_vertices)
        return;
    worker->counts[COUNTER_GEOMETRY_INVOCATIONS] += (uint64_t)input->count * code->invocations;
    if (code->passthrough)
        run_passthrough(worker, input);
    else
        run_emitting(worker, input);
}
