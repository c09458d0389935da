/*
 * A compute shader's machine code. One that uses images is compiled again once it has done enough
 * work, by the worker that notices, with the image code that it has needed inline.
 */
#include "scoria/compute_program.h"

#include <stdlib.h>

#include "core/compile.h"
#include "core/error.h"
#include "shader/compute_stage.h"

typedef void compute_function(const struct compute_args *args, uint32_t group_count);

struct compute_program {
    struct compute_code code;
    struct jit *jit;
    struct ir_shader *shader; /* NULL if it will not be tuned */
    struct jit_code *first_code, *tuned_code;
    _Atomic(compute_function *) function;
    _Atomic int64_t subgroups_before_tuning;
    struct image_profile profile;
};

/* 0 if the size is not allowed. */
static uint32_t invocation_count(const uint32_t local_size[3])
{
    uint64_t count = 1;
    for (uint32_t i = 0; i < 3 && count <= MAX_WORKGROUP_INVOCATIONS; i++)
        count *= local_size[i];
    return count <= MAX_WORKGROUP_INVOCATIONS ? (uint32_t)count : 0;
}

static void install(struct compute_program *program, const struct jit_code *code)
{
    atomic_store_explicit(&program->function,
                          (compute_function *)jit_code_function(code, COMPUTE_FUNCTION),
                          memory_order_release);
}

/* If this fails, the first code will do. So it must if the frames in use would be too small. */
static void tune(struct compute_program *program)
{
    struct compute_request request = {program->shader, program->code, &program->profile, true};
    struct failure failure;
    program->tuned_code =
        jit_compile(program->jit, "tuned_compute", emit_compute_stage, &request, &failure);
    if (program->tuned_code && request.code.frame_bytes <= program->code.frame_bytes)
        install(program, program->tuned_code);
}

static void run(const struct compute_code *code, const struct compute_args *args,
                uint32_t group_count)
{
    struct compute_program *program = CONTAINER_OF(code, struct compute_program, code);
    atomic_load_explicit(&program->function, memory_order_acquire)(args, group_count);
    if (atomic_load_explicit(&program->subgroups_before_tuning, memory_order_relaxed) <= 0)
        return;
    int64_t done = (int64_t)group_count * code->subgroups;
    int64_t left = atomic_fetch_sub(&program->subgroups_before_tuning, done);
    if (left > 0 && left <= done)
        tune(program);
}

static bool compile_first(struct compute_program *program, struct failure *failure)
{
    const struct ir_modes *modes = &program->shader->modes;
    uint32_t invocations = invocation_count(modes->local_size);
    if (!invocations) {
        note_failure(failure, VK_ERROR_UNKNOWN,
                     "a workgroup of %u x %u x %u is not between 1 and %u invocations",
                     modes->local_size[0], modes->local_size[1], modes->local_size[2],
                     MAX_WORKGROUP_INVOCATIONS);
        return false;
    }
    struct compute_request request = {
        .shader = program->shader,
        .code = {run, invocations, (uint32_t)divide_up(invocations, LANES),
                 .shared_bytes = modes->shared_bytes},
        .profile = &program->profile,
    };
    program->first_code =
        jit_compile(program->jit, "compute", emit_compute_stage, &request, failure);
    program->code = request.code;
    return program->first_code != NULL;
}

struct compute_program *compute_program_create(struct jit *jit, struct ir_shader *shader,
                                               struct failure *failure)
{
    struct compute_program *program = calloc(1, sizeof(*program));
    if (!program) {
        ir_shader_destroy(shader);
        note_out_of_memory(failure);
        return NULL;
    }
    program->jit = jit;
    program->shader = shader;
    if (!compile_first(program, failure)) {
        compute_program_destroy(program);
        return NULL;
    }
    install(program, program->first_code);
    if (shader->usage.uses_images) {
        program->subgroups_before_tuning = SUBGROUPS_BEFORE_TUNING;
    } else {
        ir_shader_destroy(shader);
        program->shader = NULL;
    }
    return program;
}

void compute_program_destroy(struct compute_program *program)
{
    if (!program)
        return;
    jit_code_destroy(program->first_code);
    jit_code_destroy(program->tuned_code);
    ir_shader_destroy(program->shader);
    free(program);
}

const struct compute_code *compute_program_code(const struct compute_program *program)
{
    return &program->code;
}
