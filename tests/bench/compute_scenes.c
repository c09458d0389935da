/* Scenes of one dispatch. */
#include "frame.h"
#include "textures.h"

#define MATRIX_SIZE 512
#define GROUP_SIZE 16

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
static struct binding matrix_binding(struct gpu *gpu, uint32_t seed)
{
    const struct buffer *matrix =
        buffer_create(gpu, sizeof(float) * MATRIX_SIZE * MATRIX_SIZE, NULL);
    for (uint32_t i = 0; i < MATRIX_SIZE * MATRIX_SIZE; i++)
        matrix->floats[i] = (int)(random_at(i, seed) * 17) - 8;
    return storage_buffer(matrix);
}

static void create_matrix(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    frame->picture = create_storage_image(gpu, MATRIX_SIZE, MATRIX_SIZE);
    const struct compute_info info = {
        .shader = matrix_shader,
        .bindings = {matrix_binding(gpu, 0), matrix_binding(gpu, 1), storage_image(frame->picture)},
    };
    frame_add_dispatch(frame, &info, MATRIX_SIZE / GROUP_SIZE, MATRIX_SIZE / GROUP_SIZE);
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
    {0},
};
