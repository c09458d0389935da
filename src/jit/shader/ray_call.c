/* Calls to the rays module, which takes an address and a mask of lanes, and returns a mask. */
#include "jit/shader/emitter.h"
#include "scoria/abi/rays.h"

/* A helper's ray is traced only if a derivative may need it. */
static jit_value calling_lanes(struct emitter *e, enum ray_call call)
{
    bool skips_helpers = call == RAY_CALL_PROCEED && !e->call->shader->usage.needs_helpers;
    return skips_helpers ? writing_lanes(e) : trusted_lanes(e);
}

static jit_value call_once(struct builder *b, enum ray_call call, jit_value address, jit_value mask)
{
    static const char *const names[] = {
#define X(name, function) #function,
        RAY_CALLS(X)
#undef X
    };
    return jit_call_pointer(
        b, b->i32, jit_import(b, names[call]),
        JIT_VALUES(jit_bitcast(b, address, b->pointer), jit_mask_to_bits(b, mask)));
}

/* LLVM 19 loops for ever on some logic between two masks from jit_mask_from_bits. */
static jit_value result_mask(struct builder *b, jit_value bits)
{
    jit_value lane_bits = jit_shl(b, jit_int(b, 1), jit_lane_steps(b, 1));
    return jit_ne(b, jit_and(b, lane_bits, bits), jit_int(b, 0));
}

jit_value emit_ray_call(struct emitter *e, const struct ir_instr *instr)
{
    struct builder *b = e->b;
    enum ray_call call = instr->imm.index;
    jit_value addresses = operand(e, instr, 0), lanes = calling_lanes(e, call);
    if (!jit_is_vector(addresses))
        return result_mask(b, call_once(b, call, addresses, lanes));

    /* The lanes have picked different queries from an array. */
    jit_value result = jit_variable_from(b, jit_int(b, 0)), remaining = jit_variable_from(b, lanes);
    struct jit_loop loop = jit_loop(b);
    lanes = jit_read(b, remaining);
    jit_break_if(b, &loop, jit_not(b, jit_any(b, lanes)));
    jit_value address = first_lane_value(e, addresses, lanes);
    jit_value sharing = jit_and(b, lanes, jit_eq(b, addresses, address));
    jit_value bits = call_once(b, call, address, sharing);
    jit_write(b, result, jit_or(b, jit_read(b, result), bits));
    jit_write(b, remaining, jit_xor(b, lanes, sharing));
    jit_end_loop(b, &loop);
    return result_mask(b, jit_read(b, result));
}
