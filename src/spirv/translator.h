/*
 * The state of one translation, and what its files offer each other.
 *
 * The module is read once, which declares its types, constants and variables. Then the entry point
 * is translated, and each function again wherever it is called. Nothing that is read is trusted:
 * the accessors here check what they return, and leave through spv_fail otherwise.
 */
#pragma once

#include "scoria/ir/build.h"
#include "scoria/spirv/spirv.h"
#include "spirv/grammar.h"
#include "spirv/type.h"

#define SPIRV_HEADER_WORDS 5
#define MAX_CELLS SPIRV_MAX_VALUE_SCALARS

struct instruction {
    SpvOp opcode;
    uint32_t position, next_position; /* in words from the start of the module */
    uint32_t type_id, result_id;      /* 0 where absent */
    /* The words after those two. "Operand n" always counts from here. */
    const uint32_t *operands;
    uint32_t operand_count;
    uint32_t extended_opcode; /* of an OpExtInst of GLSL.std.450, else 0 */
};

/* Cells are never changed once the value is defined, so values may share them. */
struct value {
    struct type *type;
    struct ir_instr **cells;
    /* What is known about a pointer at compile time. NULL once it has been stored or selected. */
    const struct pointer *pointer;
};

enum definition_kind {
    DEFINED_OTHER, /* nothing yet, or nothing that can be an operand */
    DEFINED_TYPE,
    DEFINED_VALUE,
    DEFINED_GLOBAL,
    DEFINED_FUNCTION,
    DEFINED_LABEL,
    DEFINED_GLSL_SET,
    DEFINED_IGNORED_SET,
};

/* All that is known about one id. */
struct definition {
    enum definition_kind kind;
    bool is_declared, is_constant;
    uint32_t position, type_id;
    struct decorations *decorations;
    struct member_decorations *member_decorations;
    union {
        struct type *type;
        struct value value;
        struct variable *global;
        struct function *function;
        struct block *block;
    };
    struct phi *phi;
    /* For a pointer into a Function or Private variable: how the whole module writes to that. */
    struct variable_writes *writes;
    /* For a constant: its copy in the shader's constant data. */
    struct constant_table *table;
};

/* What the translator remembers about one IR instruction. */
struct instr_note {
    bool is_closed;                  /* a scope that has ended */
    struct ir_variable *spill;       /* holds the value for uses outside its scope */
    const struct variable *resource; /* whose descriptor it was loaded from */
};

/* Which invocations of a workgroup make up a quad, for derivatives. */
enum quad_grouping {
    QUADS_NONE,
    QUADS_LINEAR, /* four in a row */
    QUADS_SQUARE, /* two by two in x and y */
};

struct entry_point {
    uint32_t function_id;
    const uint32_t *interface_ids;
    uint32_t interface_count;
    const uint32_t *local_size_ids; /* three, or NULL */
    uint32_t workgroup_size_id;     /* the constant decorated WorkgroupSize */
    enum quad_grouping quad_grouping;
    /* The constants of the FPFastMathDefault modes, of which each float type may have one. */
    uint32_t fast_math_ids[3], fast_math_count;
    bool is_exact_by_default, keeps_special_values;
    bool captures_feedback;
};

struct translator {
    struct ir_builder b;
    struct ir_shader *shader;
    const struct spirv_source *source;
    struct arena arena;
    struct failure failure;
    uint64_t steps;

    struct instruction now; /* all zero between instructions */
    uint32_t id_bound;
    struct definition ***id_pages;
    struct instr_note *notes; /* by ir_instr.id */
    uint32_t note_capacity;
    struct ir_instr *zeros[IR_F64 + 1];

    struct entry_point entry;
    struct variable *globals;
    struct variable *outputs; /* that are kept in IR variables until they are flushed */
    struct io_set outputs_declared, outputs_used;
    struct constant_table *tables;
    bool has_invariant_output;
    bool may_kill; /* this is a fragment shader, and some function of the module kills */
    bool allows_workgroup_blocks;
    enum packing workgroup_packing;

    struct call *call; /* the innermost function being inlined */
    uint32_t nesting;
    uint32_t live_ray_queries; /* the global ones, and those of the calls that are open */

    uint32_t printf_set_id; /* 0 unless the shader is to print */

    /* For bounds reports. */
    uint64_t module_hash;
    uint32_t debug_info_set_id;
    uint32_t line_position; /* of the last instruction that named a source line, or 0 */
    struct ir_variable *emit_count;
};

/* reader.c: instructions, their operands, and ids */
_Noreturn void spv_fail(struct translator *t, const char *format, ...) PRINTF_LIKE(2);
#define REQUIRE(t, condition, ...) (LIKELY(condition) ? (void)0 : spv_fail(t, __VA_ARGS__))
/* Counts work that the module's size does not bound. */
void spv_spend(struct translator *t, uint64_t steps);
#define SPV_ARRAY(t, type, count) ARENA_ARRAY(&(t)->arena, type, count)
#define SPV_NEW(t, type) SPV_ARRAY(t, type, 1)
/* Returns the position of the first instruction. */
uint32_t spv_read_header(struct translator *t);
/* Makes the instruction at `position` the current one, and returns the position after it. */
uint32_t spv_read(struct translator *t, uint32_t position);
/* Drops the first operands, so that a wrapped instruction can be read like any other. */
void spv_skip_operands(struct translator *t, uint32_t count);
uint32_t spv_word(struct translator *t, uint32_t operand);
/* Moves `*operand` past the string. */
const char *spv_string(struct translator *t, uint32_t *operand);
struct definition *spv_id(struct translator *t, uint32_t id);
bool spv_is_declared(const struct translator *t, uint32_t id);
struct definition *spv_id_of_kind(struct translator *t, uint32_t id, enum definition_kind kind);

/* value.c: the values of ids. Cells that these return are visible in the open scope. */
struct value spv_value(struct translator *t, uint32_t id);
struct value spv_operand(struct translator *t, uint32_t operand);
/* The operand's cells, of which there must be `count`. */
struct ir_instr **spv_cells(struct translator *t, uint32_t operand, uint32_t count);
/* An operand that is a vector or a scalar. */
struct value spv_vector(struct translator *t, uint32_t operand);
struct ir_instr *spv_scalar(struct translator *t, uint32_t operand);
/* An integer operand, sign-extended or cut to 32 bits. */
struct ir_instr *spv_int32(struct translator *t, uint32_t operand);
/* The value of an integer constant, saturated to 32 bits. */
uint32_t spv_constant(struct translator *t, uint32_t id);
bool spv_is_visible(struct translator *t, const struct value *value);
struct instr_note *spv_note(struct translator *t, const struct ir_instr *instr);
/* Values whose cells are still to be filled in: of any type, or of the instruction's. */
struct value spv_new_value(struct translator *t, struct type *type);
struct value spv_new_result(struct translator *t);
struct value spv_zero_value(struct translator *t, struct type *type);
void spv_check_cells(struct translator *t, struct type *type, struct ir_instr *const *cells,
                     uint32_t count);
/* These give the instruction its result, which must fit its result type. */
void spv_define(struct translator *t, struct value value);
void spv_define_cells(struct translator *t, struct ir_instr *const *cells, uint32_t count);
void spv_define_scalar(struct translator *t, struct ir_instr *cell);

#define MAX_MAP_OPERANDS 4
typedef struct ir_instr *(*scalar_function)(struct translator *t, struct ir_instr *const *x);
/* Defines each cell of the result from the same cell of each operand. Scalars are repeated. */
void spv_map(struct translator *t, uint32_t operand_count, scalar_function function);

/* type.c */
struct type *spv_type(struct translator *t, uint32_t id);
struct type *spv_result_type(struct translator *t);
const uint8_t *spv_cell_types(struct translator *t, struct type *type);
/* The type of one element or member, whose first cell is added to `*cell`. */
struct type *spv_part_type(struct translator *t, struct type *type, uint32_t index, uint32_t *cell);

/* decoration.c */
const struct decorations *spv_decorations(struct translator *t, uint32_t id);

/* module.c, entry_point.c */
void spv_read_module(struct translator *t);
/* Reads only as much of the module as spv_is_declared needs. */
void spv_declare_ids(struct translator *t);
bool spv_supports_capability(uint32_t capability);
/* Settles and checks the execution modes, once the constants and the interface are known. */
void spv_finish_modes(struct translator *t);

/* validate.c */
/* For a module that has been read. */
void spv_apply_all_rules(struct translator *t);
/* Optimisers leave these instructions behind when they remove what they were about. */
bool spv_may_dangle(SpvOp opcode);

/* passthrough.c: that part of spv_finish_modes. */
void spv_finish_passthrough(struct translator *t);

/* flow.c */
void spv_translate_entry_point(struct translator *t);
/* Lanes run what is built between these two only if `condition` holds. */
void spv_begin_if(struct translator *t, struct ir_instr *condition);
void spv_end_if(struct translator *t);
void spv_end_invocation_if(struct translator *t, struct ir_instr *condition);

/* translate.c */
/* Runs `work` and frees the arena. If it fails, `failure` says where and why, and is not jumped to.
 */
bool spv_try(struct translator *t, void (*work)(struct translator *t), struct failure *failure);
/* Whether the current instruction must round as it is written, by decoration or by default. */
bool spv_is_exact(struct translator *t);
/* Whether FPFastMathMode flags forbid any of the liberties that the IR's passes take. */
bool spv_fast_math_is_exact(uint32_t flags);
/* Whether they ask for the right sign of zero, and for NaN where a result is not a number. */
bool spv_fast_math_keeps_special_values(uint32_t flags);
/* The same of the current instruction. Otherwise those results are whatever is quickest. */
bool spv_keeps_special_values(struct translator *t);
/* Any instruction that can stand inside a block, control flow aside. */
void spv_translate_operation(struct translator *t);

/* Each family handles the current instruction, or returns false if it belongs to another. */
bool spv_declare_decoration(struct translator *t);
bool spv_declare_entry_point(struct translator *t);
bool spv_declare_type(struct translator *t);
bool spv_declare_constant(struct translator *t);
bool spv_translate_arithmetic(struct translator *t);
bool spv_translate_atomic(struct translator *t);
bool spv_translate_composite(struct translator *t);
bool spv_translate_conversion(struct translator *t);
bool spv_translate_cooperative_matrix(struct translator *t);
bool spv_translate_extended(struct translator *t);
bool spv_translate_image(struct translator *t);
bool spv_translate_io(struct translator *t);
bool spv_translate_matrix(struct translator *t);
bool spv_translate_pointer(struct translator *t);
bool spv_translate_ray_query(struct translator *t);
bool spv_translate_ray_stage(struct translator *t);
bool spv_translate_subgroup(struct translator *t);

/* composite.c: by an index that need not be constant. */
struct ir_instr *spv_pick_component(struct translator *t, struct value vector,
                                    struct ir_instr *index);
struct value spv_replace_component(struct translator *t, struct value vector,
                                   struct ir_instr *index, struct ir_instr *component);

/* glsl_scalar.c: false if the instruction does not work on each component by itself. */
bool spv_translate_glsl_scalar(struct translator *t);

/* matrix.c */
struct ir_instr *spv_dot(struct translator *t, struct ir_instr *const *x, struct ir_instr *const *y,
                         uint32_t count);
void spv_determinant(struct translator *t);
void spv_matrix_inverse(struct translator *t);

/* conversion.c: the bits of `count` cells, lowest first, as the cells of the result. */
void spv_define_from_bits(struct translator *t, struct ir_instr *const *cells, uint32_t count);

/* image.c: returns the old value. `comparator` may be NULL. */
struct ir_instr *spv_texel_atomic(struct translator *t, const struct value *pointer,
                                  enum atomic_op op, struct ir_instr *value,
                                  struct ir_instr *comparator);

/* subgroup.c */
/* Which of its subgroup's vectors this is, and which of its invocations. */
struct ir_instr *spv_vector_in_subgroup(struct translator *t);
struct ir_instr *spv_lane_in_subgroup(struct translator *t);
/* One of the four words of a Subgroup*Mask built-in. */
struct ir_instr *spv_lane_mask_word(struct translator *t, SpvBuiltIn builtin, uint32_t word);
/* Waits for the subgroup, which takes nothing unless that is several vectors. */
void spv_subgroup_barrier(struct translator *t);

/* cooperative_matrix.c: a type's elements for each invocation. It refuses shapes that are not
 * offered. */
uint32_t spv_cooperative_length(struct translator *t, struct cooperative_shape shape);

/* print.c: the current instruction is a DebugPrintf. */
void spv_translate_print(struct translator *t);
