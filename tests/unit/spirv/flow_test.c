/* Graphs that GLSL compilers do not write. With %n known, each folds to the value it computes. */
#include "harness.h"

#define N_IS(value) "%c = OpIEqual %bool %n " value "|"

static const struct flow_case {
    const char *name;
    struct assembly assembly;
    uint32_t outputs[4]; /* for %n from 0 to 3 */
} cases[] = {
    {"a merge block that comes before its construct",
     {.main = N_IS("%1i") "OpSelectionMerge %merge None | OpBranchConditional %c %then %else |"
                          "%merge = OpLabel | %r = OpPhi %int %3i %then %4i %else |"
                          "OpStore %out %r | OpReturn |"
                          "%else = OpLabel | OpBranch %merge | %then = OpLabel | OpBranch %merge |"
                          "%unused = OpLabel"},
     {4, 3, 4, 4}},
    {"fall-through into and out of a default in the middle",
     {.main =
          "OpSelectionMerge %merge None | OpSwitch %n %default 0 %zero 1 %one 2 %merge |"
          "%one = OpLabel | %a = OpPhi %int %0i %entry %d1 %default | %a1 = OpIAdd %int %a %4i |"
          "OpBranch %merge |"
          "%default = OpLabel | %d = OpPhi %int %0i %entry %1i %zero |"
          "%d1 = OpIAdd %int %d %2i | OpBranch %one |"
          "%zero = OpLabel | OpBranch %default |"
          "%merge = OpLabel | %r = OpPhi %int %0i %entry %a1 %one | OpStore %out %r"},
     {7, 4, 0, 6}},
    {"a 64-bit selector, and two literals for one case",
     {.capabilities = "OpCapability Int64",
      .declarations = "%long = OpTypeInt 64 0",
      .main = "%s = OpSConvert %long %n | OpSelectionMerge %merge None |"
              "OpSwitch %s %merge 1 %case 0x100000002 %case 3 %case |"
              "%case = OpLabel | OpBranch %merge |"
              "%merge = OpLabel | %r = OpPhi %int %0i %entry %1i %case | OpStore %out %r"},
     {0, 1, 0, 1}},
    {"phis that swap, in a loop of one block",
     {.main = "OpBranch %loop | %loop = OpLabel | %i = OpPhi %int %0i %entry %next %loop |"
              "%a = OpPhi %int %1i %entry %b %loop | %b = OpPhi %int %2i %entry %a %loop |"
              "%next = OpIAdd %int %i %1i | %c = OpSLessThan %bool %i %n |"
              "OpLoopMerge %merge %loop None | OpBranchConditional %c %loop %merge |"
              "%merge = OpLabel | OpStore %out %a"},
     {1, 2, 1, 2}},
    {"arms that meet before their merge block",
     {.main = N_IS("%2i") "OpSelectionMerge %merge None | OpBranchConditional %c %then %else |"
                          "%then = OpLabel | OpBranch %join | %else = OpLabel | OpBranch %join |"
                          "%join = OpLabel | %p = OpPhi %int %1i %then %2i %else |"
                          "%r = OpIAdd %int %p %n | OpBranch %merge |"
                          "%merge = OpLabel | OpStore %out %r"},
     {2, 3, 3, 5}},
    {"both targets the same",
     {.main = N_IS("%0i") "OpSelectionMerge %merge None | OpBranchConditional %c %arm %arm |"
                          "%arm = OpLabel | OpStore %out %n | OpBranch %merge | %merge = OpLabel"},
     {0, 1, 2, 3}},
    {"an unreachable continue target and merge block",
     {.main = "OpBranch %loop | %loop = OpLabel | %p = OpPhi %int %n %entry %q %continue |"
              "OpLoopMerge %merge %continue None | OpBranch %body |"
              "%body = OpLabel | OpStore %out %p | OpReturn |"
              "%continue = OpLabel | %q = OpIAdd %int %p %1i | OpBranch %loop |"
              "%merge = OpLabel | OpUnreachable | %unused = OpLabel"},
     {0, 1, 2, 3}},
    {"a function that returns from a selection, called twice",
     {.declarations = "%unary = OpTypeFunction %int %int",
      .main = "%a = OpFunctionCall %int %f %n | %b = OpFunctionCall %int %f %a | OpStore %out %b",
      .functions =
          "%f = OpFunction %int None %unary | %x = OpFunctionParameter %int |"
          "%start = OpLabel | %c = OpSLessThan %bool %x %2i | OpSelectionMerge %late None |"
          "OpBranchConditional %c %early %late |"
          "%early = OpLabel | %y = OpIAdd %int %x %1i | OpReturnValue %y |"
          "%late = OpLabel | %z = OpIMul %int %x %x | OpReturnValue %z | OpFunctionEnd"},
     {2, 4, 16, 81}},
    {"an undefined runtime array that nothing uses",
     {.declarations = "%array = OpTypeRuntimeArray %int | %u = OpUndef %array",
      .main = "%v = OpUndef %array | OpStore %out %n"},
     {0, 1, 2, 3}},
    {"an array whose length is a constant operation, indexed past its end",
     {.declarations =
          "%length = OpSpecConstantOp %int IAdd %1i %2i |"
          "%array = OpTypeArray %int %length | %table = OpConstantComposite %array %4i %3i %2i |"
          "%whole = OpTypePointer Function %array | %part = OpTypePointer Function %int",
      .main = "%v = OpVariable %whole Function %table | %p = OpAccessChain %part %v %n |"
              "%r = OpLoad %int %p | OpStore %out %r"},
     {4, 3, 2, 2}},
};

static void test_case(void **state)
{
    const struct flow_case *test = *state;
    for (uint32_t n = 0; n < ARRAY_LENGTH(test->outputs); n++) {
        struct module module = assemble(&test->assembly);
        module.n = n;
        assert_int_equal(folded_output(module), test->outputs[n]);
    }
}

int run_flow_tests(void)
{
    struct CMUnitTest tests[ARRAY_LENGTH(cases)];
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++)
        tests[i] =
            (struct CMUnitTest){cases[i].name, test_case, .initial_state = (void *)&cases[i]};
    return cmocka_run_group_tests_name("flow", tests, NULL, NULL);
}
