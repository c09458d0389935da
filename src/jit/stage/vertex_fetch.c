/*
 * A vertex is read in chunks of 16 bytes, one vector load for each lane, which are then
 * transposed. Neighbouring attributes share a chunk, and no chunk reaches past the last byte in
 * use, since that may be the last byte of the buffer.
 */
#include "jit/stage/vertex_fetch.h"

#include "jit/texel/texel.h"
#include "scoria/util/settings.h"

#define MAX_CHUNKS (2 * MAX_VERTEX_ATTRIBUTES)

struct chunk {
    uint32_t offset_bytes;
    jit_value words[4];
};

/* The first `end` bytes of 16 elements of one binding. */
struct element_bytes {
    uint32_t end;
    struct lane_addresses addresses;
    jit_value in_bounds; /* NULL if it is not checked */
    uint32_t chunk_count;
    struct chunk chunks[MAX_CHUNKS];
};

static uint32_t attribute_end(const struct attribute_key *attribute)
{
    return attribute->offset_bytes + format_table[attribute->format].texel_bytes;
}

static jit_value buffer_of(struct builder *b, const struct vertex_fetch *fetch, uint32_t binding)
{
    jit_value buffers = LOAD_MEMBER(b, b->pointer, fetch->args, vertex_args, buffers);
    return jit_offset_by(b, buffers, binding * sizeof(struct vertex_buffer));
}

/* Doubles divide 32-bit integers exactly, and unlike integers they do it as vectors. */
static jit_value divide_instances(struct builder *b, const struct vertex_fetch *fetch,
                                  jit_value buffer)
{
    jit_value first = LOAD_MEMBER(b, b->i32, fetch->args, vertex_args, base_instance);
    jit_value divisor = LOAD_MEMBER(b, b->i32, buffer, vertex_buffer, divisor);
    jit_value instances = jit_sub(b, fetch->instance_indices, first);
    jit_value quotient = jit_div(b, jit_uint_to_float(b, instances, b->f64),
                                 jit_uint_to_float(b, jit_umax(b, divisor, jit_int(b, 1)), b->f64));
    jit_value steps = jit_select(b, jit_eq(b, divisor, jit_int(b, 0)), jit_int(b, 0),
                                 jit_float_to_uint(b, quotient, b->i32));
    return jit_add(b, first, steps);
}

static jit_value element_indices(struct builder *b, const struct vertex_fetch *fetch,
                                 uint32_t binding)
{
    switch (fetch->key->rates[binding]) {
    case FETCH_PER_VERTEX:
        return fetch->vertex_indices;
    case FETCH_PER_INSTANCE:
        return fetch->instance_indices;
    default:
        return divide_instances(b, fetch, buffer_of(b, fetch, binding));
    }
}

/* Compares indices, since offsets can wrap around. `slack` is what follows element 0's span. */
static jit_value within_buffer(struct builder *b, jit_value indices, jit_value slack,
                               jit_value stride)
{
    jit_value last = jit_udiv(b, slack, jit_umax(b, stride, jit_int(b, 1)));
    last = jit_select(b, jit_eq(b, stride, jit_int(b, 0)), jit_int(b, UINT32_MAX), last);
    return jit_ule(b, indices, last);
}

/* Names the highest index, which is one of those at fault. To read a null buffer is no fault. */
static void report_stray_indices(struct builder *b, uint32_t binding, jit_value indices,
                                 jit_value is_stray, jit_value size)
{
    struct jit_if branch =
        jit_if_unlikely(b, jit_and(b, is_stray, jit_ult(b, jit_int(b, 0), size)));
    jit_value highest = jit_int(b, 0);
    for (uint32_t lane = 0; lane < LANES; lane++)
        highest = jit_umax(b, highest, jit_extract(b, indices, jit_int(b, lane)));
    jit_call_pointer(b, b->none, jit_import(b, "bounds_report_vertex"),
                     JIT_VALUES(jit_int(b, binding), highest, size));
    jit_end_if(b, &branch);
}

/* A null buffer, or with robustness one too small for any element, is replaced by zeros. */
static void open_span(struct builder *b, const struct vertex_fetch *fetch, uint32_t binding,
                      struct element_bytes *span)
{
    jit_value buffer = buffer_of(b, fetch, binding);
    jit_value size = LOAD_MEMBER(b, b->i32, buffer, vertex_buffer, size_bytes);
    jit_value missing = jit_ult(b, size, jit_int(b, fetch->robust ? span->end : 1));
    jit_value base = jit_select(b, missing, jit_import(b, "null_vertex_buffer"),
                                LOAD_MEMBER(b, b->pointer, buffer, vertex_buffer, address));
    jit_value stride = jit_select(b, missing, jit_int(b, 0),
                                  LOAD_MEMBER(b, b->i32, buffer, vertex_buffer, stride_bytes));

    jit_value indices = element_indices(b, fetch, binding);
    jit_value offsets = jit_mul(b, indices, stride);
    if (fetch->robust) {
        jit_value slack = jit_sub(b, size, jit_int(b, span->end));
        span->in_bounds = within_buffer(b, indices, slack, stride);
        offsets = jit_select(b, span->in_bounds, offsets, jit_int(b, 0));
        if (debug_is_on(DEBUG_BOUNDS))
            report_stray_indices(b, binding, indices,
                                 jit_or(b, missing, jit_any(b, jit_not(b, span->in_bounds))), size);
    }
    /* Our offsets are unsigned, and those of jit_lane_addresses signed. */
    span->addresses = jit_lane_addresses(b, jit_offset_by(b, base, 1U << 31),
                                         jit_xor(b, offsets, jit_int(b, INT32_MIN)));
    span->chunk_count = 0;
}

/* The word at `offset_bytes`, from a chunk that ends within the span. */
static jit_value word_from_chunk(struct builder *b, struct element_bytes *span,
                                 uint32_t offset_bytes)
{
    uint32_t start = MIN(offset_bytes / VEC4_BYTES * VEC4_BYTES, span->end / 4 * 4 - VEC4_BYTES);
    struct chunk *chunk = span->chunks;
    while (chunk < span->chunks + span->chunk_count && chunk->offset_bytes != start)
        chunk++;
    if (chunk == span->chunks + span->chunk_count) {
        span->chunk_count++;
        chunk->offset_bytes = start;
        jit_load_transposed(b, &span->addresses, start, 4, chunk->words);
    }
    return chunk->words[(offset_bytes - start) / 4];
}

/* One to three bytes from each lane. */
static jit_value load_short_word(struct builder *b, const struct element_bytes *span,
                                 uint32_t offset_bytes, uint32_t bytes)
{
    jit_value word = jit_zero(jit_lanes_type(b->i32));
    for (uint32_t lane = 0; lane < LANES; lane++) {
        jit_value element = jit_load_constant(b, jit_integer_type(b, 8 * bytes),
                                              span->addresses.lanes[lane], offset_bytes);
        word = jit_insert(b, word, jit_int(b, lane), jit_uresize(b, element, b->i32));
    }
    return word;
}

static void load_attribute(struct builder *b, struct element_bytes *span, uint32_t offset_bytes,
                           uint32_t bytes, jit_value *words)
{
    uint32_t whole_words = bytes / 4;
    if (offset_bytes % 4 == 0 && span->end >= VEC4_BYTES) {
        for (uint32_t i = 0; i < whole_words; i++)
            words[i] = word_from_chunk(b, span, offset_bytes + 4 * i);
    } else if (whole_words) {
        jit_load_transposed(b, &span->addresses, offset_bytes, whole_words, words);
    }
    if (bytes % 4)
        words[whole_words] = load_short_word(b, span, offset_bytes + 4 * whole_words, bytes % 4);
}

static void fetch_attribute(struct builder *b, struct element_bytes *span,
                            const struct attribute_key *attribute, jit_value values[4])
{
    const struct format_info *format = &format_table[attribute->format];
    jit_value words[MAX_TEXEL_WORDS] = {0};
    load_attribute(b, span, attribute->offset_bytes, format->texel_bytes, words);
    for (uint32_t i = 0; span->in_bounds && i < texel_word_count(format->texel_bytes); i++)
        words[i] = jit_select(b, span->in_bounds, words[i], jit_int(b, 0));
    emit_unpack(b, format, words, values);
}

/* With robustness each attribute is in or out of bounds by itself, so it gets its own span. */
static void fetch_binding(struct builder *b, const struct vertex_fetch *fetch, uint32_t binding,
                          uint32_t locations, jit_value *inputs)
{
    const struct attribute_key *attributes = fetch->key->attributes;
    struct element_bytes span = {0};
    if (!fetch->robust) {
        for_each_bit(location, locations)
            span.end = MAX(span.end, attribute_end(&attributes[location]));
        open_span(b, fetch, binding, &span);
    }
    for_each_bit(location, locations) {
        if (fetch->robust) {
            span.end = attribute_end(&attributes[location]);
            open_span(b, fetch, binding, &span);
        }
        fetch_attribute(b, &span, &attributes[location], &inputs[IO_GENERIC + 4 * location]);
    }
}

void emit_vertex_fetch(struct builder *b, const struct vertex_fetch *fetch,
                       jit_value inputs[MAX_VARYING_WORDS])
{
    uint32_t locations[MAX_VERTEX_BINDINGS] = {0};
    for (uint32_t location = 0; location < MAX_VERTEX_ATTRIBUTES; location++) {
        const struct attribute_key *attribute = &fetch->key->attributes[location];
        uint32_t bytes = format_table[attribute->format].texel_bytes;
        /* No vertex format is wider. */
        if (bytes && bytes <= VEC4_BYTES)
            locations[attribute->binding] |= 1U << location;
    }
    for (uint32_t binding = 0; binding < MAX_VERTEX_BINDINGS; binding++) {
        if (locations[binding])
            fetch_binding(b, fetch, binding, locations[binding], inputs);
    }
}
