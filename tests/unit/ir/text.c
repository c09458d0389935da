/* Shaders from text, and their comparison as text. */
#include <stdlib.h>
#include <strings.h>

#include "ir_test.h"

#define MAX_NAMES 128
#define SEPARATORS " ,[]"

struct parser {
    struct ir_builder builder;
    char *rest_of_line;
    struct {
        const char *name;
        void *meaning;
    } names[MAX_NAMES];
    uint32_t name_count;
};

static const char *const type_names[] = {"void", "bool", "i8",  "i16", "i32",
                                         "i64",  "f16",  "f32", "f64"};
static const char *const system_names[] = {
#define X(name, type, per_lane) #name,
    IR_SYSTEM_VALUES(X)
#undef X
};
static const char *const op_names[] = {
#define X(name, operands, flags) #name,
    IR_OPS(X)
#undef X
};

static uint32_t index_in(const char *const *names, uint32_t count, const char *name)
{
    for (uint32_t i = 0; i < count; i++) {
        if (strcasecmp(names[i], name) == 0)
            return i;
    }
    fail_msg("unknown word %s", name);
    return 0;
}
#define INDEX_IN(names, name) index_in(names, ARRAY_LENGTH(names), name)

/* Empty at the end of the line. */
static char *next_word(struct parser *p)
{
    char *word = strtok_r(NULL, SEPARATORS, &p->rest_of_line);
    return word ? word : p->rest_of_line;
}

static uint32_t next_number(struct parser *p)
{
    return strtoul(next_word(p), NULL, 0);
}

static void define(struct parser *p, const char *name, void *meaning)
{
    assert_true(p->name_count < MAX_NAMES);
    p->names[p->name_count].name = name;
    p->names[p->name_count++].meaning = meaning;
}

static void *meaning_of(const struct parser *p, const char *name)
{
    for (uint32_t i = 0; i < p->name_count; i++) {
        if (strcmp(p->names[i].name, name) == 0)
            return p->names[i].meaning;
    }
    fail_msg("unknown name %s", name);
    return NULL;
}

static struct ir_instr *parse_operand(struct parser *p, char *word)
{
    if (word[0] == '_' || word[0] == '%')
        return word[0] == '_' ? NULL : meaning_of(p, word);
    enum ir_type type = strchr(word, ':') ? INDEX_IN(type_names, strsep(&word, ":")) : IR_BOOL;
    if (ir_type_is_float(type))
        return ir_const_float(&p->builder, type, strtod(word, NULL));
    return ir_const(&p->builder, type, type == IR_BOOL ? word[0] == 't' : strtoll(word, NULL, 0));
}

/* For the immediates that are a row of one-byte fields. */
static union ir_immediate parse_bytes(struct parser *p, uint32_t count)
{
    union ir_immediate imm = {0};
    for (uint32_t i = 0; i < count; i++)
        ((uint8_t *)&imm)[i] = next_number(p);
    return imm;
}

static union ir_immediate parse_immediate(struct parser *p, enum ir_op op)
{
    union ir_immediate imm = {0};
    switch (op) {
    case IR_EXTRACT:
    case IR_EMIT_VERTEX:
    case IR_QUAD_SWIZZLE:
        return (union ir_immediate){.index = next_number(p)};
    case IR_BREAK:
        return (union ir_immediate){.target = meaning_of(p, next_word(p))};
    case IR_LOAD_VARIABLE:
    case IR_STORE_VARIABLE:
        return (union ir_immediate){.variable = meaning_of(p, next_word(p))};
    case IR_LOAD_INPUT:
    case IR_LOAD_OUTPUT:
    case IR_STORE_OUTPUT:
        return (union ir_immediate){.io.slot = next_number(p)};
    case IR_BASE_ADDRESS:
        return parse_bytes(p, sizeof(imm.base));
    case IR_LOAD:
    case IR_STORE:
    case IR_ATOMIC:
        return parse_bytes(p, sizeof(imm.memory));
    case IR_IMAGE:
        return parse_bytes(p, sizeof(imm.image));
    case IR_LOAD_SYSTEM:
        imm.system.value = INDEX_IN(system_names, next_word(p));
        imm.system.component = next_number(p);
        return imm;
    case IR_SCAN:
        imm.scan.op = INDEX_IN(op_names, next_word(p));
        imm.scan.kind = next_number(p);
        imm.scan.cluster_lanes = next_number(p);
        return imm;
    default:
        return imm;
    }
}

static struct ir_instr *parse_instr(struct parser *p, char *word)
{
    enum ir_op op = INDEX_IN(op_names, strsep(&word, "."));
    enum ir_type type = word ? INDEX_IN(type_names, word) : IR_VOID;
    union ir_immediate imm = parse_immediate(p, op);
    struct ir_instr *operands[IMAGE_OPERAND_COUNT] = {0};
    int count = 0;
    bool exact = false, divergent = false, opens = false;
    while (*(word = next_word(p))) {
        if (strcmp(word, "exact") == 0)
            exact = true;
        else if (strcmp(word, "divergent") == 0)
            divergent = true;
        else if (word[0] == '{')
            opens = true;
        else
            operands[count++] = parse_operand(p, word);
    }
    struct ir_instr *instr =
        ir_add(&p->builder, op, type, imm, MAX(count, ir_op_info[op].operand_count), operands);
    instr->exact = exact;
    instr->divergent = divergent;
    if (opens)
        p->builder.region = instr;
    return instr;
}

static void parse_line(struct parser *p, char *line)
{
    char *word = strtok_r(line, SEPARATORS, &p->rest_of_line);
    if (!word)
        return;
    if (word[0] == '}' && p->builder.region) {
        p->builder.region = p->builder.region->parent;
    } else if (strcmp(word, "variable") == 0) {
        const char *name = next_word(p);
        uint32_t cell_count = next_number(p);
        define(p, name, ir_variable_create(&p->builder, cell_count, next_number(p)));
    } else if (word[0] == '%') {
        assert_string_equal(next_word(p), "=");
        define(p, word, parse_instr(p, next_word(p)));
    } else {
        parse_instr(p, word);
    }
}

struct ir_shader *parse_shader(const char *text)
{
    struct parser p = {.builder = {create_shader(NULL)}};
    char *rest = arena_copy(&p.builder.shader->arena, text, strlen(text) + 1);
    while (rest)
        parse_line(&p, strsep(&rest, ";\n"));
    return p.builder.shader;
}

static uint32_t number_in_order(const struct ir_list *list, uint32_t next_id)
{
    ir_for_each(instr, list) {
        instr->id = next_id;
        next_id = number_in_order(&instr->body, next_id + 1);
    }
    return next_id;
}

static char *shader_text(const struct ir_shader *shader)
{
    char *text;
    size_t length;
    FILE *stream = open_memstream(&text, &length);
    assert_non_null(stream);
    number_in_order(&shader->body, 0);
    ir_print(shader, stream);
    fclose(stream);
    return text;
}

void assert_same_shader(const struct ir_shader *actual, const struct ir_shader *expected)
{
    assert_well_formed(actual);
    assert_well_formed(expected);
    char *actual_text = shader_text(actual), *expected_text = shader_text(expected);
    bool same = strcmp(actual_text, expected_text) == 0;
    if (!same)
        fprintf(stderr, "got:\n%sexpected:\n%s", actual_text, expected_text);
    free(actual_text);
    free(expected_text);
    assert_true(same);
}
