/* A compute shader and its machine code. */
#include "scoria/jit/compute_program.h"

#include <stdlib.h>

#include "jit/stage/shader_code.h"
#include "jit/stage/workgroup_stage.h"

struct compute_program {
    struct ir_shader *shader;
    struct workgroup_code code;
    struct shader_code compiled;
};

/* 0 if the size is not allowed. */
static uint32_t invocation_count(const uint32_t local_size[3])
{
    uint64_t count = 1;
    for (uint32_t i = 0; i < 3 && count <= MAX_WORKGROUP_INVOCATIONS; i++)
        count *= local_size[i];
    return count <= MAX_WORKGROUP_INVOCATIONS ? (uint32_t)count : 0;
}

static struct code_needs emit(struct builder *b, const struct image_profile *profile,
                              const void *context)
{
    const struct compute_program *program = context;
    return (struct code_needs){emit_workgroup_stage(b, profile, program->shader, NULL)};
}

static bool compile(struct compute_program *program, struct jit *jit, struct failure *failure)
{
    const struct ir_modes *modes = &program->shader->modes;
    if (!invocation_count(modes->local_size)) {
        note_failure(failure, VK_ERROR_UNKNOWN,
                     "a workgroup of %u x %u x %u is not between 1 and %u invocations",
                     modes->local_size[0], modes->local_size[1], modes->local_size[2],
                     MAX_WORKGROUP_INVOCATIONS);
        return false;
    }
    program->code = describe_workgroups(program->shader);
    program->code.function = &program->compiled.function;
    struct hasher no_state = {0};
    struct shader_source source = {"compute", emit, program, program->shader, &no_state};
    if (!shader_code_init(&program->compiled, jit, source, failure))
        return false;
    program->code.frame_bytes = program->compiled.needs.frame_bytes;
    return true;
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
    program->shader = shader;
    if (compile(program, jit, failure))
        return program;
    compute_program_destroy(program);
    return NULL;
}

void compute_program_destroy(struct compute_program *program)
{
    if (!program)
        return;
    shader_code_finish(&program->compiled);
    ir_shader_destroy(program->shader);
    free(program);
}

const struct workgroup_code *compute_program_code(const struct compute_program *program)
{
    return &program->code;
}

const struct ir_shader *compute_program_shader(const struct compute_program *program)
{
    return program->shader;
}
