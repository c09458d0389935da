/* What SPIRV-Tools' validator adds to the translator, and what it must let pass. */
#include <stdio.h>
#include <stdlib.h>

#include "harness.h"

/* Defines %x on one side of a branch, and ends in the block where the sides meet. */
#define DIAMOND                                                                                 \
    "%c = OpIEqual %bool %n %0i | OpSelectionMerge %join None | OpBranchConditional %c %a %b |" \
    "%a = OpLabel | %x = OpIAdd %int %n %1i | OpBranch %join |"                                 \
    "%b = OpLabel | OpBranch %join | %join = OpLabel |"
#define UNDOMINATED_USE DIAMOND "OpStore %out %x"
#define FUNCTION(type, code) \
    "%f = OpFunction " type " None %f_type |" code "| OpReturn | OpFunctionEnd"

/* An image, a sampler and a 64-bit number all look alike to the translator. */
#define HANDLES                                                                       \
    "%image = OpTypeImage %float 2D 0 0 0 1 Unknown | %sampler = OpTypeSampler |"     \
    "%long = OpTypeInt 64 0 | %number = OpConstant %long 8 | %s = OpUndef %sampler |" \
    "%true = OpConstantTrue %bool | %to_image = OpTypePointer Function %image |"      \
    "%f_type = OpTypeFunction %void %image |"                                         \
    "%depth = OpTypeImage %float 2D 1 0 0 1 Unknown | %d = OpUndef %depth | %i = OpUndef %image"
#define BOX HANDLES "| %box = OpTypeStruct %image"
#define TAKES_IMAGE FUNCTION("%void", "%parameter = OpFunctionParameter %image | %start = OpLabel")

struct fault {
    const char *message;
    struct assembly assembly;
};

static const struct fault harmful_faults[] = {
    {"does not dominate its use", {.main = UNDOMINATED_USE}},
    {"definition does not dominate its parent", {.main = DIAMOND "%y = OpPhi %int %x %a %x %b"}},
    {"OpPhi: OpPhi's number of incoming blocks", {.main = DIAMOND "%y = OpPhi %int %x %a"}},
    {"is not a predecessor", {.main = DIAMOND "%y = OpPhi %int %x %a %n %entry"}},
    {"multiple times", {.main = DIAMOND "%y = OpPhi %int %x %a %n %a"}},
    {"is used outside of it",
     {.declarations = "%f_type = OpTypeFunction %void %int",
      .main = "%r = OpFunctionCall %void %f %n | %r2 = OpFunctionCall %void %g",
      .functions = FUNCTION("%void", "%p = OpFunctionParameter %int | %start = OpLabel") //
      "| %g = OpFunction %void None %function | %l = OpLabel | OpStore %out %p | OpReturn |"
      "OpFunctionEnd"}},
    {"OpReturn: OpReturn can only be called from a function with void return type",
     {.declarations = "%f_type = OpTypeFunction %int",
      .main = "%x = OpFunctionCall %int %f | OpStore %out %x",
      .functions = FUNCTION("%int", "%start = OpLabel")}},
    {"OpFunctionCall: OpFunctionCall Argument",
     {.declarations = HANDLES,
      .main = "%r = OpFunctionCall %void %f %s",
      .functions = TAKES_IMAGE}},
    {"OpStore: OpStore Pointer",
     {.declarations = HANDLES, .main = "%v = OpVariable %to_image Function | OpStore %v %number"}},
    {"OpLoad: OpLoad Result Type",
     {.declarations = HANDLES,
      .main = "%v = OpVariable %to_image Function | %x = OpLoad %sampler %v"}},
    {"Operand type to be the same",
     {.declarations = HANDLES, .main = "%x = OpCopyObject %image %number"}},
    {"both objects to be of Result Type",
     {.declarations = BOX "| %boxed = OpUndef %box",
      .main = "%x = OpSelect %box %true %boxed %number"}},
    {"Expected Constituent type",
     {.declarations = BOX, .main = "%x = OpCompositeConstruct %box %number"}},
};

/* What real compilers emit, and what the validator says of it. */
static const struct fault harmless_faults[] = {
    {"have not been defined", {.annotations = "OpName %removed \"x\""}},
    {"have not been defined", {.annotations = "OpDecorate %removed ArrayStride 4"}},
    {"requires the Int64 capability", {.declarations = "%long = OpTypeInt 64 1"}},
    {"Duplicate non-aggregate type", {.declarations = "%again = OpTypeInt 32 1"}},
    {"type does not match",
     {.declarations = "%uint = OpTypeInt 32 0 | %u = OpConstant %uint 1",
      .main = "OpStore %out %u |"}},
    {"is not listed as an interface",
     {.declarations = "%to_int = OpTypePointer Private %int | %v = OpVariable %to_int Private",
      .main = "OpStore %v %1i |"}},
    {"does not match Function",
     {.capabilities = "OpCapability Int64",
      .declarations = HANDLES,
      .main = "%r = OpFunctionCall %void %f %d |",
      .functions = TAKES_IMAGE}},
};

static void test_harmful_faults_are_refused(void **state)
{
    (void)state;
    for (size_t i = 0; i < ARRAY_LENGTH(harmful_faults); i++)
        assert_refused(assemble(&harmful_faults[i].assembly), harmful_faults[i].message);
}

static void assert_refused_only_if_strict(const struct fault *fault)
{
    ir_shader_destroy(translate(assemble(&fault->assembly)));
    struct module module = assemble(&fault->assembly);
    module.is_strict = true;
    assert_refused(module, fault->message);
}

static void test_harmless_faults_are_refused_only_if_strict(void **state)
{
    (void)state;
    for (size_t i = 0; i < ARRAY_LENGTH(harmless_faults); i++)
        assert_refused_only_if_strict(&harmless_faults[i]);

    static const struct fault vector_for_struct = {
        "Operand type to be the same",
        {.declarations = "%four = OpTypeStruct %vec4 | %u = OpUndef %four",
         .main = "%x = OpCopyObject %vec4 %u"}};
    assert_refused_only_if_strict(&vector_for_struct);

    struct module of_a_new_language = assemble(&(struct assembly){.annotations = "OpSource !99 1"});
    of_a_new_language.is_strict = true;
    ir_shader_destroy(translate(of_a_new_language));
}

static void test_harmless_faults_hide_no_harmful_one(void **state)
{
    (void)state;
    for (size_t i = 0; i < ARRAY_LENGTH(harmless_faults); i++) {
        struct assembly both = harmless_faults[i].assembly;
        char code[512];
        snprintf(code, sizeof(code), "%s%s", both.main ? both.main : "", UNDOMINATED_USE);
        both.main = code;
        assert_refused(assemble(&both), "does not dominate");
    }
}

/* Zink emits this. */
static void test_a_float_may_be_added_to_an_integer_in_memory(void **state)
{
    (void)state;
    const struct fault fault = {
        "expected Pointer to point to a value of type Result Type",
        {
            .capabilities = "OpCapability AtomicFloat32AddEXT |"
                            "OpExtension \"SPV_EXT_shader_atomic_float_add\"",
            .interface = "%words",
            .annotations = "OpDecorate %block Block | OpMemberDecorate %block 0 Offset 0 |"
                           "OpDecorate %words DescriptorSet 0 | OpDecorate %words Binding 1",
            .declarations =
                "%block = OpTypeStruct %int | %to_word = OpTypePointer StorageBuffer %int |"
                "%to_block = OpTypePointer StorageBuffer %block |"
                "%words = OpVariable %to_block StorageBuffer",
            .main = "%word = OpAccessChain %to_word %words %0i |"
                    "%old = OpAtomicFAddEXT %float %word %1i %0i %n |",
        },
    };
    assert_refused_only_if_strict(&fault);
}

static void test_the_verdict_needs_no_translation(void **state)
{
    (void)state;
    struct module module = assemble(&(struct assembly){.main = "OpStore %out %n"});
    struct failure failure;
    assert_true(spirv_validate(module.words, module.word_count, &failure));
    assert_false(spirv_validate(module.words, module.word_count - 3, &failure));
    assert_int_equal(failure.result, VK_ERROR_UNKNOWN);
    assert_non_null(strstr(failure.message, "OpStore: the module ends inside it"));
    assert_false(spirv_validate(NULL, 0, &failure));
    free(module.words);
}

/* The validator would walk all 2^60 members of the last struct. */
static void test_a_type_too_large_for_the_validator_passes(void **state)
{
    (void)state;
    char types[4096] = "%t0 = OpTypeStruct %int |";
    for (uint32_t i = 1; i <= 60; i++) {
        size_t length = strlen(types);
        snprintf(types + length, sizeof(types) - length, "%%t%u = OpTypeStruct %%t%u %%t%u |", i,
                 i - 1, i - 1);
    }
    struct module module =
        assemble(&(struct assembly){.declarations = types, .main = "%x = OpUndef %t60"});
    struct failure failure;
    assert_true(spirv_validate(module.words, module.word_count, &failure));
    free(module.words);
}

int run_validation_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_harmful_faults_are_refused),
        cmocka_unit_test(test_harmless_faults_are_refused_only_if_strict),
        cmocka_unit_test(test_harmless_faults_hide_no_harmful_one),
        cmocka_unit_test(test_a_float_may_be_added_to_an_integer_in_memory),
        cmocka_unit_test(test_the_verdict_needs_no_translation),
        cmocka_unit_test(test_a_type_too_large_for_the_validator_passes),
    };
    return cmocka_run_group_tests_name("validation", tests, NULL, NULL);
}
