/* The geometry function, for shaders that emit vertices and for those that pass them through. */
#include "jit/shader/shader.h"
#include "jit/stage/records.h"

/* What a walk over the shader's code finds. */
struct survey {
    const struct vertex_layout *input_layout;
    uint8_t vertices_read[MAX_RECORD_VEC4S]; /* of each input vec4, a bit for each vertex */
    uint32_t stream_ops;                     /* the EMIT_VERTEXes and END_PRIMITIVEs so far */
    bool lanes_have_split;                   /* some have skipped one of those and may run more */
    bool emits_after_split;
};

/*
 * Lanes are in lockstep if each that emits a vertex has also run all earlier stream operations.
 * Then `next` and `strip_position` are scalars, and usually constants. Lanes that have dropped out
 * store too, but beyond the vertices that they have emitted.
 */
struct stream {
    jit_value emitted; /* variables */
    jit_value next, strip_position;
};

struct geometry_shader_stage {
    struct builder *b;
    const struct geometry_shader_code *code;
    const struct vertex_layout *input_layout;
    jit_value args;
    bool lockstep;
    struct stream streams[MAX_STREAMS];
    struct record inputs[MAX_GEOMETRY_INPUT_VERTICES];
    struct record output;
};

static void survey_input(struct survey *survey, const struct ir_instr *load)
{
    uint32_t word = survey->input_layout->words[load->imm.io.slot];
    if (word == NO_WORD)
        return;
    const struct ir_instr *vertex = load->operands[0];
    bool is_known = vertex && vertex->op == IR_CONST && vertex->imm.bits < 8;
    survey->vertices_read[word / 4] |= is_known ? 1U << vertex->imm.bits : UINT8_MAX;
}

static void survey_list(struct survey *survey, const struct ir_list *list)
{
    ir_for_each(instr, list) {
        if (instr->op == IR_LOAD_INPUT)
            survey_input(survey, instr);
        if (instr->op == IR_EMIT_VERTEX)
            survey->emits_after_split |= survey->lanes_have_split;
        if (instr->op == IR_EMIT_VERTEX || instr->op == IR_END_PRIMITIVE)
            survey->stream_ops++;

        uint32_t ops_before = survey->stream_ops;
        survey_list(survey, &instr->body);
        if (survey->stream_ops == ops_before)
            continue;
        if (instr->op == IR_LOOP)
            survey->emits_after_split |= survey->lanes_have_split;
        else
            survey->lanes_have_split |= instr->divergent;
    }
}

/* Inputs */

static struct lane_addresses input_addresses(const struct geometry_shader_stage *stage,
                                             jit_value vertex)
{
    struct builder *b = stage->b;
    jit_value offsets =
        jit_offset_by(b, stage->args, offsetof(struct geometry_shader_args, input_offsets));
    offsets = jit_offset(b, offsets, jit_mul(b, vertex, jit_int(b, ROW_BYTES)));
    jit_value records = LOAD_MEMBER(b, b->pointer, stage->args, geometry_shader_args, input);
    return jit_lane_addresses_at(b, records, offsets);
}

static void load_inputs(struct geometry_shader_stage *stage, const struct survey *survey)
{
    for (uint32_t vertex = 0; vertex < stage->code->input_vertices; vertex++) {
        struct lane_addresses addresses = {0};
        for (uint32_t vec4 = 0; vec4 < MAX_RECORD_VEC4S; vec4++) {
            if (!(survey->vertices_read[vec4] >> vertex & 1))
                continue;
            if (!addresses.lanes[0])
                addresses = input_addresses(stage, jit_int(stage->b, vertex));
            jit_load_transposed(stage->b, &addresses, vec4 * VEC4_BYTES, 4,
                                &stage->inputs[vertex].words[4 * vec4]);
        }
    }
}

/* With a constant vertex, the selects fold away. One that does not exist reads zero. */
static jit_value load_input(void *context, enum io_slot slot, jit_value vertex)
{
    const struct geometry_shader_stage *stage = context;
    struct builder *b = stage->b;
    uint32_t word = stage->input_layout->words[slot];
    jit_value result = jit_int(b, 0);
    for (uint32_t i = 0; vertex && word != NO_WORD && i < stage->code->input_vertices; i++) {
        if (stage->inputs[i].words[word])
            result = jit_select(b, jit_eq(b, vertex, jit_int(b, i)), stage->inputs[i].words[word],
                                result);
    }
    return result;
}

static jit_value load_system(void *context, enum ir_system_value value, uint32_t component)
{
    const struct geometry_shader_stage *stage = context;
    struct builder *b = stage->b;
    (void)component;
    switch (value) {
    case IR_SYSTEM_PRIMITIVE_ID:
        return LOAD_MEMBER(b, jit_lanes_type(b->i32), stage->args, geometry_shader_args,
                           primitive_ids);
    case IR_SYSTEM_INVOCATION_ID:
        return LOAD_MEMBER(b, jit_lanes_type(b->i32), stage->args, geometry_shader_args,
                           invocation_ids);
    default:
        refuse_system_value(b, "geometry");
    }
}

/* Outputs */

static void store_output(void *context, enum io_slot slot, jit_value vertex, jit_value value,
                         jit_value mask)
{
    struct geometry_shader_stage *stage = context;
    (void)vertex, (void)mask;
    set_record_slot(&stage->output, stage->code->output, slot, value);
}

/* Changes a stream's variable for the lanes in `mask`. */
static void update(const struct geometry_shader_stage *stage, jit_value variable, jit_value value,
                   jit_value mask)
{
    if (!stage->lockstep)
        value = jit_select(stage->b, mask, value, jit_read(stage->b, variable));
    jit_write(stage->b, variable, value);
}

static struct lane_addresses output_addresses(const struct geometry_shader_stage *stage,
                                              uint32_t stream, jit_value vertex)
{
    struct builder *b = stage->b;
    uint32_t stride_bytes = stage->code->output->stride_bytes;
    uint32_t lane_bytes = (stage->code->max_vertices + 1) * stride_bytes;
    jit_value records = LOAD_MEMBER(b, b->pointer, stage->args, geometry_shader_args, output);
    records = jit_offset_by(b, records, (size_t)stream * LANES * lane_bytes);
    jit_value offset = jit_mul(b, vertex, jit_int(b, stride_bytes));
    if (stage->lockstep)
        return spaced_addresses(b, jit_offset(b, records, offset), lane_bytes);
    return jit_lane_addresses(b, records, jit_add(b, offset, jit_lane_steps(b, (int)lane_bytes)));
}

static void emit_vertex(void *context, uint32_t index, jit_value mask)
{
    struct geometry_shader_stage *stage = context;
    struct builder *b = stage->b;
    const struct vertex_layout *layout = stage->code->output;
    const struct stream *stream = &stage->streams[index];
    jit_value vertex = jit_read(b, stream->next), position = jit_read(b, stream->strip_position);

    set_record_slot(&stage->output, layout, IO_STRIP_POSITION, position);
    struct lane_addresses addresses = output_addresses(stage, index, vertex);
    store_records(b, &stage->output, layout, &addresses, 0);
    stage->output = (struct record){0};

    jit_value one = jit_int(b, 1);
    jit_value count = jit_umin(b, jit_add(b, vertex, one), jit_int(b, stage->code->max_vertices));
    update(stage, stream->next, count, mask);
    update(stage, stream->strip_position, jit_add(b, position, one), mask);
    jit_write(b, stream->emitted, jit_select(b, mask, count, jit_read(b, stream->emitted)));
}

static void end_primitive(void *context, uint32_t index, jit_value mask)
{
    const struct geometry_shader_stage *stage = context;
    if (index < stage->code->stream_count)
        update(stage, stage->streams[index].strip_position, jit_int(stage->b, 0), mask);
}

static const struct stage_hooks hooks = {
    .load_system = load_system,
    .load_input = load_input,
    .store_output = store_output,
    .emit_vertex = emit_vertex,
    .end_primitive = end_primitive,
};

static void start_streams(struct geometry_shader_stage *stage)
{
    struct builder *b = stage->b;
    jit_value zeros = jit_zero(jit_lanes_type(b->i32));
    jit_value start = stage->lockstep ? jit_int(b, 0) : zeros;
    for (uint32_t i = 0; i < stage->code->stream_count; i++) {
        stage->streams[i].emitted = jit_variable_from(b, zeros);
        stage->streams[i].next = jit_variable_from(b, start);
        stage->streams[i].strip_position = jit_variable_from(b, start);
    }
}

static void finish_streams(const struct geometry_shader_stage *stage)
{
    for (uint32_t i = 0; i < stage->code->stream_count; i++)
        jit_store(stage->b, jit_read(stage->b, stage->streams[i].emitted), stage->args,
                  offsetof(struct geometry_shader_args, emitted) + i * ROW_BYTES);
}

/* Adds the provoking vertex's uninterpolated words to the shader's own outputs. */
static void store_primitive_record(struct geometry_shader_stage *stage)
{
    struct builder *b = stage->b;
    const struct vertex_layout *layout = stage->code->output;
    struct lane_addresses provoking = input_addresses(
        stage, LOAD_MEMBER(b, b->i32, stage->args, geometry_shader_args, provoking_vertex));
    struct record passed = {0};
    uint32_t first_word = layout_first_flat_word(layout);
    for (uint32_t slot = 0; slot < IO_SLOT_COUNT; slot++) {
        uint32_t word = layout->words[slot];
        if (!io_set_has(&stage->code->passed_through, slot) || word < first_word)
            continue;
        if (!passed.words[word])
            jit_load_transposed(b, &provoking, word / 4 * VEC4_BYTES, 4, &passed.words[word & ~3U]);
        stage->output.words[word] = passed.words[word];
    }

    jit_value records = LOAD_MEMBER(b, b->pointer, stage->args, geometry_shader_args, output);
    struct lane_addresses addresses = spaced_addresses(b, records, layout->stride_bytes);
    bool passes_position = io_set_has(&stage->code->passed_through, IO_POSITION);
    store_records(b, &stage->output, layout, &addresses, passes_position ? first_word / 4 : 0);
}

uint32_t emit_geometry_shader_stage(struct builder *b, const struct image_profile *profile,
                                    const struct linked_shaders *link)
{
    const struct ir_shader *shader = link->shaders[STAGE_GEOMETRY];
    struct survey survey = {.input_layout = link_input_layout(link, STAGE_GEOMETRY)};
    survey_list(&survey, &shader->body);

    jit_value args = begin_stage_function(b, "geometry");
    struct geometry_shader_stage stage = {
        .b = b,
        .code = &link->code.geometry_shader,
        .input_layout = survey.input_layout,
        .args = args,
        .lockstep = !survey.emits_after_split,
    };
    load_inputs(&stage, &survey);
    start_streams(&stage);
    struct shader_call call = {
        .shader = shader,
        .image_profile = profile,
        .hooks = &hooks,
        .stage = &stage,
        .context = args,
        .mask =
            jit_mask_from_bits(b, LOAD_MEMBER(b, b->i32, args, geometry_shader_args, lane_mask)),
    };
    uint32_t frame_bytes = emit_shader(b, &call);
    if (stage.code->passthrough)
        store_primitive_record(&stage);
    else
        finish_streams(&stage);
    jit_end_function(b, NULL);
    return frame_bytes;
}
