#include "jit/builder/access.h"

#include <llvm/Config/llvm-config.h>

#include "jit/builder/flow.h"

jit_value jit_offset(struct builder *b, jit_value pointer, jit_value offset)
{
    return LLVMBuildGEP2(b->llvm, b->i8, pointer, &offset, 1, "");
}

jit_value jit_offset_by(struct builder *b, jit_value pointer, size_t offset)
{
    return offset ? jit_offset(b, pointer, jit_int64(b, offset)) : pointer;
}

jit_value jit_load(struct builder *b, jit_type type, jit_value pointer, size_t offset)
{
    jit_value load = LLVMBuildLoad2(b->llvm, type, jit_offset_by(b, pointer, offset), "");
    LLVMSetAlignment(load, 1);
    return load;
}

jit_value jit_load_constant(struct builder *b, jit_type type, jit_value pointer, size_t offset)
{
    static const char name[] = "invariant.load";
    jit_value load = jit_load(b, type, pointer, offset);
    LLVMSetMetadata(load, LLVMGetMDKindIDInContext(b->context, name, sizeof(name) - 1),
                    LLVMMetadataAsValue(b->context, LLVMMDNodeInContext2(b->context, NULL, 0)));
    return load;
}

void jit_store(struct builder *b, jit_value value, jit_value pointer, size_t offset)
{
    LLVMSetAlignment(LLVMBuildStore(b->llvm, value, jit_offset_by(b, pointer, offset)), 1);
}

static void prefetch(struct builder *b, jit_value address, int64_t nearness)
{
    jit_value read = jit_int(b, 0), data = jit_int(b, 1);
    jit_intrinsic(b, "llvm.prefetch", JIT_VALUES(address, read, jit_int(b, nearness), data));
}

void jit_prefetch(struct builder *b, jit_value address)
{
    prefetch(b, address, 3);
}

void jit_prefetch_to_second_level(struct builder *b, jit_value address)
{
    prefetch(b, address, 2);
}

static bool is_full(jit_value mask)
{
    uint64_t known;
    return !mask || (jit_is_constant(mask, &known) && known);
}

static jit_value mask_for(struct builder *b, jit_value mask, uint32_t count)
{
    if (!mask)
        mask = jit_bool(b, true);
    return jit_is_vector(mask) ? mask : jit_splat(b, mask, count);
}

/* From LLVM 22 on, the masked intrinsics have no alignment operand. */
static jit_value masked_read(struct builder *b, const char *name, jit_type type, jit_value address,
                             jit_value mask)
{
    mask = mask_for(b, mask, LLVMGetVectorSize(type));
#if LLVM_VERSION_MAJOR >= 22
    jit_value operands[] = {address, mask, jit_zero(type)};
#else
    jit_value operands[] = {address, jit_int(b, 1), mask, jit_zero(type)};
#endif
    return jit_typed_intrinsic(b, name, JIT_TYPES(type, LLVMTypeOf(address)),
                               ARRAY_LENGTH(operands), operands);
}

static void masked_write(struct builder *b, const char *name, jit_value vector, jit_value address,
                         jit_value mask)
{
    mask = mask_for(b, mask, jit_length(vector));
#if LLVM_VERSION_MAJOR >= 22
    jit_value operands[] = {vector, address, mask};
#else
    jit_value operands[] = {vector, address, jit_int(b, 1), mask};
#endif
    jit_typed_intrinsic(b, name, JIT_TYPES(LLVMTypeOf(vector), LLVMTypeOf(address)),
                        ARRAY_LENGTH(operands), operands);
}

jit_value jit_load_masked(struct builder *b, jit_type vector_type, jit_value pointer,
                          jit_value mask)
{
    if (is_full(mask))
        return jit_load(b, vector_type, pointer, 0);
    return masked_read(b, "llvm.masked.load", vector_type, pointer, mask);
}

void jit_store_masked(struct builder *b, jit_value vector, jit_value pointer, jit_value mask)
{
    if (is_full(mask))
        jit_store(b, vector, pointer, 0);
    else
        masked_write(b, "llvm.masked.store", vector, pointer, mask);
}

jit_value jit_spill(struct builder *b, jit_value vector)
{
    jit_value memory = jit_stack_memory(b, jit_length(vector) * jit_element_bits(vector) / 8);
    jit_store(b, vector, memory, 0);
    return memory;
}

jit_value jit_element_address(struct builder *b, jit_type element, jit_value array, jit_value index)
{
    index = jit_uresize(b, index, b->i64);
    return LLVMBuildGEP2(b->llvm, element, array, &index, 1, "");
}

jit_value jit_load_element(struct builder *b, jit_type element, jit_value array, jit_value index)
{
    return jit_load(b, element, jit_element_address(b, element, array, index), 0);
}

/*
 * Where the CPU has no such instruction, LLVM would make a branch for each lane. A loop over the
 * mask is as fast, and compiles in a fraction of the time.
 */
static jit_value gather_in_loop(struct builder *b, jit_type element, jit_value base,
                                jit_value offsets, jit_value mask)
{
    jit_type type = jit_type_like(element, offsets);
    jit_value results = jit_spill(b, jit_zero(type));
    jit_value offset_array = jit_spill(b, offsets);
    struct jit_loop loop = jit_for_each_lane(b, mask_for(b, mask, jit_length(offsets)));
    jit_value offset = jit_load_element(b, jit_element_type(offsets), offset_array, loop.index);
    jit_value value = jit_load(b, element, jit_offset(b, base, offset), 0);
    jit_store(b, value, jit_element_address(b, element, results, loop.index), 0);
    jit_end_loop(b, &loop);
    return jit_load(b, type, results, 0);
}

static void scatter_in_loop(struct builder *b, jit_value values, jit_value base, jit_value offsets,
                            jit_value mask)
{
    jit_value value_array = jit_spill(b, values);
    jit_value offset_array = jit_spill(b, offsets);
    struct jit_loop loop = jit_for_each_lane(b, mask_for(b, mask, jit_length(offsets)));
    jit_value offset = jit_load_element(b, jit_element_type(offsets), offset_array, loop.index);
    jit_value value = jit_load_element(b, jit_element_type(values), value_array, loop.index);
    jit_store(b, value, jit_offset(b, base, offset), 0);
    jit_end_loop(b, &loop);
}

jit_value jit_gather(struct builder *b, jit_type element, jit_value base, jit_value offsets,
                     jit_value mask)
{
    offsets = jit_broadcast(b, offsets);
    bool is_native = b->isa >= CPU_ISA_AVX2 && jit_type_bits(element) >= 32;
    if (!is_native && !is_full(mask))
        return gather_in_loop(b, element, base, offsets, mask);
    return masked_read(b, "llvm.masked.gather", jit_type_like(element, offsets),
                       jit_offset(b, base, offsets), mask);
}

void jit_scatter(struct builder *b, jit_value values, jit_value base, jit_value offsets,
                 jit_value mask)
{
    offsets = jit_broadcast(b, offsets);
    if (!jit_is_vector(values))
        values = jit_splat(b, values, jit_length(offsets));
    if (b->isa == CPU_ISA_AVX512 && jit_element_bits(values) >= 32)
        masked_write(b, "llvm.masked.scatter", values, jit_offset(b, base, offsets), mask);
    else
        scatter_in_loop(b, values, base, offsets, mask);
}

struct lane_addresses jit_lane_addresses(struct builder *b, jit_value base, jit_value offsets)
{
    offsets = jit_broadcast(b, offsets);
    jit_value array = LLVMIsConstant(offsets) ? NULL : jit_spill(b, offsets);
    struct lane_addresses addresses;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        jit_value offset;
        if (array) {
            /* Volatile, or LLVM would extract the lanes from the register, at twice the cost. */
            offset =
                jit_load(b, jit_element_type(offsets), array, lane * jit_element_bits(offsets) / 8);
            LLVMSetVolatile(offset, true);
        } else {
            offset = jit_extract(b, offsets, jit_int(b, lane));
        }
        addresses.lanes[lane] = jit_offset(b, base, jit_sresize(b, offset, b->i64));
    }
    return addresses;
}

struct lane_addresses jit_lane_addresses_at(struct builder *b, jit_value base, jit_value offsets)
{
    struct lane_addresses addresses;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        jit_value offset = jit_load_constant(b, b->i32, offsets, lane * sizeof(uint32_t));
        addresses.lanes[lane] = jit_offset(b, base, jit_uresize(b, offset, b->i64));
    }
    return addresses;
}

jit_value jit_load_each(struct builder *b, jit_type element, const jit_value *addresses,
                        size_t offset, uint32_t count)
{
    jit_value vector = LLVMGetPoison(jit_vector_type(element, count));
    for (uint32_t i = 0; i < count; i++)
        vector = jit_insert(b, vector, jit_int(b, i), jit_load(b, element, addresses[i], offset));
    return vector;
}

/* Loads the first and the last two lanes of each quad side by side, so one shuffle gives a word. */
static void load_pairs(struct builder *b, const struct lane_addresses *addresses, size_t offset,
                       jit_value words[2])
{
    jit_value halves[2];
    for (uint32_t half = 0; half < 2; half++) {
        jit_value lanes[LANES / 2];
        for (uint32_t i = 0; i < LANES / 2; i++)
            lanes[i] = addresses->lanes[i / 2 * 4 + half * 2 + i % 2];
        halves[half] = jit_bitcast(b, jit_load_each(b, b->f64, lanes, offset, LANES / 2),
                                   jit_lanes_type(b->i32));
    }
    for (uint32_t word = 0; word < 2; word++) {
        int32_t indices[LANES];
        for (uint32_t i = 0; i < LANES; i++)
            indices[i] = (int32_t)((i & ~3U) + (i & 1) * 2 + word + (i & 2 ? LANES : 0));
        words[word] = jit_shuffle(b, halves[0], halves[1], LANES, indices);
    }
}

void jit_load_transposed(struct builder *b, const struct lane_addresses *addresses, size_t offset,
                         uint32_t count, jit_value *words)
{
    if (count == 1) {
        words[0] = jit_load_each(b, b->i32, addresses->lanes, offset, LANES);
        return;
    }
    if (count == 2) {
        load_pairs(b, addresses, offset, words);
        return;
    }
    jit_value rows[4];
    for (uint32_t row = 0; row < 4; row++) {
        jit_value quads[LANES / 4];
        for (uint32_t quad = 0; quad < LANES / 4; quad++) {
            jit_value loaded = jit_load(b, jit_vector_type(b->i32, count),
                                        addresses->lanes[4 * quad + row], offset);
            quads[quad] = count == 4 ? loaded : jit_slice(b, loaded, 0, 4);
        }
        rows[row] = jit_concat(b, LANES / 4, quads);
    }
    jit_transpose_quads(b, rows, rows);
    memcpy(words, rows, count * sizeof(jit_value));
}

void jit_store_transposed(struct builder *b, const struct lane_addresses *addresses, size_t offset,
                          uint32_t count, const jit_value *words)
{
    if (count == 1) {
        for (uint32_t lane = 0; lane < LANES; lane++)
            jit_store(b, jit_extract(b, words[0], jit_int(b, lane)), addresses->lanes[lane],
                      offset);
        return;
    }
    jit_value rows[4];
    for (uint32_t i = 0; i < 4; i++)
        rows[i] = words[MIN(i, count - 1)];
    jit_transpose_quads(b, rows, rows);
    for (uint32_t lane = 0; lane < LANES; lane++)
        jit_store(b, jit_slice(b, rows[lane % 4], lane & ~3U, count), addresses->lanes[lane],
                  offset);
}

jit_value jit_constant_data(struct builder *b, const void *data, size_t bytes)
{
    jit_value contents = LLVMConstStringInContext2(b->context, data, bytes, true);
    jit_value global = LLVMAddGlobal(b->module, LLVMTypeOf(contents), "data");
    LLVMSetInitializer(global, contents);
    LLVMSetGlobalConstant(global, true);
    LLVMSetLinkage(global, LLVMPrivateLinkage);
    LLVMSetAlignment(global, CACHE_LINE_BYTES);
    return global;
}

jit_value jit_stack_memory(struct builder *b, size_t bytes)
{
    jit_value memory = jit_variable(b, LLVMArrayType2(b->i8, bytes));
    LLVMSetAlignment(memory, CACHE_LINE_BYTES);
    return memory;
}
