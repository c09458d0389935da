/* Variables of each storage class, and the descriptors behind those that have them. */
#include <stdlib.h>

#include "spirv/emit.h"
#include "spirv/pointer.h"
#include "spirv/rays.h"

static void note_unknown_write(struct translator *t, uint32_t pointer_id)
{
    struct variable_writes *writes = spv_id(t, pointer_id)->writes;
    if (writes)
        writes->has_others = true;
}

static void note_store(struct translator *t, uint32_t pointer_id, uint32_t value_id)
{
    struct variable_writes *writes = spv_id(t, pointer_id)->writes;
    if (writes && writes->variable_id == pointer_id && spv_id(t, value_id)->is_constant &&
        (!writes->constant_id || writes->constant_id == value_id))
        writes->constant_id = value_id;
    else
        note_unknown_write(t, pointer_id);
}

static void start_tracking(struct translator *t)
{
    if (spv_word(t, 0) != SpvStorageClassFunction && spv_word(t, 0) != SpvStorageClassPrivate)
        return;
    struct variable_writes *writes = SPV_NEW(t, struct variable_writes);
    writes->variable_id = t->now.result_id;
    spv_id(t, t->now.result_id)->writes = writes;
    if (t->now.operand_count > 1)
        note_store(t, t->now.result_id, spv_word(t, 1));
}

void spv_track_writes(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpVariable:
        start_tracking(t);
        break;
    case SpvOpAccessChain:
    case SpvOpInBoundsAccessChain:
    case SpvOpPtrAccessChain:
    case SpvOpCopyObject:
        spv_id(t, t->now.result_id)->writes = spv_id(t, spv_word(t, 0))->writes;
        break;
    case SpvOpStore:
        note_store(t, spv_word(t, 0), spv_word(t, 1));
        break;
    case SpvOpCopyMemory:
        note_unknown_write(t, spv_word(t, 0));
        break;
    case SpvOpFunctionCall:
        for (uint32_t i = 1; i < t->now.operand_count; i++)
            note_unknown_write(t, spv_word(t, i));
        break;
    case SpvOpExtInst: /* Modf and Frexp write through their second operand */
        if (spv_id(t, spv_word(t, 0))->kind == DEFINED_GLSL_SET && t->now.operand_count > 3)
            note_unknown_write(t, spv_word(t, 3));
        break;
    default:
        break;
    }
}

struct ir_variable *spv_create_cells(struct translator *t, struct type *type)
{
    spv_cell_types(t, type);
    spv_spend(t, 1);
    return type->cell_count ? ir_variable_create(&t->b, type->cell_count, type->widest_bytes)
                            : NULL;
}

static struct value point_to(struct translator *t, struct variable *variable, enum place place)
{
    struct type *type = variable->pointer_type;
    bool is_volatile = is_decorated(variable->decorations, DECOR_VOLATILE) ||
                       is_decorated(variable->decorations, DECOR_COHERENT);
    return spv_new_pointer(t, type,
                           (struct pointer){
                               .place = place,
                               .pointee = type->element,
                               .variable = variable,
                               .memory_flags = is_volatile ? IR_MEMORY_VOLATILE : 0,
                               .needs_vertex = variable->per_vertex,
                               .possible_cells = 1,
                           });
}

/* Before its one constant is stored a variable is undefined, so it may as well hold it always. */
static struct definition *lifelong_constant(struct translator *t, const struct variable *variable)
{
    const struct variable_writes *writes = spv_id(t, variable->id)->writes;
    if (!writes || writes->has_others || !writes->constant_id)
        return NULL;
    struct definition *constant = spv_id(t, writes->constant_id);
    spv_check_cells(t, variable->pointer_type->element, constant->value.cells,
                    constant->value.type->cell_count);
    return constant;
}

static bool holds_ray_queries(const struct variable *variable)
{
    return innermost_type(variable->pointer_type->element)->kind == TYPE_RAY_QUERY;
}

static struct value create_ray_queries(struct translator *t, struct variable *variable)
{
    struct value pointer = point_to(t, variable, PLACE_RAY_QUERIES);
    pointer.cells[POINTER_OFFSET] =
        int32(t, spv_reserve_ray_queries(t, pointer.pointer->pointee->cell_count));
    return pointer;
}

static struct value create_in_cells(struct translator *t, struct variable *variable)
{
    if (holds_ray_queries(variable))
        return create_ray_queries(t, variable);
    variable->constant = lifelong_constant(t, variable);
    if (variable->constant)
        return point_to(t, variable, PLACE_CONSTANT);

    variable->cells = spv_create_cells(t, variable->pointer_type->element);
    struct value pointer = point_to(t, variable, PLACE_CELLS);
    if (variable->initializer_id) {
        struct value initial = spv_value(t, variable->initializer_id);
        spv_store(t, &pointer, &initial, 0);
    }
    return pointer;
}

static struct value point_to_memory(struct translator *t, struct variable *variable,
                                    enum bounds bounds, enum ir_memory_flags flags)
{
    struct value value = point_to(t, variable, PLACE_MEMORY);
    struct pointer pointer = *value.pointer;
    pointer.bounds = bounds;
    if (value.type->storage == SpvStorageClassWorkgroup)
        pointer.layout.packing = t->workgroup_packing;
    if (value.type->storage == SpvStorageClassTaskPayloadWorkgroupEXT)
        pointer.layout.packing = PACKED;
    pointer.memory_flags |= flags;
    return spv_new_pointer(t, value.type, pointer);
}

/* Blocks have an explicit layout, and all start at the same address. */
static bool is_workgroup_block(const struct translator *t, const struct variable *variable)
{
    const struct type *type = variable->pointer_type;
    return t->allows_workgroup_blocks && type->storage == SpvStorageClassWorkgroup &&
           is_decorated(innermost_type(type->element)->decorations, DECOR_BLOCK);
}

static struct value shared_address(struct translator *t, struct variable *variable)
{
    struct ir_modes *modes = &t->shader->modes;
    struct type *type = variable->pointer_type->element;
    REQUIRE(t, stage_has_workgroups(t->shader->stage),
            "Workgroup memory needs a compute, task or mesh shader");
    if (!variable->has_shared_offset && !is_workgroup_block(t, variable))
        variable->shared_offset_bytes = align_up(modes->shared_bytes, type->widest_bytes);
    variable->has_shared_offset = true;

    uint32_t end =
        variable->shared_offset_bytes + spv_size_bytes(type, (struct layout){t->workgroup_packing});
    REQUIRE(t, end <= MAX_SHARED_MEMORY_BYTES, "the Workgroup variables take over %u bytes",
            MAX_SHARED_MEMORY_BYTES);
    modes->shared_bytes = MAX(modes->shared_bytes, end);
    modes->zero_shared_memory |= variable->initializer_id != 0;

    struct value pointer = point_to_memory(t, variable, BOUNDS_CLAMPED, 0);
    pointer.cells[POINTER_BASE] = spv_base_address(t, IR_BASE_SHARED_MEMORY, 0);
    pointer.cells[POINTER_OFFSET] = int32(t, variable->shared_offset_bytes);
    pointer.cells[POINTER_LIMIT] = int32(t, end);
    return pointer;
}

static struct value payload_address(struct translator *t, struct variable *variable)
{
    struct ir_modes *modes = &t->shader->modes;
    uint32_t bytes = spv_size_bytes(variable->pointer_type->element, (struct layout){PACKED});
    REQUIRE(t, t->shader->stage == STAGE_TASK || t->shader->stage == STAGE_MESH,
            "a task payload needs a task or mesh shader");
    REQUIRE(t, bytes <= MAX_TASK_PAYLOAD_BYTES, "the payload takes over %u bytes",
            MAX_TASK_PAYLOAD_BYTES);
    modes->payload_bytes = MAX(modes->payload_bytes, bytes);

    /* The workgroups of a launch share one payload, and only read it. */
    struct value pointer = point_to_memory(t, variable, BOUNDS_CLAMPED,
                                           t->shader->stage == STAGE_MESH ? IR_MEMORY_CONSTANT : 0);
    pointer.cells[POINTER_BASE] = spv_base_address(t, IR_BASE_PAYLOAD, 0);
    pointer.cells[POINTER_LIMIT] = int32(t, bytes);
    return pointer;
}

static struct value push_constant_address(struct translator *t, struct variable *variable)
{
    uint32_t bytes = spv_size_bytes(variable->pointer_type->element, (struct layout){AS_DECORATED});
    enum bounds bounds = bytes <= MAX_PUSH_CONSTANT_BYTES ? BOUNDS_CLAMPED : BOUNDS_CHECKED;
    struct value pointer = point_to_memory(t, variable, bounds, IR_MEMORY_CONSTANT);
    pointer.cells[POINTER_BASE] = spv_base_address(t, IR_BASE_PUSH_CONSTANTS, 0);
    pointer.cells[POINTER_LIMIT] = int32(t, MAX_PUSH_CONSTANT_BYTES);
    return pointer;
}

static struct value shader_record_address(struct translator *t, struct variable *variable)
{
    struct value pointer = point_to_memory(t, variable, BOUNDS_TRUSTED, IR_MEMORY_CONSTANT);
    pointer.cells[POINTER_BASE] = spv_shader_record(t);
    return pointer;
}

static bool is_dynamic(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC ||
           type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
}

static bool is_uniform_block(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER ||
           type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC ||
           type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK;
}

static bool descriptor_fits(VkDescriptorType descriptor, enum type_kind kind)
{
    if (descriptor == VK_DESCRIPTOR_TYPE_MUTABLE_EXT &&
        (kind == TYPE_STRUCT || kind == TYPE_RAY_TREE))
        return true;
    if (is_uniform_block(descriptor) || is_dynamic(descriptor) ||
        descriptor == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER)
        return kind == TYPE_STRUCT;
    if (descriptor == VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR)
        return kind == TYPE_RAY_TREE;
    return kind == TYPE_IMAGE || kind == TYPE_SAMPLER || kind == TYPE_SAMPLED_IMAGE;
}

static int compare_binding(const void *number, const void *layout)
{
    uint32_t wanted = *(const uint32_t *)number;
    uint32_t found = ((const struct binding_layout *)layout)->binding;
    return (wanted > found) - (wanted < found);
}

static const struct binding_layout *find_binding(struct translator *t,
                                                 const struct variable *variable)
{
    uint32_t set = variable->decorations->literals[DECOR_SET];
    uint32_t number = variable->decorations->literals[DECOR_BINDING];
    const struct binding_layout *binding = NULL;
    if (set < MAX_DESCRIPTOR_SETS && t->source->sets[set].binding_count) {
        const struct set_layout *layout = &t->source->sets[set];
        binding = bsearch(&number, layout->bindings, layout->binding_count, sizeof(*binding),
                          compare_binding);
    }
    REQUIRE(t, binding && binding->count, "set %u, binding %u is not in the pipeline layout", set,
            number);
    REQUIRE(t,
            descriptor_fits(binding->type, innermost_type(variable->pointer_type->element)->kind),
            "set %u, binding %u has a descriptor type that does not fit variable %%%u", set, number,
            variable->id);
    return binding;
}

static struct ir_instr *descriptor_table(struct translator *t, const struct variable *variable)
{
    enum ir_base kind =
        is_dynamic(variable->binding->type) ? IR_BASE_DYNAMIC_BUFFERS : IR_BASE_DESCRIPTOR_SET;
    return spv_base_address(t, kind, variable->decorations->literals[DECOR_SET]);
}

struct ir_instr *spv_descriptor_count(struct translator *t, const struct variable *variable)
{
    const struct set_layout *layout = &t->source->sets[variable->decorations->literals[DECOR_SET]];
    if (!t->source->reports_bounds || !layout->last_count_is_variable ||
        variable->binding != &layout->bindings[layout->binding_count - 1])
        return int32(t, variable->binding->count);
    struct ir_instr *before =
        with_int(t, IR_ISUB, descriptor_table(t, variable), sizeof(union descriptor));
    return spv_load_constant(t, IR_I32, before, int32(t, 0));
}

static struct ir_instr *last_descriptor(struct translator *t, const struct variable *variable)
{
    return with_int(t, IR_ISUB, with_int(t, IR_UMAX, spv_descriptor_count(t, variable), 1), 1);
}

/* Loads the field at `field_offset` of one element of the binding that `pointer` is in. */
static struct ir_instr *load_descriptor_field(struct translator *t, const struct value *pointer,
                                              struct ir_instr *index, enum ir_type type,
                                              uint32_t field_offset)
{
    const struct variable *variable = pointer->pointer->variable;
    struct ir_instr *base = pointer->cells[POINTER_BASE], *last = pointer->cells[POINTER_LIMIT];
    if (variable) {
        base = descriptor_table(t, variable);
        last = last_descriptor(t, variable);
        field_offset += variable->binding->first * sizeof(union descriptor);
    }
    struct ir_instr *offset =
        with_int(t, IR_IMUL, binary(t, IR_UMIN, index, last), sizeof(union descriptor));
    return spv_load_constant(t, type, base, add_offset(t, offset, field_offset));
}

struct value spv_open_buffer(struct translator *t, const struct value *element)
{
    struct pointer pointer = *element->pointer;
    const struct variable *variable = pointer.variable;
    const struct binding_layout *binding = variable ? variable->binding : NULL;
    bool is_inline = binding && binding->type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK;
    pointer.place = PLACE_MEMORY;
    pointer.bounds = spv_buffer_bounds(t);
    if (binding && is_uniform_block(binding->type))
        pointer.memory_flags = IR_MEMORY_CONSTANT;

    struct value buffer = spv_new_pointer(t, element->type, pointer);
    if (is_inline) {
        uint32_t start = binding->first * sizeof(union descriptor);
        buffer.cells[POINTER_BASE] = descriptor_table(t, variable);
        buffer.cells[POINTER_OFFSET] = int32(t, start);
        buffer.cells[POINTER_LIMIT] = add_offset(t, spv_descriptor_count(t, variable), start);
    } else {
        struct ir_instr *index = element->cells[POINTER_OFFSET];
        buffer.cells[POINTER_BASE] = load_descriptor_field(
            t, element, index, IR_I64, offsetof(struct buffer_descriptor, address));
        buffer.cells[POINTER_LIMIT] = load_descriptor_field(
            t, element, index, IR_I32, offsetof(struct buffer_descriptor, size_bytes));
    }
    return buffer;
}

void spv_load_descriptors(struct translator *t, const struct value *pointer, struct value *result)
{
    const struct type *opaque = innermost_type(result->type);
    REQUIRE(t, opaque->kind != TYPE_STRUCT, "an array of buffers cannot be loaded as a whole");
    for (uint32_t i = 0; i < result->type->cell_count; i++) {
        bool is_sampler = opaque->kind == TYPE_SAMPLER || i % opaque->cell_count == 1;
        uint32_t field = is_sampler ? offsetof(struct image_descriptor, sampler)
                                    : offsetof(struct image_descriptor, texture);
        if (opaque->kind == TYPE_RAY_TREE)
            field = offsetof(struct buffer_descriptor, address);
        struct ir_instr *index =
            add_offset(t, pointer->cells[POINTER_OFFSET], i / opaque->cell_count);
        result->cells[i] = load_descriptor_field(t, pointer, index, IR_I64, field);
        if (t->source->reports_bounds)
            spv_note(t, result->cells[i])->resource = pointer->pointer->variable;
    }
}

static struct value resource_address(struct translator *t, struct variable *variable)
{
    variable->binding = find_binding(t, variable);
    struct value pointer = point_to(t, variable, PLACE_DESCRIPTORS);
    if (pointer.pointer->pointee->kind == TYPE_STRUCT)
        return spv_open_buffer(t, &pointer);
    /* A variable pointer to an array of buffers finds the binding by these cells alone. */
    if (variable->pointer_type->storage == SpvStorageClassStorageBuffer) {
        uint32_t start = variable->binding->first * sizeof(union descriptor);
        pointer.cells[POINTER_BASE] = with_int(t, IR_IADD, descriptor_table(t, variable), start);
        pointer.cells[POINTER_LIMIT] = last_descriptor(t, variable);
    }
    return pointer;
}

static struct value build_address(struct translator *t, struct variable *variable)
{
    SpvStorageClass storage = variable->pointer_type->storage;
    switch (storage) {
    case SpvStorageClassPrivate:
    case SpvStorageClassRayPayloadKHR:
    case SpvStorageClassCallableDataKHR:
        return create_in_cells(t, variable);
    case SpvStorageClassShaderRecordBufferKHR:
        return shader_record_address(t, variable);
    case SpvStorageClassWorkgroup:
        return shared_address(t, variable);
    case SpvStorageClassTaskPayloadWorkgroupEXT:
        return payload_address(t, variable);
    case SpvStorageClassPushConstant:
        return push_constant_address(t, variable);
    case SpvStorageClassUniformConstant:
    case SpvStorageClassUniform:
    case SpvStorageClassStorageBuffer:
        return resource_address(t, variable);
    case SpvStorageClassInput:
    case SpvStorageClassOutput:
    case SpvStorageClassIncomingRayPayloadKHR:
    case SpvStorageClassIncomingCallableDataKHR:
    case SpvStorageClassHitAttributeKHR:
        spv_fail(t, "%%%u is not in the entry point's interface", variable->id);
    default:
        spv_fail(t, "storage class %s is not supported", spv_storage_name(storage));
    }
}

/*
 * A descriptor is read where it is used, since one that the code never reaches may not be bound.
 * The address of a variable in cells is all constants, so that is built only once.
 */
struct value spv_global_address(struct translator *t, struct variable *variable)
{
    if (!variable->address.type || !spv_is_visible(t, &variable->address))
        variable->address = build_address(t, variable);
    return variable->address;
}

static struct variable *read_variable(struct translator *t)
{
    struct variable *variable = SPV_NEW(t, struct variable);
    spv_spend(t, sizeof(*variable) / sizeof(void *));
    variable->id = t->now.result_id;
    variable->pointer_type = spv_result_type(t);
    variable->decorations = spv_decorations(t, variable->id);
    variable->initializer_id = t->now.operand_count > 1 ? spv_word(t, 1) : 0;
    REQUIRE(t, variable->pointer_type->kind == TYPE_POINTER && variable->pointer_type->element,
            "the type is not a pointer");
    REQUIRE(t, variable->pointer_type->storage == spv_word(t, 0),
            "the storage class is not that of the type");
    spv_check_passthrough_storage(t, variable);
    return variable;
}

void spv_declare_global(struct translator *t)
{
    struct variable *variable = read_variable(t);
    if (variable->initializer_id) {
        const struct definition *initializer = spv_id(t, variable->initializer_id);
        bool is_plain_global = initializer->kind == DEFINED_GLOBAL &&
                               initializer->global->pointer_type->storage != SpvStorageClassPrivate;
        REQUIRE(t, initializer->is_constant || is_plain_global,
                "the initializer is neither a constant nor the address of memory");
    }
    if (is_workgroup_block(t, variable))
        t->workgroup_packing = AS_DECORATED;
    variable->next_global = t->globals;
    t->globals = variable;
    struct definition *definition = spv_id(t, variable->id);
    definition->kind = DEFINED_GLOBAL;
    definition->global = variable;
}

void spv_declare_local(struct translator *t)
{
    REQUIRE(t, spv_word(t, 0) == SpvStorageClassFunction,
            "a variable in a function must have the Function storage class");
    spv_define(t, create_in_cells(t, read_variable(t)));
}

static void start_interface_variable(struct translator *t, struct variable *variable)
{
    spv_lay_out_interface(t, variable);
    if (variable->pointer_type->storage == SpvStorageClassInput || t->shader->stage == STAGE_MESH) {
        variable->address = point_to(t, variable, PLACE_IO);
    } else if (t->shader->stage == STAGE_TESS_CONTROL) {
        variable->address = point_to(t, variable, PLACE_IO);
        if (variable->initializer_id)
            spv_initialize_control_output(t, variable);
    } else {
        variable->address = create_in_cells(t, variable);
        variable->next_output = t->outputs;
        t->outputs = variable;
    }
}

void spv_start_globals(struct translator *t)
{
    for (uint32_t i = 0; i < t->entry.interface_count; i++) {
        struct variable *variable =
            spv_id_of_kind(t, t->entry.interface_ids[i], DEFINED_GLOBAL)->global;
        SpvStorageClass storage = variable->pointer_type->storage;
        if (!variable->io && (storage == SpvStorageClassInput || storage == SpvStorageClassOutput))
            start_interface_variable(t, variable);
        if (!variable->address.type && spv_is_handed_to_ray_shader(storage)) {
            variable->address = create_in_cells(t, variable);
            spv_receive_ray_variable(t, variable);
        }
    }
    spv_record_outputs(t);
    for (struct variable *variable = t->globals; variable; variable = variable->next_global) {
        if (variable->pointer_type->storage == SpvStorageClassPrivate &&
            (variable->initializer_id || holds_ray_queries(variable)))
            spv_global_address(t, variable);
    }
}
