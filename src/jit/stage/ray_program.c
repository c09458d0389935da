/* A ray-tracing shader and its machine code. The front end has made loads of all its inputs. */
#include "scoria/jit/ray_program.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "jit/builder/access.h"
#include "jit/builder/flow.h"
#include "jit/shader/shader.h"
#include "jit/stage/shader_code.h"

struct ray_program {
    _Atomic uint32_t references;
    struct ir_shader *shader;
    struct ray_shader_code code;
    struct shader_code compiled;
};

static struct code_needs emit(struct builder *b, const struct image_profile *profile,
                              const void *context)
{
    static const struct stage_hooks no_hooks;
    const struct ray_program *program = context;
    jit_value args = begin_stage_function(b, "ray_shader");
    const struct shader_call call = {
        .shader = program->shader,
        .image_profile = profile,
        .hooks = &no_hooks,
        .context = args,
        .mask = jit_mask_from_bits(b, LOAD_MEMBER(b, b->i32, args, ray_shader_args, lane_mask)),
    };
    uint32_t frame_bytes = emit_shader(b, &call);
    jit_end_function(b, NULL);
    return (struct code_needs){frame_bytes};
}

struct ray_program *ray_program_create(struct ir_shader *shader)
{
    struct ray_program *program = calloc(1, sizeof(*program));
    if (!program) {
        ir_shader_destroy(shader);
        return NULL;
    }
    program->references = 1;
    program->shader = shader;
    return program;
}

bool ray_program_compile(struct ray_program *program, struct jit *jit, struct failure *failure)
{
    struct hasher no_state = {0};
    struct shader_source source = {"ray_shader", emit, program, program->shader, &no_state};
    if (!shader_code_init(&program->compiled, jit, source, failure))
        return false;
    program->code = (struct ray_shader_code){
        &program->compiled.function,
        program->compiled.needs.frame_bytes,
        program->shader->modes.ray_payload_rows,
        program->shader->modes.hit_attribute_rows,
    };
    return true;
}

struct ray_program *ray_program_retain(struct ray_program *program)
{
    program->references++;
    return program;
}

void ray_program_release(struct ray_program *program)
{
    if (!program || --program->references)
        return;
    shader_code_finish(&program->compiled);
    ir_shader_destroy(program->shader);
    free(program);
}

const struct ray_shader_code *ray_program_code(const struct ray_program *program)
{
    return &program->code;
}

const struct ir_shader *ray_program_shader(const struct ray_program *program)
{
    return program->shader;
}
