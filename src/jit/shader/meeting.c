#include "jit/shader/meeting.h"

#include "jit/shader/emitter.h"

uint32_t hold_next_meeting(struct subgroup_exchange *exchange, const uint32_t *resume_points,
                           uint32_t vector_count)
{
    uint32_t lowest = UINT32_MAX;
    for (uint32_t i = 0; i < vector_count; i++) {
        if (resume_points[i] & MEETING_BIT)
            lowest = MIN(lowest, resume_points[i]);
    }
    if (lowest == UINT32_MAX)
        return 0;

    exchange->present = 0;
    for (uint32_t i = 0; i < MAX_SUBGROUP_VECTORS; i++) {
        bool is_present = i < vector_count && resume_points[i] == lowest;
        exchange->present |= (uint32_t)is_present << i;
        if (is_present)
            memcpy(exchange->received[i], exchange->sent[i], sizeof(exchange->sent[i]));
        else
            memset(exchange->received[i], 0, sizeof(exchange->received[i]));
    }
    return exchange->present;
}

static jit_value own_vector(struct emitter *e)
{
    jit_value index = e->call->hooks->load_system(e->call->stage, IR_SYSTEM_VECTOR_INDEX, 0);
    return jit_and(e->b, index, jit_int(e->b, ir_subgroup_vectors(e->call->shader) - 1));
}

struct meeting meet(struct emitter *e, const struct ir_instr *instr, jit_value value)
{
    struct builder *b = e->b;
    if (!ir_is_meeting(e->call->shader, instr))
        return (struct meeting){1, jit_int(b, 0), {value}, {jit_bool(b, true)}};

    jit_value exchange = e->call->exchange;
    const size_t row_bytes = LANES * sizeof(uint64_t);
    jit_store(b, value, jit_offset(b, exchange, jit_mul(b, own_vector(e), jit_int(b, row_bytes))),
              offsetof(struct subgroup_exchange, sent));
    emit_wait(e, true);

    struct meeting meeting = {ir_subgroup_vectors(e->call->shader), own_vector(e)};
    jit_value present = jit_load(b, b->i32, exchange, offsetof(struct subgroup_exchange, present));
    for (uint32_t i = 0; i < meeting.count; i++) {
        meeting.values[i] = jit_load(b, LLVMTypeOf(value), exchange,
                                     offsetof(struct subgroup_exchange, received) + i * row_bytes);
        meeting.is_present[i] = jit_ne(b, jit_bit_field(b, present, i, 1), jit_int(b, 0));
    }
    return meeting;
}
