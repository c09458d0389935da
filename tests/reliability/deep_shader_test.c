/*
 * Shaders whose control flow is very long or very deep. The validation layer is off, since it runs
 * on the caller's stack itself.
 */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "workload.h"

#define SMALL_STACK_BYTES (128 * 1024)
#define INVOCATIONS 16

/* main() turns each word of binding 0 from %given into %result, by way of the variable %sum. */
static const char head[] = R"(
    OpCapability Shader
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %main "main" %index %buffer
    OpExecutionMode %main LocalSize 16 1 1
    OpDecorate %index BuiltIn LocalInvocationIndex
    OpDecorate %array ArrayStride 4
    OpDecorate %block Block
    OpMemberDecorate %block 0 Offset 0
    OpDecorate %buffer DescriptorSet 0
    OpDecorate %buffer Binding 0
    %void = OpTypeVoid
    %function = OpTypeFunction %void
    %bool = OpTypeBool
    %uint = OpTypeInt 32 0
    %array = OpTypeRuntimeArray %uint
    %block = OpTypeStruct %array
    %block_pointer = OpTypePointer StorageBuffer %block
    %word_pointer = OpTypePointer StorageBuffer %uint
    %input_pointer = OpTypePointer Input %uint
    %local_pointer = OpTypePointer Function %uint
    %index = OpVariable %input_pointer Input
    %buffer = OpVariable %block_pointer StorageBuffer
    %zero = OpConstant %uint 0
    %one = OpConstant %uint 1
    %main = OpFunction %void None %function
    %start = OpLabel
    %sum = OpVariable %local_pointer Function %zero
    %i = OpLoad %uint %index
    %word = OpAccessChain %word_pointer %buffer %zero %i
    %given = OpLoad %uint %word
)";
static const char tail[] = R"(
    %result = OpLoad %uint %sum
    OpStore %word %result
    OpReturn
    OpFunctionEnd)";

static void print_increment(FILE *text, uint32_t i)
{
    fprintf(text, "%%old%u = OpLoad %%uint %%sum\n%%new%u = OpIAdd %%uint %%old%u %%one\n", i, i,
            i);
    fprintf(text, "OpStore %%sum %%new%u\n", i);
}

/* Each case adds one and falls through, so the sum is the number of cases from the given one on. */
static void print_switch(FILE *text, uint32_t cases)
{
    fprintf(text, "OpSelectionMerge %%case%u None\nOpSwitch %%given %%case%u", cases, cases);
    for (uint32_t i = 0; i < cases; i++)
        fprintf(text, " %u %%case%u", i, i);
    for (uint32_t i = 0; i < cases; i++) {
        fprintf(text, "\n%%case%u = OpLabel\n", i);
        print_increment(text, i);
        fprintf(text, "OpBranch %%case%u\n", i + 1);
    }
    fprintf(text, "%%case%u = OpLabel\n", cases);
}

/* An arm ends the chain if the sum has reached the given word, and else adds one. */
static void print_chain(FILE *text, uint32_t arms)
{
    for (uint32_t i = 0; i < arms; i++) {
        fprintf(text, "%%now%u = OpLoad %%uint %%sum\n", i);
        fprintf(text, "%%is%u = OpIEqual %%bool %%now%u %%given\n", i, i);
        fprintf(text, "OpSelectionMerge %%end%u None\n", i);
        fprintf(text, "OpBranchConditional %%is%u %%end%u %%else%u\n%%else%u = OpLabel\n", i, i, i,
                i);
        print_increment(text, i);
    }
    for (uint32_t i = arms; i-- > 0;)
        fprintf(text, "OpBranch %%end%u\n%%end%u = OpLabel\n", i, i);
}

struct creation {
    struct gpu *gpu;
    VkShaderModuleCreateInfo module;
    VkComputePipelineCreateInfo info;
    VkPipeline pipeline;
    VkResult result;
};

static void *create_pipeline(void *context)
{
    struct creation *creation = context;
    VkDevice device = creation->gpu->device;
    VkShaderModule *module = &creation->info.stage.module;
    creation->result = vkCreateShaderModule(device, &creation->module, NULL, module);
    if (creation->result == VK_SUCCESS)
        creation->result = vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &creation->info,
                                                    NULL, &creation->pipeline);
    vkDestroyShaderModule(device, *module, NULL);
    return NULL;
}

static VkPipeline create_on_small_stack(struct gpu *gpu, struct spirv code, VkPipelineLayout layout)
{
    struct creation creation = {
        .gpu = gpu,
        .module = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, NULL, 0, code.bytes, code.words},
        .info = {VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, .layout = layout,
                 .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                           .stage = VK_SHADER_STAGE_COMPUTE_BIT, .pName = "main"}},
    };
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, SMALL_STACK_BYTES);
    assert_int_equal(pthread_create(&thread, &attributes, create_pipeline, &creation), 0);
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    assert_int_equal(creation.result, VK_SUCCESS);
    GPU_OWN(gpu, vkDestroyPipeline, creation.pipeline);
    return creation.pipeline;
}

static void run_shader(void (*print_body)(FILE *, uint32_t), uint32_t size, uint32_t *words)
{
    char *source;
    size_t source_bytes;
    FILE *text = open_memstream(&source, &source_bytes);
    fputs(head, text);
    print_body(text, size);
    fputs(tail, text);
    fclose(text);
    struct gpu *gpu = workload_gpu_create();
    struct spirv code = shader_compile(gpu, VK_SHADER_STAGE_COMPUTE_BIT, NULL, source);
    free(source);

    const struct buffer *buffer = buffer_create(gpu, sizeof(uint32_t[INVOCATIONS]), words);
    const struct compute_info empty = {.shader = "void main() {}",
                                       .bindings = {storage_buffer(buffer)}};
    struct pipeline *pipeline = compute_pipeline_create(gpu, &empty);
    pipeline->handle = create_on_small_stack(gpu, code, pipeline->layout);
    vkCmdDispatch(pipeline_bind(gpu, pipeline), 1, 1, 1);
    gpu_run(gpu);
    memcpy(words, buffer->words, buffer->bytes);
    gpu_destroy(gpu);
}

/* SPIR-V's limit on nesting is 1,023. */
static void a_deep_chain_needs_no_stack_of_the_callers(void **state)
{
    (void)state;
    const uint32_t arms = 1020;
    uint32_t words[INVOCATIONS];
    for (uint32_t i = 0; i < INVOCATIONS; i++)
        words[i] = i * 75;
    run_shader(print_chain, arms, words);
    for (uint32_t i = 0; i < INVOCATIONS; i++)
        assert_int_equal(words[i], MIN(i * 75, arms));
}

static void the_longest_switch_may_fall_through(void **state)
{
    (void)state;
    const uint32_t cases = 16383;
    uint32_t words[INVOCATIONS];
    for (uint32_t i = 0; i < INVOCATIONS; i++)
        words[i] = i * 1100;
    run_shader(print_switch, cases, words);
    for (uint32_t i = 0; i < INVOCATIONS; i++)
        assert_int_equal(words[i], cases - MIN(i * 1100, cases));
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_deep_chain_needs_no_stack_of_the_callers),
        cmocka_unit_test(the_longest_switch_may_fall_through),
    };
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    instance_destroy();
    return failures;
}
