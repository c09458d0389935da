/* What the tests of the SPIR-V front end share. */
#pragma once

#include "scoria/spirv/spirv.h"
#include "unit.h"

int run_code_tests(void);
int run_flow_tests(void);
int run_interface_tests(void);
int run_mutation_tests(void);
int run_refusal_tests(void);
int run_validation_tests(void);

/*
 * The parts of a module in SPIR-V assembly, any of which may be NULL. A `|` also ends a line.
 *
 * The rest is always there: %glsl; %void, %bool, %int, %float, %vec4 and %function; the integers
 * %0i to %4i; the specialisation constant %n; and an integer output %out at location 0.
 */
struct assembly {
    enum shader_stage stage;
    const char *capabilities;
    const char *interface;
    const char *annotations; /* execution modes, then decorations */
    const char *declarations;
    const char *main; /* from after its first label to before its last OpReturn */
    const char *functions;
};

struct module {
    enum shader_stage stage;
    uint32_t *words; /* to be freed */
    size_t word_count;
    uint32_t n; /* the value of %n */
    bool robust_buffers, reports_bounds, is_strict;
};

struct module assemble(const struct assembly *assembly);
/* One of shaders/, as the build compiled it. */
struct module load_sample(const char *name, enum shader_stage stage);

/* NULL if the module is refused, with the cause in `failure`. A shader has passed ir_check. */
struct ir_shader *try_translate(const struct module *module, struct failure *failure);
/* These free the module's words. */
struct ir_shader *translate(struct module module);
void assert_refused(struct module module, const char *expected_text);

uint32_t count_op(const struct ir_shader *shader, enum ir_op op);
/* The constant that the module stores to %out. Frees the module's words. */
uint32_t folded_output(struct module module);
