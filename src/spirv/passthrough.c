/* The rules of "Geometry Shader Passthrough", which VK_NV_geometry_shader_passthrough adds. */
#include "spirv/graph.h"
#include "spirv/pointer.h"

static bool has_passthrough(const struct variable *variable)
{
    const struct type *type = innermost_type(variable->pointer_type->element);
    for (uint32_t i = 0; type->kind == TYPE_STRUCT && i < type->length; i++) {
        if (is_decorated(&type->members[i].decorations, DECOR_PASSTHROUGH))
            return true;
    }
    return is_decorated(variable->decorations, DECOR_PASSTHROUGH) ||
           is_decorated(type->decorations, DECOR_PASSTHROUGH);
}

void spv_check_passthrough_storage(struct translator *t, const struct variable *variable)
{
    /* A copy of an input block may share its type, and so the decorations of its members. */
    SpvStorageClass storage = variable->pointer_type->storage;
    bool is_misplaced = storage == SpvStorageClassOutput
                            ? has_passthrough(variable)
                            : is_decorated(variable->decorations, DECOR_PASSTHROUGH);
    REQUIRE(t, storage == SpvStorageClassInput || !is_misplaced,
            "a variable decorated with PassthroughNV must have the Input storage class");
}

void spv_pass_through(struct translator *t, const struct io_cell *cell)
{
    REQUIRE(t, t->shader->stage == STAGE_GEOMETRY,
            "PassthroughNV must only be used within a geometry shader");
    REQUIRE(t,
            cell->slot != NO_SLOT || !(cell->builtin == SpvBuiltInInvocationId ||
                                       cell->builtin == SpvBuiltInPrimitiveId),
            "PassthroughNV must not be used on the %s built-in", spv_builtin_name(cell->builtin));
    t->shader->modes.passthrough = true;
}

/* Use is static, so code that never runs counts too. The list ends in a link to itself. */
static void refuse_emits(struct translator *t)
{
    struct function *function = spv_id_of_kind(t, t->entry.function_id, DEFINED_FUNCTION)->function;
    struct function *last = function->next_callee = function;
    for (const struct function *done = NULL; function != done; function = function->next_callee) {
        for (spv_read(t, function->position); t->now.opcode != SpvOpFunctionEnd;
             spv_read(t, t->now.next_position)) {
            REQUIRE(t, t->now.opcode < SpvOpEmitVertex || t->now.opcode > SpvOpEndStreamPrimitive,
                    "PassthroughNV must not be used with OpEmitVertex or OpEndPrimitive");
            if (t->now.opcode != SpvOpFunctionCall)
                continue;
            struct function *callee = spv_id_of_kind(t, spv_word(t, 0), DEFINED_FUNCTION)->function;
            if (!callee->next_callee) {
                last->next_callee = callee->next_callee = callee;
                last = callee;
            }
        }
        done = function;
    }
    t->now = (struct instruction){0};
}

void spv_finish_passthrough(struct translator *t)
{
    struct ir_modes *modes = &t->shader->modes;
    REQUIRE(t, modes->input_vertices <= 3,
            "PassthroughNV must not be used with an input primitive that has adjacency");
    REQUIRE(t, modes->invocations == 1,
            "PassthroughNV must not be used with an invocation count other than one");
    for (uint32_t word = 0; word < MAX_VARYING_WORDS; word++) {
        REQUIRE(t,
                !t->shader->inputs[IO_GENERIC + word].passthrough ||
                    !io_set_has(&t->outputs_declared, IO_GENERIC + word),
                "location %u, component %u is both an output and a PassthroughNV input", word / 4,
                word % 4);
    }
    refuse_emits(t);
    modes->output_vertices = modes->output_primitive_vertices = modes->input_vertices;
}
