#include "jit/stage/shader_code.h"

#include "jit/stage/imports.h"
#include "jit/texture/image_key.h"
#include "scoria/ir/passes.h"

typedef void entry_point(struct shader_context *args, uint32_t count);

/*
 * Code is hot once it has run for about a quarter of the time that tuning it will take. That is
 * judged by the size of the quick code, which unlike its compile time is known after a cache hit.
 */
static int64_t nanoseconds_until_hot(size_t code_bytes)
{
    double kib = (double)code_bytes / 1024;
    return (int64_t)((2 + 2 * kib + kib * kib / 100) * 1e6);
}

static void emit(struct builder *b, void *context)
{
    const struct shader_code *code = context;
    b->needs = code->emit(b, &code->settled_profile, code->context);
}

static void tune(struct shader_code *code)
{
    if (!tiered_code_claim(&code->tiers))
        return;
    struct hasher hasher = {code->tiers.module.inputs};
    for (uint32_t site = 0; site < PROFILED_IMAGE_SITES; site++) {
        uint64_t seen = code->profile.descriptors[site];
        code->settled_profile.descriptors[site] = seen;
        HASHER_ADD(&hasher, seen);
    }
    tiered_code_tune(&code->tiers, hasher_digest(&hasher));
}

/* Returns the time that it took, less any that went into compiling image code. */
static int64_t run_quick_code(struct shader_code *code, struct shader_context *args, uint32_t count)
{
    struct shader_thread *thread = args->thread;
    thread->profile = &code->profile;
    uint64_t start = clock_nanoseconds() - thread->compiling_nanoseconds;
    ((entry_point *)code->tiers.quick->object.entry)(args, count);
    return (int64_t)(clock_nanoseconds() - thread->compiling_nanoseconds - start);
}

static void run_until_tuned(struct shader_code *code, struct shader_context *args, uint32_t count)
{
    int64_t spent = run_quick_code(code, args, count);
    _Atomic int64_t *left = &code->nanoseconds_before_tuning;
    if (atomic_load_explicit(left, memory_order_relaxed) <= 0 ||
        atomic_fetch_sub(left, spent) <= spent || code->tiers.tuner->mode == TUNE_AT_ONCE)
        tune(code);
}

static void run(struct stage_function *function, struct shader_context *args, uint32_t count)
{
    struct shader_code *code = CONTAINER_OF(function, struct shader_code, function);
    /* A shader with images has to run once, for its profile. */
    if (UNLIKELY(code->tiers.tuner->mode == TUNE_AT_ONCE) && !code->uses_images)
        tune(code);
    entry_point *tuned = atomic_load_explicit(&code->tiers.tuned_entry, memory_order_acquire);
    if (UNLIKELY(!tuned)) {
        run_until_tuned(code, args, count);
        return;
    }
    if (UNLIKELY(!function->is_tuned))
        function->is_tuned = true;
    tuned(args, count);
}

bool shader_code_init(struct shader_code *code, struct jit *jit, struct shader_source source,
                      struct failure *failure)
{
    assert(source.emit && source.state);
    *code = (struct shader_code){
        .function.run = run,
        .emit = source.emit,
        .context = source.context,
        .uses_images = source.shader && source.shader->usage.uses_images,
    };
    hasher_add(source.state, source.name, strlen(source.name) + 1);
    if (source.shader)
        ir_hash(source.shader, source.state);
    struct jit_module module = {source.name, emit, code, .inputs = hasher_digest(source.state),
                                .imports = driver_imports};
    if (!tiered_code_init(&code->tiers, jit, module, failure))
        return false;
    code->needs = code->tiers.quick->needs;
    code->nanoseconds_before_tuning = nanoseconds_until_hot(code->tiers.quick->object.pages.bytes);
    return true;
}

void shader_code_finish(struct shader_code *code)
{
    tiered_code_finish(&code->tiers);
}
