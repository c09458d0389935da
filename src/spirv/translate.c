/* The steps of a translation, and the choice of an instruction's family. */
#include <stdio.h>

#include "bounds.h"
#include "scoria/ir_passes.h"

void spv_translate_operation(struct translator *t)
{
    static bool (*const families[])(struct translator *) = {
        spv_translate_pointer,  spv_translate_arithmetic, spv_translate_composite,
        spv_translate_extended, spv_translate_conversion, spv_translate_matrix,
        spv_translate_image,    spv_translate_atomic,     spv_translate_subgroup,
        spv_translate_io,
    };
    /* How multiplies and adds fuse depends on the code around them, which Invariant forbids. */
    t->b.exact = t->has_invariant_output ||
                 (t->now.result_id &&
                  is_decorated(spv_decorations(t, t->now.result_id), DECOR_NO_CONTRACTION));
    for (size_t i = 0; i < ARRAY_LENGTH(families); i++) {
        if (families[i](t))
            return;
    }
    spv_fail(t, "the instruction is not supported here");
}

static void translate_module(struct translator *t)
{
    spv_read_module(t);
    spv_validate(t);
    spv_start_reports(t);
    spv_start_globals(t);
    spv_finish_modes(t);
    spv_translate_entry_point(t);
    spv_finish_outputs(t);
    spv_finish_constant_data(t);
}

static bool try_to_translate(struct translator *t)
{
    if (setjmp(t->failure.exit))
        return false;
    translate_module(t);
    return true;
}

/* Every failure comes through here, the IR builder's too, so each names its instruction. */
static _Noreturn void pass_failure_on(const struct translator *t, struct failure *caller)
{
    const struct instruction *now = &t->now;
    const char *name = spv_opcode_info(now->opcode).name;
    if (!now->position || !name)
        fail_with(caller, t->failure.result, "SPIR-V: %s", t->failure.message);

    char result[16] = "";
    if (now->result_id)
        snprintf(result, sizeof(result), "%%%u = ", now->result_id);
    fail_with(caller, t->failure.result, "SPIR-V word %u, %s%s%s%s: %s", now->position, result,
              name, now->extended_opcode ? " " : "",
              now->extended_opcode ? spv_glsl_name(now->extended_opcode) : "", t->failure.message);
}

void spirv_translate(struct ir_shader *shader, const struct spirv_source *source)
{
    struct failure *caller = shader->arena.on_failure;
    struct translator t = {
        .b.shader = shader, .shader = shader, .source = source, .workgroup_packing = PACKED};
    t.arena.on_failure = shader->arena.on_failure = &t.failure;
    bool translated = try_to_translate(&t);
    shader->arena.on_failure = caller;
    arena_finish(&t.arena);
    if (!translated)
        pass_failure_on(&t, caller);

    ir_optimize(shader);
    /* Compilers declare all of gl_PerVertex, but a point size or a clip distance has a cost. */
    if (memcmp(&t.outputs_declared, &t.outputs_used, sizeof(t.outputs_used)) != 0)
        ir_keep_outputs(shader, &t.outputs_used);
}
