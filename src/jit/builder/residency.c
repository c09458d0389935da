#include "jit/builder/residency.h"

#include "jit/builder/access.h"
#include "jit/builder/flow.h"
#include "scoria/util/sparse_range.h"

jit_value jit_absent_lanes(struct builder *b, jit_value base, jit_value offsets, jit_value mask)
{
    jit_value states = jit_load_constant(b, b->i64, jit_import(b, "sparse_page_states"), 0);
    jit_value absent = jit_variable_from(b, jit_broadcast(b, jit_bool(b, false)));
    struct jit_if any_is_sparse = jit_if_unlikely(b, jit_ne(b, states, jit_int64(b, 0)));

    jit_value addresses = jit_add(b, jit_bitcast(b, base, b->i64), jit_sresize(b, offsets, b->i64));
    jit_value pages = jit_broadcast(b, jit_ushr(b, addresses, jit_int(b, SPARSE_PAGE_BITS)));
    /* CPUs gather words, not bytes. */
    jit_value words = jit_gather(b, b->i32, jit_bitcast(b, states, b->pointer), pages, mask);
    jit_write(b, absent,
              jit_eq(b, jit_and(b, words, jit_int(b, UINT8_MAX)), jit_int(b, PAGE_ABSENT)));
    jit_end_if(b, &any_is_sparse);
    return jit_read(b, absent);
}

jit_value jit_resident_lanes(struct builder *b, jit_value base, jit_value offsets, jit_value mask)
{
    return jit_and(b, mask, jit_not(b, jit_absent_lanes(b, base, offsets, mask)));
}
