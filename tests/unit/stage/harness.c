/* The helpers of harness.h, and the program that runs all tests of the graphics stages. */
#include "harness.h"

#include "scoria/ir/passes.h"

static struct jit *jits[CPU_ISA_COUNT];
static struct shader_thread *thread;
static struct failure building;

struct jit *jit_for_round(uint32_t round)
{
    return jits[round % (cpu_best_isa() + 1)];
}

void set_tuning(enum tuning mode)
{
    for (uint32_t isa = 0; isa <= cpu_best_isa(); isa++)
        jit_tuner(jits[isa])->mode = mode;
}

struct ir_builder begin_shader(enum shader_stage stage)
{
    struct ir_shader *shader = ir_shader_create(stage);
    assert_non_null(shader);
    shader->arena.on_failure = &building;
    return (struct ir_builder){.shader = shader};
}

struct ir_instr *input(struct ir_builder *b, enum io_slot slot, struct ir_instr *vertex)
{
    return ir_add(b, IR_LOAD_INPUT, IR_I32, (union ir_immediate){.io = {slot}}, 1, &vertex);
}

struct ir_instr *interpolated(struct ir_builder *b, enum io_slot slot)
{
    return ir_add(b, IR_INTERPOLATE, IR_F32, (union ir_immediate){.io = {slot, IR_AT_FRAGMENT}}, 2,
                  (struct ir_instr *[2]){0});
}

struct ir_instr *system_value(struct ir_builder *b, enum ir_system_value value)
{
    return ir_add(b, IR_LOAD_SYSTEM, IR_I32, (union ir_immediate){.system = {value}}, 0, NULL);
}

struct ir_instr *integer(struct ir_builder *b, uint32_t value)
{
    return ir_const(b, IR_I32, value);
}

void output(struct ir_builder *b, enum io_slot slot, struct ir_instr *vertex,
            struct ir_instr *value)
{
    ir_add(b, IR_STORE_OUTPUT, IR_VOID, (union ir_immediate){.io = {slot}}, 2,
           (struct ir_instr *[]){vertex, value});
}

void statement(struct ir_builder *b, enum ir_op op, uint32_t index)
{
    ir_add(b, op, IR_VOID, (union ir_immediate){.index = index}, 0, NULL);
}

static void output_all(struct ir_builder *b, uint32_t count, const enum io_slot *slots,
                       struct ir_instr **values)
{
    for (uint32_t i = 0; i < count; i++)
        output(b, slots ? slots[i] : IO_GENERIC + i, NULL, values[i]);
}

struct ir_shader *copying_vertex_shader(uint32_t count, const enum io_slot *slots)
{
    struct ir_builder b = begin_shader(STAGE_VERTEX);
    struct ir_instr *values[MAX_VARYING_WORDS];
    for (uint32_t i = 0; i < count; i++)
        values[i] = input(&b, IO_GENERIC + i, NULL);
    output_all(&b, count, slots, values);
    return b.shader;
}

struct ir_shader *reading_fragment_shader(uint32_t count, const enum io_slot *slots)
{
    struct ir_builder b = begin_shader(STAGE_FRAGMENT);
    struct ir_instr *values[MAX_VARYING_WORDS];
    for (uint32_t i = 0; i < count; i++)
        values[i] = interpolated(&b, slots[i]);
    output_all(&b, count, NULL, values);
    return b.shader;
}

struct graphics_program *try_program(struct jit *jit, bool robust, struct failure *failure,
                                     uint32_t count, struct ir_shader **shaders)
{
    struct ir_shader *stages[GRAPHICS_STAGE_COUNT] = {0};
    for (uint32_t i = 0; i < count; i++) {
        ir_optimize(shaders[i]);
        stages[shaders[i]->stage] = shaders[i];
    }
    return graphics_program_create(jit, stages, (struct program_options){robust}, failure);
}

static void *checked(const void *result, const struct failure *failure)
{
    if (!result)
        fail_msg("%s", failure->message);
    return (void *)result;
}

struct graphics_program *make_program(struct jit *jit, uint32_t count, struct ir_shader **shaders)
{
    struct failure failure;
    return checked(try_program(jit, false, &failure, count, shaders), &failure);
}

const struct pre_raster_code *geometry_of(struct graphics_program *program,
                                          const struct vertex_input_state *input)
{
    static const struct vertex_input_state none;
    struct failure failure;
    return checked(graphics_program_pre_raster(program, input ? input : &none, &failure), &failure);
}

const struct fragment_code *fragment_of(struct graphics_program *program,
                                        const struct graphics_state *state)
{
    struct failure failure;
    return checked(graphics_program_fragment(program, state, true, &failure), &failure);
}

struct shader_context test_context(void)
{
    static alignas(CACHE_LINE_BYTES) uint8_t frame[1 << 16];
    static const struct set_tables tables;
    return (struct shader_context){.resources.tables = &tables, .thread = thread, .frame = frame};
}

uint32_t record_word(const struct vertex_layout *layout, const void *records, uint32_t index,
                     enum io_slot slot)
{
    assert_int_not_equal(layout->words[slot], NO_WORD);
    return ((const uint32_t *)records)[index * layout->stride_bytes / 4 + layout->words[slot]];
}

int main(void)
{
    if (setjmp(building.exit)) {
        print_error("cannot build a shader: %s\n", building.message);
        return 1;
    }
    for (uint32_t isa = 0; isa <= cpu_best_isa(); isa++)
        jits[isa] = jit_create_for_isa(isa);
    thread = shader_thread_create(jits[0]);
    int failed = run_link_tests() + run_fragment_tests();
    for (enum tuning mode = TUNE_AT_ONCE; mode <= TUNE_NEVER; mode++) {
        set_tuning(mode);
        failed += run_vertex_fetch_tests() + run_primitive_stage_tests();
    }
    shader_thread_destroy(thread);
    for (uint32_t isa = 0; isa <= cpu_best_isa(); isa++)
        jit_destroy(jits[isa]);
    return failed != 0;
}
