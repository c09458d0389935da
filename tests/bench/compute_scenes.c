/* Scenes of compute shaders alone. */
#include "frame.h"
#include "textures.h"

#define MATRIX_SIZE 512
#define GROUP_SIZE 16
#define PRODUCT_SIZE 1024
#define PRODUCT_TILE 128

static const char matrix_shader[] = R"(
    layout(local_size_x = 16, local_size_y = 16) in;
    layout(binding = 0) readonly buffer A { float a[]; };
    layout(binding = 1) readonly buffer B { float b[]; };
    layout(binding = 2, rgba8) writeonly uniform image2D product;
    shared float tile_a[16][16], tile_b[16][16];
    void main() {
        uint size = gl_NumWorkGroups.x * 16;
        uvec2 local = gl_LocalInvocationID.xy, global = gl_GlobalInvocationID.xy;
        float sum = 0;
        for (uint start = 0; start < size; start += 16) {
            tile_a[local.y][local.x] = a[global.y * size + start + local.x];
            tile_b[local.y][local.x] = b[(start + local.y) * size + global.x];
            barrier();
            for (uint k = 0; k < 16; k++)
                sum += tile_a[local.y][k] * tile_b[k][local.x];
            barrier();
        }
        // The sum is a whole number. Its colour makes an error of 1 as plain as any other.
        imageStore(product, ivec2(global), vec4(fract(sum * vec3(0.375, 1.0 / 64, 1.0 / 4096)), 1));
    })";

/* A subgroup keeps a tile of accumulators, 4 across and 8 down. */
static const char product_shader[] = R"(
    // Version: 1.6
    #extension GL_KHR_cooperative_matrix : require
    #extension GL_KHR_memory_scope_semantics : require
    #extension GL_EXT_control_flow_attributes : require
    #define MATRIX(use) coopmat<float, gl_ScopeSubgroup, 16, 16, use>
    #define EACH_X [[unroll]] for (uint x = 0; x < 4; x++)
    #define EACH_Y [[unroll]] for (uint y = 0; y < 8; y++)
    layout(local_size_x = 16) in;
    layout(binding = 0) readonly buffer A { float a[]; };
    layout(binding = 1) readonly buffer B { float b[]; };
    layout(binding = 2) writeonly buffer C { float c[]; };
    void main() {
        uint size = gl_NumWorkGroups.x * 64;
        uvec2 corner = gl_WorkGroupID.xy * uvec2(64, 128);
        MATRIX(gl_MatrixUseAccumulator) sums[8][4];
        EACH_Y EACH_X sums[y][x] = MATRIX(gl_MatrixUseAccumulator)(0);
        for (uint k = 0; k < size; k += 16) {
            MATRIX(gl_MatrixUseB) right[4];
            EACH_X coopMatLoad(right[x], b, k * size + corner.x + 16 * x, size, 0);
            EACH_Y {
                MATRIX(gl_MatrixUseA) left;
                coopMatLoad(left, a, (corner.y + 16 * y) * size + k, size, 0);
                EACH_X sums[y][x] = coopMatMulAdd(left, right[x], sums[y][x]);
            }
        }
        EACH_Y EACH_X
            coopMatStore(sums[y][x], c, (corner.y + 16 * y) * size + corner.x + 16 * x, size, 0);
    })";

/* A pixel for each run of 16 sums. */
static const char show_product_shader[] = R"(
    layout(local_size_x = 1, local_size_y = 16) in;
    layout(binding = 0) readonly buffer C { vec4 c[][4]; };
    layout(binding = 1, rgba8) writeonly uniform image2D picture;
    void main() {
        uvec2 pixel = gl_GlobalInvocationID.xy;
        vec4 run[4] = c[pixel.x * gl_NumWorkGroups.y * 16 + pixel.y];
        float sum = dot(run[0] + run[1] + run[2] + run[3], vec4(1));
        imageStore(picture, ivec2(pixel), vec4(fract(sum * vec3(0.375, 1.0 / 64, 1.0 / 4096)), 1));
    })";

static const char filter_shader[] = R"(
    layout(local_size_x = 16, local_size_y = 16) in;
    layout(binding = 0, rgba8) readonly uniform image2D source;
    layout(binding = 1, rgba8) writeonly uniform image2D sharpened;
    const float weights[5] = {1.0 / 16, 4.0 / 16, 6.0 / 16, 4.0 / 16, 1.0 / 16};
    void main() {
        ivec2 pixel = ivec2(gl_GlobalInvocationID.xy), size = imageSize(source);
        if (any(greaterThanEqual(pixel, size)))
            return;
        vec4 blurred = vec4(0);
        for (int y = -2; y <= 2; y++) {
            for (int x = -2; x <= 2; x++) {
                ivec2 tap = clamp(pixel + ivec2(x, y), ivec2(0), size - 1);
                blurred += weights[x + 2] * weights[y + 2] * imageLoad(source, tap);
            }
        }
        imageStore(sharpened, pixel, mix(blurred, imageLoad(source, pixel), 6));
    })";

static struct image *create_storage_image(struct gpu *gpu, uint32_t width, uint32_t height)
{
    return image_create(
        gpu,
        (struct image_info){.width = width, .height = height, .usage = VK_IMAGE_USAGE_STORAGE_BIT});
}

/* Of small whole numbers, so that the product is exact in any order of summing. */
static struct binding matrix_binding(struct gpu *gpu, uint32_t size, uint32_t seed)
{
    const struct buffer *matrix = buffer_create(gpu, sizeof(float) * size * size, NULL);
    for (uint32_t i = 0; i < size * size; i++)
        matrix->floats[i] = (int)(random_at(i, seed) * 17) - 8;
    return storage_buffer(matrix);
}

static void create_matrix(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    frame->picture = create_storage_image(gpu, MATRIX_SIZE, MATRIX_SIZE);
    const struct compute_info info = {
        .shader = matrix_shader,
        .bindings = {matrix_binding(gpu, MATRIX_SIZE, 0), matrix_binding(gpu, MATRIX_SIZE, 1),
                     storage_image(frame->picture)},
    };
    frame_add_dispatch(frame, &info, MATRIX_SIZE / GROUP_SIZE, MATRIX_SIZE / GROUP_SIZE);
}

static void create_product(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    uint32_t tiles = frame_scale_side(frame, PRODUCT_SIZE / PRODUCT_TILE),
             size = tiles * PRODUCT_TILE;
    const struct binding sums =
        storage_buffer(buffer_create(gpu, sizeof(float) * size * size, NULL));
    const struct compute_info product = {
        .shader = product_shader,
        .bindings = {matrix_binding(gpu, size, 0), matrix_binding(gpu, size, 1), sums},
        .subgroup_size = 16,
    };
    frame_add_dispatch(frame, &product, 2 * tiles, tiles);

    frame->picture = create_storage_image(gpu, size / 4, size / 4);
    const struct compute_info show = {.shader = show_product_shader,
                                      .bindings = {sums, storage_image(frame->picture)}};
    frame_add_dispatch(frame, &show, size / 4, size / 4 / GROUP_SIZE);
}

static void create_filter(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    const struct image *source = create_storage_image(gpu, SCREEN_WIDTH, SCREEN_HEIGHT);
    image_paint(gpu, source, tile_color_pattern);
    frame->picture = create_storage_image(gpu, SCREEN_WIDTH, SCREEN_HEIGHT);
    const struct compute_info info = {
        .shader = filter_shader,
        .bindings = {storage_image(source), storage_image(frame->picture)},
    };
    frame_add_dispatch(frame, &info, divide_up(SCREEN_WIDTH, GROUP_SIZE),
                       divide_up(SCREEN_HEIGHT, GROUP_SIZE));
}

const struct scene compute_scenes[] = {
    {"matrix", SCENE_COMPUTE, "512x512 matrices multiplied in 16x16 tiles of shared memory",
     create_matrix},
    {"filter", SCENE_COMPUTE, "a 5x5 unsharp mask between 1920x1080 storage images", create_filter},
    {"product", SCENE_EXTRA, "1024x1024 floats multiplied as cooperative matrices", create_product,
     "cooperativeMatrix vulkanMemoryModel subgroupSizeControl computeFullSubgroups"},
    {0},
};
