/* The shader stores whole vectors to rows, so that each vec4 of a record is one transposition. */
#include "jit/stage/mesh_output.h"

#include "jit/builder/access.h"
#include "jit/builder/flow.h"
#include "jit/stage/records.h"

struct mesh_outputs {
    struct builder *b;
    const struct linked_shaders *link;
    jit_value args;
    jit_value vertex_count, primitive_count;
};

jit_value mesh_output_row(struct builder *b, const struct linked_shaders *link, jit_value args,
                          enum io_slot slot)
{
    assert(link->mesh_rows[slot] != NO_WORD);
    return jit_offset_by(b, LOAD_MEMBER(b, b->pointer, args, workgroup_args, rows),
                         link->mesh_rows[slot] * sizeof(struct output_row) +
                             offsetof(struct output_row, words));
}

void begin_mesh_outputs(struct builder *b, const struct linked_shaders *link,
                        const struct ir_shader *shader, jit_value args)
{
    for (uint32_t i = 0; i < 3; i++)
        jit_store(b, jit_int(b, 0), mesh_output_row(b, link, args, IO_WORKGROUP_RESULTS + i), 0);
    /* A shader may write these for some of its primitives only. */
    static const enum io_slot optional[] = {IO_CULL_PRIMITIVE, IO_LAYER, IO_VIEWPORT_INDEX};
    for (size_t i = 0; i < ARRAY_LENGTH(optional); i++) {
        if (io_set_has(&shader->usage.outputs_written, optional[i]))
            LLVMBuildMemSet(b->llvm, mesh_output_row(b, link, args, optional[i]), jit_zero(b->i8),
                            jit_int64(b, shader->modes.output_primitives * sizeof(uint32_t)), 1);
    }
}

static jit_value row_of(const struct mesh_outputs *outputs, enum io_slot slot)
{
    return mesh_output_row(outputs->b, outputs->link, outputs->args, slot);
}

static jit_value load_words(const struct mesh_outputs *outputs, enum io_slot slot, jit_value first)
{
    struct builder *b = outputs->b;
    return jit_load(b, jit_lanes_type(b->i32),
                    jit_element_address(b, b->i32, row_of(outputs, slot), first), 0);
}

static bool is_written(const struct mesh_outputs *outputs, enum io_slot slot)
{
    return io_set_has(&outputs->link->shaders[STAGE_MESH]->usage.outputs_written, slot);
}

static void store_from(const struct mesh_outputs *outputs, const struct record *record,
                       jit_value records, jit_value first, uint32_t first_vec4)
{
    struct builder *b = outputs->b;
    const struct vertex_layout *layout = outputs->link->code.output;
    records = jit_offset(b, records, jit_mul(b, first, jit_int(b, layout->stride_bytes)));
    struct lane_addresses addresses = spaced_addresses(b, records, layout->stride_bytes);
    store_records(b, record, layout, &addresses, first_vec4);
}

static void write_vertices(const struct mesh_outputs *outputs)
{
    struct builder *b = outputs->b;
    const struct pre_raster_code *code = &outputs->link->code;
    struct jit_loop loop = jit_for(b, jit_int(b, 0), outputs->vertex_count, jit_int(b, LANES));
    struct record record = {0};
    for (uint32_t slot = 0; slot < IO_SLOT_COUNT; slot++) {
        if (is_written(outputs, slot) && !io_set_has(&code->per_primitive, slot))
            set_record_slot(&record, code->output, slot, load_words(outputs, slot, loop.index));
    }
    store_from(outputs, &record,
               LOAD_MEMBER(b, b->pointer, outputs->args, workgroup_args, vertices), loop.index, 0);
    jit_end_loop(b, &loop);
}

/* `provoking` has each primitive's provoking vertex. */
static void write_primitive_records(const struct mesh_outputs *outputs, jit_value first,
                                    jit_value provoking)
{
    struct builder *b = outputs->b;
    const struct pre_raster_code *code = &outputs->link->code;
    const struct vertex_layout *layout = code->output;
    uint32_t first_flat = layout_first_flat_word(layout);
    struct record record = {0};
    for (uint32_t slot = 0; slot < IO_SLOT_COUNT; slot++) {
        if (!is_written(outputs, slot) || layout->words[slot] < first_flat)
            continue;
        if (io_set_has(&code->per_primitive, slot))
            set_record_slot(&record, layout, slot, load_words(outputs, slot, first));
        else if (layout->words[slot] < first_flat + 4 * layout->flat_vec4s)
            set_record_slot(&record, layout, slot,
                            jit_gather(b, b->i32, row_of(outputs, slot),
                                       jit_shl(b, provoking, jit_int(b, 2)), NULL));
    }
    store_from(outputs, &record,
               LOAD_MEMBER(b, b->pointer, outputs->args, workgroup_args, primitives), first,
               first_flat / 4);
}

static void write_primitives(const struct mesh_outputs *outputs)
{
    struct builder *b = outputs->b;
    const struct mesh_code *code = &outputs->link->code.mesh;
    jit_value last_vertex = jit_sub(b, outputs->vertex_count, jit_int(b, 1));
    jit_value provoking_corner =
        LOAD_MEMBER(b, b->i32, outputs->args, workgroup_args, provoking_corner);

    struct jit_loop loop = jit_for(b, jit_int(b, 0), outputs->primitive_count, jit_int(b, LANES));
    jit_value provoking = jit_int(b, 0);
    for (uint32_t c = 0; c < code->corner_count; c++) {
        enum io_slot slot = IO_PRIMITIVE_INDICES + c;
        jit_value indices = jit_umin(b, load_words(outputs, slot, loop.index), last_vertex);
        jit_store(b, indices, jit_element_address(b, b->i32, row_of(outputs, slot), loop.index), 0);
        provoking = jit_select(b, jit_eq(b, provoking_corner, jit_int(b, c)), indices, provoking);
    }
    if (code->has_primitive_records)
        write_primitive_records(outputs, loop.index, provoking);
    jit_end_loop(b, &loop);
}

static jit_value limit_count(const struct mesh_outputs *outputs, uint32_t which, jit_value most)
{
    struct builder *b = outputs->b;
    jit_value address = row_of(outputs, IO_WORKGROUP_RESULTS + which);
    jit_value count = jit_umin(b, jit_load(b, b->i32, address, 0), most);
    jit_store(b, count, address, 0);
    return count;
}

void finish_mesh_outputs(struct builder *b, const struct linked_shaders *link, jit_value args)
{
    const struct mesh_code *code = &link->code.mesh;
    struct mesh_outputs outputs = {b, link, args};
    outputs.vertex_count = limit_count(&outputs, 0, jit_int(b, code->max_vertices));
    jit_value is_empty = jit_eq(b, outputs.vertex_count, jit_int(b, 0));
    outputs.primitive_count = limit_count(
        &outputs, 1, jit_select(b, is_empty, jit_int(b, 0), jit_int(b, code->max_primitives)));
    write_vertices(&outputs);
    write_primitives(&outputs);
}
