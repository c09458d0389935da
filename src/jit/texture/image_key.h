/*
 * What image code is specialised for, and how shaders find and call it.
 *
 * A function takes the texture, the sampler, the lane mask as bits, the thread, and then a vector
 * of 32-bit integers for each other operand that the instruction has. It returns four such vectors.
 */
#pragma once

#include "jit/builder/builder.h"
#include "jit/texture/footprint_plan.h"
#include "jit/texture/image_profile.h"
#include "scoria/abi/image_op.h"
#include "scoria/format/texture.h"

union instruction_key {
    struct {
        uint64_t operands : IMAGE_OPERAND_COUNT; /* a bit for each that is present; never none */
        uint64_t action : 4;
        uint64_t dim : 3;
        uint64_t arrayed : 1;
        uint64_t gather_component : 2;
        uint64_t atomic : 4;
        uint64_t asks_residency : 1;
        uint64_t shares_point : 1; /* see image_call */
    };
    uint64_t bits;
};

struct image_key {
    uint64_t descriptors; /* the texture's key, and the sampler's above TEXTURE_KEY_BITS */
    union instruction_key instruction;
};

#define RECENT_CODE_BITS 8
#define LEVEL_HINT_BITS 6

struct shader_thread {
    /* A direct-mapped cache. */
    struct recent_code {
        alignas(32) struct image_key key;
        struct tiered_code *code;
        uint32_t quick_calls;
    } recent[1 << RECENT_CODE_BITS];
    /* The levels that were last needed of each texture, by a hash of its address. */
    uint32_t level_hints[1 << LEVEL_HINT_BITS];
    struct image_library *library;
    struct image_profile *profile;  /* of the quick code that is running */
    uint64_t compiling_nanoseconds; /* all that it has spent on getting image code */
    bool has_failed;
    struct footprint_plan plan; /* of the latest sample */
};

/* Tuned code is hot, so what it calls is tuned too. */
#define SITE_IN_TUNED_CODE UINT32_MAX

/* These are for compiled code. The first compiles the function if need be; `sampler` may be NULL.
 */
void *find_image_code(struct shader_thread *thread, const struct texture *texture,
                      const struct sampler *sampler, uint64_t instruction, uint32_t site);
void decode_written_block(struct shader_thread *thread, const struct texture *texture, int32_t x,
                          int32_t y, uint32_t slice);

#define IMAGE_SCALAR_PARAMETERS 4
#define MAX_IMAGE_PARAMETERS (IMAGE_SCALAR_PARAMETERS + IMAGE_OPERAND_COUNT - IMAGE_COORD)

jit_type image_result_type(struct builder *b);
/* `key` is a struct image_key. */
void emit_image_function(struct builder *b, void *key);
