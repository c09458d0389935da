/* Gives each scalar of an input or output its slot, and records the slot's decorations. */
#include "spirv/emit.h"
#include "spirv/pointer.h"

#define WORD_BYTES 4
#define LOCATION_WORDS 4

/* A depth-first walk through one variable. */
struct walk {
    struct translator *t;
    struct variable *variable;
    bool is_output;
    uint32_t location;
    uint32_t builtin_component;
    uint32_t feedback_offset_bytes;
    uint32_t earlier_blocks; /* each block of an array is captured to the next buffer */
};

static void record_input(struct translator *t, enum io_slot slot, const struct io_cell *cell,
                         const struct decorations *decorations)
{
    t->shader->inputs[slot] = (struct ir_input){
        .flat =
            is_decorated(decorations, DECOR_FLAT) || (cell->type != IR_F32 && cell->type != IR_F16),
        .no_perspective = is_decorated(decorations, DECOR_NO_PERSPECTIVE) ||
                          cell->builtin == SpvBuiltInBaryCoordNoPerspKHR,
        .per_vertex = is_decorated(decorations, DECOR_PER_VERTEX),
        .passthrough = is_decorated(decorations, DECOR_PASSTHROUGH),
    };
}

static uint32_t slots_per_scalar(enum ir_type type)
{
    return ir_type_bits(type) == 64 ? 2 : 1;
}

static void add_cell(struct io_set *set, const struct io_cell *cell)
{
    for (uint32_t i = 0; i < slots_per_scalar(cell->type); i++)
        io_set_add(set, cell->slot + i);
}

static bool overlaps(const struct io_set *set, const struct io_cell *cell)
{
    return io_set_has(set, cell->slot) ||
           io_set_has(set, cell->slot + slots_per_scalar(cell->type) - 1);
}

static void record_output(struct translator *t, const struct io_cell *cell)
{
    for (uint32_t i = 0; i < slots_per_scalar(cell->type); i++) {
        t->shader->outputs[cell->slot + i] = cell->output;
        t->shader->outputs[cell->slot + i].feedback_offset_bytes += i * WORD_BYTES;
    }
    if (cell->output.captured)
        add_cell(&t->outputs_used, cell);
}

static void declare_feedback(struct walk *walk, struct io_cell *cell,
                             const struct decorations *decorations)
{
    struct translator *t = walk->t;
    uint64_t buffer = (uint64_t)decorations->literals[DECOR_XFB_BUFFER] + walk->earlier_blocks;
    uint32_t stride = decorations->literals[DECOR_XFB_STRIDE];
    REQUIRE(t, buffer < MAX_FEEDBACK_BUFFERS, "XfbBuffer must be below %u", MAX_FEEDBACK_BUFFERS);
    REQUIRE(t, stride <= MAX_FEEDBACK_STRIDE_BYTES, "XfbStride is over %u",
            MAX_FEEDBACK_STRIDE_BYTES);
    if (stride)
        t->shader->modes.feedback_stride_bytes[buffer] = stride;
    if (!is_decorated(decorations, DECOR_OFFSET))
        return;
    uint32_t bytes = slots_per_scalar(cell->type) * WORD_BYTES;
    REQUIRE(t, walk->feedback_offset_bytes <= MAX_FEEDBACK_STRIDE_BYTES - bytes,
            "a captured output ends past %u bytes", MAX_FEEDBACK_STRIDE_BYTES);
    cell->output.captured = true;
    cell->output.feedback_buffer = buffer;
    cell->output.feedback_offset_bytes = walk->feedback_offset_bytes;
}

static void declare_output(struct walk *walk, struct io_cell *cell,
                           const struct decorations *decorations)
{
    struct translator *t = walk->t;
    REQUIRE(t, decorations->literals[DECOR_STREAM] < MAX_STREAMS, "Stream must be below %u",
            MAX_STREAMS);
    cell->output.stream = decorations->literals[DECOR_STREAM];
    cell->output.per_primitive =
        t->shader->stage == STAGE_MESH &&
        (cell->is_builtin ? !spv_builtin_is_per_vertex(cell->builtin)
                          : is_decorated(decorations, DECOR_PER_PRIMITIVE));
    if (t->entry.captures_feedback && is_decorated(decorations, DECOR_XFB_BUFFER))
        declare_feedback(walk, cell, decorations);
    walk->feedback_offset_bytes += slots_per_scalar(cell->type) * WORD_BYTES;

    add_cell(&t->outputs_declared, cell);
    if (t->shader->stage == STAGE_MESH)
        record_output(t, cell);
    t->has_invariant_output |= is_decorated(decorations, DECOR_INVARIANT);
    t->shader->modes.layer_is_viewport_relative |=
        cell->slot == IO_LAYER && is_decorated(decorations, DECOR_VIEWPORT_RELATIVE);
}

/* `word` counts from the start of the walk's location. */
static enum io_slot user_slot(struct walk *walk, const struct decorations *decorations,
                              uint64_t word, uint32_t slot_count)
{
    struct translator *t = walk->t;
    uint32_t id = walk->variable->id;
    REQUIRE(t, is_decorated(decorations, DECOR_LOCATION), "%%%u has no Location", id);
    word += (uint64_t)walk->location * LOCATION_WORDS;
    if (t->shader->stage == STAGE_FRAGMENT && walk->is_output &&
        decorations->literals[DECOR_INDEX]) {
        REQUIRE(t, word + slot_count <= (uint64_t)MAX_DUAL_SOURCE_ATTACHMENTS * LOCATION_WORDS,
                "%%%u has Index 1 and a Location beyond maxFragmentDualSrcAttachments", id);
        return IO_SECOND_COLOR + word;
    }
    REQUIRE(t, word + slot_count <= MAX_VARYING_WORDS, "%%%u does not fit in %u locations", id,
            MAX_VARYING_WORDS / LOCATION_WORDS);
    bool has_patches =
        t->shader->stage == (walk->is_output ? STAGE_TESS_CONTROL : STAGE_TESS_EVALUATION);
    return (has_patches && is_decorated(decorations, DECOR_PATCH) ? IO_PATCH : IO_GENERIC) + word;
}

static void place_builtin(struct walk *walk, struct io_cell *cell, SpvBuiltIn builtin)
{
    struct translator *t = walk->t;
    cell->is_builtin = true;
    cell->builtin = builtin;
    cell->component = walk->builtin_component++;
    cell->slot = spv_builtin_slot(t, builtin, cell->component, walk->is_output);
    REQUIRE(t,
            cell->slot == NO_SLOT || ir_type_bits(cell->type) == 32 ||
                (cell->slot == IO_CULL_PRIMITIVE && cell->type == IR_BOOL),
            "built-in %s must have 32 bits", spv_builtin_name(builtin));
}

static void place_scalar(struct walk *walk, const struct type *type, uint32_t component,
                         const struct decorations *decorations)
{
    struct translator *t = walk->t;
    struct io_cell *cell = &walk->variable->io[walk->variable->io_count++];
    *cell = (struct io_cell){
        .type = type->scalar,
        .is_signed = type->is_signed,
        .at = is_decorated(decorations, DECOR_CENTROID) ? IR_AT_CENTROID : IR_AT_FRAGMENT,
    };
    uint32_t slot_count = slots_per_scalar(type->scalar);
    if (is_decorated(decorations, DECOR_BUILT_IN)) {
        place_builtin(walk, cell, decorations->literals[DECOR_BUILT_IN]);
    } else {
        uint64_t word = (uint64_t)decorations->literals[DECOR_COMPONENT] + component * slot_count;
        cell->slot = user_slot(walk, decorations, word, slot_count);
    }

    if (is_decorated(decorations, DECOR_PASSTHROUGH))
        spv_pass_through(t, cell);
    if (t->shader->stage == STAGE_FRAGMENT && !walk->is_output) {
        t->shader->modes.per_sample |= is_decorated(decorations, DECOR_SAMPLE) ||
                                       cell->builtin == SpvBuiltInSampleId ||
                                       cell->builtin == SpvBuiltInSamplePosition;
    }
    if (cell->slot == NO_SLOT)
        return;
    if (walk->is_output)
        declare_output(walk, cell, decorations);
    for (uint32_t i = 0; !walk->is_output && i < slot_count; i++)
        record_input(t, cell->slot + i, cell, decorations);
}

/* Moves the walk to where a variable or a block's member says that it is. */
static void follow_decorations(struct walk *walk, const struct decorations *decorations)
{
    if (is_decorated(decorations, DECOR_LOCATION))
        walk->location = decorations->literals[DECOR_LOCATION];
    if (is_decorated(decorations, DECOR_OFFSET))
        walk->feedback_offset_bytes = decorations->literals[DECOR_OFFSET];
    walk->builtin_component = 0;
}

static void place(struct walk *walk, const struct type *type,
                  const struct decorations *decorations);

static void place_struct(struct walk *walk, const struct type *type,
                         const struct decorations *outer)
{
    bool is_block = is_decorated(type->decorations, DECOR_BLOCK);
    if (is_block && is_decorated(outer, DECOR_OFFSET))
        walk->feedback_offset_bytes = outer->literals[DECOR_OFFSET];
    for (uint32_t i = 0; i < type->length; i++) {
        /* Outside a block, an Offset belongs to some buffer that shares the struct type. */
        struct decorations own = type->members[i].decorations;
        if (!is_block)
            own.present &= ~(1U << DECOR_OFFSET);
        follow_decorations(walk, &own);

        struct decorations inherited = *outer;
        inherited.present |= type->decorations->present & 1U << DECOR_PASSTHROUGH;
        spv_merge_decorations(&inherited, &own);
        place(walk, type->members[i].type, &inherited);
    }
    walk->earlier_blocks += is_block;
}

static void place(struct walk *walk, const struct type *type, const struct decorations *decorations)
{
    spv_spend(walk->t, 1);
    if (!type->cell_count)
        return;
    /* Captured outputs are packed, but whatever holds a double starts and ends on 8 bytes. */
    walk->feedback_offset_bytes = align_up(walk->feedback_offset_bytes, type->widest_bytes);
    if (type->kind == TYPE_STRUCT) {
        place_struct(walk, type, decorations);
    } else if (type->kind == TYPE_ARRAY || type->kind == TYPE_MATRIX) {
        for (uint32_t i = 0; i < type->length; i++)
            place(walk, type->element, decorations);
    } else {
        REQUIRE(walk->t, type->kind == TYPE_SCALAR || type->kind == TYPE_VECTOR,
                "%%%u has a type that cannot pass between stages", walk->variable->id);
        for (uint32_t i = 0; i < type->cell_count; i++)
            place_scalar(walk, type, i, decorations);
        walk->location +=
            divide_up(type->cell_count * slots_per_scalar(type->scalar), LOCATION_WORDS);
    }
    walk->feedback_offset_bytes = align_up(walk->feedback_offset_bytes, type->widest_bytes);
}

static bool has_per_vertex_decoration(const struct variable *variable)
{
    const struct type *type = innermost_type(variable->pointer_type->element);
    return is_decorated(variable->decorations, DECOR_PER_VERTEX) ||
           (type->kind == TYPE_STRUCT && type->length &&
            is_decorated(&type->members[0].decorations, DECOR_PER_VERTEX));
}

/* Whether the variable's outer array is over vertices, or over a mesh's primitives. */
static bool is_per_vertex(enum shader_stage stage, const struct variable *variable, bool is_output)
{
    struct type *type = variable->pointer_type->element;
    if (stage == STAGE_MESH)
        return is_output && type->kind == TYPE_ARRAY;
    if (stage == STAGE_FRAGMENT)
        return !is_output && type->kind == TYPE_ARRAY && has_per_vertex_decoration(variable);

    bool sees_vertices =
        stage == STAGE_TESS_CONTROL ||
        (!is_output && (stage == STAGE_TESS_EVALUATION || stage == STAGE_GEOMETRY));
    if (!sees_vertices || type->kind != TYPE_ARRAY ||
        is_decorated(variable->decorations, DECOR_PATCH))
        return false;
    if (is_decorated(variable->decorations, DECOR_BUILT_IN))
        return spv_builtin_is_per_vertex(variable->decorations->literals[DECOR_BUILT_IN]);
    type = innermost_type(type);
    return !(type->kind == TYPE_STRUCT && type->length &&
             is_decorated(&type->members[0].decorations, DECOR_PATCH));
}

void spv_lay_out_interface(struct translator *t, struct variable *variable)
{
    const struct type *type = variable->pointer_type->element;
    struct walk walk = {t, variable, variable->pointer_type->storage == SpvStorageClassOutput};
    variable->per_vertex = is_per_vertex(t->shader->stage, variable, walk.is_output);
    if (variable->per_vertex)
        type = type->element;
    REQUIRE(t, type->cell_count <= MAX_IO_CELLS, "%%%u does not fit in %u locations", variable->id,
            MAX_VARYING_WORDS / LOCATION_WORDS);
    spv_spend(t, type->cell_count * sizeof(struct io_cell) / sizeof(void *));
    variable->io = SPV_ARRAY(t, struct io_cell, type->cell_count + 1);
    follow_decorations(&walk, variable->decorations);
    place(&walk, type, variable->decorations);
}

static void move_to_free_slot(struct translator *t, const struct variable *variable,
                              struct io_cell *cell)
{
    uint32_t last = IO_GENERIC + MAX_VARYING_WORDS - slots_per_scalar(cell->type);
    for (cell->slot = IO_GENERIC; overlaps(&t->outputs_declared, cell); cell->slot++) {
        REQUIRE(t, cell->slot < last, "%%%u overlaps another output, and no location is free",
                variable->id);
    }
    add_cell(&t->outputs_declared, cell);
}

static void record_outputs(struct translator *t, bool captured, struct io_set *taken)
{
    for (struct variable *variable = t->outputs; variable; variable = variable->next_output) {
        for (uint32_t i = 0; i < variable->io_count; i++) {
            struct io_cell *cell = &variable->io[i];
            if (cell->slot == NO_SLOT || cell->output.captured != captured)
                continue;
            if (captured && overlaps(taken, cell))
                move_to_free_slot(t, variable, cell);
            add_cell(taken, cell);
            record_output(t, cell);
        }
    }
}

/*
 * Outputs must not overlap, but Zink passes on those that do in an OpenGL program. Feedback is
 * defined by variable and not by location, so a captured one gives way and keeps its own value.
 */
void spv_record_outputs(struct translator *t)
{
    struct io_set taken = {0};
    record_outputs(t, false, &taken);
    record_outputs(t, true, &taken);
}
