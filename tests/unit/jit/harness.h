/* What the tests of the JIT share: a compiler for each instruction set that the host has. */
#pragma once

#include "jit/cache/compile.h"
#include "scoria/ir/build.h"
#include "scoria/jit/compute_program.h"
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

/* Fails the test if the compile fails. The kernel may import `triple`, which multiplies by 3. */
struct kernel compile_kernel(enum cpu_isa isa, kernel_body *body);
void run_kernel_once(enum cpu_isa isa, kernel_body *body, const void *in, void *out);

/* One invocation. If working on it fails, so does the test. */
struct ir_shader *create_compute_shader(void);
/* Takes over the shader. */
struct compute_program *compile_compute(enum cpu_isa isa, struct ir_shader *shader);
/* The buffer is binding 0 of set 0. */
void run_workgroup(const struct compute_program *program, void *buffer, size_t bytes);

struct ir_instr *with_constant(struct ir_builder *b, enum ir_op op, struct ir_instr *x,
                               uint64_t constant);
struct ir_instr *local_id(struct ir_builder *b, uint8_t component);
struct ir_instr *buffer_address(struct ir_builder *b);
struct ir_instr *load_from_buffer(struct ir_builder *b, enum ir_type type, struct ir_instr *offset);
void store_to_buffer(struct ir_builder *b, struct ir_instr *offset, struct ir_instr *value);

int run_alu_tests(void);
int run_builder_tests(void);
int run_cache_tests(void);
int run_memory_tests(void);
int run_random_program_tests(void);
int run_transcendental_tests(void);
int run_tuner_tests(void);
int run_vector_code_tests(void);
