/* A libFuzzer target for the SPIR-V front end and the IR passes. An input is one module. */
#include <stdio.h>
#include <stdlib.h>

#include "../unit/spirv/layout.h"
#include "scoria/ir/passes.h"
#include "scoria/spirv/spirv.h"
#include <spirv/unified1/spirv.h>

#define GENERATOR_WORD 2
#define HEADER_WORDS 5
#define OP_ENTRY_POINT 15

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

static size_t next_instruction(const uint32_t *words, size_t position)
{
    return position + MAX(words[position] >> 16, 1U);
}

static enum shader_stage stage_of_model(uint32_t model)
{
    switch (model) {
#define X(name, words, bit, model, bind_point) \
    case SpvExecutionModel##model:             \
        return STAGE_##name;
        SHADER_STAGES(X)
#undef X
    default:
        return STAGE_COMPUTE;
    }
}

/* The first entry point's. */
static enum shader_stage stage_of(const uint32_t *words, size_t count)
{
    for (size_t at = HEADER_WORDS; at + 1 < count; at = next_instruction(words, at)) {
        if ((words[at] & 0xffff) == OP_ENTRY_POINT)
            return stage_of_model(words[at + 1]);
    }
    return STAGE_VERTEX;
}

static bool translates(struct ir_shader *shader, const struct spirv_source *source)
{
    if (setjmp(shader->arena.on_failure->exit))
        return false;
    spirv_translate(shader, source);
    return spirv_validate(source->words, source->word_count, shader->arena.on_failure);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const uint32_t *words = (const uint32_t *)data;
    size_t count = size / sizeof(*words);
    const struct spirv_source source = {
        .words = words,
        .word_count = count,
        .entry_point = "main",
        .sets = {test_set_layout},
        .robust_buffers = count > GENERATOR_WORD && words[GENERATOR_WORD] % 2,
        .reports_bounds = count > GENERATOR_WORD && words[GENERATOR_WORD] % 4 == 3,
        .subgroup_size = count > GENERATOR_WORD ? 8U << (words[GENERATOR_WORD] >> 2) % 4 : 0,
    };
    struct ir_shader *shader = ir_shader_create(stage_of(words, count));
    if (!shader)
        return 0;
    struct failure failure;
    shader->arena.on_failure = &failure;
    const char *broken_rule = translates(shader, &source) ? ir_check(shader) : NULL;
    if (broken_rule) {
        fprintf(stderr, "%s\n", broken_rule);
        abort();
    }
    ir_shader_destroy(shader);
    return 0;
}

/* Most changes to bytes break the framing, so most changes swap one word for a nearby one. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    const size_t reach_words = 64;
    size_t count = size / sizeof(uint32_t);
    if (count <= HEADER_WORDS || rand_r(&seed) % 4 == 0)
        return LLVMFuzzerMutate(data, size, max_size);

    uint32_t *words = (uint32_t *)data;
    size_t target = rand_r(&seed) % count;
    size_t source = (target + count - rand_r(&seed) % reach_words % count) % count;
    uint32_t length_mask = words[target] >> 16 ? 0xffff0000 : 0;
    words[target] = (words[target] & length_mask) | ((words[source] + rand_r(&seed) % 2) & 0xffff);
    return size;
}
