/* Checked reading of a module's words, and the table of ids. */
#include <stdarg.h>
#include <stdio.h>

#include "spirv/translator.h"

#define NEWEST_VERSION 0x00010600U
/* Ids may be sparse, so their table has two levels. */
#define IDS_PER_PAGE 256U

void spv_fail(struct translator *t, const char *format, ...)
{
    char message[FAILURE_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof(message), format, arguments);
    va_end(arguments);
    fail_with(&t->failure, VK_ERROR_UNKNOWN, "%s", message);
}

void spv_spend(struct translator *t, uint64_t steps)
{
    t->steps += steps;
    REQUIRE(t, t->steps <= SPIRV_MAX_STEPS,
            "the shader is too large: with its calls inlined it takes over %u steps to translate",
            SPIRV_MAX_STEPS);
    REQUIRE(t, t->shader->instr_count <= SPIRV_MAX_INLINED_INSTRUCTIONS,
            "the shader is too large: with its calls inlined it has over %u instructions",
            SPIRV_MAX_INLINED_INSTRUCTIONS);
}

uint32_t spv_read_header(struct translator *t)
{
    const uint32_t *words = t->source->words;
    REQUIRE(t, t->source->word_count >= SPIRV_HEADER_WORDS,
            "the module is shorter than its header");
    REQUIRE(t, t->source->word_count <= SPIRV_MAX_MODULE_WORDS, "the module has over %u words",
            SPIRV_MAX_MODULE_WORDS);
    REQUIRE(t, words[0] == SpvMagicNumber, "the magic number is 0x%08x, not 0x%08x", words[0],
            SpvMagicNumber);
    REQUIRE(t, words[1] >> 16 == 1 && words[1] <= NEWEST_VERSION, "version %u.%u is not supported",
            words[1] >> 16, words[1] >> 8 & 0xff);
    REQUIRE(t, words[3] <= SPIRV_MAX_ID_BOUND, "the id bound is over %u", SPIRV_MAX_ID_BOUND);

    t->id_bound = words[3];
    t->id_pages = SPV_ARRAY(t, struct definition **, t->id_bound / IDS_PER_PAGE + 1);
    return SPIRV_HEADER_WORDS;
}

uint32_t spv_read(struct translator *t, uint32_t position)
{
    t->now = (struct instruction){0};
    REQUIRE(t, position < t->source->word_count, "the module ends inside a function");
    const uint32_t *words = t->source->words + position;
    uint32_t word_count = words[0] >> SpvWordCountShift;
    uint32_t opcode = words[0] & SpvOpCodeMask;
    struct opcode_info info = spv_opcode_info(opcode);
    REQUIRE(t, info.name, "opcode %u at word %u is unknown", opcode, position);

    t->now.opcode = opcode;
    t->now.position = position;
    t->now.next_position = position + word_count;
    REQUIRE(t, word_count >= info.min_words, "it has %u words and needs %u", word_count,
            info.min_words);
    REQUIRE(t, t->now.next_position <= t->source->word_count, "the module ends inside it");
    spv_spend(t, 1 + word_count / 16);

    t->now.operands = words + 1;
    t->now.operand_count = word_count - 1;
    if (info.has_type)
        t->now.type_id = words[1];
    if (info.has_result)
        t->now.result_id = words[1 + info.has_type];
    spv_skip_operands(t, info.has_type + info.has_result);
    return t->now.next_position;
}

void spv_skip_operands(struct translator *t, uint32_t count)
{
    REQUIRE(t, count <= t->now.operand_count, "it has too few operands");
    t->now.operands += count;
    t->now.operand_count -= count;
}

uint32_t spv_word(struct translator *t, uint32_t operand)
{
    REQUIRE(t, operand < t->now.operand_count, "it has too few operands");
    return t->now.operands[operand];
}

const char *spv_string(struct translator *t, uint32_t *operand)
{
    REQUIRE(t, *operand < t->now.operand_count, "it has too few operands");
    const char *string = (const char *)(t->now.operands + *operand);
    size_t room = (t->now.operand_count - *operand) * sizeof(uint32_t);
    size_t length = strnlen(string, room);
    REQUIRE(t, length < room, "a string is not terminated");
    *operand += length / sizeof(uint32_t) + 1;
    return string;
}

struct definition *spv_id(struct translator *t, uint32_t id)
{
    REQUIRE(t, id > 0 && id < t->id_bound, "id %%%u is outside the module's bound", id);
    struct definition ***page = &t->id_pages[id / IDS_PER_PAGE];
    if (!*page)
        *page = SPV_ARRAY(t, struct definition *, IDS_PER_PAGE);
    struct definition **entry = &(*page)[id % IDS_PER_PAGE];
    if (!*entry)
        *entry = SPV_NEW(t, struct definition);
    return *entry;
}

bool spv_is_declared(const struct translator *t, uint32_t id)
{
    struct definition **page = id < t->id_bound ? t->id_pages[id / IDS_PER_PAGE] : NULL;
    return page && page[id % IDS_PER_PAGE] && page[id % IDS_PER_PAGE]->is_declared;
}

struct definition *spv_id_of_kind(struct translator *t, uint32_t id, enum definition_kind kind)
{
    static const char *const kind_names[] = {
        [DEFINED_TYPE] = "a type",
        [DEFINED_VALUE] = "a value that is defined here",
        [DEFINED_GLOBAL] = "a global variable",
        [DEFINED_FUNCTION] = "a function",
        [DEFINED_LABEL] = "a label",
        [DEFINED_GLSL_SET] = "an extended instruction set",
    };
    struct definition *definition = spv_id(t, id);
    REQUIRE(t, definition->kind == kind, "%%%u is not %s", id, kind_names[kind]);
    return definition;
}
