/*
 * Memory access. Offsets are in bytes: signed 32-bit or 64-bit integers. Nothing needs more than
 * byte alignment. A NULL mask means all lanes; lanes outside a mask touch no memory and read zero.
 */
#pragma once

#include "jit/builder/builder.h"

/* Vector offsets give a vector of pointers. */
jit_value jit_offset(struct builder *b, jit_value pointer, jit_value offset);
jit_value jit_offset_by(struct builder *b, jit_value pointer, size_t offset);

/* Loads and stores of one value, which may have any scalar or vector type. */
jit_value jit_load(struct builder *b, jit_type type, jit_value pointer, size_t offset);
/* For memory that stays unchanged while the function runs: such loads merge and leave loops. */
jit_value jit_load_constant(struct builder *b, jit_type type, jit_value pointer, size_t offset);
void jit_store(struct builder *b, jit_value value, jit_value pointer, size_t offset);
void jit_prefetch(struct builder *b, jit_value address);
void jit_prefetch_to_second_level(struct builder *b, jit_value address);

/* Adjacent elements, one for each element of the mask. */
jit_value jit_load_masked(struct builder *b, jit_type vector_type, jit_value pointer,
                          jit_value mask);
void jit_store_masked(struct builder *b, jit_value vector, jit_value pointer, jit_value mask);

/* One element for each offset. Where lanes store to one place, the highest wins. */
jit_value jit_gather(struct builder *b, jit_type element, jit_value base, jit_value offsets,
                     jit_value mask);
void jit_scatter(struct builder *b, jit_value values, jit_value base, jit_value offsets,
                 jit_value mask);

/* An address for each lane, as scalars: what vector loads and stores at each of them need. */
struct lane_addresses {
    jit_value lanes[LANES];
};

/* `base` + `offsets[lane]`, from a vector of offsets. */
struct lane_addresses jit_lane_addresses(struct builder *b, jit_value base, jit_value offsets);
/* The same from LANES unsigned 32-bit offsets in constant memory, which is cheaper. */
struct lane_addresses jit_lane_addresses_at(struct builder *b, jit_value base, jit_value offsets);

/* A vector of the elements at `offset` from `count` addresses. */
jit_value jit_load_each(struct builder *b, jit_type element, const jit_value *addresses,
                        size_t offset, uint32_t count);
/*
 * Loads `count` (1 to 4) adjacent 32-bit words at `offset` from each address, and transposes them:
 * `words[i]` is a vector of integers with word i of every lane. Far cheaper than `count` gathers.
 */
void jit_load_transposed(struct builder *b, const struct lane_addresses *addresses, size_t offset,
                         uint32_t count, jit_value *words);
/* The reverse, lowest lane first. The words are floats or integers, scalars or vectors. */
void jit_store_transposed(struct builder *b, const struct lane_addresses *addresses, size_t offset,
                          uint32_t count, const jit_value *words);
/*
 * Transposes each quad of four 32-bit vectors: element i of a quad of `out[j]` is element j of the
 * same quad of `in[i]`. The results are integers, and may overwrite the operands.
 */
void jit_transpose_quads(struct builder *b, const jit_value in[4], jit_value out[4]);

/* The address of a copy of `data` in the module, aligned to a cache line. */
jit_value jit_constant_data(struct builder *b, const void *data, size_t bytes);
/* The address of cache-line aligned stack memory that lasts until the function returns. */
jit_value jit_stack_memory(struct builder *b, size_t bytes);
/* The address of a copy of a vector on the stack, whose elements a loop can index cheaply. */
jit_value jit_spill(struct builder *b, jit_value vector);
/* `index` is an unsigned scalar. */
jit_value jit_element_address(struct builder *b, jit_type element, jit_value array,
                              jit_value index);
jit_value jit_load_element(struct builder *b, jit_type element, jit_value array, jit_value index);

/* A member of a C struct that stays unchanged while the function runs. */
#define LOAD_MEMBER(b, type, pointer, structure, member) \
    jit_load_constant(b, type, pointer, offsetof(struct structure, member))
