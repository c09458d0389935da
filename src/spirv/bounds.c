/* Adds the code that reports out-of-range accesses. The accesses guard themselves. */
#include "spirv/bounds.h"

#include <spirv/unified1/NonSemanticShaderDebugInfo100.h>
#include <stdio.h>
#include <xxhash.h>

#include "scoria/util/bounds_report.h"
#include "spirv/emit.h"

#define FILE_NAME_BYTES 96

struct check {
    const struct variable *variable; /* or NULL */
    const char *access, *quantity, *unit;
    struct ir_instr *value, *limit;
    struct ir_instr *is_fault; /* if NULL, the value must be below the limit */
    bool may_be_null;          /* the limit is a descriptor's size, and 0 for a null one */
};

void spv_track_line(struct translator *t)
{
    if (!t->source->reports_bounds)
        return;
    if (t->now.opcode == SpvOpLine || t->now.opcode == SpvOpNoLine ||
        (t->now.opcode == SpvOpExtInst && spv_word(t, 0) == t->debug_info_set_id &&
         spv_word(t, 1) == NonSemanticShaderDebugInfo100DebugLine))
        t->line_position = t->now.position;
}

void spv_start_reports(struct translator *t)
{
    if (!t->source->reports_bounds)
        return;
    t->module_hash = XXH3_64bits(t->source->words, t->source->word_count * sizeof(uint32_t));
    if (t->shader->stage == STAGE_GEOMETRY) {
        t->emit_count = ir_variable_create(&t->b, 1, sizeof(uint32_t));
        ir_store_variable(&t->b, t->emit_count, int32(t, 0), int32(t, 0));
    }
}

/* Reads on from the current OpLine or DebugLine, to the OpString of its file. Returns the line. */
static uint32_t follow_line(struct translator *t)
{
    bool is_core = t->now.opcode == SpvOpLine;
    uint32_t line = is_core ? spv_word(t, 1) : spv_constant(t, spv_word(t, 3));
    if (!is_core)
        spv_read(t, spv_id(t, spv_word(t, 2))->position);
    spv_read(t, spv_id(t, spv_word(t, is_core ? 0 : 2))->position);
    return line;
}

static void describe_line(struct translator *t, char *text, size_t room)
{
    struct instruction access = t->now;
    snprintf(text, room, "SPIR-V word %u", access.position);
    if (t->line_position)
        spv_read(t, t->line_position);
    if (t->line_position && t->now.opcode != SpvOpNoLine) {
        uint32_t line = follow_line(t);
        const char *file = t->now.opcode == SpvOpString ? spv_string(t, &(uint32_t){0}) : "";
        /* A file's path that is too long loses its start, which says least. */
        size_t length = strlen(file);
        snprintf(text, room, "%s:%u", file + length - MIN(length, FILE_NAME_BYTES), line);
    }
    t->now = access;
}

static struct bounds_site *describe(struct translator *t, const struct check *check)
{
    char line[FILE_NAME_BYTES + 16], descriptor[40] = "";
    describe_line(t, line, sizeof(line));
    if (check->variable && check->variable->binding)
        snprintf(descriptor, sizeof(descriptor), ", set %u, binding %u",
                 check->variable->decorations->literals[DECOR_SET],
                 check->variable->binding->binding);

    struct bounds_site *site = SPV_NEW(t, struct bounds_site);
    spv_spend(t, sizeof(*site) / sizeof(void *));
    snprintf(site->place, sizeof(site->place), "%s shader, %s%s",
             shader_stage_name(t->shader->stage), line, descriptor);
    snprintf(site->quantity, sizeof(site->quantity), "%s%s%s", check->access ? check->access : "",
             check->access ? " at " : "", check->quantity);
    snprintf(site->unit, sizeof(site->unit), "%s", check->unit);
    /* The copies that inlining and scalarising make of one access count as one. */
    site->id = XXH3_64bits_withSeed(site, sizeof(*site), t->module_hash) | 1;
    return site;
}

static void add_check(struct translator *t, struct check check)
{
    struct ir_instr *is_fault =
        check.is_fault ? check.is_fault : binary(t, IR_ULE, check.limit, check.value);
    if (is_constant(is_fault) && !is_fault->imm.bits)
        return;
    if (check.may_be_null)
        is_fault = binary(t, IR_AND, is_fault, with_int(t, IR_INE, check.limit, 0));
    uint32_t offset = spv_add_constant_bytes(t, describe(t, &check), sizeof(struct bounds_site));
    struct ir_instr *site = add_offset(t, spv_base_address(t, IR_BASE_CONSTANT_DATA, 0), offset);
    struct ir_instr *operands[] = {is_fault, site, check.value, check.limit};
    ir_add(&t->b, IR_REPORT, IR_VOID, (union ir_immediate){0}, ARRAY_LENGTH(operands), operands);
}

/* A descriptor starts out as a null one, which alone has no size. */
static void check_written(struct translator *t, const struct variable *variable,
                          struct ir_instr *size)
{
    if (!t->source->allows_null_descriptors)
        add_check(t, (struct check){variable, NULL, "the descriptor was never written", "",
                                    int32(t, 0), size, with_int(t, IR_IEQ, size, 0)});
}

void spv_report_memory(struct translator *t, const struct value *pointer, const char *access,
                       struct ir_instr *offset, struct ir_instr *in_bounds)
{
    if (!t->source->reports_bounds || !in_bounds)
        return;
    const struct variable *variable = pointer->pointer->variable;
    struct ir_instr *size = pointer->cells[POINTER_LIMIT];
    if (variable && variable->binding)
        check_written(t, variable, size);
    add_check(t, (struct check){variable, access, "byte offset", "bytes", offset, size,
                                unary(t, IR_NOT, in_bounds), .may_be_null = true});
}

void spv_report_array_index(struct translator *t, struct ir_instr *index, uint32_t length)
{
    if (t->source->reports_bounds)
        add_check(t,
                  (struct check){NULL, NULL, "array index", "elements", index, int32(t, length)});
}

void spv_report_descriptor_index(struct translator *t, const struct variable *variable,
                                 struct ir_instr *index)
{
    if (t->source->reports_bounds && variable)
        add_check(t, (struct check){variable, NULL, "descriptor index", "descriptors", index,
                                    spv_descriptor_count(t, variable)});
}

static struct ir_instr *query_image(struct translator *t, struct image_op op,
                                    enum image_action action, struct ir_instr *const *operands,
                                    uint32_t component)
{
    union ir_immediate imm = {.image = {.action = action, .dim = op.dim, .arrayed = op.arrayed}};
    struct ir_instr *query[IMAGE_OPERAND_COUNT] = {
        [IMAGE_TEXTURE] = operands[IMAGE_TEXTURE],
        [IMAGE_LOD] = action == IMAGE_QUERY_SIZE ? operands[IMAGE_LOD] : NULL,
    };
    struct ir_instr *results = ir_add(&t->b, IR_IMAGE, IR_I32, imm, IMAGE_OPERAND_COUNT, query);
    return ir_extract(&t->b, IR_I32, results, component);
}

static void check_texel(struct translator *t, const struct variable *variable, struct image_op op,
                        struct ir_instr *const *operands, uint32_t coordinate_count)
{
    const char *access = op.action == IMAGE_FETCH   ? "read"
                         : op.action == IMAGE_WRITE ? "write"
                                                    : "atomic";
    /* Texels of a cube are addressed like those of the array of its faces. */
    if (op.dim == IMAGE_CUBE)
        op = (struct image_op){.dim = IMAGE_2D, .arrayed = true};
    for (uint32_t i = 0; i < coordinate_count; i++) {
        bool is_layer = op.arrayed && i + 1 == coordinate_count;
        const char *axis = i == 0 ? "x" : i == 1 ? "y" : "z";
        add_check(t, (struct check){variable, access, is_layer ? "layer" : axis,
                                    is_layer ? "layers" : "texels", operands[IMAGE_COORD + i],
                                    query_image(t, op, IMAGE_QUERY_SIZE, operands, i),
                                    .may_be_null = true});
    }
    if (operands[IMAGE_LOD])
        add_check(t, (struct check){variable, access, "level", "levels", operands[IMAGE_LOD],
                                    query_image(t, op, IMAGE_QUERY_LEVELS, operands, 0),
                                    .may_be_null = true});
    if (operands[IMAGE_SAMPLE_INDEX])
        add_check(t, (struct check){variable, access, "sample", "samples",
                                    operands[IMAGE_SAMPLE_INDEX],
                                    query_image(t, op, IMAGE_QUERY_SAMPLES, operands, 0),
                                    .may_be_null = true});
}

void spv_report_image(struct translator *t, struct image_op op, struct ir_instr *const *operands,
                      uint32_t coordinate_count)
{
    if (!t->source->reports_bounds)
        return;
    const struct variable *variable = spv_note(t, operands[IMAGE_TEXTURE])->resource;
    struct ir_instr *first_level[IMAGE_OPERAND_COUNT] = {[IMAGE_TEXTURE] = operands[IMAGE_TEXTURE]};
    check_written(t, variable, query_image(t, op, IMAGE_QUERY_SIZE, first_level, 0));
    if (op.action == IMAGE_FETCH || op.action == IMAGE_WRITE || op.action == IMAGE_ATOMIC)
        check_texel(t, variable, op, operands, coordinate_count);
}

void spv_report_emit(struct translator *t)
{
    if (!t->emit_count)
        return;
    struct ir_instr *count = ir_load_variable(&t->b, IR_I32, t->emit_count, int32(t, 0));
    ir_store_variable(&t->b, t->emit_count, int32(t, 0), add_offset(t, count, 1));
    add_check(t, (struct check){NULL, "EmitVertex", "vertex", "at most", count,
                                int32(t, t->shader->modes.output_vertices)});
}

static void check_at_most(struct translator *t, const char *access, const char *quantity,
                          struct ir_instr *value, uint32_t most)
{
    add_check(t, (struct check){NULL, access, quantity, "at most", value, int32(t, most),
                                binary(t, IR_ULT, int32(t, most), value)});
}

void spv_report_mesh_counts(struct translator *t)
{
    if (!t->source->reports_bounds)
        return;
    const struct ir_modes *modes = &t->shader->modes;
    check_at_most(t, "SetMeshOutputs", "vertex count", spv_int32(t, 0), modes->output_vertices);
    check_at_most(t, "SetMeshOutputs", "primitive count", spv_int32(t, 1),
                  modes->output_primitives);
}

void spv_report_launch(struct translator *t)
{
    if (!t->source->reports_bounds)
        return;
    struct ir_instr *total = ir_const(&t->b, IR_I64, 1);
    for (uint32_t axis = 0; axis < 3; axis++) {
        struct ir_instr *size = spv_int32(t, axis);
        check_at_most(t, "EmitMeshTasks", "size", size, MAX_LAUNCH_SIZE);
        total = binary(t, IR_IMUL, total,
                       convert(t, IR_U2U, IR_I64, with_int(t, IR_UMIN, size, MAX_LAUNCH_SIZE)));
    }
    total = convert(t, IR_U2U, IR_I32, with_int(t, IR_UMIN, total, UINT32_MAX));
    check_at_most(t, "EmitMeshTasks", "total", total, MAX_LAUNCH_WORKGROUPS);
}

/* What OpSetMeshOutputsEXT has said: the count of vertices (0) or primitives (1). */
static struct ir_instr *mesh_count(struct translator *t, uint32_t which)
{
    union ir_immediate imm = {.io.slot = IO_WORKGROUP_RESULTS + which};
    return ir_add(&t->b, IR_LOAD_OUTPUT, IR_I32, imm, 1, (struct ir_instr *[]){int32(t, 0)});
}

void spv_report_mesh_output(struct translator *t, const struct io_cell *cell,
                            struct ir_instr *element, struct ir_instr *value)
{
    if (!t->source->reports_bounds || t->shader->stage != STAGE_MESH || !element)
        return;
    bool per_primitive = cell->output.per_primitive;
    add_check(t, (struct check){NULL, "write", per_primitive ? "primitive" : "vertex",
                                per_primitive ? "primitives" : "vertices", element,
                                mesh_count(t, per_primitive)});
    if (cell->slot >= IO_PRIMITIVE_INDICES && cell->slot < IO_CULL_PRIMITIVE &&
        value->type == IR_I32)
        add_check(t,
                  (struct check){NULL, NULL, "vertex index", "vertices", value, mesh_count(t, 0)});
}
