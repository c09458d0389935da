/* What the tests of the JIT share: a compiler for each instruction set that the host has. */
#pragma once

#include "core/compile.h"
#include "unit.h"

#define for_each_isa(isa) /* NOLINTNEXTLINE(*-macro-parentheses) */ \
    for (enum cpu_isa isa = CPU_ISA_BASELINE; (isa) <= cpu_best_isa(); (isa)++)

struct jit *test_jit(enum cpu_isa isa);

/* A compiled function that takes two pointers. */
struct kernel {
    struct jit_code *code;
    void (*run)(const void *in, void *out);
};

typedef void kernel_body(struct builder *b, jit_value in, jit_value out);

/* Fails the test if the compile fails. */
struct kernel compile_kernel(enum cpu_isa isa, kernel_body *body);
void run_kernel_once(enum cpu_isa isa, kernel_body *body, const void *in, void *out);

int run_builder_tests(void);
int run_transcendental_tests(void);
