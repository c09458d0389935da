/*
 * Transform feedback. Where a primitive goes depends on how many came before it, which a worker
 * does not know yet. So it keeps the captured words in its segment, and they are copied out later.
 */
#include <stdatomic.h>

#include "geometry/list.h"
#include "geometry/worker.h"
#include "scoria/util/sparse_range.h"

#define MAX_CAPTURE_BYTES (64U << 10)

struct capture {
    struct capture *next;
    const struct draw *draw;
    uint32_t stream, corner_count, primitive_count;
    /* Set by feedback_place. */
    uint32_t fitting_count;
    uint8_t *destinations[MAX_FEEDBACK_BUFFERS];
    /* For each captured word of each of the stream's buffers: its value in every vertex. */
    uint32_t words[];
};

static bool buffer_takes(const struct feedback_buffer_layout *buffer, uint32_t stream)
{
    return buffer->word_count && buffer->stream == stream;
}

static uint32_t captured_words_per_vertex(const struct pre_raster_code *code, uint32_t stream)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < MAX_FEEDBACK_BUFFERS; i++)
        count += buffer_takes(&code->feedback[i], stream) ? code->feedback[i].word_count : 0;
    return count;
}

static struct capture *add_capture(struct binner *binner, uint32_t word_count)
{
    uint32_t bytes = align_up(sizeof(struct capture) + word_count * sizeof(uint32_t), 16);
    binner_reserve(binner, bytes, 0);
    struct capture *capture = (struct capture *)(binner->heap + binner_allocate(binner, bytes));
    struct segment *segment = binner->segment;
    *(segment->last_capture ? &segment->last_capture->next : &segment->first_capture) = capture;
    segment->last_capture = capture;
    return capture;
}

static void read_word(uint32_t *out, const struct capture *capture,
                      const struct primitive_list *list, uint32_t first, enum io_slot slot)
{
    const struct pre_raster_code *code = capture->draw->state->pre_raster;
    if (code->output->words[slot] == NO_WORD) {
        memset(out, 0, (size_t)capture->primitive_count * capture->corner_count * sizeof(*out));
        return;
    }
    struct slot_reader reader = list_slot(list, code, slot);
    for (uint32_t c = 0; c < capture->corner_count; c++) {
        for (uint32_t i = 0; i < capture->primitive_count; i++)
            memcpy(&out[i * capture->corner_count + c], slot_read(&reader, first + i, c),
                   sizeof(*out));
    }
}

static void read_words(struct capture *capture, const struct primitive_list *list, uint32_t first)
{
    uint32_t *out = capture->words;
    for (uint32_t i = 0; i < MAX_FEEDBACK_BUFFERS; i++) {
        const struct feedback_buffer_layout *buffer =
            &capture->draw->state->pre_raster->feedback[i];
        for (uint32_t w = 0; buffer_takes(buffer, capture->stream) && w < buffer->word_count; w++) {
            read_word(out, capture, list, first, buffer->words[w].slot);
            out += (size_t)capture->primitive_count * capture->corner_count;
        }
    }
}

void capture_primitives(struct geometry_worker *worker, const struct primitive_list *list,
                        uint32_t stream)
{
    worker->counts[COUNTER_FEEDBACK_NEEDED + stream] += list->count;
    uint32_t primitive_words = captured_words_per_vertex(worker->code, stream) * list->corner_count;
    uint32_t max_count = MAX_CAPTURE_BYTES / sizeof(uint32_t) / MAX(primitive_words, 1);
    for (uint32_t first = 0; first < list->count; first += max_count) {
        uint32_t count = MIN(list->count - first, max_count);
        struct capture *capture = add_capture(worker->binner, count * primitive_words);
        *capture = (struct capture){
            .draw = worker->draw,
            .stream = stream,
            .corner_count = list->corner_count,
            .primitive_count = count,
        };
        read_words(capture, list, first);
    }
}

/* The bytes that one primitive takes in a buffer; 0 if it does not go there. */
static uint64_t bytes_in_buffer(const struct feedback_state *state, const struct capture *capture,
                                uint32_t index)
{
    const struct feedback_buffer_layout *buffer =
        &capture->draw->state->pre_raster->feedback[index];
    if (!state->addresses[index] || !buffer_takes(buffer, capture->stream))
        return 0;
    return (uint64_t)buffer->stride_bytes * capture->corner_count;
}

/* A primitive is written to all of its stream's buffers or to none, and then no later one is. */
static void place_capture(struct feedback_state *state, struct capture *capture)
{
    uint64_t fitting = state->overflowed[capture->stream] ? 0 : capture->primitive_count;
    for (uint32_t i = 0; i < MAX_FEEDBACK_BUFFERS; i++) {
        uint64_t bytes = bytes_in_buffer(state, capture, i);
        uint64_t room = state->size_bytes[i] - MIN(state->offset_bytes[i], state->size_bytes[i]);
        if (bytes)
            fitting = MIN(fitting, room / bytes);
    }
    for (uint32_t i = 0; i < MAX_FEEDBACK_BUFFERS && fitting; i++) {
        uint64_t bytes = bytes_in_buffer(state, capture, i);
        capture->destinations[i] = bytes ? state->addresses[i] + state->offset_bytes[i] : NULL;
        state->offset_bytes[i] += fitting * bytes;
    }
    capture->fitting_count = (uint32_t)fitting;
    state->overflowed[capture->stream] = fitting < capture->primitive_count;

    const struct active_counters *counters = capture->draw->counters;
    if (counters && counters->totals[COUNTER_FEEDBACK_WRITTEN + capture->stream])
        atomic_fetch_add(counters->totals[COUNTER_FEEDBACK_WRITTEN + capture->stream], fitting);
}

void feedback_place(struct feedback_state *state, const struct segment *segment)
{
    for (struct capture *capture = segment->first_capture; capture; capture = capture->next)
        place_capture(state, capture);
}

static void write_capture(const struct capture *capture)
{
    const uint32_t *words = capture->words;
    size_t vertex_count = (size_t)capture->fitting_count * capture->corner_count;
    for (uint32_t i = 0; i < MAX_FEEDBACK_BUFFERS; i++) {
        const struct feedback_buffer_layout *buffer =
            &capture->draw->state->pre_raster->feedback[i];
        for (uint32_t w = 0; buffer_takes(buffer, capture->stream) && w < buffer->word_count; w++) {
            for (size_t v = 0; capture->destinations[i] && v < vertex_count; v++)
                memcpy(capture->destinations[i] + v * buffer->stride_bytes +
                           buffer->words[w].offset_bytes,
                       &words[v], sizeof(*words));
            words += (size_t)capture->primitive_count * capture->corner_count;
        }
        sparse_discard(capture->destinations[i], vertex_count * buffer->stride_bytes);
    }
}

void feedback_write(const struct segment *segment)
{
    for (const struct capture *capture = segment->first_capture; capture; capture = capture->next)
        write_capture(capture);
}
