#include "jit/stage/workgroup_stage.h"

#include "jit/builder/access.h"
#include "jit/builder/flow.h"
#include "jit/shader/meeting.h"
#include "jit/shader/shader.h"
#include "jit/stage/mesh_output.h"

#define MAX_FRAME_BYTES ((uint64_t)1 << 30)

struct workgroup_stage {
    struct builder *b;
    const struct ir_shader *shader;
    const struct image_profile *profile;
    const struct workgroup_code *code;
    const struct linked_shaders *link;
    bool resumes; /* vectors must wait for each other, at barriers or meetings */
    uint32_t vector_frame_bytes;
    /* The parameters of the function that runs one vector. */
    jit_value args, workgroup_x, vector;
};

static jit_value load_argument(struct builder *b, jit_value args, size_t offset, uint32_t index)
{
    return jit_load_constant(b, b->i32, args, offset + index * sizeof(uint32_t));
}

static jit_value first_invocation(const struct workgroup_stage *stage)
{
    struct builder *b = stage->b;
    return stage->code->vectors > 1 ? jit_mul(b, stage->vector, jit_int(b, LANES)) : jit_int(b, 0);
}

/* A lane's coordinate is the first lane's plus a constant, unless it wraps within the vector. */
static jit_value local_id(const struct workgroup_stage *stage, uint32_t component)
{
    struct builder *b = stage->b;
    const uint32_t *local_size = stage->shader->modes.local_size;
    uint32_t size = local_size[component];
    uint32_t below = 1;
    for (uint32_t i = 0; i < component; i++)
        below *= local_size[i];
    if (size == 1)
        return jit_int(b, 0);

    uint32_t period = below * size;
    bool wraps = period < stage->code->invocations;
    bool is_regular = (LANES % below == 0 || below % LANES == 0) &&
                      (!wraps || LANES % period == 0 || period % LANES == 0);
    jit_value index = first_invocation(stage);
    if (!is_regular)
        index = jit_add(b, index, jit_lane_steps(b, 1));
    jit_value id = jit_udiv(b, index, jit_int(b, below));
    if (wraps)
        id = jit_urem(b, id, jit_int(b, size));
    if (!is_regular || below % LANES == 0)
        return id;

    int32_t steps[LANES];
    for (uint32_t lane = 0; lane < LANES; lane++)
        steps[lane] = (int32_t)(wraps ? lane / below % size : lane / below);
    return jit_add(b, id, jit_int_vector(b->i32, LANES, steps));
}

static jit_value load_system(void *context, enum ir_system_value value, uint32_t component)
{
    const struct workgroup_stage *stage = context;
    struct builder *b = stage->b;
    switch (value) {
    case IR_SYSTEM_WORKGROUP_ID:
        if (component == 0)
            return stage->workgroup_x;
        return load_argument(b, stage->args, offsetof(struct workgroup_args, workgroup_id),
                             component);
    case IR_SYSTEM_WORKGROUP_COUNT:
        return load_argument(b, stage->args, offsetof(struct workgroup_args, workgroup_count),
                             component);
    case IR_SYSTEM_LOCAL_ID:
        return local_id(stage, component);
    case IR_SYSTEM_VECTOR_INDEX:
        return stage->vector;
    case IR_SYSTEM_DRAW_INDEX:
        return LOAD_MEMBER(b, b->i32, stage->args, workgroup_args, draw_index);
    default:
        fail_with(b->arena.on_failure, VK_ERROR_UNKNOWN,
                  "a %s shader reads a built-in of another stage",
                  shader_stage_name(stage->shader->stage));
    }
}

static jit_value output_row(void *context, enum io_slot slot)
{
    const struct workgroup_stage *stage = context;
    return mesh_output_row(stage->b, stage->link, stage->args, slot);
}

static const struct stage_hooks hooks = {.load_system = load_system, .output_row = output_row};

/* Takes the arguments, the workgroup's x, the vector, its frame, the resume point and the exchange.
 */
static jit_value emit_vector_function(struct workgroup_stage *stage)
{
    struct builder *b = stage->b;
    jit_type type = jit_function_type(
        b->i32, JIT_TYPES(b->pointer, b->i32, b->i32, b->pointer, b->i32, b->pointer));
    jit_value function = jit_begin_function(b, "invocations", type, JIT_INLINED);
    stage->args = jit_parameter(b, 0);
    stage->workgroup_x = jit_parameter(b, 1);
    stage->vector = jit_parameter(b, 2);
    struct shader_call call = {
        .shader = stage->shader,
        .image_profile = stage->profile,
        .hooks = &hooks,
        .stage = stage,
        .context = stage->args,
        .frame = jit_parameter(b, 3),
        .exchange = jit_parameter(b, 5),
        .resume_point = stage->resumes ? jit_parameter(b, 4) : NULL,
        .shared_memory = jit_load_constant(b, b->pointer, stage->args,
                                           offsetof(struct workgroup_args, shared_memory)),
    };
    uint32_t invocations = stage->code->invocations;
    if (invocations % LANES)
        call.mask = jit_lt(b, jit_lane_steps(b, 1),
                           jit_sub(b, jit_int(b, invocations), first_invocation(stage)));
    stage->vector_frame_bytes = emit_shader(b, &call);
    jit_end_function(b, jit_int(b, SHADER_FINISHED));
    return function;
}

struct workgroup_call {
    jit_value function;
    jit_value args, x, frames, exchange;
};

static jit_value call_vector(struct builder *b, const struct workgroup_call *call, jit_value vector,
                             jit_value frame, jit_value resume_point)
{
    return jit_call(b, call->function,
                    JIT_VALUES(call->args, call->x, vector, frame, resume_point, call->exchange));
}

static void fill_with_zeros(struct builder *b, jit_value memory, size_t bytes)
{
    LLVMBuildMemSet(b->llvm, memory, jit_zero(b->i8), jit_int64(b, bytes), 1);
}

struct sweep {
    jit_value points;               /* each vector's resume point */
    jit_value is_first, unfinished; /* variables */
};

/* Runs a vector to where it next waits, unless it has finished. */
static void resume_vector(const struct workgroup_stage *stage, const struct workgroup_call *call,
                          const struct sweep *sweep, jit_value vector)
{
    struct builder *b = stage->b;
    jit_value slot = jit_element_address(b, b->i32, sweep->points, vector);
    jit_value point = jit_load(b, b->i32, slot, 0);
    struct jit_if runs = jit_if(
        b, jit_or(b, jit_read(b, sweep->is_first), jit_ne(b, point, jit_int(b, SHADER_FINISHED))));
    jit_value frame =
        jit_offset(b, call->frames, jit_mul(b, vector, jit_int(b, stage->vector_frame_bytes)));
    point = call_vector(b, call, vector, frame, point);
    jit_store(b, point, slot, 0);
    jit_write(b, sweep->unfinished, jit_or(b, jit_read(b, sweep->unfinished), point));
    jit_end_if(b, &runs);
}

/* Runs the subgroup of `count` vectors from `first` on, through all its meetings, to its next
 * barrier. */
static void resume_subgroup(const struct workgroup_stage *stage, const struct workgroup_call *call,
                            const struct sweep *sweep, jit_value first, jit_value count)
{
    struct builder *b = stage->b;
    jit_value due =
        jit_variable_from(b, jit_sub(b, jit_shl(b, jit_int(b, 1), count), jit_int(b, 1)));
    struct jit_loop meetings = jit_loop(b);
    struct jit_loop vectors = jit_for_each_lane(b, jit_mask_from_bits(b, jit_read(b, due)));
    resume_vector(stage, call, sweep, jit_add(b, first, vectors.index));
    jit_end_loop(b, &vectors);

    jit_value points = jit_element_address(b, b->i32, sweep->points, first);
    jit_value present = jit_call_pointer(b, b->i32, jit_import(b, "hold_next_meeting"),
                                         JIT_VALUES(call->exchange, points, count));
    jit_write(b, due, present);
    jit_break_if(b, &meetings, jit_eq(b, present, jit_int(b, 0)));
    jit_end_loop(b, &meetings);
}

/*
 * Runs each vector to its next barrier, sweep after sweep. Each has its own resume point, since
 * shaders that let some invocations return before a barrier are common, though not valid.
 */
static void emit_rounds(const struct workgroup_stage *stage, const struct workgroup_call *call)
{
    struct builder *b = stage->b;
    size_t point_bytes = stage->code->vectors * sizeof(uint32_t);
    struct sweep sweep = {jit_stack_memory(b, point_bytes),
                          jit_variable_from(b, jit_bool(b, true))};
    fill_with_zeros(b, sweep.points, point_bytes);
    uint32_t together = stage->shader->usage.has_meeting ? ir_subgroup_vectors(stage->shader) : 1;
    jit_value total = jit_int(b, stage->code->vectors), step = jit_int(b, together);

    struct jit_loop sweeps = jit_loop(b);
    sweep.unfinished = jit_variable_from(b, jit_int(b, 0));
    struct jit_loop firsts = jit_for(b, jit_int(b, 0), total, step);
    if (together == 1)
        resume_vector(stage, call, &sweep, firsts.index);
    else
        resume_subgroup(stage, call, &sweep, firsts.index,
                        jit_umin(b, jit_sub(b, total, firsts.index), step));
    jit_end_loop(b, &firsts);
    jit_write(b, sweep.is_first, jit_bool(b, false));
    jit_break_if(b, &sweeps, jit_eq(b, jit_read(b, sweep.unfinished), jit_int(b, 0)));
    jit_end_loop(b, &sweeps);
}

static void emit_workgroup(const struct workgroup_stage *stage, const struct workgroup_call *call)
{
    struct builder *b = stage->b;
    if (stage->shader->modes.zero_shared_memory)
        fill_with_zeros(b,
                        jit_load_constant(b, b->pointer, call->args,
                                          offsetof(struct workgroup_args, shared_memory)),
                        stage->code->shared_bytes);
    if (stage->resumes) {
        emit_rounds(stage, call);
    } else if (stage->code->vectors == 1) {
        call_vector(b, call, jit_int(b, 0), call->frames, jit_int(b, 0));
    } else {
        struct jit_loop vectors =
            jit_for(b, jit_int(b, 0), jit_int(b, stage->code->vectors), jit_int(b, 1));
        call_vector(b, call, vectors.index, call->frames, jit_int(b, 0));
        jit_end_loop(b, &vectors);
    }
}

struct workgroup_code describe_workgroups(const struct ir_shader *shader)
{
    const uint32_t *size = shader->modes.local_size;
    uint32_t invocations = size[0] * size[1] * size[2];
    return (struct workgroup_code){
        .invocations = invocations,
        .vectors = (uint32_t)divide_up(invocations, LANES),
        .shared_bytes = shader->modes.shared_bytes,
    };
}

uint32_t emit_workgroup_stage(struct builder *b, const struct image_profile *profile,
                              const struct ir_shader *shader, const struct linked_shaders *link)
{
    const struct workgroup_code code = describe_workgroups(shader);
    struct workgroup_stage *stage = &(struct workgroup_stage){
        .b = b,
        .shader = shader,
        .profile = profile,
        .code = &code,
        .link = link,
        .resumes = (shader->usage.has_barrier || shader->usage.has_meeting) && code.vectors > 1,
    };
    struct workgroup_call call = {.function = emit_vector_function(stage)};
    uint64_t frame_bytes =
        (uint64_t)stage->vector_frame_bytes * (stage->resumes ? stage->code->vectors : 1);
    if (frame_bytes > MAX_FRAME_BYTES)
        fail_with(b->arena.on_failure, VK_ERROR_OUT_OF_HOST_MEMORY,
                  "a workgroup needs %llu bytes of variables", (unsigned long long)frame_bytes);

    call.args = begin_stage_function(b, shader_stage_name(shader->stage));
    call.frames =
        jit_load_constant(b, b->pointer, call.args, offsetof(struct workgroup_args, context.frame));
    call.exchange = jit_zero(b->pointer);
    if (shader->usage.has_meeting) {
        call.exchange = jit_stack_memory(b, sizeof(struct subgroup_exchange));
        fill_with_zeros(b, call.exchange, sizeof(struct subgroup_exchange));
    }
    jit_value first_x =
        load_argument(b, call.args, offsetof(struct workgroup_args, workgroup_id), 0);
    struct jit_loop groups = jit_for(b, jit_int(b, 0), jit_parameter(b, 1), jit_int(b, 1));
    call.x = jit_add(b, first_x, groups.index);
    if (link)
        begin_mesh_outputs(b, link, shader, call.args);
    emit_workgroup(stage, &call);
    if (shader->stage == STAGE_MESH)
        finish_mesh_outputs(b, link, call.args);
    jit_end_loop(b, &groups);
    jit_end_function(b, NULL);
    return (uint32_t)frame_bytes;
}
