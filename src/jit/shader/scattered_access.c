/* Loads and stores whose lanes lie anywhere: an access for each lane and a transposition, or a
 * gather or scatter. */
#include "jit/shader/lane_access.h"

#define WORD_BITS 32U
#define WORDS_PER_VEC4 4U
#define MAX_WORDS (MAX_ACCESS_BYTES / sizeof(uint32_t))

static uint32_t element_bits(const struct lane_access *access)
{
    return 8 * access->element_bytes;
}

/* 0 if a lane's values do not make whole words. */
static uint32_t word_count(const struct lane_access *access)
{
    uint32_t bits = access->count * element_bits(access);
    return bits % WORD_BITS ? 0 : bits / WORD_BITS;
}

static void values_from_words(struct builder *b, const struct lane_access *access,
                              const jit_value *words, jit_value *values)
{
    uint32_t bits = element_bits(access);
    jit_type integer = jit_integer_type(b, bits);
    for (uint32_t i = 0; i < access->count; i++) {
        const jit_value *first = &words[i * bits / WORD_BITS];
        jit_value value =
            jit_uresize(b, jit_ushr(b, first[0], jit_int(b, i * bits % WORD_BITS)), integer);
        if (bits > WORD_BITS)
            value = jit_or(b, value,
                           jit_shl(b, jit_uresize(b, first[1], integer), jit_int(b, WORD_BITS)));
        values[i] = jit_bitcast(b, value, access->element);
    }
}

static void words_from_values(struct builder *b, const struct lane_access *access,
                              const jit_value *values, jit_value *words)
{
    uint32_t bits = element_bits(access);
    for (uint32_t i = 0; i < access->count; i++) {
        jit_value *first = &words[i * bits / WORD_BITS];
        uint32_t shift = i * bits % WORD_BITS;
        jit_value value = jit_bitcast(b, values[i], jit_integer_type(b, bits));
        jit_value low = jit_uresize(b, value, b->i32);
        first[0] = shift ? jit_or(b, first[0], jit_shl(b, low, jit_int(b, shift))) : low;
        if (bits > WORD_BITS)
            first[1] = jit_uresize(b, jit_ushr(b, value, jit_int(b, WORD_BITS)), b->i32);
    }
}

void load_each_lane(struct builder *b, const struct lane_access *access,
                    const struct lane_addresses *addresses, jit_value *results)
{
    uint32_t count = word_count(access);
    if (!count) {
        for (uint32_t i = 0; i < access->count; i++)
            results[i] = jit_load_each(b, access->element, addresses->lanes,
                                       (size_t)i * access->element_bytes, LANES);
        return;
    }
    jit_value words[MAX_WORDS] = {0};
    for (uint32_t first = 0; first < count; first += WORDS_PER_VEC4)
        jit_load_transposed(b, addresses, first * sizeof(uint32_t),
                            MIN(count - first, WORDS_PER_VEC4), words + first);
    values_from_words(b, access, words, results);
}

void store_each_lane(struct builder *b, const struct lane_access *access,
                     const struct lane_addresses *addresses, const jit_value *values)
{
    uint32_t count = word_count(access);
    if (!count) {
        for (uint32_t i = 0; i < access->count; i++)
            jit_store_transposed(b, addresses, (size_t)i * access->element_bytes, 1, &values[i]);
        return;
    }
    jit_value words[MAX_WORDS] = {0};
    words_from_values(b, access, values, words);
    for (uint32_t first = 0; first < count; first += WORDS_PER_VEC4)
        jit_store_transposed(b, addresses, first * sizeof(uint32_t),
                             MIN(count - first, WORDS_PER_VEC4), words + first);
}

/* Lanes outside the mask are sent to `spare`, so that no lane needs a branch. */
static struct lane_addresses addresses_or(struct emitter *e, const struct lane_access *access,
                                          jit_value spare)
{
    struct builder *b = e->b;
    struct based_offsets at = address_offsets(e, &access->at);
    if (is_all_lanes(access->mask))
        return jit_lane_addresses(b, at.base, at.offsets);
    jit_value wanted =
        jit_add(b, jit_bitcast(b, at.base, b->i64), jit_sresize(b, at.offsets, b->i64));
    return jit_lane_addresses(b, jit_zero(b->pointer),
                              jit_select(b, access->mask, wanted, jit_bitcast(b, spare, b->i64)));
}

/* No CPU gathers narrow values, and one gather is dearer than a transposition of several words. */
static bool goes_lane_by_lane(const struct emitter *e, const struct lane_access *access)
{
    if (access->element_bytes < sizeof(uint32_t))
        return e->b->effort == EFFORT_FULL;
    return access->count > 1;
}

void load_anywhere(struct emitter *e, const struct lane_access *access, bool is_fallback,
                   jit_value *results)
{
    struct builder *b = e->b;
    if (!is_fallback && goes_lane_by_lane(e, access)) {
        struct lane_addresses addresses = addresses_or(e, access, zeros_to_read(e));
        load_each_lane(b, access, &addresses, results);
        return;
    }
    struct based_offsets at = address_offsets(e, &access->at);
    if (word_count(access) && access->element_bytes < sizeof(uint32_t)) {
        jit_value words[MAX_WORDS] = {0};
        for (uint32_t i = 0; i < word_count(access); i++)
            words[i] = jit_gather(b, b->i32, jit_offset_by(b, at.base, i * sizeof(uint32_t)),
                                  at.offsets, access->mask);
        values_from_words(b, access, words, results);
        return;
    }
    for (uint32_t i = 0; i < access->count; i++)
        results[i] = jit_gather(b, access->element,
                                jit_offset_by(b, at.base, (size_t)i * access->element_bytes),
                                at.offsets, access->mask);
}

void store_anywhere(struct emitter *e, const struct lane_access *access, bool is_fallback,
                    const jit_value *values)
{
    struct builder *b = e->b;
    if (!is_fallback && goes_lane_by_lane(e, access)) {
        struct lane_addresses addresses =
            addresses_or(e, access, jit_stack_memory(b, MAX_ACCESS_BYTES));
        store_each_lane(b, access, &addresses, values);
        return;
    }
    struct based_offsets at = address_offsets(e, &access->at);
    for (uint32_t i = 0; i < access->count; i++)
        jit_scatter(b, values[i], jit_offset_by(b, at.base, (size_t)i * access->element_bytes),
                    at.offsets, access->mask);
}
