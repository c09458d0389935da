/* What a discarded fragment goes on doing: enough for its neighbours' derivatives, and no more. */
#include "support/api_test.h"

#define NEEDS "shaderDemoteToHelperInvocation shaderTerminateInvocation fragmentStoresAndAtomics"

static const char *const statements[] = {"demote", "discard", "terminateInvocation"};

/* The shader says DISCARD. Its buffer starts as 0, 1, 4, 9 and so on. */
static struct pixels draw(struct gpu *gpu, const char *statement, const char *body)
{
    test_context("%s", statement);
    struct buffer *squares = buffer_create(gpu, 16 * sizeof(uint32_t), NULL);
    for (uint32_t i = 0; i < 16; i++)
        squares->words[i] = i * i;
    const struct graphics_info info = {
        .target = target_create(gpu, (struct target_info){8, 2}),
        .bindings = {storage_buffer(squares)},
        .fragment = gpu_format(gpu, R"(
            #extension GL_EXT_demote_to_helper_invocation : require
            #extension GL_EXT_terminate_invocation : require
            #define DISCARD %s
            layout(binding = 0) buffer Squares { uint squares[]; };
            layout(location = 0) out vec4 color;
            void main() {
                uint x = uint(gl_FragCoord.x), y = uint(gl_FragCoord.y);
                bool is_right = true;
                %s
                color = vec4(!is_right, is_right, 0, 1);
            })",
                               statement, body),
    };
    return render(gpu, &info, 3);
}

static void check_each_statement(void **state, const char *body, const char *picture)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    for (size_t i = 0; i < ARRAY_LENGTH(statements); i++)
        assert_picture(draw(gpu, statements[i], body), picture);
}

static void a_shader_ends_when_all_its_fragments_are_discarded(void **state)
{
    check_each_statement(state, R"(
        if (squares[1] == 1)
            DISCARD;
        float sum = 0;
        while (squares[0] == 0)
            sum += dFdx(sum + x);
        is_right = sum > 0;)",
                         "........ ........");
}

static void a_loop_may_be_left_only_by_discarding(void **state)
{
    check_each_statement(state, R"(
        for (uint i = 0; x % 3 != 0 || i < 5; i += squares[1]) {
            if (i == 8 + x)
                DISCARD;
        })",
                         "G..G..G. G..G..G.");
}

/* A helper's atomics do nothing, so its retries would never succeed. */
static void a_retry_loop_after_a_discard_ends(void **state)
{
    check_each_statement(state, R"(
        if ((x + y) % 2 == 1)
            DISCARD;
        uint seen = 99, before;
        do {
            before = seen;
            seen = atomicCompSwap(squares[3], before, before + 1);
        } while (seen != before);
        is_right = seen >= 9 && seen < 17;)",
                         "G.G.G.G. .G.G.G.G");
}

static void survivors_keep_their_derivatives(void **state)
{
    check_each_statement(state, R"(
        if (x % 2 == 1 || y == 1)
            DISCARD;
        float local[8];
        for (uint i = 0; i < 8; i++)
            local[i] = squares[i] + 10 * y;
        vec3 slopes = vec3(dFdxFine(float(squares[x])), dFdxFine(local[x]), dFdyFine(local[x]));
        is_right = slopes == vec3(2 * x + 1, 2 * x + 1, 10);)",
                         "G.G.G.G. ........");
}

static void derivatives_work_in_a_loop_after_a_discard(void **state)
{
    check_each_statement(state, R"(
        if (x % 2 == 1)
            DISCARD;
        for (uint i = 0; i < squares[2]; i++)
            is_right = dFdxFine(float(squares[x + i])) == 2 * (x + i) + 1 && is_right;)",
                         "G.G.G.G. G.G.G.G.");
}

API_TEST_MAIN(API_TEST(a_shader_ends_when_all_its_fragments_are_discarded),
              API_TEST(a_loop_may_be_left_only_by_discarding),
              API_TEST(a_retry_loop_after_a_discard_ends),
              API_TEST(survivors_keep_their_derivatives),
              API_TEST(derivatives_work_in_a_loop_after_a_discard))
