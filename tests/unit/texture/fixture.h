/* Images between guard pages, and single image instructions compiled as shaders would have them. */
#pragma once

#include "jit/cache/compile.h"
#include "scoria/abi/image_op.h"
#include "scoria/format/texture.h"
#include "unit.h"

/* Unlike cmocka's assert_float_equal, it fails for a NaN. */
#define assert_near(actual, expected, tolerance)                    \
    do {                                                            \
        double got = (actual), wanted = (expected);                 \
        if (!(__builtin_fabs(got - wanted) <= (tolerance)))         \
            fail_msg("%s is %.9g, not %.9g", #actual, got, wanted); \
    } while (0)

struct jit *test_jit(enum cpu_isa isa);

struct test_image {
    struct image_layout layout;
    VkImageViewCreateInfo view;
    struct texture texture;
    void *mapping;
    size_t mapping_bytes;
};

struct image_shape {
    VkFormat format;
    VkImageViewType type;
    VkExtent3D extent;
    uint32_t levels, layers, samples; /* zero means one */
    bool blocked;
};

/* Zeroed, with a view of all of it. */
void image_create(struct test_image *image, struct image_shape shape);
/* Call after changing `image->view`. */
void image_update_view(struct test_image *image);
void image_destroy(struct test_image *image);
/* `z` is the layer or the slice. */
VkClearColorValue image_read(const struct test_image *image, uint32_t level, uint32_t x, uint32_t y,
                             uint32_t z);
void image_write(struct test_image *image, uint32_t level, uint32_t x, uint32_t y, uint32_t z,
                 VkClearColorValue value);
/* Sets each texel to what `paint` returns for it. */
void image_paint(struct test_image *image,
                 VkClearColorValue (*paint)(uint32_t level, uint32_t x, uint32_t y, uint32_t z));

union lanes {
    float floats[LANES];
    int32_t ints[LANES];
};

struct instruction {
    struct image_op op;
    uint32_t present; /* a bit for each operand from IMAGE_COORD on */
    uint32_t skipped_lanes;
    const struct texture *texture;
    const struct sampler *sampler; /* may be NULL */
    struct shader_thread *thread;
    union lanes operands[IMAGE_OPERAND_COUNT];
    union lanes results[4];
};

/* Marks the operand as present. */
static inline union lanes *operand(struct instruction *instruction, uint32_t index)
{
    instruction->present |= 1U << index;
    return &instruction->operands[index];
}

void run_on(enum cpu_isa isa, struct instruction *instruction);
/* With the host's best instruction set. */
void run(struct instruction *instruction);

int run_texel_tests(void);
int run_sampling_tests(void);
int run_storage_tests(void);
