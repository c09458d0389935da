/*
 * What image code is specialised for, and how shaders find and call it.
 *
 * A function takes the texture, the sampler, the lane mask as bits, the thread, and then a vector
 * of 32-bit integers for each other operand that the instruction has. It returns four such vectors.
 */
#pragma once

#include "core/builder.h"
#include "scoria/image_op.h"
#include "scoria/texture.h"

union instruction_key {
    struct {
        uint64_t operands : IMAGE_OPERAND_COUNT; /* a bit for each that is present; never none */
        uint64_t action : 4;
        uint64_t dim : 3;
        uint64_t arrayed : 1;
        uint64_t gather_component : 2;
        uint64_t atomic : 4;
    };
    uint64_t bits;
};

struct image_key {
    uint64_t descriptors; /* the texture's key, and the sampler's above TEXTURE_KEY_BITS */
    union instruction_key instruction;
};

#define RECENT_CODE_BITS 8
#define LEVEL_HINT_BITS 6

/* A direct-mapped cache, which shaders search themselves. */
struct shader_thread {
    struct recent_code {
        alignas(32) struct image_key key;
        void *function;
    } recent[1 << RECENT_CODE_BITS];
    /* The levels that were last needed of each texture, by a hash of its address. */
    uint32_t level_hints[1 << LEVEL_HINT_BITS];
    struct image_library *library;
    bool has_failed;
};

/* Fills `slot` with the code for a key, compiling it if need be. NULL if that fails. */
void *shader_thread_find_code(struct shader_thread *thread, struct recent_code *slot,
                              uint64_t descriptors, uint64_t instruction);

#define IMAGE_FUNCTION_NAME "image"
#define IMAGE_SCALAR_PARAMETERS 4
#define MAX_IMAGE_PARAMETERS (IMAGE_SCALAR_PARAMETERS + IMAGE_OPERAND_COUNT - IMAGE_COORD)

jit_type image_result_type(struct builder *b);
/* Builds the function IMAGE_FUNCTION_NAME. `key` is a struct image_key. */
void emit_image_function(struct builder *b, void *key);
