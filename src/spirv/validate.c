/*
 * The checks made with SPIRV-Tools.
 *
 * The translator checks all that it relies on, but only in the code that it reaches, and it cannot
 * see every path there. The parser holds every instruction to the grammar. The validator finds the
 * code that would run on values which were never set, or take one thing for the address of another.
 * Its other complaints count only on request, since real compilers give cause for many.
 */
#include <stdio.h>

/* Read as C, SPIRV-Tools' header before 2025.4 defines this symbol in every file that has it. */
#define kDefaultMaxIdBound spv_validate_max_id_bound
#include <spirv-tools/libspirv.h>

#include "scoria/util/bad_alloc.h"
#include "spirv/reduce.h"

/* The validator's time grows faster than a module does, so past these only the parser runs. */
#define MAX_VALIDATED_WORDS (1U << 18) /* and ids */
#define MAX_VALIDATED_BLOCKS 1024U
#define MAX_VALIDATED_NESTING_SUM 8192U
#define MAX_VALIDATED_TYPE_VISITS (1U << 22)

/* SPIRV-Tools is called only if this much memory is free, which is more than it needs. */
#define SPARE_BYTES ((size_t)1 << 20)
#define PARSER_BYTES_PER_WORD 32
#define VALIDATOR_BYTES_PER_WORD 256

/* The validator tells its faults apart only by their words. Each row has a test. */
static const struct {
    const char *text;
    bool needs_handle; /* numbers of the same width do no harm under another type */
} harmful_faults[] = {
    {"does not dominate"},
    {"is used outside of it"},
    {"OpPhi's number of incoming blocks"},
    {"OpPhi's incoming basic block"},
    {"OpPhi references incoming basic block"},
    {"OpReturn can only be called"},
    {"does not match", true},
    {"Operand type to be the same", true},
    {"both objects to be of Result Type", true},
    {"Expected Constituent type", true},
};

/* One call of the parser or the validator. */
struct tool_call {
    const struct translator *t;
    spv_const_binary_t binary;
    struct reduction *reduction; /* or NULL */
    uint32_t position, undefined_id;

    spv_result_t result;
    size_t instruction_number; /* of the validator's fault, counted from 1 */
    char message[FAILURE_MESSAGE_BYTES];
};

bool spv_may_dangle(SpvOp opcode)
{
    return opcode == SpvOpName || opcode == SpvOpMemberName || opcode == SpvOpLine ||
           opcode == SpvOpDecorate || opcode == SpvOpMemberDecorate ||
           opcode == SpvOpDecorateString || opcode == SpvOpMemberDecorateString ||
           opcode == SpvOpSource;
}

static spv_result_t visit_instruction(void *context, const spv_parsed_instruction_t *instruction)
{
    struct tool_call *run = context;
    bool is_ignored = instruction->opcode == SpvOpExtInstWithForwardRefsKHR ||
                      (instruction->opcode == SpvOpExtInst &&
                       instruction->ext_inst_type != SPV_EXT_INST_TYPE_GLSL_STD_450);
    bool is_checked = !is_ignored && !spv_may_dangle(instruction->opcode);
    for (uint32_t i = 0; is_checked && i < instruction->num_operands; i++) {
        const spv_parsed_operand_t *operand = &instruction->operands[i];
        uint32_t id = instruction->words[operand->offset];
        if ((operand->type == SPV_OPERAND_TYPE_ID || operand->type == SPV_OPERAND_TYPE_TYPE_ID) &&
            !spv_is_declared(run->t, id)) {
            run->undefined_id = id;
            return SPV_ERROR_INVALID_ID;
        }
    }
    if (run->reduction && !spv_reduce(run->reduction, instruction, run->position))
        return SPV_ERROR_OUT_OF_MEMORY;
    run->position += instruction->num_words;
    return SPV_SUCCESS;
}

static void keep_diagnostic(struct tool_call *run, spv_diagnostic diagnostic)
{
    snprintf(run->message, sizeof(run->message), "%s",
             diagnostic ? diagnostic->error : "it is not valid");
    run->instruction_number = diagnostic ? diagnostic->position.index : 0;
    spvDiagnosticDestroy(diagnostic);
}

static void call_parser(void *context)
{
    struct tool_call *run = context;
    spv_context tools = spvContextCreate(SPV_ENV_VULKAN_1_3);
    spv_diagnostic diagnostic = NULL;
    run->result = spvBinaryParse(tools, run, run->binary.code, run->binary.wordCount, NULL,
                                 visit_instruction, &diagnostic);
    keep_diagnostic(run, diagnostic);
    spvContextDestroy(tools);
}

/* As for a device with every feature that relaxes a rule. */
static void call_validator(void *context)
{
    struct tool_call *run = context;
    bool is_strict = !run->reduction;
    spv_context tools = spvContextCreate(is_strict ? SPV_ENV_VULKAN_1_3 : SPV_ENV_UNIVERSAL_1_6);
    spv_validator_options options = spvValidatorOptionsCreate();
    spvValidatorOptionsSetScalarBlockLayout(options, true);
    spvValidatorOptionsSetWorkgroupScalarBlockLayout(options, true);
    spvValidatorOptionsSetAllowLocalSizeId(options, true);
    spvValidatorOptionsSetBeforeHlslLegalization(options, !is_strict);
    spvValidatorOptionsSetFriendlyNames(options, is_strict);
    spv_diagnostic diagnostic = NULL;
    run->result = spvValidateWithOptions(tools, options, &run->binary, &diagnostic);
    keep_diagnostic(run, diagnostic);
    spvValidatorOptionsDestroy(options);
    spvContextDestroy(tools);
}

static void run_tool(struct tool_call *run, void (*tool)(void *run), size_t bytes_per_word)
{
    if (!memory_has_room(SPARE_BYTES + run->binary.wordCount * bytes_per_word) ||
        !run_catching_bad_alloc(tool, run))
        run->result = SPV_ERROR_OUT_OF_MEMORY;
}

static bool has_found_fault(struct translator *t, const struct tool_call *run)
{
    if (run->result == SPV_ERROR_OUT_OF_MEMORY)
        fail_with(&t->failure, VK_ERROR_OUT_OF_HOST_MEMORY, "out of memory");
    return run->result != SPV_SUCCESS;
}

/* Source languages are added all the time, and the parser refuses one that it does not know. */
static spv_const_binary_t without_source_language(struct translator *t)
{
    size_t count = t->source->word_count;
    uint32_t *words = arena_copy(&t->arena, t->source->words, count * sizeof(*words));
    for (size_t at = SPIRV_HEADER_WORDS; at < count; at += words[at] >> SpvWordCountShift) {
        if ((words[at] & SpvOpCodeMask) == SpvOpSource)
            words[at + 1] = SpvSourceLanguageUnknown;
    }
    return (spv_const_binary_t){words, count};
}

/*
 * The system's SPIRV-Tools may be older than the extensions that the driver takes. Its parser then
 * stops where a module first names one of these.
 */
static bool is_newer_than_tools(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpCapability:
        return t->now.operand_count == 1 && spv_supports_capability(spv_word(t, 0));
    case SpvOpExecutionMode:
        return t->now.operand_count == 2 &&
               spv_word(t, 1) == SpvExecutionModeMaximallyReconvergesKHR;
    default:
        return t->now.opcode == SpvOpExtInstWithForwardRefsKHR;
    }
}

/* False if SPIRV-Tools cannot judge the module. */
static bool parse(struct translator *t, spv_const_binary_t binary, struct reduction *reduction)
{
    struct tool_call run = {t, binary, reduction, SPIRV_HEADER_WORDS};
    run_tool(&run, call_parser, PARSER_BYTES_PER_WORD);
    if (reduction)
        spv_finish_reduction(reduction);
    if (!has_found_fault(t, &run))
        return true;
    if (run.position < binary.wordCount)
        spv_read(t, run.position);
    REQUIRE(t, !run.undefined_id, "%%%u is not defined", run.undefined_id);
    REQUIRE(t, is_newer_than_tools(t), "%s", run.message);
    t->now = (struct instruction){0};
    return false;
}

void spv_apply_all_rules(struct translator *t)
{
    struct tool_call run = {t, without_source_language(t)};
    if (!parse(t, run.binary, NULL))
        return;
    run_tool(&run, call_validator, VALIDATOR_BYTES_PER_WORD);
    REQUIRE(t, !has_found_fault(t, &run), "%s", run.message);
}

static bool is_harmful(const char *message, struct origin origin)
{
    for (size_t i = 0; i < ARRAY_LENGTH(harmful_faults); i++) {
        if (strstr(message, harmful_faults[i].text) &&
            (origin.uses_handle || !harmful_faults[i].needs_handle))
            return true;
    }
    return false;
}

static void refuse_harmful_fault(struct translator *t, struct reduction *reduction)
{
    struct tool_call run = {t, {reduction->words, reduction->word_count}, reduction};
    run_tool(&run, call_validator, VALIDATOR_BYTES_PER_WORD);
    if (!has_found_fault(t, &run))
        return;
    size_t index = run.instruction_number - 1;
    struct origin origin =
        index < reduction->instruction_count ? reduction->origins[index] : (struct origin){0};
    /* The next line is the copy's instruction. */
    run.message[strcspn(run.message, "\n")] = '\0';
    if (!is_harmful(run.message, origin))
        return;
    if (origin.position)
        spv_read(t, origin.position);
    spv_fail(t, "%s", run.message);
}

static void validate_module(struct translator *t)
{
    spv_declare_ids(t);
    bool is_short = MAX(t->source->word_count, t->id_bound) <= MAX_VALIDATED_WORDS;
    struct reduction *reduction = is_short ? spv_start_reduction(t) : NULL;
    if (parse(t, without_source_language(t), reduction) && reduction &&
        reduction->block_count <= MAX_VALIDATED_BLOCKS &&
        reduction->nesting_sum <= MAX_VALIDATED_NESTING_SUM &&
        reduction->type_visits <= MAX_VALIDATED_TYPE_VISITS)
        refuse_harmful_fault(t, reduction);
}

bool spirv_validate(const uint32_t *words, size_t word_count, struct failure *failure)
{
    const struct spirv_source source = {.words = words, .word_count = word_count};
    struct ir_shader no_shader = {0};
    struct translator t = {.shader = &no_shader, .source = &source};
    return spv_try(&t, validate_module, failure);
}
