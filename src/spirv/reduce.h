/*
 * The copy of a module that the validator sees. It stops at the first fault, so the copy has none
 * of those that real compilers make, and none of what takes it time to no purpose:
 *
 * - There is no debug information, entry point or execution mode, and hardly a decoration.
 * - Every supported capability of core SPIR-V is declared.
 * - Types that the translator does not tell apart are one type.
 */
#pragma once

#include "scoria/util/hash_map.h"
#include "spirv/translator.h"

struct spv_parsed_instruction_t;

/* Where an instruction of the copy came from. */
struct origin {
    uint32_t position; /* 0 if it was added */
    bool uses_handle;  /* its result or an operand is, holds or points to an image or a sampler */
};

struct reduction {
    uint32_t *words;
    uint32_t word_count;
    struct origin *origins;
    uint32_t instruction_count;

    /* What the validator's time grows with, besides the words. */
    uint32_t block_count;
    uint64_t nesting_sum; /* over all blocks, of the constructs that they are in */
    uint64_t type_visits;

    const struct translator *t;
    struct reduced_id *ids;
    uint32_t nesting;
    struct hash_map types; /* from a declaration without its id, to the first such `reduced_id` */
    uint32_t *next_type_key;
};

/* For a module whose ids have been declared. The memory is the translator's. */
struct reduction *spv_start_reduction(struct translator *t);
/* Takes each instruction in turn. Called by the parser, so it returns false rather than jump. */
bool spv_reduce(struct reduction *r, const struct spv_parsed_instruction_t *instruction,
                uint32_t position);
/* Frees what reducing has allocated. Call it after a failure too. */
void spv_finish_reduction(struct reduction *r);
