/*
 * The shader emitter's state, and its parts.
 *
 * A uniform IR value is a scalar, and a divergent one is a vector or, if it happens to be the same
 * in all lanes, a scalar too. Wherever code runs, at least one lane of the mask is set.
 */
#pragma once

#include "jit/builder/access.h"
#include "jit/builder/flow.h"
#include "jit/shader/meeting.h"
#include "jit/shader/shader.h"

#define MAX_RESULTS 4

/* Whether `op` belongs to one of the lists in ir/ops.h, whose members have consecutive numbers. */
#define OP_IS_IN(op, LIST) op_is_in(op, JIT_LIST(enum ir_op, LIST(OP_AND_COMMA)))
#define OP_AND_COMMA(name, operands, flags) IR_##name,

static inline bool op_is_in(enum ir_op op, size_t count, const enum ir_op *list)
{
    return op >= list[0] && op <= list[count - 1];
}

/* A value that can still be had after a barrier, when the registers that held it are gone. */
struct held {
    jit_value value;
    uint32_t epoch;
    /* Where it was made: the store to the frame goes here, once a use turns out to need it. */
    LLVMBasicBlockRef block;
    jit_value after;
    bool is_in_frame;
    uint32_t frame_offset;
};

/* A variable: on the stack, or in the frame if it must outlive a barrier. */
struct cell {
    jit_type type;
    jit_value variable;
    uint32_t frame_offset;
};

/*
 * How an integer varies over the lanes: within each aligned run of `run_lanes` lanes, it is some
 * base plus the lane's step. A zeroed shape says that nothing is known.
 */
struct lane_shape {
    uint8_t run_lanes;
    bool is_certain; /* it holds on all lanes, active or not; otherwise it is a guess, to be checked
                      */
    uint8_t zero_bits; /* how many low bits of each base are zero */
    uint32_t steps[LANES];
};

struct flow_region;

/* What the emitter knows of one instruction. */
struct emitted {
    struct held *results[MAX_RESULTS];
    struct held **cells;  /* in place of those, the results of a MATRIX_PRODUCT */
    struct held *widened; /* of a 16-bit float: the same value in 32 bits, if that was at hand */
    /* If not 0, it can be made anew from this many instructions rather than kept in the frame. */
    uint32_t remake_cost;
    bool is_anchored;               /* something has used or pinned it */
    uint8_t zero_bits;              /* of a scalar, as in a shape */
    const struct lane_shape *shape; /* of a vector; NULL if unknown */
    struct flow_region *region;     /* of a BLOCK, IF or LOOP */
};

struct emitter {
    struct builder *b;
    const struct shader_call *call;
    struct emitted *nodes; /* by id */

    struct held *mask;
    /* Where lanes are waiting to go on once none is left here; NULL if there are none. */
    LLVMBasicBlockRef waiting;

    /* See helpers.c. The mask is a variable, and NULL where there can be no helpers. */
    jit_value dismissed;
    bool dismisses_lanes;
    uint32_t last_quad_read; /* the position of that instruction in program order, from 1 */

    jit_value frame;
    uint32_t frame_bytes;
    uint32_t *variable_offsets; /* by id */
    uint32_t ray_queries_offset;
    /* Values from an earlier epoch may lie on the other side of a barrier. */
    uint32_t epoch;
    jit_value resume_switch;
    uint32_t resume_point_count;

    jit_value constant_data, zeros;
    struct stacked_factors *factors; /* see matrix_product.c */
    uint32_t emitted_count;          /* of instructions */
    uint32_t image_site_count, inlining_budget;
    const struct ir_instr *last_texture; /* of the latest image instruction */
};

/* emitter.c */
jit_type scalar_type(const struct emitter *e, enum ir_type type);
/* The LLVM value of an instruction that has been emitted. An absent operand, NULL, gives NULL. */
jit_value value_of(struct emitter *e, const struct ir_instr *instr);
bool is_scalar(const struct emitter *e, const struct ir_instr *instr);
jit_value operand(struct emitter *e, const struct ir_instr *instr, uint32_t index);
/* `value` may have any type of the right size. */
void define_result(struct emitter *e, const struct ir_instr *instr, uint32_t index,
                   jit_value value);
void emit_list(struct emitter *e, const struct ir_list *list);

/* mask.c */
/* The form in which a mask is kept across branches, and back. */
jit_value mask_pack(struct emitter *e, jit_value mask);
jit_value mask_unpack(struct emitter *e, jit_value packed);
jit_value active_lanes(struct emitter *e);
/* The active lanes that are not helpers. There may be none. */
jit_value writing_lanes(struct emitter *e);
/* The value on the lowest lane of a mask that is not empty. */
jit_value first_lane_value(struct emitter *e, jit_value value, jit_value mask);
jit_value last_lane_value(struct emitter *e, jit_value value, jit_value mask);
bool is_all_lanes(jit_value mask);

/* helpers.c */

void helpers_begin(struct emitter *e);
/* The active lanes that are not dismissed. There may be none. */
jit_value trusted_lanes(struct emitter *e);
/* A DEMOTE or a KILL. */
void emit_demote(struct emitter *e, const struct ir_instr *instr);
/*
 * The active lanes that go round a loop again, of which there may be none. A helper stays as long
 * as a live lane of its quad does or, with `helpers_finish`, as long as there is one anywhere.
 */
jit_value drop_needless_helpers(struct emitter *e, bool helpers_finish);

/* frame.c */
void frame_begin(struct emitter *e);
struct held *hold(struct emitter *e, jit_value value);
jit_value recall(struct emitter *e, struct held *held);
void pin_where_made(struct emitter *e, const struct held *held);
struct cell cell_create(struct emitter *e, jit_type type, bool outlives_barrier);
jit_value cell_read(struct emitter *e, const struct cell *cell);
void cell_write(struct emitter *e, const struct cell *cell, jit_value value);
/* Returns from the function, to be resumed once the workgroup or the subgroup has caught up. */
void emit_wait(struct emitter *e, bool is_meeting);
jit_value emit_load_variable(struct emitter *e, const struct ir_instr *instr);
void emit_store_variable(struct emitter *e, const struct ir_instr *instr);

/* control.c */
void survey_scopes(struct emitter *e);
void emit_control(struct emitter *e, const struct ir_instr *instr);
/* Ends the basic block: the current lanes have all been handed on. */
void jump_to_waiting_lanes(struct emitter *e);
/* An EXTRACT of a BLOCK or LOOP. */
jit_value emit_region_value(struct emitter *e, const struct ir_instr *instr);
/* A guess from what the BREAKs pass for an EXTRACT of a BLOCK. */
struct lane_shape block_result_shape(const struct emitter *e, const struct ir_instr *instr);
/* NULL if there is none. */
const struct ir_instr *first_break_to(const struct emitter *e, const struct ir_instr *block);
/* What a LOOP's REPEAT passes for a parameter, or NULL if it has no REPEAT. */
const struct ir_instr *loop_next_value(const struct ir_instr *loop, uint32_t index);

/* alu.c: SELECT and the integer, float and conversion operations. */
bool is_alu_op(enum ir_op op);
/* Whether the instruction is quick, and harmless when no lane is active. */
bool is_trivial(const struct ir_instr *instr);
jit_value emit_alu(struct emitter *e, const struct ir_instr *instr, const jit_value *operands);
/* One step of a SCAN with this operation. */
jit_value combine(struct builder *b, enum ir_op op, jit_value x, jit_value y);

/* half_ops.c */

/* Whether it computes with 16-bit floats. Those are kept as their bits, and emit_alu takes none. */
bool is_half_op(const struct ir_instr *instr);
jit_value emit_half_op(struct emitter *e, const struct ir_instr *instr);

/* lane_shape.c */
void note_shape(struct emitter *e, const struct ir_instr *instr);
struct lane_shape shape_of(const struct emitter *e, const struct ir_instr *instr);
struct lane_shape shape_of_sum(struct lane_shape x, struct lane_shape y);
/* A guess for a value that is one of two. */
struct lane_shape shape_of_either(struct lane_shape x, struct lane_shape y);
/* How far a lane is from the first of its run. */
int32_t step_within_run(const struct lane_shape *shape, uint32_t lane);
/* Whether each lane is `stride` on from the one before it in its run. */
bool has_stride(const struct lane_shape *shape, int32_t stride);

/* lane_value.c */
/* What a 32-bit integer holds on one lane: the sum of these. */
struct lane_value {
    jit_value variable; /* a 32-bit scalar, or NULL for zero */
    uint32_t constant;
};

struct lane_value value_on_lane(struct emitter *e, const struct ir_instr *offset, uint32_t lane);

/* address.c */
/* Where the lanes of a LOAD, STORE or ATOMIC go. */
struct address {
    jit_value base;       /* a scalar pointer, which is null if the lanes have different bases */
    jit_value lane_bases; /* then these, else NULL */
    const struct ir_instr *offset;
    jit_value in_bounds;
    bool is_uniform;
    bool is_far; /* it is in a buffer, where offsets may have their top bit set */
    struct lane_shape shape;
};

struct address memory_address(struct emitter *e, const struct ir_instr *instr);

/* The addresses as the builder takes them, with signed offsets: a scalar if they are uniform. */
struct based_offsets {
    jit_value base, offsets;
};

struct based_offsets address_offsets(struct emitter *e, const struct address *at);
/* Those of `lanes` that are in bounds, and not in an absent page. */
jit_value lanes_in_memory(struct emitter *e, const struct address *at, jit_value lanes);
jit_value emit_base_address(struct emitter *e, const struct ir_instr *instr);

/* memory.c */
void emit_load(struct emitter *e, const struct ir_instr *instr);
void emit_store(struct emitter *e, const struct ir_instr *instr);

/* output_rows.c: a LOAD_OUTPUT or STORE_OUTPUT of a task or mesh shader. NULL for a store. */
jit_value emit_row_access(struct emitter *e, const struct ir_instr *instr, jit_value row);

/* atomic.c */
jit_value emit_atomic(struct emitter *e, const struct ir_instr *instr);

/* ray_call.c */

jit_value emit_ray_call(struct emitter *e, const struct ir_instr *instr);

/* meeting.c: what each vector of the subgroup has brought to an instruction. */
struct meeting {
    uint32_t count;
    jit_value own; /* this vector's index among them */
    jit_value values[MAX_SUBGROUP_VECTORS], is_present[MAX_SUBGROUP_VECTORS];
};
/* If it is a meeting, no value from before this call may be used after it. */
struct meeting meet(struct emitter *e, const struct ir_instr *instr, jit_value value);

/* matrix_product.c */
void emit_matrix_product(struct emitter *e, const struct ir_instr *instr);

/* subgroup.c */
jit_value emit_subgroup_op(struct emitter *e, const struct ir_instr *instr);
/* Lanes outside the mask are left out. */
jit_value reduce_lanes(struct builder *b, enum ir_op op, jit_value x, jit_value mask,
                       uint32_t cluster_lanes);
jit_value scan_lanes(struct builder *b, enum ir_op op, jit_value x, jit_value mask,
                     uint32_t cluster_lanes, bool inclusive);

/* stage_op.c */
/* NULL if the instruction has no result. */
jit_value emit_stage_op(struct emitter *e, const struct ir_instr *instr);
void emit_report(struct emitter *e, const struct ir_instr *instr);
void emit_print(struct emitter *e, const struct ir_instr *instr);
void emit_image(struct emitter *e, const struct ir_instr *instr);
