/*
 * Where the instruction set has no vector form of an operation, LLVM silently runs it lane by lane,
 * which is many times slower. This disassembles every operation on every type, for each instruction
 * set, and lists those.
 */
#include <llvm-c/Disassembler.h>
#include <llvm-c/Target.h>

#include "harness.h"
#include "jit/cache/tuner.h"
#include "jit/stage/shader_code.h"
#include "operations.h"
#include "scoria/ir/passes.h"

#if defined(__x86_64__)

#define MAX_INSTRUCTION_BYTES 15

static const char *const isa_names[CPU_ISA_COUNT] = {"SSE2", "SSE4", "AVX2", "AVX-512"};
static const char *const type_names[] = {
    [IR_I8] = "i8",   [IR_I16] = "i16", [IR_I32] = "i32", [IR_I64] = "i64",
    [IR_F16] = "f16", [IR_F32] = "f32", [IR_F64] = "f64",
};

/* What is faster lane by lane than by any sequence of vector instructions. */
static bool may_be_scalar(enum cpu_isa isa, enum ir_type type, struct operation operation)
{
    switch (operation.op) {
    case IR_UDIV:
    case IR_SDIV:
    case IR_UREM:
    case IR_SREM:
    case IR_UMUL_HIGH:
    case IR_SMUL_HIGH:
        return type == IR_I64;
    case IR_U2F:
    case IR_S2F:
        return type == IR_I64 && isa < CPU_ISA_AVX512;
    case IR_F2U:
    case IR_F2S:
        return operation.result == IR_I64 && isa < CPU_ISA_AVX512;
    default:
        return false;
    }
}

static bool ends_with(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

/* How many lanes' worth of work the instruction does outside vectors. */
static uint32_t scalar_weight(const char *mnemonic, const char *operands)
{
    if (strncmp(mnemonic, "call", 4) == 0)
        return LANES;
    if (strstr(mnemonic, "broadcast") || strstr(mnemonic, "mov") || strstr(operands, "%k"))
        return 0;
    bool is_one_float = (ends_with(mnemonic, "ss") || ends_with(mnemonic, "sd")) &&
                        mnemonic[mnemonic[0] == 'v'] != 'p';
    return is_one_float || strstr(mnemonic, "2si") || strstr(mnemonic, "si2") ||
           !strstr(operands, "mm");
}

static uint32_t count_scalar_work(LLVMDisasmContextRef disassembler, const void *function)
{
    uint32_t count = 0;
    for (uint8_t *at = (uint8_t *)function;;) {
        char text[128], *operands = text + 1;
        size_t bytes =
            LLVMDisasmInstruction(disassembler, at, MAX_INSTRUCTION_BYTES, 0, text, sizeof(text));
        assert_int_not_equal(bytes, 0);
        const char *mnemonic = strsep(&operands, "\t");
        if (strncmp(mnemonic, "ret", 3) == 0)
            return count;
        count += scalar_weight(mnemonic, operands ? operands : "");
        at += bytes;
    }
}

static struct ir_instr *row_offset(struct ir_builder *b, enum ir_type type, uint32_t row)
{
    struct ir_instr *lane = with_constant(b, IR_IMUL, local_id(b, 0), ir_type_bits(type) / 8);
    return with_constant(b, IR_IADD, lane, row * sizeof(uint64_t[LANES]));
}

/* Without the operation, the same loads and stores remain. */
static struct ir_shader *build_shader(enum ir_type type, struct operation operation, bool with_it)
{
    struct ir_shader *shader = create_compute_shader();
    struct ir_builder b = {shader, .exact = true};
    shader->modes.local_size[0] = LANES;
    enum ir_type bits_type = integer_of_size(operation.result ? operation.result : type);
    struct ir_instr *x[3], *out = load_from_buffer(&b, bits_type, row_offset(&b, bits_type, 3));
    for (uint32_t i = 0; i < 3; i++)
        x[i] = load_from_buffer(&b, type, row_offset(&b, type, i));
    for (uint32_t i = 0; i < 3; i++)
        store_to_buffer(&b, row_offset(&b, type, 4 + i), x[i]);
    struct ir_instr *result = with_it ? operation_apply(&b, operation, x) : NULL;
    if (result && result->type == IR_BOOL)
        out = ir_ternary(&b, IR_SELECT, result, out, ir_const(&b, bits_type, 0));
    else if (result)
        out = ir_binary(&b, IR_XOR, out, ir_convert(&b, IR_BITCAST, bits_type, result));
    store_to_buffer(&b, row_offset(&b, bits_type, 7), out);
    ir_analyze(shader);
    return shader;
}

static uint32_t measure(LLVMDisasmContextRef disassembler, enum cpu_isa isa,
                        struct ir_shader *shader)
{
    struct compute_program *program = compile_compute(isa, shader);
    /* Code is tuned when it first runs. */
    uint64_t rows[8][LANES] = {0};
    run_workgroup(program, rows, sizeof(rows));
    const struct shader_code *code = (const void *)compute_program_code(program)->function;
    assert_non_null(code->tiers.tuned_entry);
    uint32_t count = count_scalar_work(disassembler, code->tiers.tuned_entry);
    compute_program_destroy(program);
    return count;
}

static bool is_scalar(LLVMDisasmContextRef disassembler, enum cpu_isa isa, enum ir_type type,
                      struct operation operation)
{
    uint32_t without = measure(disassembler, isa, build_shader(type, operation, false));
    return measure(disassembler, isa, build_shader(type, operation, true)) >= without + LANES;
}

static LLVMDisasmContextRef create_disassembler(void)
{
    LLVMInitializeX86TargetInfo();
    LLVMInitializeX86TargetMC();
    LLVMInitializeX86Disassembler();
    LLVMDisasmContextRef disassembler = LLVMCreateDisasm("x86_64-linux-gnu", NULL, 0, NULL, NULL);
    assert_non_null(disassembler);
    return disassembler;
}

static uint32_t list_scalar_operations(LLVMDisasmContextRef disassembler, enum cpu_isa isa,
                                       enum ir_type type)
{
    const struct operations ops = operations_on(type);
    uint32_t count = 0;
    for (uint32_t i = 0; i < ops.count; i++) {
        struct operation operation = ops.list[i];
        /* The IR has transcendental functions of 32-bit floats only. */
        bool exists = type == IR_F32 || operation.op < IR_EXP2 || operation.op > IR_ATAN2;
        if (exists && !may_be_scalar(isa, type, operation) &&
            is_scalar(disassembler, isa, type, operation)) {
            print_error("%s: %s of %s %s is scalar\n", isa_names[isa],
                        ir_op_info[operation.op].name, type_names[type],
                        operation.result ? type_names[operation.result] : "");
            count++;
        }
    }
    return count;
}

static void vector_code_is_made_for_every_operation(void **state)
{
    (void)state;
    LLVMDisasmContextRef disassembler = create_disassembler();
    uint32_t count = 0;
    for_each_isa(isa) {
        /* No instruction set has this for vectors, so the check has to find it. */
        assert_true(is_scalar(disassembler, isa, IR_I64, (struct operation){IR_UMUL_HIGH}));
        for (enum ir_type type = IR_I8; type <= IR_F64; type++)
            count += list_scalar_operations(disassembler, isa, type);
    }
    LLVMDisasmDispose(disassembler);
    assert_int_equal(count, 0);
}

int run_vector_code_tests(void)
{
    for_each_isa(isa)
        jit_tuner(test_jit(isa))->mode = TUNE_AT_ONCE;
    const struct CMUnitTest vector_code[] = {
        cmocka_unit_test(vector_code_is_made_for_every_operation),
    };
    return cmocka_run_group_tests(vector_code, NULL, NULL);
}

#else

int run_vector_code_tests(void)
{
    return 0;
}

#endif
