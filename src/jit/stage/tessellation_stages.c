/*
 * The control and evaluation functions. Between them, patches stay as rows of one word for each of
 * 16 patches: control lanes are patches and store whole rows, and evaluation permutes a row to give
 * each vertex its own patch's word.
 */
#include "jit/shader/shader.h"
#include "jit/stage/records.h"

/* Rows that repeat for each vertex. */
struct row_table {
    jit_value base;
    uint32_t rows_per_vertex;
    jit_value last_vertex;
};

/* A scalar, unless `vertex` differs between lanes. */
static jit_value row_offset(struct builder *b, const struct row_table *table, uint32_t row,
                            jit_value vertex)
{
    jit_value offset = jit_int(b, (int64_t)(row * ROW_BYTES));
    if (!vertex)
        return offset;
    jit_value vertex_bytes = jit_int(b, (int64_t)(table->rows_per_vertex * ROW_BYTES));
    return jit_mad(b, jit_umin(b, vertex, table->last_vertex), vertex_bytes, offset);
}

/* Each lane reads column `columns[lane]` of the row, or its own if that is NULL. */
static jit_value load_row(struct builder *b, const struct row_table *table, uint32_t row,
                          jit_value vertex, jit_value columns)
{
    if (row == NO_WORD)
        return jit_int(b, 0);
    jit_value offset = row_offset(b, table, row, vertex);
    if (jit_is_vector(offset)) {
        jit_value column = columns ? columns : jit_lane_steps(b, 1);
        offset = jit_mad(b, column, jit_int(b, sizeof(uint32_t)), offset);
        return jit_gather(b, b->i32, table->base, offset, NULL);
    }
    jit_value words = jit_load(b, jit_lanes_type(b->i32), jit_offset(b, table->base, offset), 0);
    return columns ? jit_permute(b, words, columns) : words;
}

static struct row_table patch_table(struct builder *b, const struct patch_layout *patch,
                                    jit_value group)
{
    return (struct row_table){group, patch->rows_per_vertex, jit_int(b, patch->vertex_count - 1)};
}

/* Per-patch slots have no vertex, whatever the shader says. */
static jit_value vertex_of(enum io_slot slot, jit_value vertex)
{
    return io_slot_is_per_patch(slot) ? NULL : vertex;
}

#define PRIMITIVE_ID_ROW (offsetof(struct patch_group, primitive_ids) / ROW_BYTES)

/* Control. Its frame holds the input vertices as rows, then a frame for each invocation. */

struct control_stage {
    struct builder *b;
    const struct vertex_layout *input_layout;
    const struct patch_layout *patch;
    jit_value args, invocation;
    struct row_table inputs, outputs;
};

static jit_value load_control_system(void *context, enum ir_system_value value, uint32_t component)
{
    const struct control_stage *stage = context;
    struct builder *b = stage->b;
    (void)component;
    switch (value) {
    case IR_SYSTEM_CONTROL_POINT_ID:
        return stage->invocation;
    case IR_SYSTEM_PATCH_VERTICES:
        return LOAD_MEMBER(b, b->i32, stage->args, tess_control_args, patch_vertices);
    case IR_SYSTEM_PRIMITIVE_ID:
        return load_row(b, &stage->outputs, PRIMITIVE_ID_ROW, NULL, NULL);
    default:
        refuse_system_value(b, "tessellation control");
    }
}

static jit_value load_control_input(void *context, enum io_slot slot, jit_value vertex)
{
    const struct control_stage *stage = context;
    return load_row(stage->b, &stage->inputs, stage->input_layout->words[slot], vertex, NULL);
}

static jit_value load_control_output(void *context, enum io_slot slot, jit_value vertex)
{
    const struct control_stage *stage = context;
    return load_row(stage->b, &stage->outputs, stage->patch->rows[slot], vertex_of(slot, vertex),
                    NULL);
}

static void store_control_output(void *context, enum io_slot slot, jit_value vertex,
                                 jit_value value, jit_value mask)
{
    const struct control_stage *stage = context;
    struct builder *b = stage->b;
    const struct row_table *table = &stage->outputs;
    jit_value words = jit_broadcast(b, jit_bitcast(b, value, b->i32));
    jit_value offset = row_offset(b, table, stage->patch->rows[slot], vertex_of(slot, vertex));
    if (jit_is_vector(offset)) {
        offset = jit_add(b, offset, jit_lane_steps(b, sizeof(uint32_t)));
        jit_scatter(b, words, table->base, offset, mask);
        return;
    }
    /* No other worker shares the row, and a whole store forwards to later loads. */
    jit_value row = jit_offset(b, table->base, offset);
    jit_store(b, jit_select(b, mask, words, jit_load(b, jit_lanes_type(b->i32), row, 0)), row, 0);
}

static const struct stage_hooks control_hooks = {
    .load_system = load_control_system,
    .load_input = load_control_input,
    .load_output = load_control_output,
    .store_output = store_control_output,
};

static struct row_table control_inputs(struct builder *b, const struct linked_shaders *link,
                                       jit_value args)
{
    jit_value vertex_count = LOAD_MEMBER(b, b->i32, args, tess_control_args, patch_vertices);
    return (struct row_table){
        .base = LOAD_MEMBER(b, b->pointer, args, shader_context, frame),
        .rows_per_vertex = link->layouts[STAGE_VERTEX].stride_bytes / sizeof(uint32_t),
        .last_vertex = jit_sub(b, vertex_count, jit_int(b, 1)),
    };
}

/* Builds `resume_point = invoke(args, frame, invocation, resume_point)`. */
static jit_value emit_invocation(struct builder *b, const struct image_profile *profile,
                                 const struct linked_shaders *link, uint32_t *frame_bytes)
{
    jit_type type = jit_function_type(b->i32, JIT_TYPES(b->pointer, b->pointer, b->i32, b->i32));
    jit_value function = jit_begin_function(b, "control_invocation", type, JIT_PRIVATE);
    jit_value args = jit_parameter(b, 0);
    jit_value group = LOAD_MEMBER(b, b->pointer, args, tess_control_args, patches);
    struct control_stage stage = {
        .b = b,
        .input_layout = &link->layouts[STAGE_VERTEX],
        .patch = &link->patch,
        .args = args,
        .invocation = jit_parameter(b, 2),
        .inputs = control_inputs(b, link, args),
        .outputs = patch_table(b, &link->patch, group),
    };
    struct shader_call call = {
        .shader = link->shaders[STAGE_TESS_CONTROL],
        .image_profile = profile,
        .hooks = &control_hooks,
        .stage = &stage,
        .context = args,
        .mask = jit_mask_from_bits(b, LOAD_MEMBER(b, b->i32, args, tess_control_args, lane_mask)),
        .resume_point = jit_parameter(b, 3),
        .frame = jit_parameter(b, 1),
    };
    *frame_bytes = emit_shader(b, &call);
    jit_end_function(b, jit_int(b, SHADER_FINISHED));
    return function;
}

static void transpose_control_inputs(struct builder *b, const struct row_table *inputs,
                                     jit_value args)
{
    jit_value count = LOAD_MEMBER(b, b->i32, args, tess_control_args, patch_vertices);
    jit_value records = LOAD_MEMBER(b, b->pointer, args, tess_control_args, input);
    jit_value offsets = jit_offset_by(b, args, offsetof(struct tess_control_args, input_offsets));
    struct jit_loop vertices = jit_for(b, jit_int(b, 0), count, jit_int(b, 1));
    offsets = jit_offset(b, offsets, jit_mul(b, vertices.index, jit_int(b, ROW_BYTES)));
    jit_value rows = jit_offset(b, inputs->base, row_offset(b, inputs, 0, vertices.index));

    struct jit_loop vec4s =
        jit_for(b, jit_int(b, 0), jit_int(b, inputs->rows_per_vertex), jit_int(b, 4));
    records = jit_offset(b, records, jit_mul(b, vec4s.index, jit_int(b, sizeof(uint32_t))));
    rows = jit_offset(b, rows, jit_mul(b, vec4s.index, jit_int(b, ROW_BYTES)));
    struct lane_addresses addresses = jit_lane_addresses_at(b, records, offsets);
    jit_value words[4];
    jit_load_transposed(b, &addresses, 0, 4, words);
    for (uint32_t i = 0; i < 4; i++)
        jit_store(b, words[i], rows, i * ROW_BYTES);
    jit_end_loop(b, &vec4s);
    jit_end_loop(b, &vertices);
}

/* Runs every invocation up to its next barrier, again and again until all have finished. */
static void run_invocations(struct builder *b, jit_value invoke, jit_value args, jit_value frames,
                            uint32_t frame_bytes, uint32_t count)
{
    jit_value resume_points = jit_stack_memory(b, count * sizeof(uint32_t));
    jit_value starting = jit_variable_from(b, jit_bool(b, true));
    struct jit_loop sweeps = jit_loop(b);
    jit_value unfinished = jit_variable_from(b, jit_bool(b, false));

    struct jit_loop invocations = jit_for(b, jit_int(b, 0), jit_int(b, count), jit_int(b, 1));
    jit_value index = invocations.index;
    jit_value saved = jit_element_address(b, b->i32, resume_points, index);
    jit_value finished = jit_int(b, SHADER_FINISHED), is_first = jit_read(b, starting);
    jit_value point = jit_select(b, is_first, jit_int(b, 0), jit_load(b, b->i32, saved, 0));
    struct jit_if runs = jit_if(b, jit_or(b, is_first, jit_ne(b, point, finished)));
    jit_value frame = jit_offset(b, frames, jit_mul(b, index, jit_int(b, frame_bytes)));
    point = jit_call(b, invoke, JIT_VALUES(args, frame, index, point));
    jit_store(b, point, saved, 0);
    jit_write(b, unfinished, jit_or(b, jit_read(b, unfinished), jit_ne(b, point, finished)));
    jit_end_if(b, &runs);
    jit_end_loop(b, &invocations);

    jit_write(b, starting, jit_bool(b, false));
    jit_break_if(b, &sweeps, jit_not(b, jit_read(b, unfinished)));
    jit_end_loop(b, &sweeps);
}

uint32_t emit_control_stage(struct builder *b, const struct image_profile *profile,
                            const struct linked_shaders *link)
{
    uint32_t invocation_bytes;
    jit_value invoke = emit_invocation(b, profile, link, &invocation_bytes);

    jit_value args = begin_stage_function(b, "tess_control");
    struct row_table inputs = control_inputs(b, link, args);
    transpose_control_inputs(b, &inputs, args);
    /* Levels that the shader leaves unwritten must not depend on what the worker ran before. */
    jit_value group = LOAD_MEMBER(b, b->pointer, args, tess_control_args, patches);
    for (size_t row = 0; row < PRIMITIVE_ID_ROW; row++)
        jit_store(b, jit_zero(jit_lanes_type(b->f32)), group, row * ROW_BYTES);

    uint32_t input_bytes = MAX_PATCH_VERTICES * inputs.rows_per_vertex * ROW_BYTES;
    run_invocations(b, invoke, args, jit_offset_by(b, inputs.base, input_bytes), invocation_bytes,
                    link->patch.vertex_count);
    jit_end_function(b, NULL);
    return input_bytes + link->patch.vertex_count * invocation_bytes;
}

/* Evaluation */

struct evaluation_stage {
    struct builder *b;
    const struct patch_layout *patch;
    const struct vertex_layout *layout;
    struct row_table inputs;
    jit_value patch_lanes, coordinates[3];
    struct vertex_loop loop;
};

static jit_value load_evaluation_system(void *context, enum ir_system_value value,
                                        uint32_t component)
{
    const struct evaluation_stage *stage = context;
    switch (value) {
    case IR_SYSTEM_TESS_COORD:
        return stage->coordinates[component];
    case IR_SYSTEM_PATCH_VERTICES:
        return jit_int(stage->b, stage->patch->vertex_count);
    case IR_SYSTEM_PRIMITIVE_ID:
        return load_row(stage->b, &stage->inputs, PRIMITIVE_ID_ROW, NULL, stage->patch_lanes);
    default:
        refuse_system_value(stage->b, "tessellation evaluation");
    }
}

static jit_value load_evaluation_input(void *context, enum io_slot slot, jit_value vertex)
{
    const struct evaluation_stage *stage = context;
    return load_row(stage->b, &stage->inputs, stage->patch->rows[slot], vertex_of(slot, vertex),
                    stage->patch_lanes);
}

static void store_evaluation_output(void *context, enum io_slot slot, jit_value vertex,
                                    jit_value value, jit_value mask)
{
    struct evaluation_stage *stage = context;
    (void)vertex, (void)mask;
    set_record_slot(&stage->loop.output, stage->layout, slot, value);
}

static const struct stage_hooks evaluation_hooks = {
    .load_system = load_evaluation_system,
    .load_input = load_evaluation_input,
    .store_output = store_evaluation_output,
};

static void load_domain_points(struct evaluation_stage *stage, jit_value args, bool is_triangle)
{
    struct builder *b = stage->b;
    jit_value lanes = LOAD_MEMBER(b, b->pointer, args, tess_evaluation_args, patch_lanes);
    jit_value u = LOAD_MEMBER(b, b->pointer, args, tess_evaluation_args, u);
    jit_value v = LOAD_MEMBER(b, b->pointer, args, tess_evaluation_args, v);
    stage->patch_lanes = vertex_loop_load(b, &stage->loop, b->i32, lanes);
    stage->coordinates[0] = u = vertex_loop_load(b, &stage->loop, b->f32, u);
    stage->coordinates[1] = v = vertex_loop_load(b, &stage->loop, b->f32, v);
    stage->coordinates[2] =
        is_triangle ? jit_sub(b, jit_sub(b, jit_float(b, 1), u), v) : jit_float(b, 0);
}

uint32_t emit_evaluation_stage(struct builder *b, const struct image_profile *profile,
                               const struct linked_shaders *link)
{
    const struct ir_shader *shader = link->shaders[STAGE_TESS_EVALUATION];
    jit_value args = begin_stage_function(b, "tess_evaluation");
    jit_value group = LOAD_MEMBER(b, b->pointer, args, tess_evaluation_args, patches);
    struct evaluation_stage stage = {
        .b = b,
        .patch = &link->patch,
        .layout = &link->layouts[STAGE_TESS_EVALUATION],
        .inputs = patch_table(b, &link->patch, group),
    };

    begin_vertex_loop(b, &stage.loop, shader,
                      LOAD_MEMBER(b, b->i32, args, tess_evaluation_args, count));
    load_domain_points(&stage, args, link->code.tessellation.modes.domain == TESS_TRIANGLES);
    struct shader_call call = {
        .shader = shader,
        .image_profile = profile,
        .hooks = &evaluation_hooks,
        .stage = &stage,
        .context = args,
        .mask = stage.loop.mask,
    };
    uint32_t frame_bytes = emit_shader(b, &call);
    end_vertex_loop(b, &stage.loop, stage.layout,
                    LOAD_MEMBER(b, b->pointer, args, tess_evaluation_args, output));
    jit_end_function(b, NULL);
    return frame_bytes;
}
