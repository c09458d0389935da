/* Modules that must be refused, each with a message that names the cause. */
#include <stdio.h>
#include <stdlib.h>

#include "harness.h"

#define MODE(mode) "OpExecutionMode %main " mode "|"
#define TRIANGLES MODE("Triangles") MODE("OutputTriangleStrip") MODE("OutputVertices 3")
#define LOCATION "OpDecorate %v Location 1 |"
#define VARIABLE(class, type)                                             \
    "%array = OpTypeArray %vec4 %3i | %p = OpTypePointer " class " " type \
                                                                 "| %v = OpVariable %p " class
#define PASSTHROUGH(shader_stage, other_annotations, variable, code)      \
    {                                                                     \
        .stage = (shader_stage),                                          \
        .interface = "%v",                                                \
        .annotations = other_annotations "| OpDecorate %v PassthroughNV", \
        .declarations = (variable),                                       \
        .main = (code),                                                   \
    }
#define PASSED_ARRAY VARIABLE("Input", "%array")
#define PASSED_INT VARIABLE("Input", "%int")

static const struct refusal {
    const char *message;
    struct assembly assembly;
} refusals[] = {
    {"PassthroughNV must only be used within a geometry shader",
     PASSTHROUGH(STAGE_FRAGMENT, LOCATION, PASSED_ARRAY, "")},
    {"PassthroughNV must have the Input storage class",
     PASSTHROUGH(STAGE_GEOMETRY, TRIANGLES LOCATION, VARIABLE("Output", "%vec4"), "")},
    {"PassthroughNV must have the Input storage class",
     PASSTHROUGH(STAGE_GEOMETRY, TRIANGLES, VARIABLE("Private", "%vec4"), "")},
    {"PassthroughNV must not be used with an input primitive that has adjacency",
     PASSTHROUGH(STAGE_GEOMETRY, MODE("InputLinesAdjacency") LOCATION, PASSED_ARRAY, "")},
    {"PassthroughNV must not be used with an input primitive that has adjacency",
     PASSTHROUGH(STAGE_GEOMETRY, MODE("InputTrianglesAdjacency") LOCATION, PASSED_ARRAY, "")},
    {"PassthroughNV must not be used with an invocation count other than one",
     PASSTHROUGH(STAGE_GEOMETRY, TRIANGLES MODE("Invocations 2") LOCATION, PASSED_ARRAY, "")},
    {"OpEmitVertex: PassthroughNV must not be used with OpEmitVertex",
     PASSTHROUGH(STAGE_GEOMETRY, TRIANGLES LOCATION, PASSED_ARRAY, "OpEmitVertex")},
    {"OpEndPrimitive: PassthroughNV must not be used with",
     PASSTHROUGH(STAGE_GEOMETRY, TRIANGLES LOCATION, PASSED_ARRAY, "OpEndPrimitive")},
    {"OpEmitVertex: PassthroughNV must not be used with",
     PASSTHROUGH(STAGE_GEOMETRY, TRIANGLES LOCATION, PASSED_ARRAY,
                 "OpReturn | %dead = OpLabel | %x = OpFunctionCall %void %f | OpReturn |"
                 "OpFunctionEnd | %f = OpFunction %void None %function | %start = OpLabel |"
                 "OpEmitVertex")},
    {"PassthroughNV must not be used on the InvocationId built-in",
     PASSTHROUGH(STAGE_GEOMETRY, TRIANGLES "OpDecorate %v BuiltIn InvocationId", PASSED_INT, "")},
    {"PassthroughNV must not be used on the PrimitiveId built-in",
     PASSTHROUGH(STAGE_GEOMETRY, TRIANGLES "OpDecorate %v BuiltIn PrimitiveId", PASSED_INT, "")},
    {"location 0, component 0 is both an output and a PassthroughNV input",
     PASSTHROUGH(STAGE_GEOMETRY, TRIANGLES "OpDecorate %v Location 0", PASSED_ARRAY, "")},

    {"OpCapability: capability RayTracingNV (5340) is not supported",
     {.capabilities = "OpCapability RayTracingNV"}},
    {"instruction set \"OpenCL.std\" is not supported",
     {.capabilities = "%cl = OpExtInstImport \"OpenCL.std\""}},
    {"execution mode PixelCenterInteger (6) is not supported",
     {STAGE_FRAGMENT, .annotations = MODE("PixelCenterInteger")}},
    {"a workgroup of 32 x 32 x 2", {STAGE_COMPUTE, .annotations = MODE("LocalSize 32 32 2")}},
    {"must declare its input primitive", {STAGE_GEOMETRY}},
    {"OpKill: it needs a fragment shader", {.main = "OpKill | %rest = OpLabel"}},
    {"OpEmitVertex: it needs a geometry shader", {.main = "OpEmitVertex"}},
    {"built-in FragCoord (15) is not supported in this stage",
     {.interface = "%v",
      .annotations = "OpDecorate %v BuiltIn FragCoord",
      .declarations = VARIABLE("Input", "%vec4"),
      .main = "%x = OpLoad %vec4 %v"}},
    {"does not fit in 32 locations",
     {.interface = "%v", .annotations = "OpDecorate %v Location 30", .declarations = PASSED_ARRAY}},
    {"set 0, binding 9 is not in the pipeline layout",
     {.annotations = "OpDecorate %v Binding 9",
      .declarations = "%sampler = OpTypeSampler |" VARIABLE("UniformConstant", "%sampler"),
      .main = "%x = OpLoad %sampler %v"}},
    {"binding 0 has a descriptor type that does not fit",
     {.declarations = "%sampler = OpTypeSampler |" VARIABLE("UniformConstant", "%sampler"),
      .main = "%x = OpLoad %sampler %v"}},

    {"OpFunctionCall: recursion is not allowed", {.main = "%x = OpFunctionCall %void %main"}},
    {"the control flow is not structured",
     {.main = "%c = OpIEqual %bool %n %0i | OpBranchConditional %c %a %b |"
              "%a = OpLabel | OpBranch %b | %b = OpLabel | OpBranch %a | %rest = OpLabel"}},
    {"OpCopyObject: %",
     {.functions = "%f = OpFunction %void None %function | %start = OpLabel |"
                   "%x = OpCopyObject %int %nowhere | OpReturn | OpFunctionEnd"}},
    {"OpFunction: Invalid function control operand",
     {.functions = "%f = OpFunction %void !0x400 %function | %start = OpLabel |"
                   "OpReturn | OpFunctionEnd"}},
    {"is not a value that is defined here", {.main = "%x = OpIAdd %int %x %1i"}},
    {"is not a label", {.main = "OpBranch %int | %rest = OpLabel"}},
    {"OpFAdd: invalid shader", {.main = "%x = OpFAdd %float %n %n"}},
    {"OpIAdd: a value does not have the type it needs", {.main = "%x = OpIAdd %float %n %n"}},
    {"OpExtInst Cross: %", {.main = "%x = OpExtInst %vec4 %glsl Cross %n %n"}},
    {"OpCompositeExtract: index 4 is out of range",
     {.main = "%u = OpUndef %vec4 | %x = OpCompositeExtract %float %u 4"}},
    {"a value must have a fixed size of at most",
     {.declarations = "%many = OpConstant %int 1000000000 | %huge = OpTypeArray %vec4 %many |"
                      "%x = OpConstantNull %huge"}},
};

static void test_refusal(void **state)
{
    const struct refusal *refusal = *state;
    assert_refused(assemble(&refusal->assembly), refusal->message);
}

static void test_bad_headers(void **state)
{
    (void)state;
    static const struct {
        uint32_t word, value;
        const char *message;
    } changes[] = {
        {0, 0x03022307, "the magic number"},
        {1, 0x00010700, "version 1.7 is not supported"},
        {3, 2, "outside the module's bound"},
        {3, UINT32_MAX, "the id bound is over"},
        {5, 0x0001fff0, "opcode 65520 at word 5 is unknown"},
        {5, 0x00000011, "OpCapability: it has 0 words and needs 2"},
        {5, 0xffff0011, "OpCapability: the module ends inside it"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(changes); i++) {
        struct module module = assemble(&(struct assembly){0});
        module.words[changes[i].word] = changes[i].value;
        assert_refused(module, changes[i].message);
    }
}

static void test_missing_entry_point(void **state)
{
    (void)state;
    struct module module = assemble(&(struct assembly){STAGE_VERTEX});
    module.stage = STAGE_FRAGMENT;
    assert_refused(module, "the module has no entry point \"main\" for this stage");
}

/* Function k calls function k + 1, `calls` times over. */
static struct module call_chain(uint32_t depth, uint32_t calls)
{
    char *text;
    size_t length;
    FILE *stream = open_memstream(&text, &length);
    assert_non_null(stream);
    for (uint32_t k = 0; k <= depth; k++) {
        fprintf(stream, "%%f%u = OpFunction %%void None %%function | %%l%u = OpLabel |", k, k);
        for (uint32_t i = 0; i < calls && k < depth; i++)
            fprintf(stream, "%%c%u_%u = OpFunctionCall %%void %%f%u |", k, i, k + 1);
        fprintf(stream, "OpReturn | OpFunctionEnd |");
    }
    fclose(stream);
    struct module module =
        assemble(&(struct assembly){.main = "%x = OpFunctionCall %void %f0", .functions = text});
    free(text);
    return module;
}

static struct module nested_structs(uint32_t depth)
{
    char types[16384] = "%t1 = OpTypeStruct %int |";
    for (uint32_t i = 2; i <= depth; i++) {
        size_t length = strlen(types);
        snprintf(types + length, sizeof(types) - length, "%%t%u = OpTypeStruct %%t%u |", i, i - 1);
    }
    return assemble(&(struct assembly){.declarations = types});
}

static void test_limits(void **state)
{
    (void)state;
    ir_shader_destroy(translate(call_chain(SPIRV_MAX_NESTING - 2, 1)));
    assert_refused(call_chain(SPIRV_MAX_NESTING - 1, 1), "nested over 8192 deep");
    assert_refused(call_chain(60, 2), "the shader is too large");

    ir_shader_destroy(translate(nested_structs(SPIRV_MAX_TYPE_DEPTH - 1)));
    assert_refused(nested_structs(SPIRV_MAX_TYPE_DEPTH + 1), "types are nested over 255 deep");
    const size_t too_many = SPIRV_MAX_MODULE_WORDS + 1;
    assert_refused((struct module){STAGE_VERTEX, calloc(too_many, sizeof(uint32_t)), too_many},
                   "the module has over 4194304 words");
}

int run_refusal_tests(void)
{
    struct CMUnitTest tests[3 + ARRAY_LENGTH(refusals)] = {
        cmocka_unit_test(test_bad_headers),
        cmocka_unit_test(test_missing_entry_point),
        cmocka_unit_test(test_limits),
    };
    for (size_t i = 0; i < ARRAY_LENGTH(refusals); i++) {
        tests[3 + i] = (struct CMUnitTest){refusals[i].message, test_refusal,
                                           .initial_state = (void *)&refusals[i]};
    }
    return cmocka_run_group_tests_name("refusals", tests, NULL, NULL);
}
