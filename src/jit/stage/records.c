/* Records are written a vec4 at a time, by transposition. */
#include "jit/stage/records.h"

void set_record_slot(struct record *record, const struct vertex_layout *layout, enum io_slot slot,
                     jit_value value)
{
    if (layout->words[slot] != NO_WORD)
        record->words[layout->words[slot]] = value;
}

void store_records(struct builder *b, const struct record *record,
                   const struct vertex_layout *layout, const struct lane_addresses *addresses,
                   uint32_t first_vec4)
{
    for (uint32_t vec4 = first_vec4; vec4 < layout->stride_bytes / VEC4_BYTES; vec4++) {
        jit_value words[4];
        for (uint32_t i = 0; i < 4; i++) {
            jit_value word = record->words[4 * vec4 + i];
            words[i] = word ? word : jit_int(b, 0);
        }
        jit_store_transposed(b, addresses, vec4 * VEC4_BYTES, 4, words);
    }
}

struct lane_addresses spaced_addresses(struct builder *b, jit_value base, size_t step_bytes)
{
    struct lane_addresses addresses;
    for (uint32_t lane = 0; lane < LANES; lane++)
        addresses.lanes[lane] = jit_offset_by(b, base, lane * step_bytes);
    return addresses;
}

void begin_vertex_loop(struct builder *b, struct vertex_loop *loop, const struct ir_shader *shader,
                       jit_value count)
{
    *loop = (struct vertex_loop){.loop = jit_for(b, jit_int(b, 0), count, jit_int(b, LANES))};
    /* The padding repeats a real vertex, so running it shows only through memory. */
    if (shader->usage.writes_memory)
        loop->mask = jit_ult(b, jit_lane_steps(b, 1), jit_sub(b, count, loop->loop.index));
}

static jit_value current_entry(struct builder *b, const struct vertex_loop *loop, jit_value array,
                               size_t entry_bytes)
{
    jit_value index = jit_uresize(b, loop->loop.index, b->i64);
    return jit_offset(b, array, jit_mul(b, index, jit_int64(b, entry_bytes)));
}

jit_value vertex_loop_load(struct builder *b, const struct vertex_loop *loop, jit_type element,
                           jit_value array)
{
    jit_value entries = current_entry(b, loop, array, sizeof(uint32_t));
    return jit_load_constant(b, jit_lanes_type(element), entries, 0);
}

void end_vertex_loop(struct builder *b, const struct vertex_loop *loop,
                     const struct vertex_layout *layout, jit_value output)
{
    struct lane_addresses addresses = spaced_addresses(
        b, current_entry(b, loop, output, layout->stride_bytes), layout->stride_bytes);
    store_records(b, &loop->output, layout, &addresses, 0);
    jit_end_loop(b, &loop->loop);
}
