/* Variables, pointers into them, and the places where their contents live. */
#pragma once

#include "spirv/translator.h"

enum place {
    PLACE_CELLS,       /* an IR variable; the offset counts cells */
    PLACE_CONSTANT,    /* a variable that only ever holds one constant; cells */
    PLACE_IO,          /* an input, or a control or mesh shader's output; cells, and a vertex */
    PLACE_MEMORY,      /* bytes from the base */
    PLACE_DESCRIPTORS, /* images, samplers, or an array of buffers; descriptors of the binding */
    PLACE_TEXEL,
    PLACE_RAY_QUERIES, /* the offset counts the shader's queries */
};

/* What happens to an access outside a variable in memory. */
enum bounds {
    BOUNDS_TRUSTED, /* the application's responsibility */
    BOUNDS_GUARDED, /* likewise, but loads are checked, since a killed lane may have any index */
    BOUNDS_CLAMPED, /* each index is kept within its array */
    BOUNDS_CHECKED, /* each access is compared with the pointer's limit */
};

/* A bit for each cell of an input or output variable, which has at most a cell for each slot. */
typedef unsigned __int128 cell_set;
#define MAX_IO_CELLS 128

struct pointer {
    enum place place;
    struct type *pointee;
    struct variable *variable; /* NULL in memory that was reached through a stored pointer */

    enum bounds bounds;
    enum ir_memory_flags memory_flags;
    struct layout layout;
    bool is_physical;

    const struct type *image; /* that a texel is in */

    bool needs_vertex;       /* the next index picks a vertex */
    cell_set possible_cells; /* of an input or output: every value that the offset can have */
};

#define NO_SLOT IO_SLOT_COUNT

/* Where one scalar of an input or output variable comes from or goes to. */
struct io_cell {
    enum io_slot slot; /* NO_SLOT for system values, and built-ins that are not supported */
    enum ir_type type;
    bool is_signed;
    bool is_builtin;
    SpvBuiltIn builtin;
    uint32_t component; /* of the built-in */
    enum ir_sample_point at;
    struct ir_output output; /* of the cell's first word */
};

struct variable {
    struct variable *next_global, *next_output;
    uint32_t id;
    struct type *pointer_type;
    const struct decorations *decorations;
    uint32_t initializer_id;
    struct value address; /* as last built */

    struct ir_variable *cells;
    struct definition *constant;
    bool is_stored_to;
    const struct binding_layout *binding;
    bool has_shared_offset;
    uint32_t shared_offset_bytes;
    struct io_cell *io; /* of one vertex */
    uint32_t io_count;
    bool per_vertex;
};

/* What decides whether a variable is a constant in disguise, as GLSL's constant arrays are. */
struct variable_writes {
    uint32_t variable_id;
    uint32_t constant_id; /* a constant that is stored to the whole variable */
    bool has_others;
};

struct constant_table {
    struct constant_table *next;
    const void *bytes;
    uint32_t offset_bytes, size_bytes;
};

static inline enum bounds spv_buffer_bounds(const struct translator *t)
{
    return t->source->robust_buffers ? BOUNDS_CHECKED
           : t->may_kill             ? BOUNDS_GUARDED
                                     : BOUNDS_TRUSTED;
}

/* variable.c */
void spv_declare_global(struct translator *t);
void spv_declare_local(struct translator *t);
/* To be shown each instruction of the module, in order, before any function is translated. */
void spv_track_writes(struct translator *t);
/* Sets up Private variables and the entry point's interface, at the top of the shader. */
void spv_start_globals(struct translator *t);
struct value spv_global_address(struct translator *t, struct variable *variable);
struct ir_variable *spv_create_cells(struct translator *t, struct type *type);
/* The layout's count, or the set's variable count if bounds are reported. */
struct ir_instr *spv_descriptor_count(struct translator *t, const struct variable *variable);
/* A pointer to the buffer whose descriptor `element` points to. */
struct value spv_open_buffer(struct translator *t, const struct value *element);
void spv_load_descriptors(struct translator *t, const struct value *pointer, struct value *result);

/* pointer.c */
/* An operand that is a pointer, with its `pointer` set. */
struct value spv_pointer_operand(struct translator *t, uint32_t operand);
struct value spv_new_pointer(struct translator *t, struct type *type, struct pointer pointer);
struct ir_instr *spv_address_of(struct translator *t, struct ir_instr *const *pointer_cells);
void spv_point_to_address(struct translator *t, struct ir_instr **cells, struct ir_instr *address);
/* The flags that the memory operands from `operand` on ask for. */
enum ir_memory_flags spv_memory_operands(struct translator *t, uint32_t operand);
struct value spv_load(struct translator *t, const struct value *pointer,
                      enum ir_memory_flags flags);
void spv_store(struct translator *t, const struct value *pointer, const struct value *value,
               enum ir_memory_flags flags);
struct value spv_load_cells(struct translator *t, struct ir_variable *variable,
                            struct ir_instr *first_cell, struct type *type);
void spv_store_cells(struct translator *t, struct ir_variable *variable,
                     struct ir_instr *first_cell, const struct value *value);

/* memory.c */
/* The flags for a member of a struct that is accessed with `flags`. */
enum ir_memory_flags spv_member_flags(const struct member *member, enum ir_memory_flags flags);
struct ir_instr *spv_base_address(struct translator *t, enum ir_base kind, uint32_t set);
/* One scalar that cannot change and needs no bounds check. */
struct ir_instr *spv_load_constant(struct translator *t, enum ir_type type, struct ir_instr *base,
                                   struct ir_instr *offset);
/* The IR_MEMORY_IN_BOUNDS operand for `bytes` at `offset` from the pointer's base. */
struct ir_instr *spv_in_bounds(struct translator *t, const struct value *pointer,
                               struct ir_instr *offset, uint32_t bytes);
/* Loads or stores adjacent scalars of one type. */
void spv_access_scalars(struct translator *t, enum ir_op op, const struct value *pointer,
                        enum ir_type type, uint32_t count, struct ir_instr **cells);
/* Loads into the cells of `value`, or stores them. */
void spv_access_memory(struct translator *t, enum ir_op op, const struct value *pointer,
                       const struct value *value, enum ir_memory_flags flags);
void spv_load_from_constant(struct translator *t, const struct value *pointer,
                            struct value *result);
/* Returns their offset in the shader's constant data. They must last through the translation. */
uint32_t spv_add_constant_bytes(struct translator *t, const void *bytes, uint32_t size_bytes);
void spv_finish_constant_data(struct translator *t);

/* interface.c */
void spv_lay_out_interface(struct translator *t, struct variable *variable);
/* Once all are laid out, settles the outputs' slots and gives the shader their decorations. */
void spv_record_outputs(struct translator *t);

/* passthrough.c */
void spv_check_passthrough_storage(struct translator *t, const struct variable *variable);
/* For each cell of the interface that is decorated PassthroughNV. */
void spv_pass_through(struct translator *t, const struct io_cell *cell);

/* io.c */
void spv_load_io(struct translator *t, const struct value *pointer, struct value *result);
void spv_store_io(struct translator *t, const struct value *pointer, const struct value *value);
void spv_mark_output_written(struct translator *t, const struct pointer *pointer);
void spv_initialize_control_output(struct translator *t, struct variable *variable);
void spv_interpolate(struct translator *t, enum ir_sample_point at);
/* The current instruction is an OpEmitMeshTasksEXT. */
void spv_launch_mesh_workgroups(struct translator *t);
/* Hands the outputs over at the end of the shader. */
void spv_finish_outputs(struct translator *t);

/* builtin.c */
/* The slot of a built-in's component, or NO_SLOT. */
enum io_slot spv_builtin_slot(struct translator *t, SpvBuiltIn builtin, uint32_t component,
                              bool is_output);
bool spv_builtin_is_per_vertex(SpvBuiltIn builtin);
/* Refuses an output built-in that has no slot, unless it is only past the end of a mask. */
void spv_check_slotless_output(struct translator *t, const struct io_cell *cell);
struct ir_instr *spv_load_builtin(struct translator *t, const struct io_cell *cell);
