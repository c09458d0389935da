/* Random vertex inputs against the specification's address formula and the format table. */
#include <math.h>
#include <sys/mman.h>
#include <unistd.h>

#include "harness.h"
#include "scoria/format/format.h"

#define ATTRIBUTES 4
#define ELEMENTS 24
#define VERTICES (2 * LANES)
#define FIRST_INSTANCE 3
#define ROUNDS 36

struct fetch_case {
    struct vertex_input_state input;
    struct vertex_buffer buffer;
    alignas(CACHE_LINE_BYTES) uint32_t vertices[VERTICES], instances[VERTICES];
};

static VkFormat next_vertex_format(void)
{
    static uint32_t row;
    do
        row = (row + 1) % format_count;
    while (!(format_table[row].buffer_features & VK_FORMAT_FEATURE_2_VERTEX_BUFFER_BIT));
    return format_table[row].format;
}

/* The buffer's last byte is the last one before `guard`, which may not be touched. */
static void make_case(struct fetch_case *c, uint64_t *seed, uint8_t *guard, bool robust)
{
    *c = (struct fetch_case){0};
    uint32_t end = 0;
    for (uint32_t i = 0; i < ATTRIBUTES; i++) {
        VkFormat format = next_vertex_format();
        uint32_t bytes = format_info(format)->texel_bytes;
        uint32_t offset = align_up(end + random_below(seed, 3), MIN(bytes & -bytes, 4));
        c->input.attributes[i] = (struct vertex_attribute){format, 0, offset};
        end = offset + bytes;
    }
    struct vertex_binding binding = {align_up(end, 4), random_below(seed, 2),
                                     random_below(seed, 4)};
    c->input.bindings[0] = binding;

    uint32_t size = (ELEMENTS - 1) * binding.stride_bytes + end;
    if (robust)
        size -= random_below(seed, size);
    c->buffer = (struct vertex_buffer){guard - size, size, binding.stride_bytes, binding.divisor};
    for (uint32_t i = 1; i <= size; i++)
        *(guard - i) = random_next(seed);
    for (uint32_t i = 0; i < VERTICES; i++) {
        c->vertices[i] = i ? random_below(seed, ELEMENTS) : ELEMENTS - 1;
        c->instances[i] = FIRST_INSTANCE + random_below(seed, ELEMENTS - FIRST_INSTANCE);
    }
    /* Its offset wraps around to 0. */
    if (robust)
        c->vertices[1] = 1U << 30;
}

static VkClearColorValue expected_attribute(const struct fetch_case *c, uint32_t location,
                                            uint32_t vertex)
{
    const struct vertex_attribute *attribute = &c->input.attributes[location];
    const struct format_info *format = format_info(attribute->format);
    uint64_t index = c->vertices[vertex];
    if (c->input.bindings[0].per_instance) {
        uint32_t steps = c->instances[vertex] - FIRST_INSTANCE;
        index = FIRST_INSTANCE + (c->buffer.divisor ? steps / c->buffer.divisor : 0);
    }
    uint64_t offset = index * c->buffer.stride_bytes + attribute->offset_bytes;
    uint8_t texel[VEC4_BYTES] = {0};
    if (offset + format->texel_bytes <= c->buffer.size_bytes)
        memcpy(texel, c->buffer.address + offset, format->texel_bytes);
    VkClearColorValue value;
    format_unpack_row(format, texel, &value, 1);
    return value;
}

static void check_word(const struct format_info *format, uint32_t actual, uint32_t expected)
{
    float x = float_from_bits(actual), y = float_from_bits(expected);
    float tolerance = format->numeric == NUMERIC_SRGB ? 1e-4f : 1e-6f * fabsf(y);
    bool is_close = (isnan(x) && isnan(y)) || fabsf(x - y) <= tolerance;
    if (actual != expected && (format_is_integer(format) || !is_close))
        fail_msg("%s: fetched %#x, expected %#x", format->name, actual, expected);
}

static void run_case(const struct fetch_case *c, struct graphics_program *program)
{
    const struct vertex_code *code = &geometry_of(program, &c->input)->vertex;
    alignas(CACHE_LINE_BYTES) uint8_t records[VERTICES * (1 + ATTRIBUTES) * VEC4_BYTES];
    struct vertex_args arguments = {
        .context = test_context(),
        .buffers = &c->buffer,
        .vertex_indices = c->vertices,
        .instance_indices = c->instances,
        .count = VERTICES,
        .base_instance = FIRST_INSTANCE,
        .output = records,
    };
    stage_run(code->function, &arguments.context, 0);
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++) {
        for (uint32_t slot = 0; slot < 4 * ATTRIBUTES; slot++)
            check_word(format_info(c->input.attributes[slot / 4].format),
                       record_word(code->output, records, vertex, slot),
                       expected_attribute(c, slot / 4, vertex).uint32[slot % 4]);
    }
}

static struct graphics_program *copying_program(struct jit *jit, bool robust)
{
    enum io_slot slots[4 * ATTRIBUTES];
    for (uint32_t i = 0; i < ARRAY_LENGTH(slots); i++)
        slots[i] = IO_GENERIC + i;
    struct failure failure;
    struct graphics_program *program =
        try_program(jit, robust, &failure,
                    SHADERS(copying_vertex_shader(ARRAY_LENGTH(slots), slots),
                            reading_fragment_shader(ARRAY_LENGTH(slots), slots)));
    assert_non_null(program);
    return program;
}

static void every_format_is_fetched_without_leaving_its_buffer(void **state)
{
    (void)state;
    size_t page = sysconf(_SC_PAGESIZE);
    uint8_t *pages =
        mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_int_equal(mprotect(pages + page, page, PROT_NONE), 0);
    uint64_t seed = 1;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        bool robust = round % 4 == 3;
        struct graphics_program *program = copying_program(jit_for_round(round), robust);
        struct fetch_case c;
        make_case(&c, &seed, pages + page, robust);
        run_case(&c, program);
        c.buffer.address = NULL;
        c.buffer.size_bytes = 0;
        run_case(&c, program);
        graphics_program_destroy(program);
    }
    munmap(pages, 2 * page);
}

int run_vertex_fetch_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_is_fetched_without_leaving_its_buffer),
    };
    return cmocka_run_group_tests_name("vertex fetch", tests, NULL, NULL);
}
