/* Every product that the device offers, on whole numbers, whose sums are exact in any order. */
#include "support/api_test.h"

#define MAX_PRODUCTS 64
#define SIDE 32 /* of the squares that the matrices are cut from */
#define INVOCATIONS 64
#define MAX_SUBGROUPS 8

#define NEEDS                                                                                     \
    "cooperativeMatrix vulkanMemoryModel subgroupSizeControl computeFullSubgroups shaderFloat16 " \
    "shaderInt8"

static const char extensions[] = "#extension GL_KHR_cooperative_matrix : require\n"
                                 "#extension GL_KHR_memory_scope_semantics : require\n"
                                 "#extension GL_KHR_shader_subgroup_basic : require\n"
                                 "#extension GL_EXT_shader_explicit_arithmetic_types : require\n";

/* The numbers come and go as integers, by way of shared memory, where they have their own types. */
static const char product_shader[] = R"(
    // Version: 1.6
    layout(local_size_x = 64) in;
    layout(binding = 0) buffer Numbers { int given[3][1024]; int results[][16][16]; };
    shared A_TYPE a_memory[1024];
    shared B_TYPE b_memory[1024];
    shared C_TYPE c_memory[1024], sums[8 * 256];
    void main() {
        for (uint i = gl_LocalInvocationIndex; i < 1024; i += 64) {
            a_memory[i] = A_TYPE(given[0][i]);
            b_memory[i] = B_TYPE(given[1][i]);
            c_memory[i] = C_TYPE(given[2][i]);
        }
        barrier();
        coopmat<A_TYPE, gl_ScopeSubgroup, ROWS, DEPTH, gl_MatrixUseA> a;
        coopmat<B_TYPE, gl_ScopeSubgroup, DEPTH, 16, gl_MatrixUseB> b;
        coopmat<C_TYPE, gl_ScopeSubgroup, ROWS, 16, gl_MatrixUseAccumulator> c;
        coopMatLoad(a, a_memory, 0, 32, LAYOUT);
        coopMatLoad(b, b_memory, 0, 32, 1 - LAYOUT);
        coopMatLoad(c, c_memory, gl_SubgroupID * 64, 32, 0);
        c = coopMatMulAdd(a, b, c * C_TYPE(2));
        for (int i = 0; i < c.length(); i++)
            c[i] += C_TYPE(1);
        coopMatStore(c, sums, gl_SubgroupID * 256, 16, LAYOUT);
        barrier();
        for (uint i = gl_LocalInvocationIndex; i < gl_NumSubgroups * 256; i += 64)
            results[i / 256][i / 16 % 16][i % 16] = int(sums[i]);
    })";

struct numbers {
    int32_t given[3][SIDE][SIDE];
    int32_t results[MAX_SUBGROUPS][16][16];
};

static const struct component {
    const char *name;
    int32_t lowest, count; /* of the values that it is tried with */
} components[] = {
    [VK_COMPONENT_TYPE_FLOAT16_KHR] = {"float16_t", -7, 15},
    [VK_COMPONENT_TYPE_FLOAT32_KHR] = {"float", -500, 1001},
    [VK_COMPONENT_TYPE_SINT8_KHR] = {"int8_t", -128, 256},
    [VK_COMPONENT_TYPE_UINT8_KHR] = {"uint8_t", 0, 256},
    [VK_COMPONENT_TYPE_SINT32_KHR] = {"int", -50000, 100001},
    [VK_COMPONENT_TYPE_UINT32_KHR] = {"uint", 0, 100000},
};

static void fill(int32_t square[SIDE][SIDE], VkComponentTypeKHR type, uint64_t seed)
{
    for (uint32_t i = 0; i < SIDE * SIDE; i++)
        square[i / SIDE][i % SIDE] =
            components[type].lowest + (int32_t)random_below(&seed, components[type].count);
}

/* A and the result are column-major where B is not. */
static int32_t expected_sum(const struct numbers *numbers, uint32_t depth, bool is_column_major,
                            const uint32_t at[3])
{
    uint32_t row = at[1], column = at[2];
    int32_t sum = 2 * numbers->given[2][2 * at[0] + row][column] + 1;
    for (uint32_t k = 0; k < depth; k++)
        sum += is_column_major ? numbers->given[0][k][row] * numbers->given[1][k][column]
                               : numbers->given[0][row][k] * numbers->given[1][column][k];
    return sum;
}

static void check_product(struct gpu *gpu, const VkCooperativeMatrixPropertiesKHR *product,
                          uint32_t size, bool is_column_major)
{
    const char *a = components[product->AType].name, *b = components[product->BType].name,
               *c = components[product->CType].name;
    test_context("%s x %s + %s, %u rows, %u deep, subgroups of %u, layout %d", a, b, c,
                 product->MSize, product->KSize, size, is_column_major);
    assert_int_equal(product->NSize, 16);
    const struct buffer *buffer = buffer_create(gpu, sizeof(struct numbers), NULL);
    struct numbers *numbers = (struct numbers *)buffer->words;
    fill(numbers->given[0], product->AType, 1);
    fill(numbers->given[1], product->BType, 2);
    fill(numbers->given[2], product->CType, 3);
    const struct compute_info info = {
        .subgroup_size = size,
        .bindings = {storage_buffer(buffer)},
        .prelude = gpu_format(gpu,
                              "%s#define A_TYPE %s\n#define B_TYPE %s\n#define C_TYPE %s\n"
                              "#define ROWS %u\n#define DEPTH %u\n#define LAYOUT %d\n",
                              extensions, a, b, c, product->MSize, product->KSize, is_column_major),
        .shader = product_shader,
    };
    dispatch(gpu, &info, 1);
    for (uint32_t i = 0; i < INVOCATIONS / size * product->MSize * 16; i++) {
        const uint32_t at[3] = {i / 16 / product->MSize, i / 16 % product->MSize, i % 16};
        int32_t result = is_column_major ? numbers->results[at[0]][at[2]][at[1]]
                                         : numbers->results[at[0]][at[1]][at[2]];
        assert_int_equal(result, expected_sum(numbers, product->KSize, is_column_major, at));
    }
}

static void products_are_exact_at_each_subgroup_size(void **state)
{
    struct gpu *gpu = test_gpu(state, NEEDS);
    VkCooperativeMatrixPropertiesKHR products[MAX_PRODUCTS];
    for (uint32_t i = 0; i < MAX_PRODUCTS; i++)
        products[i] =
            (VkCooperativeMatrixPropertiesKHR){VK_STRUCTURE_TYPE_COOPERATIVE_MATRIX_PROPERTIES_KHR};
    uint32_t count = MAX_PRODUCTS;
    PFN_vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR list_products =
        (PFN_vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR)vkGetInstanceProcAddr(
            gpu->instance, "vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR");
    CHECK_VK(list_products(gpu->physical, &count, products));
    assert_true(count >= 8);
    /* The sizes and layouts take turns. */
    for (uint32_t i = 0; i < count; i++)
        check_product(gpu, &products[i], 8U << i % 4, i / 4 % 2);
}

static void a_matrix_past_the_end_of_a_robust_buffer_reads_zeros(void **state)
{
    struct gpu *gpu =
        test_gpu(state, NEEDS " robustBufferAccess cooperativeMatrixRobustBufferAccess");
    const struct buffer *source = buffer_create(gpu, sizeof(float[100]), NULL);
    const struct buffer *copy = buffer_create(gpu, sizeof(float[256]), NULL);
    float expected[256] = {0};
    for (uint32_t i = 0; i < 100; i++)
        source->floats[i] = expected[i % 16 * 16 + i / 16] = (float)i + 1;
    const struct compute_info info = {
        .subgroup_size = 32,
        .bindings = {storage_buffer(source), storage_buffer(copy)},
        .prelude = extensions,
        .shader = R"(
            // Version: 1.6
            layout(local_size_x = 32) in;
            layout(binding = 0) buffer Source { vec4 source[]; };
            layout(binding = 1) buffer Copy { float copy[]; };
            void main() {
                coopmat<float, gl_ScopeSubgroup, 16, 16, gl_MatrixUseA> matrix;
                coopMatLoad(matrix, source, 0, 4, gl_CooperativeMatrixLayoutColumnMajor);
                coopMatStore(matrix, copy, 0, 16, gl_CooperativeMatrixLayoutRowMajor);
            })",
    };
    dispatch(gpu, &info, 1);
    assert_floats(copy->floats, expected, 256, 0);
}

API_TEST_MAIN(API_TEST(products_are_exact_at_each_subgroup_size),
              API_TEST(a_matrix_past_the_end_of_a_robust_buffer_reads_zeros))
