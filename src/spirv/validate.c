/*
 * The checks made with SPIRV-Tools.
 *
 * The translator checks all that it relies on, but only in the code that it reaches. SPIRV-Tools
 * holds every instruction to the grammar. The rest of its rules are applied only on request: real
 * compilers break them in harmless ways, and they take time that grows faster than the module.
 */
/* Read as C, the header defines this symbol in every file that includes it. */
#define kDefaultMaxIdBound spv_default_max_id_bound
#include <spirv-tools/libspirv.h>
#include <stdio.h>

#include "translator.h"

struct parse {
    const struct translator *t;
    uint32_t position;
    uint32_t undefined_id;
};

/* Optimisers leave these behind when they remove what they were about. */
static bool may_dangle(SpvOp opcode)
{
    return opcode == SpvOpName || opcode == SpvOpMemberName || opcode == SpvOpLine ||
           opcode == SpvOpDecorate || opcode == SpvOpMemberDecorate ||
           opcode == SpvOpDecorateString || opcode == SpvOpMemberDecorateString ||
           opcode == SpvOpSource;
}

static spv_result_t check_ids(void *context, const spv_parsed_instruction_t *instruction)
{
    struct parse *parse = context;
    bool is_ignored = instruction->opcode == SpvOpExtInst &&
                      instruction->ext_inst_type != SPV_EXT_INST_TYPE_GLSL_STD_450;
    uint32_t count = is_ignored || may_dangle(instruction->opcode) ? 0 : instruction->num_operands;
    for (uint32_t i = 0; i < count; i++) {
        const spv_parsed_operand_t *operand = &instruction->operands[i];
        uint32_t id = instruction->words[operand->offset];
        if ((operand->type == SPV_OPERAND_TYPE_ID || operand->type == SPV_OPERAND_TYPE_TYPE_ID) &&
            !spv_is_declared(parse->t, id)) {
            parse->undefined_id = id;
            return SPV_ERROR_INVALID_ID;
        }
    }
    parse->position += instruction->num_words;
    return SPV_SUCCESS;
}

/* Source languages are added all the time, and the parser refuses one that it does not know. */
static const uint32_t *without_source_language(struct translator *t)
{
    size_t count = t->source->word_count;
    uint32_t *words = arena_copy(&t->arena, t->source->words, count * sizeof(*words));
    for (size_t at = SPIRV_HEADER_WORDS; at < count; at += words[at] >> SpvWordCountShift) {
        if ((words[at] & SpvOpCodeMask) == SpvOpSource)
            words[at + 1] = SpvSourceLanguageUnknown;
    }
    return words;
}

/* As for a device with every feature that relaxes a rule. */
static spv_result_t apply_all_rules(spv_context context, spv_const_binary_t binary,
                                    spv_diagnostic *diagnostic)
{
    spv_validator_options options = spvValidatorOptionsCreate();
    spvValidatorOptionsSetScalarBlockLayout(options, true);
    spvValidatorOptionsSetWorkgroupScalarBlockLayout(options, true);
    spvValidatorOptionsSetAllowLocalSizeId(options, true);
    spv_result_t result = spvValidateWithOptions(context, options, &binary, diagnostic);
    spvValidatorOptionsDestroy(options);
    return result;
}

void spv_validate(struct translator *t)
{
    const spv_const_binary_t binary = {without_source_language(t), t->source->word_count};
    struct parse parse = {t, SPIRV_HEADER_WORDS};
    spv_context context = spvContextCreate(SPV_ENV_VULKAN_1_3);
    spv_diagnostic diagnostic = NULL;
    spv_result_t result = spvBinaryParse(context, &parse, binary.code, binary.wordCount, NULL,
                                         check_ids, &diagnostic);
    if (result == SPV_SUCCESS && t->source->is_strict)
        result = apply_all_rules(context, binary, &diagnostic);

    char message[FAILURE_MESSAGE_BYTES];
    snprintf(message, sizeof(message), "%s", diagnostic ? diagnostic->error : "it is not valid");
    spvDiagnosticDestroy(diagnostic);
    spvContextDestroy(context);
    if (result == SPV_SUCCESS)
        return;
    if (parse.position < binary.wordCount)
        spv_read(t, parse.position);
    REQUIRE(t, !parse.undefined_id, "%%%u is not defined", parse.undefined_id);
    spv_fail(t, "%s", message);
}
