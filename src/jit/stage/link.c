/* Links stages from the last to the first, so that each keeps only what a later one needs. */
#include "jit/stage/link.h"

#include "jit/stage/workgroup_stage.h"
#include "scoria/ir/passes.h"
#include "scoria/util/failure.h"

#define for_each_slot(slot, set) /* NOLINTNEXTLINE(*-macro-parentheses) */ \
    for (uint32_t slot = next_slot(set, 0); (slot) < IO_SLOT_COUNT;        \
         (slot) = next_slot(set, (slot) + 1))

static uint32_t next_slot(const struct io_set *set, uint32_t slot)
{
    while (slot < IO_SLOT_COUNT && !io_set_has(set, slot))
        slot++;
    return slot;
}

static void add_range(struct io_set *set, uint32_t first, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        io_set_add(set, first + i);
}

static void add_set(struct io_set *set, const struct io_set *more)
{
    for (size_t i = 0; i < ARRAY_LENGTH(set->bits); i++)
        set->bits[i] |= more->bits[i];
}

static struct io_set intersection(const struct io_set *x, const struct io_set *y)
{
    struct io_set result;
    for (size_t i = 0; i < ARRAY_LENGTH(result.bits); i++)
        result.bits[i] = x->bits[i] & y->bits[i];
    return result;
}

/* Layouts */

/* A record being laid out. Even unused, it has room for no more than every slot twice over. */
struct placement {
    struct vertex_layout *layout;
    bool taken[2 * IO_SLOT_COUNT];
    uint32_t end;
};

static struct placement start_placement(struct vertex_layout *layout)
{
    for (uint32_t slot = 0; slot < IO_SLOT_COUNT; slot++)
        layout->words[slot] = NO_WORD;
    layout->stride_bytes = VEC4_BYTES;
    return (struct placement){.layout = layout};
}

/* Gives the slot the first free word from `word` on, unless it has one. */
static void place(struct placement *placement, enum io_slot slot, uint32_t word)
{
    if (placement->layout->words[slot] != NO_WORD)
        return;
    while (placement->taken[word])
        word++;
    placement->taken[word] = true;
    placement->end = MAX(placement->end, (uint32_t)align_up(word + 1, 4));
    placement->layout->words[slot] = word;
    placement->layout->stride_bytes = placement->end * sizeof(uint32_t);
}

/* Places the slots after all vec4s so far, and returns how many that adds. */
static uint32_t append(struct placement *placement, const struct io_set *slots)
{
    uint32_t first = placement->end;
    for_each_slot(slot, slots)
        place(placement, slot, first);
    return (placement->end - first) / 4;
}

static struct io_set position_slots(void)
{
    struct io_set slots = {0};
    add_range(&slots, IO_POSITION, 4);
    return slots;
}

/* The slots that a fragment shader reads, by how its primitive has to hold them. */
struct fragment_slots {
    struct io_set smooth, raw, flat;
};

static void add_inputs_of_set_up(struct fragment_slots *slots, const struct ir_usage *usage)
{
    for (uint32_t slot = IO_BARYCENTRICS; slot < IO_EDGE_PLANES; slot++) {
        if (io_set_has(&usage->inputs_read, slot))
            io_set_add(&slots->smooth, slot);
    }
    if (usage->system_values >> IR_SYSTEM_FULLY_COVERED & 1)
        add_range(&slots->flat, IO_EDGE_PLANES, 3 * MAX_OWN_EDGES);
}

static struct fragment_slots sort_fragment_inputs(const struct linked_shaders *link,
                                                  const struct io_set *written)
{
    const struct ir_shader *fragment = link->shaders[STAGE_FRAGMENT];
    struct fragment_slots slots = {0};
    if (!fragment)
        return slots;

    struct io_set read = intersection(written, &fragment->usage.inputs_read);
    for_each_slot(slot, &read) {
        struct ir_input input = fragment->inputs[slot];
        bool is_flat =
            io_set_has(&link->code.per_primitive, slot) || (input.flat && !input.per_vertex);
        io_set_add(is_flat ? &slots.flat : input.per_vertex ? &slots.raw : &slots.smooth, slot);
    }
    if (fragment->usage.system_values >> IR_SYSTEM_LAYER & 1 && io_set_has(written, IO_LAYER) &&
        !link->code.layer_is_viewport_relative)
        io_set_add(&slots.flat, IO_LAYER);
    add_inputs_of_set_up(&slots, &fragment->usage);
    return slots;
}

static void lay_out_for_rasterizer(struct linked_shaders *link, struct vertex_layout *layout,
                                   const struct io_set *slots)
{
    const struct geometry_shader_code *geometry = &link->code.geometry_shader;
    struct io_set position = position_slots();
    struct fragment_slots inputs = sort_fragment_inputs(link, slots);

    struct placement placement = start_placement(layout);
    append(&placement, &position);
    layout->smooth_vec4s = append(&placement, &inputs.smooth);
    layout->raw_vec4s = append(&placement, &inputs.raw);
    layout->smooth_vec4s += layout->raw_vec4s;
    layout->flat_vec4s = append(&placement, &inputs.flat);
    append(&placement, slots);
    /* It is not read after clipping, so it may fill any gap. */
    if (geometry->output_primitive_vertices > 1 && !geometry->passthrough)
        place(&placement, IO_STRIP_POSITION, 0);
}

/* The records that one stage hands to the next. Passed-through slots keep their final words. */
static void lay_out_between(struct vertex_layout *layout, const struct io_set *slots,
                            const struct geometry_shader_code *passthrough)
{
    struct placement placement = start_placement(layout);
    if (passthrough) {
        for_each_slot(slot, &passthrough->passed_through)
            place(&placement, slot, passthrough->output->words[slot]);
    }
    struct io_set position = position_slots();
    position = intersection(&position, slots);
    for_each_slot(slot, &position)
        place(&placement, slot, 0);
    for_each_slot(slot, slots)
        place(&placement, slot, 0);
}

/* The last stage before the rasterizer */

static enum shader_stage stage_before(const struct linked_shaders *link, enum shader_stage stage)
{
    do
        stage--;
    while (!link->shaders[stage]);
    return stage;
}

const struct vertex_layout *link_input_layout(const struct linked_shaders *link,
                                              enum shader_stage stage)
{
    return &link->layouts[stage_before(link, stage)];
}

/* The outputs that the rasterizer, the fragment shader or transform feedback would use. */
static struct io_set final_outputs(const struct linked_shaders *link, const struct ir_shader *last)
{
    struct io_set wanted = {0};
    add_range(&wanted, IO_POSITION, IO_VIEWPORT_MASK + 1 - IO_POSITION);
    const struct ir_shader *fragment = link->shaders[STAGE_FRAGMENT];
    if (fragment) {
        add_set(&wanted, &fragment->usage.inputs_read);
        if (fragment->usage.system_values >> IR_SYSTEM_PRIMITIVE_ID & 1)
            io_set_add(&wanted, IO_PRIMITIVE_ID);
    }
    for (uint32_t slot = 0; slot < IO_SLOT_COUNT; slot++) {
        if (last->outputs[slot].captured)
            io_set_add(&wanted, slot);
    }
    return wanted;
}

static struct io_set find_passed_through(const struct linked_shaders *link,
                                         const struct io_set *wanted)
{
    const struct ir_shader *geometry = link->shaders[STAGE_GEOMETRY];
    struct io_set offered =
        link->shaders[stage_before(link, STAGE_GEOMETRY)]->usage.outputs_written;
    add_range(&offered, IO_POSITION, 4);
    offered = intersection(&offered, wanted);

    struct io_set passed = {0};
    for_each_slot(slot, &offered) {
        if (geometry->inputs[slot].passthrough &&
            !io_set_has(&geometry->usage.outputs_written, slot))
            io_set_add(&passed, slot);
    }
    return passed;
}

/* Distances count up to the last that is written; any gap before it is filled with zeros. */
static uint32_t complete_distances(struct io_set *slots, enum io_slot first)
{
    uint32_t count = MAX_CLIP_DISTANCES;
    while (count && !io_set_has(slots, first + count - 1))
        count--;
    add_range(slots, first, count);
    return count;
}

static void lay_out_feedback(struct linked_shaders *link, const struct ir_shader *last,
                             struct io_set *slots)
{
    struct feedback_word *next = link->feedback_words;
    for (uint32_t index = 0; index < MAX_FEEDBACK_BUFFERS; index++) {
        struct feedback_buffer_layout *buffer = &link->code.feedback[index];
        buffer->stride_bytes = last->modes.feedback_stride_bytes[index];
        buffer->words = next;
        for (uint32_t slot = 0; slot < IO_SLOT_COUNT; slot++) {
            const struct ir_output *output = &last->outputs[slot];
            if (!output->captured || output->feedback_buffer != index)
                continue;
            *next++ = (struct feedback_word){slot, output->feedback_offset_bytes};
            buffer->word_count++;
            buffer->stream = output->stream;
            io_set_add(slots, slot);
        }
    }
}

static struct io_set find_per_primitive(const struct linked_shaders *link,
                                        const struct ir_shader *last, const struct io_set *slots)
{
    const struct geometry_shader_code *geometry = &link->code.geometry_shader;
    struct io_set own = {0};
    for_each_slot(slot, slots) {
        if (geometry->passthrough ? !io_set_has(&geometry->passed_through, slot)
                                  : last->outputs[slot].per_primitive)
            io_set_add(&own, slot);
    }
    return own;
}

/* These slots of a mesh shader stay in their rows, which are the first. */
static struct io_set slots_of_fixed_rows(void)
{
    struct io_set slots = {0};
    add_range(&slots, IO_PRIMITIVE_INDICES, FIXED_ROW_COUNT);
    return slots;
}

static void link_last_stage(struct linked_shaders *link, struct ir_shader *last)
{
    struct pre_raster_code *code = &link->code;
    struct io_set wanted = final_outputs(link, last);
    struct io_set kept = slots_of_fixed_rows();
    add_set(&kept, &wanted);
    ir_keep_outputs(last, &kept);

    struct io_set slots = intersection(&last->usage.outputs_written, &wanted);
    if (code->geometry_shader.passthrough) {
        code->geometry_shader.passed_through = find_passed_through(link, &wanted);
        add_set(&slots, &code->geometry_shader.passed_through);
    }
    lay_out_feedback(link, last, &slots);
    code->clip_distance_count = complete_distances(&slots, IO_CLIP_DISTANCE);
    code->cull_distance_count = complete_distances(&slots, IO_CULL_DISTANCE);
    code->layer_is_viewport_relative = last->modes.layer_is_viewport_relative;
    code->per_primitive = find_per_primitive(link, last, &slots);
    code->output = &link->layouts[last->stage];
    lay_out_for_rasterizer(link, &link->layouts[last->stage], &slots);
}

/* Earlier stages */

static void link_to_reader(struct linked_shaders *link, const struct ir_shader *reader)
{
    struct ir_shader *writer = link->shaders[stage_before(link, reader->stage)];
    const struct geometry_shader_code *geometry = &link->code.geometry_shader;
    bool passes_through = reader->stage == STAGE_GEOMETRY && geometry->passthrough;

    struct io_set wanted = reader->usage.inputs_read;
    if (passes_through)
        add_set(&wanted, &geometry->passed_through);
    ir_keep_outputs(writer, &wanted);
    lay_out_between(&link->layouts[writer->stage], &writer->usage.outputs_written,
                    passes_through ? geometry : NULL);
}

static void lay_out_patch(struct linked_shaders *link, const struct io_set *slots)
{
    struct patch_layout *patch = &link->patch;
    for (uint32_t slot = 0; slot < IO_SLOT_COUNT; slot++)
        patch->rows[slot] = NO_WORD;
    /* The inner levels follow the outer ones, both as slots and in the group. */
    for (uint32_t slot = IO_TESS_LEVEL_OUTER; slot < IO_POSITION; slot++)
        patch->rows[slot] = slot - IO_TESS_LEVEL_OUTER;

    uint32_t patch_rows = offsetof(struct patch_group, words) / ROW_BYTES;
    for_each_slot(slot, slots) {
        if (io_slot_is_per_patch(slot) && patch->rows[slot] == NO_WORD)
            patch->rows[slot] = patch_rows++;
    }
    for_each_slot(slot, slots) {
        if (!io_slot_is_per_patch(slot))
            patch->rows[slot] = patch_rows + patch->rows_per_vertex++;
    }
    link->code.tessellation.patch_group_bytes =
        (patch_rows + patch->vertex_count * patch->rows_per_vertex) * ROW_BYTES;
}

static void link_control_stage(struct linked_shaders *link)
{
    struct ir_shader *control = link->shaders[STAGE_TESS_CONTROL];
    struct io_set wanted = link->shaders[STAGE_TESS_EVALUATION]->usage.inputs_read;
    add_set(&wanted, &control->usage.outputs_read);
    add_range(&wanted, IO_TESS_LEVEL_OUTER, IO_POSITION - IO_TESS_LEVEL_OUTER);
    ir_keep_outputs(control, &wanted);
    lay_out_patch(link, &control->usage.outputs_written);
}

/* Modes */

static uint32_t first_declared(uint32_t first, uint32_t second, uint32_t otherwise)
{
    if (first)
        return first;
    return second ? second : otherwise;
}

/* Each mode may be declared in either stage; where both do, they agree. */
static void merge_tessellation_modes(struct linked_shaders *link, struct failure *failure)
{
    const struct ir_modes *control = &link->shaders[STAGE_TESS_CONTROL]->modes;
    const struct ir_modes *evaluation = &link->shaders[STAGE_TESS_EVALUATION]->modes;
    struct tessellation_modes x = evaluation->tessellation, y = control->tessellation;
    struct tessellation_code *code = &link->code.tessellation;
    code->modes = (struct tessellation_modes){
        .domain = first_declared(x.domain, y.domain, 0),
        .spacing = first_declared(x.spacing, y.spacing, TESS_EQUAL),
        .winding = first_declared(x.winding, y.winding, TESS_COUNTER_CLOCKWISE),
        .point_mode = x.point_mode || y.point_mode,
    };
    code->output = &link->layouts[STAGE_TESS_EVALUATION];
    link->patch.vertex_count =
        first_declared(control->output_vertices, evaluation->output_vertices, 0);

    if (!code->modes.domain)
        fail_with(failure, VK_ERROR_INITIALIZATION_FAILED,
                  "neither tessellation stage declares Triangles, Quads or Isolines");
    if (link->patch.vertex_count < 1 || link->patch.vertex_count > MAX_PATCH_VERTICES)
        fail_with(failure, VK_ERROR_INITIALIZATION_FAILED,
                  "a tessellation stage must declare OutputVertices from 1 to %d",
                  MAX_PATCH_VERTICES);
}

static void describe_geometry_shader(struct linked_shaders *link)
{
    const struct ir_shader *shader = link->shaders[STAGE_GEOMETRY];
    const struct ir_modes *modes = &shader->modes;
    link->code.geometry_shader = (struct geometry_shader_code){
        .input_vertices = modes->input_vertices,
        .invocations = MAX(modes->invocations, 1),
        .max_vertices = modes->passthrough ? modes->input_vertices : modes->output_vertices,
        .output_primitive_vertices =
            modes->passthrough ? modes->input_vertices : modes->output_primitive_vertices,
        .stream_count = 32 - __builtin_clz(shader->usage.streams | 1),
        .passthrough = modes->passthrough,
        .output = &link->layouts[STAGE_GEOMETRY],
    };
}

static void describe_mesh_stages(struct linked_shaders *link)
{
    const struct ir_shader *task = link->shaders[STAGE_TASK], *mesh = link->shaders[STAGE_MESH];
    struct io_set fixed = slots_of_fixed_rows(), used = mesh->usage.outputs_written;
    add_set(&used, &mesh->usage.outputs_read);
    uint32_t row_count = FIXED_ROW_COUNT;
    for (uint32_t slot = 0; slot < IO_SLOT_COUNT; slot++) {
        if (io_set_has(&fixed, slot))
            link->mesh_rows[slot] = slot - IO_PRIMITIVE_INDICES;
        else
            link->mesh_rows[slot] = io_set_has(&used, slot) ? row_count++ : NO_WORD;
    }

    link->code.mesh = (struct mesh_code){
        .task = task ? describe_workgroups(task) : (struct workgroup_code){0},
        .mesh = describe_workgroups(mesh),
        .payload_bytes = MAX(task ? task->modes.payload_bytes : 0, mesh->modes.payload_bytes),
        .row_count = row_count + 1,
        .max_vertices = mesh->modes.output_vertices,
        .max_primitives = mesh->modes.output_primitives,
        .corner_count = mesh->modes.output_primitive_vertices,
        .has_primitive_records = next_slot(&link->code.per_primitive, 0) < IO_SLOT_COUNT,
        .culls = io_set_has(&mesh->usage.outputs_written, IO_CULL_PRIMITIVE),
    };
}

static void check_stages(struct ir_shader *const *shaders, struct failure *failure)
{
    if (!shaders[STAGE_VERTEX] && !shaders[STAGE_MESH])
        fail_with(failure, VK_ERROR_UNKNOWN,
                  "the pipeline has no vertex shader, and no mesh shader");
    if ((shaders[STAGE_TASK] || shaders[STAGE_MESH]) &&
        (shaders[STAGE_VERTEX] || shaders[STAGE_TESS_CONTROL] || shaders[STAGE_GEOMETRY]))
        fail_with(failure, VK_ERROR_UNKNOWN,
                  "the pipeline has both mesh shading and vertex shading stages");
    if (!shaders[STAGE_TESS_CONTROL] != !shaders[STAGE_TESS_EVALUATION])
        fail_with(failure, VK_ERROR_UNKNOWN,
                  "the pipeline has only one of the two tessellation shaders");
}

void link_shaders(struct linked_shaders *link, struct failure *failure)
{
    struct ir_shader **shaders = link->shaders;
    check_stages(shaders, failure);
    for (uint32_t stage = 0; stage < STAGE_FRAGMENT; stage++) {
        if (!shaders[stage])
            continue;
        shaders[stage]->arena.on_failure = failure;
        link->code.writes_memory |= shaders[stage]->usage.writes_memory;
    }
    link->code.vertex.output = &link->layouts[STAGE_VERTEX];
    if (shaders[STAGE_TESS_CONTROL])
        merge_tessellation_modes(link, failure);
    if (shaders[STAGE_GEOMETRY])
        describe_geometry_shader(link);

    link_last_stage(link, shaders[stage_before(link, STAGE_FRAGMENT)]);
    if (shaders[STAGE_MESH])
        describe_mesh_stages(link);
    if (shaders[STAGE_GEOMETRY])
        link_to_reader(link, shaders[STAGE_GEOMETRY]);
    if (shaders[STAGE_TESS_CONTROL]) {
        link_control_stage(link);
        link_to_reader(link, shaders[STAGE_TESS_CONTROL]);
    }
}

static void hash_geometry_modes(const struct geometry_shader_code *code, struct hasher *hasher)
{
    const uint32_t modes[] = {code->input_vertices, code->max_vertices,
                              code->output_primitive_vertices, code->stream_count,
                              code->passthrough};
    HASHER_ADD(hasher, modes);
    HASHER_ADD(hasher, code->passed_through);
}

/* The less that this covers, the more pipelines share a stage's code. */
struct hasher link_hash(const struct linked_shaders *link, enum shader_stage stage)
{
    struct hasher hasher = {0};
    if (stage == STAGE_TESS_CONTROL || stage == STAGE_GEOMETRY || stage == STAGE_FRAGMENT)
        HASHER_ADD(&hasher, *link_input_layout(link, stage));
    if (stage != STAGE_TESS_CONTROL && stage != STAGE_FRAGMENT)
        HASHER_ADD(&hasher, link->layouts[stage]);
    if (stage == STAGE_TESS_CONTROL || stage == STAGE_TESS_EVALUATION) {
        HASHER_ADD(&hasher, link->patch);
        HASHER_ADD(&hasher, link->code.tessellation.modes.domain);
    }
    if (stage == STAGE_GEOMETRY)
        hash_geometry_modes(&link->code.geometry_shader, &hasher);
    if (stage == STAGE_MESH)
        HASHER_ADD(&hasher, link->code.per_primitive);
    return hasher;
}
