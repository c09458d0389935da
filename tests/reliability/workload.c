#include "workload.h"

#include <pthread.h>

#define TARGET_SIZE 160 /* several tiles */

static uint32_t color_of(uint32_t variant)
{
    return BLACK | variant;
}

static struct image *compute_texture(struct gpu *gpu, const char *prelude)
{
    struct buffer *texels = buffer_create(gpu, 16 * sizeof(uint32_t), NULL);
    const struct compute_info info = {
        .prelude = prelude,
        .bindings = {storage_buffer(texels)},
        .shader = R"(
            layout(local_size_x = 4) in;
            layout(binding = 0) buffer Texels { uint texels[]; };
            void main() { texels[gl_GlobalInvocationID.x] = COLOR; })",
    };
    struct image *image = image_create(gpu, (struct image_info){.width = 4, .height = 4});
    VkCommandBuffer commands = pipeline_bind(gpu, compute_pipeline_create(gpu, &info));
    vkCmdDispatch(commands, 4, 1, 1);
    gpu_barrier(gpu);
    const VkBufferImageCopy region = image_level_region(image, 0);
    vkCmdCopyBufferToImage(commands, texels->handle, image->handle, VK_IMAGE_LAYOUT_GENERAL, 1,
                           &region);
    gpu_barrier(gpu);
    return image;
}

static void use_every_stage(struct gpu *gpu, struct graphics_info *info)
{
    info->bindings[0] = sampled_image(compute_texture(gpu, info->prelude),
                                      sampler_create(gpu, (VkSamplerCreateInfo){0}));
    info->topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST;
    info->tessellation.patchControlPoints = 3;
    info->vertex = "void main() {}";
    info->control = R"(
        layout(vertices = 1) out;
        void main() {
            gl_TessLevelOuter = float[](5, 5, 5, 5);
            gl_TessLevelInner = float[](5, 5);
        })";
    info->evaluation = R"(
        layout(quads) in;
        void main() { gl_Position = vec4(gl_TessCoord.xy * 2 - 1, 0, 1); })";
    info->geometry = R"(
        layout(triangles) in;
        layout(triangle_strip, max_vertices = 3) out;
        void main() {
            for (int i = 0; i < 3; i++) {
                gl_Position = gl_in[i].gl_Position;
                EmitVertex();
            }
        })";
    info->fragment = R"(
        layout(binding = 0) uniform sampler2D image;
        layout(location = 0) out vec4 color;
        void main() { color = min(textureLod(image, gl_FragCoord.xy, 0), unpackUnorm4x8(COLOR)); })";
}

struct target *workload_record(struct gpu *gpu, enum workload_size size, uint32_t variant)
{
    struct target *target = target_create(gpu, (struct target_info){TARGET_SIZE, TARGET_SIZE});
    struct graphics_info info = {
        .target = target,
        .prelude = gpu_format(gpu, "#define COLOR %uu", color_of(variant)),
        .fragment = R"(
            layout(location = 0) out vec4 color;
            void main() { color = unpackUnorm4x8(COLOR); })",
    };
    if (size == WORKLOAD_MIXED)
        use_every_stage(gpu, &info);
    pipeline_bind(gpu, graphics_pipeline_create(gpu, &info));
    vkCmdDraw(target_begin(gpu, target), 3, 1, 0, 0);
    return target;
}

bool workload_is_right(struct gpu *gpu, const struct target *target, uint32_t variant)
{
    return count_pixels(target_finish(gpu, target), color_of(variant)) == TARGET_SIZE * TARGET_SIZE;
}

void workload_check(struct gpu *gpu, enum workload_size size, uint32_t variant)
{
    struct gpu *own = gpu_share(gpu);
    if (!workload_is_right(own, workload_record(own, size, variant), variant))
        gpu_fail("variant %u of the workload gives a wrong picture", variant);
    gpu_destroy(own);
}

struct gpu *workload_gpu_create(void)
{
    char missing[VK_MAX_EXTENSION_NAME_SIZE];
    struct gpu *gpu = gpu_create(WORKLOAD_NEEDS, missing);
    if (!gpu)
        gpu_fail("the device lacks %s", missing);
    return gpu;
}

static void *create_gpu(void *unused)
{
    (void)unused;
    return workload_gpu_create();
}

struct gpu *workload_gpu_create_unloadable(void)
{
    pthread_t thread;
    void *gpu = NULL;
    assert_int_equal(pthread_create(&thread, NULL, create_gpu, NULL), 0);
    pthread_join(thread, &gpu);
    return gpu;
}
