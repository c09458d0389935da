/* Writes a random program as a SPIR-V module. */
#include "random_program.h"

#include "unit.h"

#define SECTION_WORDS 32768
#define MAX_LOOP_DEPTH 6

enum id {
    ID_VOID = 1,
    ID_BOOL,
    ID_UINT,
    ID_FUNCTION_TYPE,
    ID_MAIN,
    ID_INDEX,
    ID_BUFFER,
    ID_BUFFER_BLOCK,
    ID_BUFFER_WORDS,
    ID_SHARED,
    ID_ARRAY,
    ID_ZERO_ARRAY,
    ID_BUFFER_POINTER,
    ID_SHARED_POINTER,
    ID_PRIVATE_POINTER,
    ID_LOCAL_POINTER,
    ID_FUNCTIONS,
    ID_VARIABLES = ID_FUNCTIONS + PROGRAM_FUNCTIONS,
    ID_FIRST_FREE = ID_VARIABLES + PROGRAM_VARIABLES,
};

struct section {
    uint32_t count;
    uint32_t words[SECTION_WORDS];
};

struct writer {
    const struct program *program;
    struct section globals, code;
    uint32_t next_id;
    uint32_t counters[MAX_LOOP_DEPTH];
};

/* The labels that jumps go to. */
struct targets {
    uint32_t of_break, of_continue;
    uint32_t loop_depth;
};

#define WORDS(...)                                                       \
    (sizeof((uint32_t[]){__VA_ARGS__}) / sizeof(uint32_t)), (uint32_t[]) \
    {                                                                    \
        __VA_ARGS__                                                      \
    }
/* Each takes the opcode, then the operands. */
#define GLOBAL(w, ...) append(&(w)->globals, WORDS(__VA_ARGS__))
#define CODE(w, ...) append(&(w)->code, WORDS(__VA_ARGS__))
/* The opcode, the type, and the operands after the result, which it returns. */
#define VALUE(w, op, type, ...) append_value(w, WORDS(op, type, 0, __VA_ARGS__))

static void append(struct section *section, uint32_t count, uint32_t *words)
{
    assert_true(section->count + count <= SECTION_WORDS);
    words[0] |= count << SpvWordCountShift;
    memcpy(section->words + section->count, words, count * sizeof(uint32_t));
    section->count += count;
}

static uint32_t append_value(struct writer *w, uint32_t count, uint32_t *words)
{
    words[2] = w->next_id++;
    append(&w->code, count, words);
    return words[2];
}

static uint32_t constant(struct writer *w, uint32_t value)
{
    GLOBAL(w, SpvOpConstant, ID_UINT, w->next_id, value);
    return w->next_id++;
}

static uint32_t with_constant(struct writer *w, SpvOp op, uint32_t x, uint32_t value)
{
    return VALUE(w, op, ID_UINT, x, constant(w, value));
}

static uint32_t load(struct writer *w, uint32_t pointer)
{
    return VALUE(w, SpvOpLoad, ID_UINT, pointer);
}

static uint32_t buffer_word(struct writer *w, uint32_t index)
{
    return VALUE(w, SpvOpAccessChain, ID_BUFFER_POINTER, ID_BUFFER, constant(w, 0), index);
}

static uint32_t output_word(struct writer *w, uint32_t word)
{
    uint32_t row = with_constant(w, SpvOpIMul, word, program_invocations(w->program));
    uint32_t index = VALUE(w, SpvOpIAdd, ID_UINT, row, load(w, ID_INDEX));
    return buffer_word(w, with_constant(w, SpvOpIAdd, index, PROGRAM_INPUT_WORDS));
}

static uint32_t array_cell(struct writer *w, uint32_t index)
{
    return VALUE(w, SpvOpAccessChain, ID_PRIVATE_POINTER, ID_ARRAY,
                 with_constant(w, SpvOpUMod, index, PROGRAM_ARRAY_CELLS));
}

static uint32_t write_expression(struct writer *w, const struct expression *e)
{
    uint32_t x = e->x ? write_expression(w, e->x) : 0;
    uint32_t y = e->y ? write_expression(w, e->y) : 0;
    switch (e->kind) {
    case EXPRESSION_CONSTANT:
        return constant(w, e->value);
    case EXPRESSION_VARIABLE:
        return load(w, ID_VARIABLES + e->value);
    case EXPRESSION_INDEX:
        return load(w, ID_INDEX);
    case EXPRESSION_ARRAY:
        return load(w, array_cell(w, x));
    case EXPRESSION_INPUT:
        return load(w, buffer_word(w, with_constant(w, SpvOpUMod, x, PROGRAM_INPUT_WORDS)));
    case EXPRESSION_SELECT:
        return VALUE(w, SpvOpSelect, ID_UINT, write_expression(w, e->condition), x, y);
    default:
        if (e->op == SpvOpUDiv)
            y = with_constant(w, SpvOpBitwiseOr, y, 1);
        if (e->op == SpvOpShiftRightLogical)
            y = with_constant(w, SpvOpBitwiseAnd, y, 7);
        bool compares = e->op >= SpvOpIEqual && e->op <= SpvOpSLessThanEqual;
        return VALUE(w, e->op, compares ? ID_BOOL : ID_UINT, x, y);
    }
}

static uint32_t new_ids(struct writer *w, uint32_t count)
{
    w->next_id += count;
    return w->next_id - count;
}

/* Writes the block `label`, which goes on to `next` unless it ends in a jump. */
static void write_list(struct writer *w, const struct statement *list, struct targets to,
                       uint32_t label, uint32_t next);

static void write_if(struct writer *w, const struct statement *s, struct targets to)
{
    uint32_t condition = write_expression(w, s->value);
    uint32_t arms = new_ids(w, 3);
    CODE(w, SpvOpSelectionMerge, arms + 2, 0);
    CODE(w, SpvOpBranchConditional, condition, arms, arms + 1);
    write_list(w, s->bodies[0], to, arms, arms + 2);
    write_list(w, s->bodies[1], to, arms + 1, arms + 2);
    CODE(w, SpvOpLabel, arms + 2);
}

static void write_switch(struct writer *w, const struct statement *s, struct targets to)
{
    uint32_t selector = with_constant(w, SpvOpUMod, write_expression(w, s->value), SWITCH_MODULUS);
    uint32_t arms = new_ids(w, SWITCH_ARMS + 1);
    to.of_break = arms + SWITCH_ARMS;
    CODE(w, SpvOpSelectionMerge, to.of_break, 0);
    CODE(w, SpvOpSwitch, selector, arms + 3, 0, arms, 1, arms + 1, 2, arms + 2);
    for (uint32_t i = 0; i < SWITCH_ARMS; i++)
        write_list(w, s->bodies[i], to, arms + i, arms + i + 1);
    CODE(w, SpvOpLabel, to.of_break);
}

struct loop_labels {
    uint32_t header, body, latch, merge;
};

/* Ends in a branch to the body, which runs `count` times. */
static struct loop_labels write_loop_header(struct writer *w, uint32_t counter, uint32_t count)
{
    uint32_t first = new_ids(w, 4);
    struct loop_labels labels = {first, first + 1, first + 2, first + 3};
    CODE(w, SpvOpStore, counter, constant(w, 0));
    CODE(w, SpvOpBranch, labels.header);
    CODE(w, SpvOpLabel, labels.header);
    uint32_t done = load(w, counter);
    CODE(w, SpvOpStore, counter, with_constant(w, SpvOpIAdd, done, 1));
    uint32_t goes_on = VALUE(w, SpvOpULessThan, ID_BOOL, done, count);
    CODE(w, SpvOpLoopMerge, labels.merge, labels.latch, 0);
    CODE(w, SpvOpBranchConditional, goes_on, labels.body, labels.merge);
    return labels;
}

static void write_loop(struct writer *w, const struct statement *s, struct targets to)
{
    uint32_t count = with_constant(w, SpvOpUMod, write_expression(w, s->value), PROGRAM_LOOP_LIMIT);
    struct loop_labels labels = write_loop_header(w, w->counters[to.loop_depth], count);
    to = (struct targets){labels.merge, labels.latch, to.loop_depth + 1};
    write_list(w, s->bodies[0], to, labels.body, labels.latch);
    write_list(w, s->bodies[1], to, labels.latch, labels.header);
    CODE(w, SpvOpLabel, labels.merge);
}

static void write_store(struct writer *w, const struct statement *s)
{
    uint32_t pointer = ID_VARIABLES + s->number;
    if (s->kind == STATEMENT_STORE_ARRAY)
        pointer = array_cell(w, write_expression(w, s->place));
    if (s->kind == STATEMENT_OUTPUT) {
        uint32_t spare = with_constant(w, SpvOpUMod, write_expression(w, s->place),
                                       PROGRAM_OUTPUT_WORDS - PROGRAM_VARIABLES);
        pointer = output_word(w, with_constant(w, SpvOpIAdd, spare, PROGRAM_VARIABLES));
    }
    CODE(w, SpvOpStore, pointer, write_expression(w, s->value));
}

static void write_list(struct writer *w, const struct statement *list, struct targets to,
                       uint32_t label, uint32_t next)
{
    CODE(w, SpvOpLabel, label);
    for (const struct statement *s = list; s; s = s->next) {
        if (s->kind == STATEMENT_IF)
            write_if(w, s, to);
        else if (s->kind == STATEMENT_LOOP)
            write_loop(w, s, to);
        else if (s->kind == STATEMENT_SWITCH)
            write_switch(w, s, to);
        else if (s->kind == STATEMENT_CALL)
            VALUE(w, SpvOpFunctionCall, ID_VOID, ID_FUNCTIONS + s->number);
        else if (s->kind == STATEMENT_BREAK)
            next = to.of_break;
        else if (s->kind == STATEMENT_CONTINUE)
            next = to.of_continue;
        else if (s->kind == STATEMENT_RETURN)
            next = 0;
        else
            write_store(w, s);
    }
    if (next)
        CODE(w, SpvOpBranch, next);
    else
        CODE(w, SpvOpReturn);
}

static void begin_function(struct writer *w, uint32_t id)
{
    CODE(w, SpvOpFunction, ID_VOID, id, 0, ID_FUNCTION_TYPE);
    CODE(w, SpvOpLabel, new_ids(w, 1));
    for (uint32_t i = 0; i < MAX_LOOP_DEPTH; i++)
        w->counters[i] = VALUE(w, SpvOpVariable, ID_LOCAL_POINTER, SpvStorageClassFunction);
}

static void write_barrier(struct writer *w)
{
    uint32_t scope = constant(w, SpvScopeWorkgroup);
    CODE(w, SpvOpControlBarrier, scope, scope,
         constant(w, SpvMemorySemanticsAcquireReleaseMask | SpvMemorySemanticsWorkgroupMemoryMask));
}

static void write_exchange(struct writer *w)
{
    uint32_t own = load(w, ID_INDEX);
    uint32_t other = with_constant(w, SpvOpIAdd, own, PROGRAM_EXCHANGE_DISTANCE);
    other = with_constant(w, SpvOpUMod, other, program_invocations(w->program));
    CODE(w, SpvOpStore, VALUE(w, SpvOpAccessChain, ID_SHARED_POINTER, ID_SHARED, own),
         load(w, ID_VARIABLES));
    write_barrier(w);
    uint32_t got = load(w, VALUE(w, SpvOpAccessChain, ID_SHARED_POINTER, ID_SHARED, other));
    CODE(w, SpvOpStore, ID_VARIABLES + 1,
         VALUE(w, SpvOpIAdd, ID_UINT, load(w, ID_VARIABLES + 1), got));
    write_barrier(w);
}

static void write_main(struct writer *w)
{
    begin_function(w, ID_MAIN);
    for (uint32_t v = 0; v < PROGRAM_VARIABLES; v++) {
        uint32_t index = v < PROGRAM_VARIABLES - PROGRAM_UNIFORM_VARIABLES
                             ? with_constant(w, SpvOpIAdd, load(w, ID_INDEX), v)
                             : constant(w, v);
        CODE(w, SpvOpStore, ID_VARIABLES + v, load(w, buffer_word(w, index)));
    }
    uint32_t rounds =
        with_constant(w, SpvOpUMod, load(w, buffer_word(w, constant(w, 0))), PROGRAM_ROUND_LIMIT);
    struct loop_labels labels = write_loop_header(w, w->counters[0], rounds);
    CODE(w, SpvOpLabel, labels.body);
    VALUE(w, SpvOpFunctionCall, ID_VOID, ID_FUNCTIONS);
    if (w->program->exchanges)
        write_exchange(w);
    CODE(w, SpvOpBranch, labels.latch);
    write_list(w, NULL, (struct targets){0}, labels.latch, labels.header);
    CODE(w, SpvOpLabel, labels.merge);
    for (uint32_t v = 0; v < PROGRAM_VARIABLES; v++)
        CODE(w, SpvOpStore, output_word(w, constant(w, v)), load(w, ID_VARIABLES + v));
    CODE(w, SpvOpReturn);
    CODE(w, SpvOpFunctionEnd);
}

static uint32_t pointer_type(struct writer *w, SpvStorageClass storage, uint32_t pointee)
{
    GLOBAL(w, SpvOpTypePointer, w->next_id, storage, pointee);
    return w->next_id++;
}

static uint32_t array_type(struct writer *w, uint32_t length)
{
    uint32_t length_id = constant(w, length);
    GLOBAL(w, SpvOpTypeArray, w->next_id, ID_UINT, length_id);
    return w->next_id++;
}

static void write_declarations(struct writer *w)
{
    const uint32_t main_name = 'm' | 'a' << 8 | 'i' << 16 | 'n' << 24;
    const uint32_t *size = w->program->local_size;
    GLOBAL(w, SpvOpCapability, SpvCapabilityShader);
    GLOBAL(w, SpvOpMemoryModel, SpvAddressingModelLogical, SpvMemoryModelGLSL450);
    GLOBAL(w, SpvOpEntryPoint, SpvExecutionModelGLCompute, ID_MAIN, main_name, 0, ID_INDEX);
    GLOBAL(w, SpvOpExecutionMode, ID_MAIN, SpvExecutionModeLocalSize, size[0], size[1], 1);
    GLOBAL(w, SpvOpDecorate, ID_INDEX, SpvDecorationBuiltIn, SpvBuiltInLocalInvocationIndex);
    GLOBAL(w, SpvOpDecorate, ID_BUFFER, SpvDecorationDescriptorSet, 0);
    GLOBAL(w, SpvOpDecorate, ID_BUFFER, SpvDecorationBinding, 0);
    GLOBAL(w, SpvOpDecorate, ID_BUFFER_BLOCK, SpvDecorationBlock);
    GLOBAL(w, SpvOpDecorate, ID_BUFFER_WORDS, SpvDecorationArrayStride, sizeof(uint32_t));
    GLOBAL(w, SpvOpMemberDecorate, ID_BUFFER_BLOCK, 0, SpvDecorationOffset, 0);

    GLOBAL(w, SpvOpTypeVoid, ID_VOID);
    GLOBAL(w, SpvOpTypeBool, ID_BOOL);
    GLOBAL(w, SpvOpTypeInt, ID_UINT, 32, 0);
    GLOBAL(w, SpvOpTypeFunction, ID_FUNCTION_TYPE, ID_VOID);
    GLOBAL(w, SpvOpTypeRuntimeArray, ID_BUFFER_WORDS, ID_UINT);
    GLOBAL(w, SpvOpTypeStruct, ID_BUFFER_BLOCK, ID_BUFFER_WORDS);
    GLOBAL(w, SpvOpTypePointer, ID_BUFFER_POINTER, SpvStorageClassStorageBuffer, ID_UINT);
    GLOBAL(w, SpvOpTypePointer, ID_SHARED_POINTER, SpvStorageClassWorkgroup, ID_UINT);
    GLOBAL(w, SpvOpTypePointer, ID_PRIVATE_POINTER, SpvStorageClassPrivate, ID_UINT);
    GLOBAL(w, SpvOpTypePointer, ID_LOCAL_POINTER, SpvStorageClassFunction, ID_UINT);
}

static void write_variables(struct writer *w)
{
    GLOBAL(w, SpvOpVariable, pointer_type(w, SpvStorageClassInput, ID_UINT), ID_INDEX,
           SpvStorageClassInput);
    GLOBAL(w, SpvOpVariable, pointer_type(w, SpvStorageClassStorageBuffer, ID_BUFFER_BLOCK),
           ID_BUFFER, SpvStorageClassStorageBuffer);
    uint32_t shared = array_type(w, PROGRAM_MAX_INVOCATIONS);
    GLOBAL(w, SpvOpVariable, pointer_type(w, SpvStorageClassWorkgroup, shared), ID_SHARED,
           SpvStorageClassWorkgroup);
    uint32_t array = array_type(w, PROGRAM_ARRAY_CELLS);
    GLOBAL(w, SpvOpConstantNull, array, ID_ZERO_ARRAY);
    GLOBAL(w, SpvOpVariable, pointer_type(w, SpvStorageClassPrivate, array), ID_ARRAY,
           SpvStorageClassPrivate, ID_ZERO_ARRAY);
    for (uint32_t v = 0; v < PROGRAM_VARIABLES; v++)
        GLOBAL(w, SpvOpVariable, ID_PRIVATE_POINTER, ID_VARIABLES + v, SpvStorageClassPrivate);
}

const uint32_t *program_to_spirv(struct program *program, size_t *word_count)
{
    struct writer *w = ARENA_NEW(&program->arena, struct writer);
    w->program = program;
    w->next_id = ID_FIRST_FREE;
    const uint32_t version_1_3 = 0x10300;
    const uint32_t header[] = {SpvMagicNumber, version_1_3, 0, 0, 0};
    memcpy(w->globals.words, header, sizeof(header));
    w->globals.count = ARRAY_LENGTH(header);

    write_declarations(w);
    write_variables(w);
    write_main(w);
    for (uint32_t i = 0; i < PROGRAM_FUNCTIONS; i++) {
        begin_function(w, ID_FUNCTIONS + i);
        uint32_t body = new_ids(w, 1);
        CODE(w, SpvOpBranch, body);
        write_list(w, program->functions[i], (struct targets){0}, body, 0);
        CODE(w, SpvOpFunctionEnd);
    }

    *word_count = w->globals.count + w->code.count;
    assert_true(*word_count <= SECTION_WORDS);
    memcpy(w->globals.words + w->globals.count, w->code.words, w->code.count * sizeof(uint32_t));
    w->globals.words[3] = w->next_id; /* the bound */
    return w->globals.words;
}
