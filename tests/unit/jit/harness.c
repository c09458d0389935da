#include "harness.h"

#include <stdlib.h>

#include "jit/builder/flow.h"
#include "jit/cache/tuner.h"

static struct jit *jits[CPU_ISA_COUNT];
static struct shader_thread *thread;
static struct failure shader_failure;

struct jit *test_jit(enum cpu_isa isa)
{
    return jits[isa];
}

static uint32_t triple(uint32_t x)
{
    return 3 * x;
}

static void emit_kernel(struct builder *b, void *context)
{
    kernel_body **body = context;
    jit_type type = jit_function_type(b->none, JIT_TYPES(b->pointer, b->pointer));
    jit_begin_function(b, "kernel", type, JIT_EXPORTED);
    (*body)(b, jit_parameter(b, 0), jit_parameter(b, 1));
    jit_end_function(b, NULL);
}

struct kernel compile_kernel(enum cpu_isa isa, kernel_body *body)
{
    struct failure failure;
    static const struct jit_import imports[] = {{"triple", (const void *)triple}, {0}};
    struct jit_module module = {"test", emit_kernel, &body, EFFORT_FULL, .imports = imports};
    struct jit_code *code = jit_compile(jits[isa], &module, &failure);
    if (!code) {
        fail_msg("%s", failure.message);
        abort(); /* cmocka does not declare that a failure never returns */
    }
    return (struct kernel){code, code->object.entry};
}

void run_kernel_once(enum cpu_isa isa, kernel_body *body, const void *in, void *out)
{
    struct kernel kernel = compile_kernel(isa, body);
    kernel.run(in, out);
    jit_code_destroy(kernel.code);
}

struct ir_shader *create_compute_shader(void)
{
    struct ir_shader *shader = ir_shader_create(STAGE_COMPUTE);
    assert_non_null(shader);
    shader->arena.on_failure = &shader_failure;
    for (uint32_t i = 0; i < 3; i++)
        shader->modes.local_size[i] = 1;
    return shader;
}

struct compute_program *compile_compute(enum cpu_isa isa, struct ir_shader *shader)
{
    struct failure failure;
    struct compute_program *program = compute_program_create(jits[isa], shader, &failure);
    if (!program)
        fail_msg("%s", failure.message);
    return program;
}

void run_workgroup(const struct compute_program *program, void *buffer, size_t bytes)
{
    const struct workgroup_code *code = compute_program_code(program);
    union descriptor descriptor = {.buffer = {buffer, (uint32_t)bytes}};
    struct set_tables tables = {&descriptor};
    uint8_t *scratch = aligned_alloc(
        CACHE_LINE_BYTES, align_up(code->frame_bytes + code->shared_bytes + 1, CACHE_LINE_BYTES));
    struct workgroup_args args = {
        .context = {.resources = {&tables}, .thread = thread, .frame = scratch},
        .workgroup_count = {1, 1, 1},
        .shared_memory = scratch + code->frame_bytes,
    };
    stage_run(code->function, &args.context, 1);
    free(scratch);
}

struct ir_instr *with_constant(struct ir_builder *b, enum ir_op op, struct ir_instr *x,
                               uint64_t constant)
{
    return ir_binary(b, op, x, ir_const(b, x->type, constant));
}

struct ir_instr *local_id(struct ir_builder *b, uint8_t component)
{
    union ir_immediate imm = {.system = {IR_SYSTEM_LOCAL_ID, component}};
    return ir_add(b, IR_LOAD_SYSTEM, IR_I32, imm, 0, NULL);
}

static struct ir_instr *load(struct ir_builder *b, enum ir_type type, struct ir_instr *base,
                             struct ir_instr *offset, enum ir_memory_flags flags)
{
    union ir_immediate imm = {.memory = {1, flags}};
    struct ir_instr *operands[IR_MEMORY_VALUES] = {base, offset};
    return ir_extract(b, type, ir_add(b, IR_LOAD, type, imm, IR_MEMORY_VALUES, operands), 0);
}

struct ir_instr *buffer_address(struct ir_builder *b)
{
    union ir_immediate imm = {.base = {IR_BASE_DESCRIPTOR_SET, 0}};
    struct ir_instr *set = ir_add(b, IR_BASE_ADDRESS, IR_I64, imm, 0, NULL);
    return load(b, IR_I64, set, ir_const(b, IR_I32, 0), IR_MEMORY_CONSTANT);
}

struct ir_instr *load_from_buffer(struct ir_builder *b, enum ir_type type, struct ir_instr *offset)
{
    return load(b, type, buffer_address(b), offset, 0);
}

void store_to_buffer(struct ir_builder *b, struct ir_instr *offset, struct ir_instr *value)
{
    struct ir_instr *operands[] = {buffer_address(b), offset, NULL, value};
    ir_add(b, IR_STORE, IR_VOID, (union ir_immediate){.memory = {1}}, ARRAY_LENGTH(operands),
           operands);
}

/* An argument picks the tests whose names match it. */
int main(int argc, char **argv)
{
    if (setjmp(shader_failure.exit)) {
        print_error("building a shader failed: %s\n", shader_failure.message);
        return 1;
    }
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    for_each_isa(isa)
        jits[isa] = jit_create_for_isa(isa);
    int failures = run_builder_tests();
    failures += run_transcendental_tests();
    failures += run_cache_tests();
    failures += run_tuner_tests();
    thread = shader_thread_create(jits[0]);
    for (enum tuning mode = TUNE_AT_ONCE; mode <= TUNE_NEVER; mode++) {
        for_each_isa(isa)
            jit_tuner(jits[isa])->mode = mode;
        failures += run_alu_tests() + run_memory_tests() + run_random_program_tests();
    }
    failures += run_vector_code_tests();
    shader_thread_destroy(thread);
    for_each_isa(isa)
        jit_destroy(jits[isa]);
    return failures != 0;
}
