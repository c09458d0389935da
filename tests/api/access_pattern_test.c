/*
 * Loads and stores at random functions of the invocation's ID. The compiler works out or guesses
 * how such indices lie in memory; the host works out each one.
 */
#include "support/api_test.h"

#define SHADERS 20
#define SITES 5 /* each a load and a store */
#define STEPS 4
#define PLACES 1024
#define MAX_INVOCATIONS 64

enum term {
    LOCAL_X,
    LOCAL_Y,
    COUNTER,
    UNIFORM,
    TERM_COUNT
};
static const char *const term_names[] = {"gl_LocalInvocationID.x", "gl_LocalInvocationID.y",
                                         "counter", "given"};

/* The index so far, an operator, and a constant. With '#', it adds a term times that. */
struct step {
    char op;
    enum term term;
    uint32_t constant;
};

struct pattern {
    uint32_t width, height, given, active_lanes;
    uint32_t scalar_bytes, scalars;
    struct step steps[SITES][STEPS];
};

static struct pattern random_pattern(uint32_t seed)
{
    static const uint32_t sizes[][2] = {{16, 1}, {64, 1}, {8, 8}, {4, 8}, {24, 2},
                                        {2, 16}, {5, 3},  {8, 1}, {4, 3}};
    static const uint32_t constants[] = {1, 2, 2, 3, 4, 4, 7, 8, 9, 12, 16, 32};
    uint64_t state = (seed + 1) * UINT64_C(0x9e3779b97f4a7c15);
    const uint32_t *size = sizes[seed % ARRAY_LENGTH(sizes)];
    struct pattern pattern = {size[0], size[1], .scalar_bytes = 1U << seed % 4};
    pattern.given = random_below(&state, 2) ? 128 : random_below(&state, 100);
    pattern.active_lanes = seed % 5 ? UINT32_MAX : 0xfff07ffc;
    pattern.scalars = 1U << random_below(&state, 3);
    for (uint32_t i = 0; i < SITES * STEPS; i++) {
        struct step *step = &pattern.steps[i / STEPS][i % STEPS];
        step->op = "###+*/%&|^"[random_below(&state, 10)];
        step->term = random_below(&state, TERM_COUNT);
        step->constant = constants[random_below(&state, ARRAY_LENGTH(constants))];
    }
    return pattern;
}

static uint32_t index_at(const struct step *steps, const uint32_t terms[TERM_COUNT])
{
    uint32_t x = terms[COUNTER];
    for (const struct step *step = steps; step < steps + STEPS; step++) {
        uint32_t k = step->constant;
        const uint32_t results[] = {
            x + terms[step->term] * k, x + k, x * k, x / k, x % k, x & k, x | k, x ^ k};
        const char *ops = "#+*/%&|^";
        x = results[strchr(ops, step->op) - ops];
    }
    return x % PLACES;
}

static const char *index_text(struct gpu *gpu, const struct step *steps)
{
    const char *text = "counter";
    for (const struct step *step = steps; step < steps + STEPS; step++)
        text = step->op == '#' ? gpu_format(gpu, "(%s + %s * %uu)", text, term_names[step->term],
                                            step->constant)
                               : gpu_format(gpu, "(%s %c %uu)", text, step->op, step->constant);
    return gpu_format(gpu, "%s %% %u", text, PLACES);
}

/* Each site notes what it loads, and copies it to the same place of a buffer of its own. */
static const char *shader_text(struct gpu *gpu, const struct pattern *pattern)
{
    uint32_t bits = 8 * pattern->scalar_bytes;
    const char *type = pattern->scalars > 1 ? gpu_format(gpu, "u%uvec%u", bits, pattern->scalars)
                                            : gpu_format(gpu, "uint%u_t", bits);
    const char *sites = "";
    for (uint32_t i = 0; i < SITES; i++)
        sites = gpu_format(gpu, "%sSITE(%u, %s)\n", sites, i, index_text(gpu, pattern->steps[i]));
    return gpu_format(gpu, R"(
        #extension GL_EXT_shader_explicit_arithmetic_types : require
        #define T %s
        #define SITE(n, at) loaded[trip][n][gl_LocalInvocationIndex] = copies[n][at] = source[at];
        layout(local_size_x = %u, local_size_y = %u) in;
        layout(binding = 0) readonly buffer Given { uint given, trips; };
        layout(binding = 1) readonly buffer Source { T source[]; };
        layout(binding = 2) writeonly buffer Loaded { T loaded[][%u][%u]; };
        layout(binding = 3) writeonly buffer Copies { T copies[][%u]; };
        void main() {
            uint counter = gl_LocalInvocationID.x;
            if ((%uu >> gl_LocalInvocationIndex %% 32 & 1) != 0 || %s) {
                for (uint trip = 0; trip < trips; trip++, counter += 40) {
                    %s
                }
            }
        })",
                      type, pattern->width, pattern->height, SITES, MAX_INVOCATIONS, PLACES,
                      pattern->active_lanes, pattern->active_lanes == UINT32_MAX ? "true" : "false",
                      sites);
}

static void check_pattern(struct gpu *gpu, const struct pattern *pattern)
{
    const uint32_t given[] = {pattern->given, 2};
    size_t bytes = (size_t)pattern->scalar_bytes * pattern->scalars;
    size_t loaded_bytes = bytes * given[1] * SITES * MAX_INVOCATIONS,
           copied_bytes = bytes * SITES * PLACES;
    uint8_t *source = gpu_alloc(gpu, bytes * PLACES), *loaded = gpu_alloc(gpu, loaded_bytes),
            *copies = gpu_alloc(gpu, copied_bytes);
    uint64_t state = 1;
    for (size_t i = 0; i < bytes * PLACES; i++)
        source[i] = 1 + random_below(&state, 255);
    const struct buffer *results[] = {buffer_create(gpu, loaded_bytes, loaded),
                                      buffer_create(gpu, copied_bytes, copies)};
    const struct compute_info info = {
        .shader = shader_text(gpu, pattern),
        .bindings = {storage_buffer(buffer_create(gpu, sizeof(given), given)),
                     storage_buffer(buffer_create(gpu, bytes * PLACES, source)),
                     storage_buffer(results[0]), storage_buffer(results[1])},
    };
    test_context("%s", info.shader);
    dispatch(gpu, &info, 1);

    for (size_t i = 0; i < loaded_bytes / bytes; i++) {
        uint32_t lane = i % MAX_INVOCATIONS, site = i / MAX_INVOCATIONS % SITES,
                 trip = i / MAX_INVOCATIONS / SITES;
        if (lane >= pattern->width * pattern->height || !(pattern->active_lanes >> lane % 32 & 1))
            continue;
        uint32_t x = lane % pattern->width;
        size_t at = index_at(pattern->steps[site],
                             (uint32_t[]){x, lane / pattern->width, x + 40 * trip, pattern->given});
        memcpy(loaded + i * bytes, source + at * bytes, bytes);
        memcpy(copies + ((size_t)site * PLACES + at) * bytes, source + at * bytes, bytes);
    }
    assert_memory_equal(results[0]->words, loaded, loaded_bytes);
    assert_memory_equal(results[1]->words, copies, copied_bytes);
}

static void lanes_reach_exactly_the_places_that_they_name(void **state)
{
    struct gpu *gpu = test_gpu(
        state,
        "shaderInt8 shaderInt16 shaderInt64 storageBuffer8BitAccess storageBuffer16BitAccess");
    for (uint32_t seed = 0; seed < SHADERS; seed++) {
        struct pattern pattern = random_pattern(seed);
        check_pattern(gpu, &pattern);
    }
}

API_TEST_MAIN(API_TEST(lanes_reach_exactly_the_places_that_they_name))
