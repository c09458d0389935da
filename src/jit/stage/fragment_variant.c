/*
 * The fragment function for one state. Most pipelines draw too little to repay more than the
 * smallest code, quickly compiled, so that comes first. Once it has done enough work, the worker
 * that notices compiles it again with full effort, while the others go on. Both give the same bits.
 */
#include <stdatomic.h>
#include <stdlib.h>

#include "core/error.h"
#include "stage/program.h"
#include "stage/stages.h"

/* In a longer shader the savings of a second copy are lost among its own work. */
#define MAX_COPIED_INSTRUCTIONS 400

typedef void fragment_function(struct fragment_args *args, uint32_t group_count);

struct fragment_variant {
    struct variant variant;
    struct fragment_key key;
    const struct graphics_program *program;
    struct fragment_code code;
    struct jit_code *first_code, *tuned_code;
    _Atomic(fragment_function *) function;
    _Atomic int32_t vectors_before_tuning;
    struct image_profile profile;
};

struct compilation {
    struct fragment_variant *fragment;
    enum fragment_form form;
    bool uses_profile;
    struct fragment_code code;
};

static void emit(struct builder *b, void *context)
{
    struct compilation *compilation = context;
    struct fragment_variant *fragment = compilation->fragment;
    compilation->code =
        emit_fragment_stage(b, &fragment->program->link, &fragment->key, compilation->form,
                            &fragment->profile, compilation->uses_profile);
}

static void install(struct fragment_variant *fragment, const struct jit_code *code)
{
    atomic_store_explicit(&fragment->function,
                          (fragment_function *)jit_code_function(code, FRAGMENT_FUNCTION),
                          memory_order_release);
}

static bool compile_first(struct fragment_variant *fragment, struct failure *failure)
{
    struct compilation compilation = {fragment, FRAGMENT_COMPACT};
    fragment->first_code =
        jit_compile_quickly(fragment->program->jit, "fragment", emit, &compilation, failure);
    if (!fragment->first_code)
        return false;
    /* All forms have the same needs. */
    fragment->code = compilation.code;
    install(fragment, fragment->first_code);
    return true;
}

/* If this fails, the first code will do. */
static void tune(struct fragment_variant *fragment)
{
    const struct ir_shader *shader = fragment->program->link.shaders[STAGE_FRAGMENT];
    bool is_short = !shader || shader->instr_count <= MAX_COPIED_INSTRUCTIONS;
    struct compilation compilation = {fragment, is_short ? FRAGMENT_TUNED : FRAGMENT_COMPACT, true};
    struct failure failure;
    fragment->tuned_code =
        jit_compile(fragment->program->jit, "tuned_fragment", emit, &compilation, &failure);
    if (fragment->tuned_code)
        install(fragment, fragment->tuned_code);
}

static void count_work(struct fragment_variant *fragment, const struct quad_list *quads,
                       uint32_t group_count)
{
    int32_t vectors = 0;
    for (uint32_t group = 0; group < group_count; group++)
        vectors += MAX(quads->positions[group * QUADS_PER_GROUP] >> POSITION_RUN_SHIFT, 1);
    int32_t left = atomic_fetch_sub(&fragment->vectors_before_tuning, vectors);
    if (left > 0 && left <= vectors)
        tune(fragment);
}

static void run(const struct fragment_code *code, struct fragment_args *args, uint32_t group_count)
{
    struct fragment_variant *fragment = CONTAINER_OF(code, struct fragment_variant, code);
    if (atomic_load_explicit(&fragment->vectors_before_tuning, memory_order_relaxed) > 0)
        count_work(fragment, args->quads, group_count);
    atomic_load_explicit(&fragment->function, memory_order_acquire)(args, group_count);
}

static void destroy(struct variant *variant)
{
    struct fragment_variant *fragment = CONTAINER_OF(variant, struct fragment_variant, variant);
    jit_code_destroy(fragment->first_code);
    jit_code_destroy(fragment->tuned_code);
    free(fragment);
}

static struct variant *create(void *context, const void *key, struct failure *failure)
{
    const struct graphics_program *program = context;
    struct fragment_variant *fragment = malloc(sizeof(*fragment));
    if (!fragment) {
        note_out_of_memory(failure);
        return NULL;
    }
    *fragment = (struct fragment_variant){
        .variant.key = &fragment->key,
        .key = *(const struct fragment_key *)key,
        .program = program,
        .vectors_before_tuning = VECTORS_BEFORE_TUNING,
    };
    if (!compile_first(fragment, failure)) {
        destroy(&fragment->variant);
        return NULL;
    }
    fragment->code.run = run;
    return &fragment->variant;
}

const struct variant_kind fragment_variant_kind = {sizeof(struct fragment_key), create, destroy};

const struct fragment_code *graphics_program_fragment(struct graphics_program *program,
                                                      const struct graphics_state *state,
                                                      bool counting, struct failure *failure)
{
    struct fragment_key key = fragment_key_from_state(&program->link, state, counting);
    key.depth_stencil_feedback = program->options.depth_stencil_feedback;
    struct variant *variant = variant_cache_get(&program->fragment_variants, &key, failure);
    return variant ? &CONTAINER_OF(variant, struct fragment_variant, variant)->code : NULL;
}
