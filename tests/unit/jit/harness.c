#include "harness.h"

#include "core/flow.h"

static struct jit *jits[CPU_ISA_COUNT];

struct jit *test_jit(enum cpu_isa isa)
{
    return jits[isa];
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
    struct jit_code *code = jit_compile(jits[isa], "test", emit_kernel, &body, &failure);
    if (!code)
        fail_msg("%s", failure.message);
    return (struct kernel){code, jit_code_function(code, "kernel")};
}

void run_kernel_once(enum cpu_isa isa, kernel_body *body, const void *in, void *out)
{
    struct kernel kernel = compile_kernel(isa, body);
    kernel.run(in, out);
    jit_code_destroy(kernel.code);
}

int main(void)
{
    for_each_isa(isa)
        jits[isa] = jit_create_for_isa(isa);
    int failures = run_builder_tests();
    failures += run_transcendental_tests();
    for_each_isa(isa)
        jit_destroy(jits[isa]);
    return failures != 0;
}
