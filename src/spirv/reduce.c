/* Makes the copy of a module that the validator sees. See reduce.h. */
#include "spirv/reduce.h"

/* Read as C, SPIRV-Tools' header before 2025.4 defines this symbol in every file that has it. */
#define kDefaultMaxIdBound spv_reduce_max_id_bound
#include <spirv-tools/libspirv.h>

#define VERSION_WORD 1
/* It has most extensions in its core, and unlike 1.6 forbids no code that earlier ones allow. */
#define LEAST_VERSION 0x00010500U
#define FIRST_LATER_CAPABILITY SpvCapabilityUniformDecoration
#define MAX_ADDED_CAPABILITIES (FIRST_LATER_CAPABILITY + 2)
#define MAX_TYPE_NODES (1U << 30)

/* Words of type declarations. */
#define INT_WIDTH_WORD 2
#define INT_SIGNEDNESS_WORD 3
#define IMAGE_DEPTH_WORD 4
#define IMAGE_FORMAT_WORD 8

struct reduced_id {
    uint32_t replacement; /* of a type that repeats an earlier one, else 0 */
    uint32_t type_nodes;  /* of a type, written out as a tree */
    bool holds_handle, is_forward_pointer, is_merge_block;
};

static uint32_t *append(struct reduction *r, uint32_t word_count, struct origin origin)
{
    r->origins[r->instruction_count++] = origin;
    r->word_count += word_count;
    return r->words + r->word_count - word_count;
}

static void add_capability(struct reduction *r, SpvCapability capability)
{
    uint32_t *words = append(r, 2, (struct origin){0});
    words[0] = 2 << SpvWordCountShift | SpvOpCapability;
    words[1] = capability;
}

struct reduction *spv_start_reduction(struct translator *t)
{
    size_t room = t->source->word_count + 2 * MAX_ADDED_CAPABILITIES;
    struct reduction *r = SPV_NEW(t, struct reduction);
    *r = (struct reduction){
        .words = SPV_ARRAY(t, uint32_t, room),
        .word_count = SPIRV_HEADER_WORDS,
        .origins = SPV_ARRAY(t, struct origin, room),
        .t = t,
        .ids = SPV_ARRAY(t, struct reduced_id, t->id_bound),
        .next_type_key = SPV_ARRAY(t, uint32_t, room),
    };
    memcpy(r->words, t->source->words, SPIRV_HEADER_WORDS * sizeof(uint32_t));
    r->words[VERSION_WORD] = MAX(r->words[VERSION_WORD], LEAST_VERSION);

    add_capability(r, SpvCapabilityLinkage); /* which does without an entry point */
    add_capability(r, SpvCapabilityVariablePointers);
    for (uint32_t capability = 0; capability < FIRST_LATER_CAPABILITY; capability++) {
        if (spv_supports_capability(capability))
            add_capability(r, capability);
    }
    return r;
}

/* The validator asks for these while it checks the code. */
static bool code_needs(SpvDecoration decoration)
{
    return decoration == SpvDecorationArrayStride || decoration == SpvDecorationAliased ||
           decoration == SpvDecorationRestrict || decoration == SpvDecorationAliasedPointer ||
           decoration == SpvDecorationRestrictPointer;
}

static bool is_kept(const struct reduction *r, const spv_parsed_instruction_t *instruction)
{
    switch (instruction->opcode) {
    case SpvOpDecorate:
        return code_needs(instruction->words[2]) && spv_is_declared(r->t, instruction->words[1]);
    case SpvOpExtInst:
        return instruction->ext_inst_type == SPV_EXT_INST_TYPE_GLSL_STD_450;
    case SpvOpExtInstImport:
        return strcmp((const char *)&instruction->words[2], "GLSL.std.450") == 0;
    case SpvOpDecorateId:
    case SpvOpExtInstWithForwardRefsKHR:
    case SpvOpEntryPoint:
    case SpvOpExecutionMode:
    case SpvOpExecutionModeId:
    case SpvOpGroupDecorate:
    case SpvOpGroupMemberDecorate:
    case SpvOpModuleProcessed:
    case SpvOpNoLine:
    case SpvOpNop:
    case SpvOpSourceContinued:
    case SpvOpSourceExtension:
    case SpvOpString:
        return false;
    default:
        return !spv_may_dangle(instruction->opcode);
    }
}

/* Renames the repeated types in `words`, and sums up the instruction's ids. */
static struct reduced_id rename_operands(const struct reduction *r,
                                         const spv_parsed_instruction_t *instruction,
                                         uint32_t *words)
{
    struct reduced_id sum = {.type_nodes = 1};
    for (uint32_t i = 0; i < instruction->num_operands; i++) {
        const spv_parsed_operand_t *operand = &instruction->operands[i];
        if (operand->type != SPV_OPERAND_TYPE_ID && operand->type != SPV_OPERAND_TYPE_TYPE_ID)
            continue;
        uint32_t *word = &words[operand->offset];
        if (r->ids[*word].replacement)
            *word = r->ids[*word].replacement;
        sum.type_nodes = MIN(sum.type_nodes + r->ids[*word].type_nodes, MAX_TYPE_NODES - 1);
        sum.holds_handle |= r->ids[*word].holds_handle;
    }
    return sum;
}

static void erase_differences(SpvOp opcode, uint32_t *words)
{
    /* A narrower type's signedness also says how its constants are written. */
    if (opcode == SpvOpTypeInt && words[INT_WIDTH_WORD] >= 32)
        words[INT_SIGNEDNESS_WORD] = 0;
    if (opcode == SpvOpTypeImage) {
        words[IMAGE_DEPTH_WORD] = 0;
        words[IMAGE_FORMAT_WORD] = SpvImageFormatUnknown;
    }
}

/* Takes the type that was just appended away again, if there is one like it. */
static bool merge_type(struct reduction *r, uint32_t *words, uint32_t word_count)
{
    struct reduced_id *type = &r->ids[words[1]];
    uint32_t *key = r->next_type_key;
    size_t key_bytes = word_count * sizeof(*key);
    memcpy(key, words, key_bytes);
    key[1] = 0;
    const struct reduced_id *first = hash_map_find(&r->types, key, key_bytes);
    if (!first) {
        r->next_type_key += word_count;
        return hash_map_insert(&r->types, key, key_bytes, type);
    }
    if (!type->is_forward_pointer) {
        type->replacement = first - r->ids;
        r->word_count -= word_count;
        r->instruction_count--;
    }
    return true;
}

static void count_blocks(struct reduction *r, SpvOp opcode, const uint32_t *words)
{
    if (opcode == SpvOpSelectionMerge || opcode == SpvOpLoopMerge) {
        r->ids[words[1]].is_merge_block = true;
        r->nesting++;
    } else if (opcode == SpvOpLabel) {
        r->nesting -= r->ids[words[1]].is_merge_block;
        r->nesting_sum += r->nesting;
        r->block_count++;
    }
}

bool spv_reduce(struct reduction *r, const spv_parsed_instruction_t *instruction, uint32_t position)
{
    if (!is_kept(r, instruction))
        return true;
    SpvOp opcode = instruction->opcode;
    uint32_t *words = append(r, instruction->num_words, (struct origin){position});
    memcpy(words, instruction->words, instruction->num_words * sizeof(*words));
    struct reduced_id sum = rename_operands(r, instruction, words);
    sum.holds_handle |= opcode == SpvOpTypeImage || opcode == SpvOpTypeSampler;
    r->origins[r->instruction_count - 1].uses_handle = sum.holds_handle;
    r->type_visits += sum.type_nodes;
    count_blocks(r, opcode, words);

    /* It must be between two types, and those are now one. */
    if (opcode == SpvOpCopyLogical)
        words[0] = (words[0] & ~SpvOpCodeMask) | SpvOpCopyObject;
    if (opcode == SpvOpTypeForwardPointer)
        r->ids[words[1]].is_forward_pointer = true;
    struct reduced_id *result = &r->ids[instruction->result_id];
    if (instruction->type_id)
        result->holds_handle = r->ids[words[1]].holds_handle;
    if (opcode < SpvOpTypeVoid || opcode > SpvOpTypeFunction)
        return true;
    result->type_nodes = sum.type_nodes;
    result->holds_handle = sum.holds_handle;
    erase_differences(opcode, words);
    return merge_type(r, words, instruction->num_words);
}

void spv_finish_reduction(struct reduction *r)
{
    hash_map_finish(&r->types, NULL);
    /* Decorations come before the types that they are about. */
    for (uint32_t at = SPIRV_HEADER_WORDS; at < r->word_count;) {
        uint32_t *words = r->words + at;
        if ((words[0] & SpvOpCodeMask) == SpvOpDecorate && r->ids[words[1]].replacement)
            words[1] = r->ids[words[1]].replacement;
        at += words[0] >> SpvWordCountShift;
    }
}
