/*
 * The shader IR: scalar SSA values in a tree of structured control flow.
 *
 * A BLOCK, IF or LOOP owns a list of instructions, its body, and nothing falls off the end of a
 * body: the last instruction is a BREAK, a LOOP, or (in a LOOP) the REPEAT. Only the shader's
 * outermost list simply ends. A value is visible from its definition to the end of its own list,
 * nested bodies included, so values leave a BLOCK only as its results and cross iterations only as
 * a LOOP's parameters. EXTRACT reads both: after the BLOCK, or inside the LOOP.
 *
 *     x = c ? f() : g()          for (i = 0; i < n; i++) h(i)
 *
 *     %b = block {               %b = block {
 *         if %c {                    %l = loop 0 {
 *             break %b, f()              %i = extract %l, 0
 *         }                              if %i >= %n { break %b }
 *         break %b, g()                  h(%i)
 *     }                                  repeat %i + 1
 *     %x = extract %b, 0             }
 *                                }
 *
 * CONSTs belong to no list and are visible everywhere.
 */
#pragma once

#include <vulkan/vulkan_core.h>

#include "scoria/abi/image_op.h"
#include "scoria/abi/io_slot.h"
#include "scoria/abi/stage.h"
#include "scoria/abi/tessellation.h"
#include "scoria/ir/ops.h"
#include "scoria/util/arena.h"

enum ir_op {
#define X(name, operands, flags) IR_##name,
    IR_OPS(X)
#undef X
    IR_OP_COUNT,
};

enum ir_system_value {
#define X(name, type, per_lane) IR_SYSTEM_##name,
    IR_SYSTEM_VALUES(X)
#undef X
    IR_SYSTEM_COUNT,
};

enum ir_type {
    IR_VOID,
    IR_BOOL,
    IR_I8,
    IR_I16,
    IR_I32,
    IR_I64,
    IR_F16,
    IR_F32,
    IR_F64,
};

/*
 * A function-local or private variable, flattened to scalar cells. A cell is always accessed with
 * the same type. Reading one that was never written gives zero or an earlier value, never a fault.
 */
struct ir_variable {
    struct ir_variable *next;
    uint32_t id;
    uint32_t cell_count;
    uint32_t cell_bytes; /* of the widest type stored; a boolean counts as 4 */
};

enum ir_base {
    IR_BASE_DESCRIPTOR_SET,  /* set_tables.descriptors */
    IR_BASE_DYNAMIC_BUFFERS, /* set_tables.dynamic_buffers */
    IR_BASE_PUSH_CONSTANTS,
    IR_BASE_SHARED_MEMORY,

    IR_BASE_CONSTANT_DATA, /* ir_shader.constant_data */
    IR_BASE_PAYLOAD,       /* what a task shader hands to its mesh shaders */
    IR_BASE_RAY_QUERIES,   /* as many of struct ray_query as ir_modes says */
    IR_BASE_RAY_ARGS,      /* struct ray_shader_args */
    IR_BASE_RAY_AREA,      /* ray_shader_args.areas[set] */
};

enum ir_memory_operand {
    IR_MEMORY_BASE,
    IR_MEMORY_OFFSET,
    /* NULL, or a boolean: where it is false nothing is touched, and results are zero. */
    IR_MEMORY_IN_BOUNDS,
    IR_MEMORY_VALUES,
};

enum ir_memory_flags {
    IR_MEMORY_CONSTANT = 1 << 0, /* cannot change while the shader runs */
    IR_MEMORY_VOLATILE = 1 << 1, /* other invocations' writes must be seen: never merged or moved */
    IR_MEMORY_PRIVATE = 1 << 2,  /* a row with one value for each lane, which helpers write too */
};

enum ir_sample_point {
    IR_AT_FRAGMENT, /* the pixel centre, or the sample under sample shading */
    IR_AT_CENTROID,
    IR_AT_SAMPLE, /* operand 0 is the sample index */
    IR_AT_OFFSET, /* operands 0 and 1 are the offset from the pixel centre */
};

enum ir_scan_kind {
    IR_SCAN_REDUCE, /* uniform if the cluster has 16 lanes or more */
    IR_SCAN_INCLUSIVE,
    IR_SCAN_EXCLUSIVE,
};

/*
 * A MATRIX_PRODUCT gives A * B + C, where A is `rows` x `depth` and the others have 16 columns. Its
 * operands are the cells of A, B and C, and its results are cells like those of C. A cell holds
 * `width` adjacent elements of a row, one in each lane, and cells are in reading order. With a
 * width of 8, each half of the vector has matrices of its own.
 *
 * Floats are summed in 32 bits, in the order of their index. Bytes are summed in 32-bit integers.
 */
#define PRODUCT_COLUMNS 16
#define MAX_PRODUCT_ROWS 16
#define MAX_PRODUCT_DEPTH 32
struct ir_product {
    uint8_t rows, depth, width;
    bool a_is_signed, b_is_signed;
};

struct ir_list {
    struct ir_instr *first, *last;
};

union ir_immediate {
    uint64_t bits;
    uint32_t index;
    struct ir_instr *target;
    struct ir_variable *variable;
    struct image_op image;
    struct ir_product product;
    bool asks_unrolling; /* of a LOOP */
    struct {
        uint8_t kind; /* enum ir_base */
        uint8_t set;
    } base;
    struct {
        uint8_t count;  /* 1 to 4 */
        uint8_t flags;  /* enum ir_memory_flags */
        uint8_t atomic; /* enum atomic_op */
    } memory;
    struct {
        uint16_t slot; /* enum io_slot */
        uint8_t at;    /* enum ir_sample_point */
    } io;
    struct {
        uint8_t value; /* enum ir_system_value */
        uint8_t component;
    } system;
    struct {
        uint8_t op;   /* enum ir_op: IADD, FMUL, UMIN, AND and the like; FMIN and FMAX skip NaNs */
        uint8_t kind; /* enum ir_scan_kind */
        uint8_t cluster_lanes;
    } scan;
};

struct ir_instr {
    enum ir_op op;
    /* Where there are several results, the type of each. VOID for a BLOCK or LOOP. */
    enum ir_type type;
    uint32_t id; /* unique, and below ir_shader.instr_count */
    /* Float arithmetic that must round as written (NoContraction): it is never fused. */
    bool exact;
    /*
     * Set by ir_analyze. A value: lanes may differ. An IF: its condition is divergent. A BLOCK:
     * lanes may reach its end separately, because a BREAK to it leaves a divergent IF or BLOCK.
     */
    bool divergent;
    uint32_t operand_count;
    struct ir_instr **operands;
    union ir_immediate imm;
    struct ir_list body;
    struct ir_instr *parent; /* NULL in the outermost list */
    struct ir_instr *previous, *next;
};

#define ir_for_each(instr, list) /* NOLINTNEXTLINE(*-macro-parentheses) */ \
    for (struct ir_instr *instr = (list)->first; instr; (instr) = (instr)->next)

/* The decorations of one slot. */
struct ir_input {
    bool flat, no_perspective;
    bool passthrough;
    bool per_vertex; /* a fragment shader reads it at each corner, not interpolated */
};

struct ir_output {
    uint8_t stream;
    bool per_primitive; /* of a mesh shader */
    bool captured;      /* by transform feedback */
    uint8_t feedback_buffer;
    uint16_t feedback_offset_bytes;
};

/* What the module declares. Tessellation modes are zero where this stage does not name them. */
struct ir_modes {
    struct tessellation_modes tessellation;
    uint32_t output_vertices;           /* of a patch, or a geometry or mesh shader's maximum */
    uint32_t output_primitives;         /* a mesh shader's maximum */
    uint32_t input_vertices;            /* geometry: 1, 2, 4, 3 or 6 */
    uint32_t output_primitive_vertices; /* geometry and mesh: 1, 2 or 3 */
    uint32_t invocations;
    bool passthrough;
    bool layer_is_viewport_relative;
    uint32_t clip_distance_count, cull_distance_count; /* of the outputs */
    uint32_t feedback_stride_bytes[MAX_FEEDBACK_BUFFERS];
    bool early_fragment_tests, post_depth_coverage;
    bool per_sample; /* uses SampleId, SamplePosition or an input decorated Sample */
    bool reads_input_attachments;
    bool has_sparse_buffers; /* what it writes may lie in an absent page */
    bool interlocks;         /* it has a critical section */
    bool full_quads;         /* helpers must be there for every operation across lanes */

    uint32_t subgroup_size;
    uint32_t local_size[3];
    uint32_t shared_bytes, payload_bytes;
    uint32_t ray_query_count, ray_payload_rows, hit_attribute_rows;
    bool zero_shared_memory;
};

/* What the code does, found by ir_analyze. */
struct ir_usage {
    struct io_set inputs_read, outputs_read, outputs_written;
    uint32_t system_values;       /* a bit per enum ir_system_value */
    uint32_t streams;             /* a bit per stream emitted to */
    uint32_t push_constant_bytes; /* none are read past these */
    uint32_t sample_count;        /* of the instructions that sample or gather */
    bool writes_memory, has_barrier, uses_images;
    bool has_meeting;    /* see ir_is_meeting */
    bool demotes, kills; /* a KILL counts as both */
    bool needs_helpers;  /* takes derivatives, or otherwise reads across its quad */
    bool sees_coverage;  /* can tell which other lanes are active, or which are helpers */
};

struct ir_shader {
    struct arena arena; /* holds everything below; exits through its `on_failure` */
    enum shader_stage stage;
    struct ir_modes modes;
    struct ir_input inputs[IO_SLOT_COUNT];
    struct ir_output outputs[IO_SLOT_COUNT];
    struct ir_usage usage;

    struct ir_list body;
    struct ir_variable *variables;
    uint32_t instr_count, variable_count;
    /* Constant arrays that are indexed at run time. */
    const void *constant_data;
    uint32_t constant_data_bytes;
};

struct ir_op_info {
    const char *name;
    int operand_count;
    enum ir_op_flags flags;
};
extern const struct ir_op_info ir_op_info[IR_OP_COUNT];

/* The width of a type in bits, which is 1 for a boolean. */
uint32_t ir_type_bits(enum ir_type type);

static inline bool ir_type_is_float(enum ir_type type)
{
    return type >= IR_F16;
}

/* Whether it takes derivatives, or otherwise reads the other lanes of its quad. */
bool ir_reads_quad(const struct ir_shader *shader, const struct ir_instr *instr);

/*
 * A subgroup of more than 16 invocations is several vectors of its workgroup. In stages without
 * workgroups it is one vector, and the rest of its invocations are inactive.
 */
uint32_t ir_subgroup_vectors(const struct ir_shader *shader);
/* Whether the vectors of a subgroup have to wait for each other at this instruction. */
bool ir_is_meeting(const struct ir_shader *shader, const struct ir_instr *instr);

/* How many cells each matrix of a product has. */
struct ir_product_cells {
    uint32_t a, b, c;
};
struct ir_product_cells ir_product_cells(struct ir_product product);

/* NULL if memory runs out. Point `arena.on_failure` at a live failure before working on it. */
struct ir_shader *ir_shader_create(enum shader_stage stage);
/* NULL if memory runs out. The original is only read, so threads may share it. */
struct ir_shader *ir_shader_clone(const struct ir_shader *shader);
void ir_shader_destroy(struct ir_shader *shader);
