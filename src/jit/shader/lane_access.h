/* One LOAD or STORE of all lanes, and the ways to carry it out that memory.c chooses from. */
#pragma once

#include "jit/shader/emitter.h"

/* The most that a lane moves at once: four 64-bit values. */
#define MAX_ACCESS_BYTES (MAX_RESULTS * sizeof(uint64_t))

struct lane_access {
    struct address at;
    jit_value mask; /* the lanes that touch memory */
    jit_type element;
    uint32_t element_bytes, count;
    uint32_t lane_count; /* the others are never active: the workgroup is smaller than a vector */
    bool is_constant;
    bool is_blind_guess; /* nothing but habit speaks for its shape */
};

/* AVX2's are slow on AMD. */
static inline bool has_masked_stores(const struct builder *b)
{
    return b->isa == CPU_ISA_AVX512;
}

/* memory.c */
jit_value read_memory(struct emitter *e, const struct lane_access *access, jit_type type,
                      jit_value pointer, size_t offset);
/* What a lane that must not touch memory reads instead. */
jit_value zeros_to_read(struct emitter *e);

/* address.c */
/* Whether the memory may be an absent page of a sparse buffer. */
bool may_be_absent(const struct emitter *e, const struct address *at);
/* Accesses whose offsets differ by a constant share the work on the rest. */
const struct ir_instr *without_constant(const struct ir_instr *offset, uint32_t *constant);
/* Of a lane that touches memory. The offset of any other may have wrapped around. */
jit_value lane_address(struct emitter *e, const struct address *at, uint32_t lane);

/* scattered_access.c: for any offsets. `is_fallback` asks for short code rather than fast code. */
void load_anywhere(struct emitter *e, const struct lane_access *access, bool is_fallback,
                   jit_value *results);
void store_anywhere(struct emitter *e, const struct lane_access *access, bool is_fallback,
                    const jit_value *values);
/* One access for each lane, whatever the mask is. */
void load_each_lane(struct builder *b, const struct lane_access *access,
                    const struct lane_addresses *addresses, jit_value *results);
void store_each_lane(struct builder *b, const struct lane_access *access,
                     const struct lane_addresses *addresses, const jit_value *values);

/* shaped_access.c: where the offsets are known to have their shape, and all lanes that exist touch
 * memory. */
void load_shaped(struct emitter *e, const struct lane_access *access, jit_value *results);
void store_shaped(struct emitter *e, const struct lane_access *access, const jit_value *values);

/* prefetch.c */
void prefetch_next_iteration(struct emitter *e, const struct ir_instr *load,
                             const struct address *at);
