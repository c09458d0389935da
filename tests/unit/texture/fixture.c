#include "fixture.h"

#include <sys/mman.h>

#include "jit/builder/access.h"
#include "jit/builder/flow.h"
#include "jit/cache/tuner.h"
#include "jit/stage/imports.h"
#include "jit/texture/image_call.h"

/* Larger than any image here, so that a stray row or slice faults too. */
#define GUARD_BYTES ((size_t)1 << 24)
#define LARGEST_PAGE_BYTES 65536

static struct jit *jits[CPU_ISA_COUNT];
static struct shader_thread *threads[CPU_ISA_COUNT];
/* Tests repeat an instruction with other operands, so the last one's code is kept. */
static struct kernel {
    struct image_op op;
    uint32_t present;
    struct jit_code *code;
} last_kernels[CPU_ISA_COUNT];

struct jit *test_jit(enum cpu_isa isa)
{
    return jits[isa];
}

void image_create(struct test_image *image, struct image_shape shape)
{
    VkImageCreateInfo info = {
        .format = shape.format,
        .extent = shape.extent,
        .mipLevels = MAX(shape.levels, 1),
        .arrayLayers = MAX(shape.layers, 1),
        .samples = MAX(shape.samples, 1),
        /* Without sampled usage, so that levels do not make it linear. */
        .usage = shape.blocked ? VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT : 0,
    };
    image_layout_init(&image->layout, &info);
    size_t bytes = align_up(image->layout.size_bytes, LARGEST_PAGE_BYTES);
    image->mapping_bytes = bytes + 2 * GUARD_BYTES;
    image->mapping =
        mmap(NULL, image->mapping_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_ptr_not_equal(image->mapping, MAP_FAILED);
    uint8_t *memory = (uint8_t *)image->mapping + GUARD_BYTES;
    assert_int_equal(mprotect(memory, bytes, PROT_READ | PROT_WRITE), 0);
    /* Some images touch the guard before them, and the others the one after. */
    size_t skipped = shape.extent.width % 2 ? bytes - image->layout.size_bytes : 0;
    image_layout_bind(&image->layout, 0, memory + skipped);

    image->view = (VkImageViewCreateInfo){
        .viewType = shape.type,
        .format = shape.format,
        .subresourceRange = {format_info(shape.format)->aspects, 0, VK_REMAINING_MIP_LEVELS, 0,
                             VK_REMAINING_ARRAY_LAYERS},
    };
    image_update_view(image);
}

void image_update_view(struct test_image *image)
{
    texture_init_image(&image->texture, &image->layout, &image->view, NULL);
}

void image_destroy(struct test_image *image)
{
    munmap(image->mapping, image->mapping_bytes);
}

VkClearColorValue image_read(const struct test_image *image, uint32_t level, uint32_t x, uint32_t y,
                             uint32_t z)
{
    struct surface surface = image_layout_surface(&image->layout, 0, level, z);
    VkClearColorValue value;
    format_unpack_row(format_info(surface.format), surface.base + surface_offset(&surface, x, y),
                      &value, 1);
    return value;
}

void image_write(struct test_image *image, uint32_t level, uint32_t x, uint32_t y, uint32_t z,
                 VkClearColorValue value)
{
    struct surface surface = image_layout_surface(&image->layout, 0, level, z);
    format_pack_row(format_info(surface.format), &value,
                    surface.base + surface_offset(&surface, x, y), 1);
}

void image_paint(struct test_image *image,
                 VkClearColorValue (*paint)(uint32_t level, uint32_t x, uint32_t y, uint32_t z))
{
    for (uint32_t level = 0; level < image->layout.levels; level++) {
        struct surface all = image_layout_surface(&image->layout, 0, level, 0);
        for (uint32_t z = 0; z < all.slices; z++) {
            for (uint32_t i = 0; i < all.width * all.height; i++) {
                uint32_t x = i % all.width, y = i / all.width;
                image_write(image, level, x, y, z, paint(level, x, y, z));
            }
        }
    }
}

static void emit_instruction(struct builder *b, void *context)
{
    const struct instruction *instruction = context;
    jit_begin_function(b, "run", jit_function_type(b->none, 1, &b->pointer), JIT_EXPORTED);
    jit_value in = jit_parameter(b, 0);
    jit_value skipped = jit_load(b, b->i32, in, offsetof(struct instruction, skipped_lanes));
    struct image_call call = {
        .op = instruction->op,
        .operands[IMAGE_TEXTURE] =
            jit_load(b, b->pointer, in, offsetof(struct instruction, texture)),
        .mask = jit_mask_from_bits(b, jit_not(b, skipped)),
        .thread = jit_load(b, b->pointer, in, offsetof(struct instruction, thread)),
    };
    if (instruction->sampler) {
        call.operands[IMAGE_SAMPLER] =
            jit_load(b, b->pointer, in, offsetof(struct instruction, sampler));
    }
    for_each_bit(i, instruction->present) {
        call.operands[i] =
            jit_load(b, jit_lanes_type(b->i32), in,
                     offsetof(struct instruction, operands) + i * sizeof(union lanes));
    }
    jit_value results[4] = {NULL};
    emit_image_op(b, &call, results);
    for (size_t i = 0; i < 4 && results[i]; i++) {
        jit_store(b, jit_broadcast(b, results[i]), in,
                  offsetof(struct instruction, results) + i * sizeof(union lanes));
    }
    jit_end_function(b, NULL);
}

void run_on(enum cpu_isa isa, struct instruction *instruction)
{
    uint32_t present = instruction->present | (instruction->sampler != NULL) << IMAGE_SAMPLER;
    struct kernel *kernel = &last_kernels[isa];
    if (!kernel->code || present != kernel->present ||
        memcmp(&instruction->op, &kernel->op, sizeof(kernel->op)) != 0) {
        jit_code_destroy(kernel->code);
        struct failure failure;
        kernel->op = instruction->op;
        kernel->present = present;
        struct jit_module module = {"test", emit_instruction, instruction, EFFORT_FULL,
                                    .imports = driver_imports};
        kernel->code = jit_compile(jits[isa], &module, &failure);
        if (!kernel->code) {
            fail_msg("%s", failure.message);
            return;
        }
    }
    instruction->thread = threads[isa];
    ((void (*)(struct instruction *))kernel->code->object.entry)(instruction);
    assert_false(shader_thread_has_failed(threads[isa]));
}

void run(struct instruction *instruction)
{
    run_on(cpu_best_isa(), instruction);
}

int main(void)
{
    for (enum cpu_isa isa = 0; isa <= cpu_best_isa(); isa++) {
        jits[isa] = jit_create_for_isa(isa);
        threads[isa] = shader_thread_create(jits[isa]);
    }
    int failures = run_texel_tests();
    /* Once code is tuned it stays so, so quick code comes first. */
    for (enum tuning mode = TUNE_NEVER; mode >= TUNE_AT_ONCE; mode--) {
        for (enum cpu_isa isa = 0; isa <= cpu_best_isa(); isa++)
            jit_tuner(jits[isa])->mode = mode;
        failures += run_sampling_tests() + run_storage_tests();
    }
    for (enum cpu_isa isa = 0; isa <= cpu_best_isa(); isa++) {
        jit_code_destroy(last_kernels[isa].code);
        shader_thread_destroy(threads[isa]);
        jit_destroy(jits[isa]);
    }
    return failures != 0;
}
