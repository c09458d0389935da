/* Builds modules and translates them. */
#include "harness.h"

#include <spirv-tools/libspirv.h>
#include <stdio.h>
#include <stdlib.h>

#include "layout.h"
#include "scoria/ir/passes.h"

#define MAX_SAMPLE_WORDS 16384

static const char module_format[] =
    "OpCapability Shader | %s | %%glsl = OpExtInstImport \"GLSL.std.450\" |"
    "OpMemoryModel Logical GLSL450 | OpEntryPoint %s %%main \"main\" %%out %s | %s |"
    "OpDecorate %%out Location 0 | OpDecorate %%n SpecId 0 |"
    "%%void = OpTypeVoid | %%bool = OpTypeBool | %%int = OpTypeInt 32 1 | %%float = OpTypeFloat 32 "
    "|"
    "%%vec4 = OpTypeVector %%float 4 | %%function = OpTypeFunction %%void |"
    "%%0i = OpConstant %%int 0 | %%1i = OpConstant %%int 1 | %%2i = OpConstant %%int 2 |"
    "%%3i = OpConstant %%int 3 | %%4i = OpConstant %%int 4 | %%n = OpSpecConstant %%int 0 |"
    "%%out_type = OpTypePointer Output %%int | %%out = OpVariable %%out_type Output | %s |"
    "%%main = OpFunction %%void None %%function | %%entry = OpLabel | %s | OpReturn |"
    "OpFunctionEnd | %s";

static const char *or_empty(const char *text)
{
    return text ? text : "";
}

struct module assemble(const struct assembly *assembly)
{
    static const char *const models[] = {
#define X(name, words, bit, model, bind_point) #model,
        SHADER_STAGES(X)
#undef X
    };
    char *text;
    assert_true(asprintf(&text, module_format, or_empty(assembly->capabilities),
                         models[assembly->stage], or_empty(assembly->interface),
                         or_empty(assembly->annotations), or_empty(assembly->declarations),
                         or_empty(assembly->main), or_empty(assembly->functions)) > 0);
    for (char *bar = strchr(text, '|'); bar; bar = strchr(bar, '|'))
        *bar = '\n';

    spv_context context = spvContextCreate(SPV_ENV_VULKAN_1_3);
    spv_binary binary = NULL;
    spv_diagnostic diagnostic = NULL;
    if (spvTextToBinary(context, text, strlen(text), &binary, &diagnostic) != SPV_SUCCESS)
        fail_msg("the test does not assemble: %s", diagnostic->error);
    size_t bytes = binary->wordCount * sizeof(uint32_t);
    struct module module = {assembly->stage, malloc(bytes), binary->wordCount};
    assert_non_null(module.words);
    memcpy(module.words, binary->code, bytes);
    spvBinaryDestroy(binary);
    spvContextDestroy(context);
    free(text);
    return module;
}

struct module load_sample(const char *name, enum shader_stage stage)
{
    char path[64];
    snprintf(path, sizeof(path), "%s.spv", name);
    FILE *file = fopen(path, "rb");
    struct module module = {stage, calloc(MAX_SAMPLE_WORDS, sizeof(uint32_t))};
    if (file) {
        module.word_count = fread(module.words, sizeof(uint32_t), MAX_SAMPLE_WORDS, file);
        fclose(file);
    }
    assert_in_range(module.word_count, 1, MAX_SAMPLE_WORDS - 1);
    return module;
}

static bool translates(struct ir_shader *shader, const struct module *module)
{
    const VkSpecializationMapEntry entry = {.size = sizeof(module->n)};
    const VkSpecializationInfo specialization = {1, &entry, sizeof(module->n), &module->n};
    const struct spirv_source source = {
        .words = module->words,
        .word_count = module->word_count,
        .entry_point = "main",
        .specialization = &specialization,
        .sets = {test_set_layout},
        .robust_buffers = module->robust_buffers,
        .reports_bounds = module->reports_bounds,
        .is_strict = module->is_strict,
    };
    if (setjmp(shader->arena.on_failure->exit))
        return false;
    spirv_translate(shader, &source);
    return spirv_validate(source.words, source.word_count, shader->arena.on_failure);
}

struct ir_shader *try_translate(const struct module *module, struct failure *failure)
{
    struct ir_shader *shader = ir_shader_create(module->stage);
    assert_non_null(shader);
    shader->arena.on_failure = failure;
    if (!translates(shader, module)) {
        ir_shader_destroy(shader);
        return NULL;
    }
    shader->arena.on_failure = NULL;
    const char *broken_rule = ir_check(shader);
    if (broken_rule)
        fail_msg("%s", broken_rule);
    return shader;
}

struct ir_shader *translate(struct module module)
{
    struct failure failure;
    struct ir_shader *shader = try_translate(&module, &failure);
    if (!shader)
        fail_msg("%s", failure.message);
    free(module.words);
    return shader;
}

void assert_refused(struct module module, const char *expected_text)
{
    struct failure failure;
    if (try_translate(&module, &failure))
        fail_msg("accepted instead of refused with \"%s\"", expected_text);
    else if (!strstr(failure.message, expected_text))
        fail_msg("\"%s\" does not say \"%s\"", failure.message, expected_text);
    free(module.words);
}

static uint32_t count_in_list(const struct ir_list *list, enum ir_op op)
{
    uint32_t count = 0;
    ir_for_each(instr, list)
        count += (instr->op == op) + count_in_list(&instr->body, op);
    return count;
}

uint32_t count_op(const struct ir_shader *shader, enum ir_op op)
{
    return count_in_list(&shader->body, op);
}

uint32_t folded_output(struct module module)
{
    struct ir_shader *shader = translate(module);
    const struct ir_instr *store = shader->body.last;
    bool is_folded = store && store->op == IR_STORE_OUTPUT && store->operands[1]->op == IR_CONST;
    if (!is_folded)
        ir_print(shader, stderr);
    assert_true(is_folded);
    uint32_t bits = is_folded ? store->operands[1]->imm.bits : 0;
    ir_shader_destroy(shader);
    return bits;
}

int main(void)
{
    return run_flow_tests() + run_code_tests() + run_interface_tests() + run_refusal_tests() +
           run_validation_tests() + run_mutation_tests();
}
