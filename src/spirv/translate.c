/* The steps of a translation, and the choice of an instruction's family. */
#include <stdio.h>

#include "scoria/ir/passes.h"
#include "scoria/util/settings.h"
#include "spirv/bounds.h"
#include "spirv/rays.h"

bool spv_fast_math_is_exact(uint32_t flags)
{
    const uint32_t liberties = SpvFPFastMathModeAllowRecipMask |
                               SpvFPFastMathModeAllowContractMask |
                               SpvFPFastMathModeAllowReassocMask;
    return !(flags & SpvFPFastMathModeFastMask) && (flags & liberties) != liberties;
}

bool spv_fast_math_keeps_special_values(uint32_t flags)
{
    const uint32_t promises = SpvFPFastMathModeNSZMask | SpvFPFastMathModeNotNaNMask;
    return !(flags & SpvFPFastMathModeFastMask) && (flags & promises) != promises;
}

bool spv_is_exact(struct translator *t)
{
    if (!t->now.result_id)
        return false;
    const struct decorations *decorations = spv_decorations(t, t->now.result_id);
    if (is_decorated(decorations, DECOR_FAST_MATH))
        return spv_fast_math_is_exact(decorations->literals[DECOR_FAST_MATH]);
    return t->entry.is_exact_by_default || is_decorated(decorations, DECOR_NO_CONTRACTION);
}

bool spv_keeps_special_values(struct translator *t)
{
    const struct decorations *decorations = spv_decorations(t, t->now.result_id);
    if (is_decorated(decorations, DECOR_FAST_MATH))
        return spv_fast_math_keeps_special_values(decorations->literals[DECOR_FAST_MATH]);
    return t->entry.keeps_special_values;
}

void spv_translate_operation(struct translator *t)
{
    static bool (*const families[])(struct translator *) = {
        spv_translate_pointer,
        spv_translate_arithmetic,
        spv_translate_composite,
        spv_translate_extended,
        spv_translate_conversion,
        spv_translate_matrix,
        spv_translate_image,
        spv_translate_atomic,
        spv_translate_subgroup,
        spv_translate_io,
        spv_translate_ray_query,
        spv_translate_ray_stage,
        spv_translate_cooperative_matrix,
    };
    /* How multiplies and adds fuse depends on the code around them, which Invariant forbids. */
    t->b.exact = t->has_invariant_output || spv_is_exact(t);
    for (size_t i = 0; i < ARRAY_LENGTH(families); i++) {
        if (families[i](t))
            return;
    }
    spv_fail(t, "the instruction is not supported here");
}

static void translate_module(struct translator *t)
{
    if (t->source->subgroup_size)
        t->shader->modes.subgroup_size = t->source->subgroup_size;
    REQUIRE(t, is_subgroup_size(t->shader->modes.subgroup_size),
            "a subgroup size of %u is not supported", t->shader->modes.subgroup_size);
    spv_read_module(t);
    if (t->source->is_strict)
        spv_apply_all_rules(t);
    spv_start_reports(t);
    spv_start_globals(t);
    spv_finish_modes(t);
    t->shader->modes.has_sparse_buffers = t->source->has_sparse_buffers;
    spv_translate_entry_point(t);
    spv_finish_outputs(t);
    spv_return_payload(t);
    spv_finish_constant_data(t);
}

static bool succeeds(struct translator *t, void (*work)(struct translator *t))
{
    if (setjmp(t->failure.exit))
        return false;
    work(t);
    return true;
}

/* Every failure comes through here, the IR builder's too, so each names its instruction. */
static void describe_failure(const struct translator *t, struct failure *failure)
{
    const struct instruction *now = &t->now;
    const char *name = spv_opcode_info(now->opcode).name;
    char place[128] = "", result[16] = "";
    if (now->result_id)
        snprintf(result, sizeof(result), "%%%u = ", now->result_id);
    if (now->position && name)
        snprintf(place, sizeof(place), " word %u, %s%s%s%s", now->position, result, name,
                 now->extended_opcode ? " " : "",
                 now->extended_opcode ? spv_glsl_name(now->extended_opcode) : "");
    int room = (int)(sizeof(failure->message) - sizeof(place) - sizeof("SPIR-V: "));
    snprintf(failure->message, sizeof(failure->message), "SPIR-V%s: %.*s", place, room,
             t->failure.message);
    failure->result = t->failure.result;
}

bool spv_try(struct translator *t, void (*work)(struct translator *t), struct failure *failure)
{
    t->arena.on_failure = &t->failure;
    bool has_succeeded = succeeds(t, work);
    arena_finish(&t->arena);
    if (!has_succeeded)
        describe_failure(t, failure);
    return has_succeeded;
}

void spirv_translate(struct ir_shader *shader, const struct spirv_source *source)
{
    assert(shader->arena.on_failure && !shader->body.first);
    struct failure *caller = shader->arena.on_failure;
    struct translator t = {
        .b.shader = shader, .shader = shader, .source = source, .workgroup_packing = PACKED};
    shader->arena.on_failure = &t.failure;
    bool is_translated = spv_try(&t, translate_module, caller);
    shader->arena.on_failure = caller;
    if (!is_translated)
        longjmp(caller->exit, 1);

    ir_optimize(shader);
    /* Compilers declare all of gl_PerVertex, but a point size or a clip distance has a cost. */
    if (memcmp(&t.outputs_declared, &t.outputs_used, sizeof(t.outputs_used)) != 0)
        ir_keep_outputs(shader, &t.outputs_used);
}
