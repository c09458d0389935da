/* The mask of the active lanes. */
#include "jit/shader/emitter.h"

/*
 * Without mask registers, LLVM carries a vector of booleans from one basic block to the next as
 * bytes, and packs and unpacks it each time. Kept as words, it is what compares give and blends
 * take.
 */
static bool masks_are_words(const struct emitter *e)
{
    return e->b->isa < CPU_ISA_AVX512;
}

jit_value mask_pack(struct emitter *e, jit_value mask)
{
    mask = jit_broadcast(e->b, mask);
    return masks_are_words(e) ? jit_sresize(e->b, mask, e->b->i32) : mask;
}

jit_value mask_unpack(struct emitter *e, jit_value packed)
{
    return masks_are_words(e) ? jit_lt(e->b, packed, jit_int(e->b, 0)) : packed;
}

jit_value active_lanes(struct emitter *e)
{
    return mask_unpack(e, recall(e, e->mask));
}

jit_value writing_lanes(struct emitter *e)
{
    const struct shader_call *call = e->call;
    jit_value live = call->hooks->live_lanes ? call->hooks->live_lanes(call->stage) : NULL;
    return live ? jit_and(e->b, active_lanes(e), live) : active_lanes(e);
}

bool is_all_lanes(jit_value mask)
{
    uint64_t known;
    return jit_is_constant(mask, &known) && known;
}

jit_value first_lane_value(struct emitter *e, jit_value value, jit_value mask)
{
    struct builder *b = e->b;
    if (!jit_is_vector(value) || is_all_lanes(mask))
        return jit_extract(b, value, jit_int(b, 0));
    return jit_extract(b, value, jit_trailing_zeros(b, jit_mask_to_bits(b, mask)));
}

jit_value last_lane_value(struct emitter *e, jit_value value, jit_value mask)
{
    struct builder *b = e->b;
    if (!jit_is_vector(value) || is_all_lanes(mask))
        return jit_extract(b, value, jit_int(b, LANES - 1));
    jit_value lane = jit_sub(b, jit_int(b, 31), jit_leading_zeros(b, jit_mask_to_bits(b, mask)));
    return jit_extract(b, value, lane);
}
