/*
 * Appends instructions to a shader. Start with `struct ir_builder b = {shader}`. Control flow is
 * built by opening a BLOCK, IF or LOOP, adding its body, and calling ir_close. Operations on
 * constants are folded as they are built, so a result may be a constant or an earlier instruction.
 */
#pragma once

#include "scoria/ir/ir.h"

struct ir_builder {
    struct ir_shader *shader;
    /* The open BLOCK, IF or LOOP that instructions are added to; NULL for the outermost list. */
    struct ir_instr *region;
    /* Given to the arithmetic built while it is set; see ir_instr.exact. */
    bool exact;
};

/* Any instruction, exactly as given; the operands are copied. */
struct ir_instr *ir_add(struct ir_builder *b, enum ir_op op, enum ir_type type,
                        union ir_immediate imm, uint32_t operand_count,
                        struct ir_instr *const *operands);
/* Inserts the same after `position`, wherever that is. */
struct ir_instr *ir_add_after(struct ir_builder *b, struct ir_instr *position, enum ir_op op,
                              enum ir_type type, union ir_immediate imm, uint32_t operand_count,
                              struct ir_instr *const *operands);

/* `bits` is cut to the type's width. */
struct ir_instr *ir_const(struct ir_builder *b, enum ir_type type, uint64_t bits);
struct ir_instr *ir_const_float(struct ir_builder *b, enum ir_type type, double value);

/*
 * Arithmetic, comparison and SELECT; the result type follows from the operands. Operands whose
 * types do not fit the operation make the compile fail, so malformed input cannot reach LLVM.
 */
struct ir_instr *ir_unary(struct ir_builder *b, enum ir_op op, struct ir_instr *x);
struct ir_instr *ir_binary(struct ir_builder *b, enum ir_op op, struct ir_instr *x,
                           struct ir_instr *y);
struct ir_instr *ir_ternary(struct ir_builder *b, enum ir_op op, struct ir_instr *x,
                            struct ir_instr *y, struct ir_instr *z);
/* A conversion op; `x` itself if it already has the type. */
struct ir_instr *ir_convert(struct ir_builder *b, enum ir_op op, enum ir_type type,
                            struct ir_instr *x);
struct ir_instr *ir_extract(struct ir_builder *b, enum ir_type type, struct ir_instr *source,
                            uint32_t index);

struct ir_variable *ir_variable_create(struct ir_builder *b, uint32_t cell_count,
                                       uint32_t cell_bytes);
struct ir_instr *ir_load_variable(struct ir_builder *b, enum ir_type type,
                                  struct ir_variable *variable, struct ir_instr *cell);
void ir_store_variable(struct ir_builder *b, struct ir_variable *variable, struct ir_instr *cell,
                       struct ir_instr *value);

/* These carry no values: keep them in variables, and ir_optimize makes results of them. */
struct ir_instr *ir_open_block(struct ir_builder *b);
struct ir_instr *ir_open_if(struct ir_builder *b, struct ir_instr *condition);
struct ir_instr *ir_open_loop(struct ir_builder *b);
void ir_break(struct ir_builder *b, struct ir_instr *block);
/* Ends the open region. An unterminated BLOCK gets a BREAK to itself, and a LOOP its REPEAT. */
void ir_close(struct ir_builder *b);
/* Whether the open region has its last instruction, so that nothing more may be added. */
bool ir_is_terminated(const struct ir_builder *b);
