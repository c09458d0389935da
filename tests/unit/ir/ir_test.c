/* Runs the tests of the IR. */
#include "ir_test.h"

struct ir_shader *create_shader(struct failure *failure)
{
    struct ir_shader *shader = ir_shader_create(STAGE_COMPUTE);
    assert_non_null(shader);
    shader->arena.on_failure = failure;
    return shader;
}

void assert_well_formed(const struct ir_shader *shader)
{
    const char *broken = ir_check(shader);
    if (broken) {
        ir_print(shader, stderr);
        fail_msg("%s", broken);
    }
}

int main(void)
{
    return run_build_tests() || run_pass_tests() || run_uniformity_tests() || run_random_tests();
}
