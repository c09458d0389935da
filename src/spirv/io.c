/*
 * Reading inputs and writing outputs, and the other instructions that belong to one stage.
 *
 * A slot must be constant in the IR, so an access with a run-time index tries each cell that the
 * pointer can reach. All but one fold away when a loop is unrolled.
 */
#include "spirv/bounds.h"
#include "spirv/emit.h"

/* Where one read or write of a slot goes. */
struct io_access {
    enum ir_op op;
    /* The vertex; or for an interpolation that names its point, the point. */
    struct ir_instr *operands[2];
    bool names_point;
    enum ir_sample_point at;
};

/* Takes the lowest cell out of a set that is not empty. */
static uint32_t take_cell(cell_set *set)
{
    uint64_t low = (uint64_t)*set;
    uint32_t cell = low ? __builtin_ctzll(low) : 64 + __builtin_ctzll((uint64_t)(*set >> 64));
    *set &= *set - 1;
    return cell;
}

static struct ir_instr *read_slot(struct translator *t, const struct io_access *access,
                                  const struct io_cell *cell, enum ir_type type, uint32_t word)
{
    union ir_immediate imm = {.io.slot = cell->slot + word};
    if (access->op == IR_INTERPOLATE)
        imm.io.at = access->names_point ? access->at : cell->at;
    return ir_add(&t->b, access->op, type, imm, ir_op_info[access->op].operand_count,
                  access->operands);
}

static struct ir_instr *read_cell(struct translator *t, const struct io_access *access,
                                  const struct io_cell *cell)
{
    spv_spend(t, 1);
    if (cell->slot == NO_SLOT)
        return spv_load_builtin(t, cell);
    if (ir_type_bits(cell->type) < 64)
        return from_word(t, cell->type, read_slot(t, access, cell, word_type(cell->type), 0));
    struct ir_instr *low = read_slot(t, access, cell, IR_I32, 0);
    return join_halves(t, cell->type, low, read_slot(t, access, cell, IR_I32, 1));
}

static void write_slot(struct translator *t, enum io_slot slot, struct ir_instr *vertex,
                       struct ir_instr *word)
{
    ir_add(&t->b, IR_STORE_OUTPUT, IR_VOID, (union ir_immediate){.io.slot = slot}, 2,
           (struct ir_instr *[]){vertex, word});
}

static void write_cells(struct translator *t, const struct io_cell *io, struct ir_instr *vertex,
                        struct ir_instr *const *values, uint32_t count)
{
    spv_spend(t, count);
    for (uint32_t i = 0; i < count; i++) {
        if (io[i].slot == NO_SLOT)
            continue;
        spv_report_mesh_output(t, &io[i], vertex, values[i]);
        if (ir_type_bits(io[i].type) == 64) {
            write_slot(t, io[i].slot, vertex, half_of(t, values[i], 0));
            write_slot(t, io[i].slot + 1, vertex, half_of(t, values[i], 1));
        } else {
            write_slot(t, io[i].slot, vertex, to_word(t, values[i], io[i].is_signed));
        }
    }
}

/* The pointee as a run of vertices: the whole array, or the one vertex, if any, that was chosen. */
static uint32_t cells_per_vertex(const struct pointer *pointer)
{
    return pointer->needs_vertex ? pointer->variable->io_count : pointer->pointee->cell_count;
}

static struct ir_instr *vertex_of(struct translator *t, const struct value *pointer, uint32_t index)
{
    if (pointer->pointer->needs_vertex)
        return int32(t, index);
    return pointer->pointer->variable->per_vertex ? pointer->cells[POINTER_VERTEX] : NULL;
}

static void read_vertex(struct translator *t, const struct io_access *access,
                        const struct value *pointer, struct ir_instr **cells)
{
    const struct pointer *to = pointer->pointer;
    for (cell_set rest = to->possible_cells; rest;) {
        bool is_first = rest == to->possible_cells;
        uint32_t first = take_cell(&rest);
        struct ir_instr *is_chosen =
            is_first ? NULL : with_int(t, IR_IEQ, pointer->cells[POINTER_OFFSET], first);
        for (uint32_t i = 0; i < cells_per_vertex(to); i++) {
            struct ir_instr *value = read_cell(t, access, &to->variable->io[first + i]);
            cells[i] = is_first ? value : choose(t, is_chosen, value, cells[i]);
        }
    }
}

void spv_load_io(struct translator *t, const struct value *pointer, struct value *result)
{
    struct io_access access = {.op = IR_LOAD_INPUT};
    if (pointer->type->storage == SpvStorageClassOutput)
        access.op = IR_LOAD_OUTPUT;
    else if (t->shader->stage == STAGE_FRAGMENT && !pointer->pointer->variable->per_vertex)
        access.op = IR_INTERPOLATE;

    uint32_t stride = cells_per_vertex(pointer->pointer);
    for (uint32_t cell = 0; cell < result->type->cell_count; cell += stride) {
        access.operands[0] = vertex_of(t, pointer, cell / stride);
        read_vertex(t, &access, pointer, result->cells + cell);
    }
}

void spv_interpolate(struct translator *t, enum ir_sample_point at)
{
    struct value pointer = spv_pointer_operand(t, 0);
    REQUIRE(t, t->shader->stage == STAGE_FRAGMENT && pointer.pointer->place == PLACE_IO,
            "the interpolant is not an input of a fragment shader");
    struct io_access access = {.op = IR_INTERPOLATE, .names_point = true, .at = at};
    if (at == IR_AT_SAMPLE)
        access.operands[0] = spv_int32(t, 1);
    for (uint32_t i = 0; at == IR_AT_OFFSET && i < 2; i++)
        access.operands[i] = convert(t, IR_F2F, IR_F32, spv_cells(t, 1, 2)[i]);

    struct value result = spv_new_value(t, pointer.pointer->pointee);
    read_vertex(t, &access, &pointer, result.cells);
    spv_define(t, result);
}

static void write_vertex(struct translator *t, const struct value *pointer, struct ir_instr *vertex,
                         struct ir_instr *const *cells)
{
    const struct pointer *to = pointer->pointer;
    bool is_dynamic = (to->possible_cells & (to->possible_cells - 1)) != 0;
    for (cell_set rest = to->possible_cells; rest;) {
        uint32_t first = take_cell(&rest);
        if (is_dynamic)
            spv_begin_if(t, with_int(t, IR_IEQ, pointer->cells[POINTER_OFFSET], first));
        write_cells(t, to->variable->io + first, vertex, cells, cells_per_vertex(to));
        if (is_dynamic)
            spv_end_if(t);
    }
}

void spv_store_io(struct translator *t, const struct value *pointer, const struct value *value)
{
    uint32_t stride = cells_per_vertex(pointer->pointer);
    for (uint32_t cell = 0; cell < value->type->cell_count; cell += stride)
        write_vertex(t, pointer, vertex_of(t, pointer, cell / stride), value->cells + cell);
}

void spv_mark_output_written(struct translator *t, const struct pointer *pointer)
{
    for (cell_set rest = pointer->possible_cells; rest;) {
        uint32_t first = take_cell(&rest);
        for (uint32_t i = 0; i < cells_per_vertex(pointer); i++) {
            const struct io_cell *cell = &pointer->variable->io[first + i];
            if (cell->slot == NO_SLOT) {
                spv_check_slotless_output(t, cell);
                continue;
            }
            io_set_add(&t->outputs_used, cell->slot);
            if (ir_type_bits(cell->type) == 64)
                io_set_add(&t->outputs_used, cell->slot + 1);
        }
    }
}

/* Invocation 0 starts first, so it can give every vertex and the patch their initial values. */
void spv_initialize_control_output(struct translator *t, struct variable *variable)
{
    struct value initial = spv_value(t, variable->initializer_id);
    spv_begin_if(t, with_int(t, IR_IEQ, system_value(t, IR_SYSTEM_CONTROL_POINT_ID, 0), 0));
    spv_store(t, &variable->address, &initial, 0);
    spv_end_if(t);
}

static void flush_outputs(struct translator *t)
{
    for (const struct variable *output = t->outputs; output; output = output->next_output) {
        struct value value =
            spv_load_cells(t, output->cells, int32(t, 0), output->pointer_type->element);
        write_cells(t, output->io, NULL, value.cells, output->io_count);
    }
}

/* An array of distances counts, whole, if any of it is written. */
static uint32_t finish_distances(struct translator *t, enum io_slot first)
{
    bool is_written = false;
    for (uint32_t i = 0; i < MAX_CLIP_DISTANCES; i++)
        is_written |= io_set_has(&t->outputs_used, first + i);

    uint32_t count = 0;
    for (uint32_t i = 0; i < MAX_CLIP_DISTANCES; i++) {
        bool is_output = is_written && io_set_has(&t->outputs_declared, first + i);
        if (is_output)
            io_set_add(&t->outputs_used, first + i);
        count += is_output || t->shader->inputs[first + i].passthrough;
    }
    return count;
}

void spv_finish_outputs(struct translator *t)
{
    struct ir_modes *modes = &t->shader->modes;
    if (t->shader->stage != STAGE_GEOMETRY || modes->passthrough)
        flush_outputs(t);
    modes->clip_distance_count = finish_distances(t, IO_CLIP_DISTANCE);
    modes->cull_distance_count = finish_distances(t, IO_CULL_DISTANCE);
}

static void emit(struct translator *t, enum ir_op op, bool names_stream)
{
    REQUIRE(t, t->shader->stage == STAGE_GEOMETRY, "it needs a geometry shader");
    uint32_t stream = names_stream ? spv_constant(t, spv_word(t, 0)) : 0;
    REQUIRE(t, stream < MAX_STREAMS, "the stream must be below %u", MAX_STREAMS);
    if (op == IR_EMIT_VERTEX) {
        spv_report_emit(t);
        flush_outputs(t);
    }
    ir_add(&t->b, op, IR_VOID, (union ir_immediate){.index = stream}, 0, NULL);
}

/* Gives the first `count` operands as the workgroup's results. Only invocation 0's count. */
static void write_workgroup_results(struct translator *t, uint32_t count)
{
    spv_begin_if(t, with_int(t, IR_IEQ, system_value(t, IR_SYSTEM_VECTOR_INDEX, 0), 0));
    for (uint32_t i = 0; i < count; i++) {
        write_slot(t, IO_WORKGROUP_RESULTS + i, int32(t, 0), spv_int32(t, i));
        io_set_add(&t->outputs_declared, IO_WORKGROUP_RESULTS + i);
        io_set_add(&t->outputs_used, IO_WORKGROUP_RESULTS + i);
    }
    spv_end_if(t);
}

void spv_launch_mesh_workgroups(struct translator *t)
{
    REQUIRE(t, t->shader->stage == STAGE_TASK, "it needs a task shader");
    spv_report_launch(t);
    write_workgroup_results(t, 3);
}

bool spv_translate_io(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpEmitVertex:
    case SpvOpEmitStreamVertex:
        emit(t, IR_EMIT_VERTEX, t->now.opcode == SpvOpEmitStreamVertex);
        return true;
    case SpvOpEndPrimitive:
    case SpvOpEndStreamPrimitive:
        emit(t, IR_END_PRIMITIVE, t->now.opcode == SpvOpEndStreamPrimitive);
        return true;
    case SpvOpSetMeshOutputsEXT:
        REQUIRE(t, t->shader->stage == STAGE_MESH, "it needs a mesh shader");
        spv_report_mesh_counts(t);
        write_workgroup_results(t, 2);
        return true;
    case SpvOpBeginInvocationInterlockEXT:
    case SpvOpEndInvocationInterlockEXT:
        /* A pixel's invocations already run one after another, in primitive order. */
        REQUIRE(t, t->shader->modes.interlocks, "the shader declares no interlock mode");
        return true;
    case SpvOpDemoteToHelperInvocation:
        REQUIRE(t, t->shader->stage == STAGE_FRAGMENT, "it needs a fragment shader");
        add_plain(t, IR_DEMOTE, IR_VOID);
        return true;
    case SpvOpIsHelperInvocationEXT:
        REQUIRE(t, t->shader->stage == STAGE_FRAGMENT, "it needs a fragment shader");
        spv_define_scalar(t, add_plain(t, IR_IS_HELPER, IR_BOOL));
        return true;
    default:
        return false;
    }
}
