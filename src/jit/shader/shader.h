/* Builds the code of a shader's IR into the function that a stage is building. */
#pragma once

#include "jit/builder/builder.h"
#include "jit/texture/image_profile.h"
#include "scoria/ir/ir.h"

/*
 * What differs between stages. Hooks for instructions that a stage cannot hold may be NULL.
 *
 * `stage` is shader_call.stage. Operands are scalars where uniform, and NULL where absent. Results
 * have the instruction's type, or any other of its size, and may be scalars. `mask` holds the lanes
 * that run the instruction: at least one, and a constant where all are known to. Hooks may build
 * control flow of their own, but what one builds is not visible to the next: build shared values
 * before emit_shader, and keep state in variables.
 */
struct stage_hooks {
    /* All but LANE_INDEX and VIEW_INDEX. A value that is not per-lane must be a scalar. */
    jit_value (*load_system)(void *stage, enum ir_system_value value, uint32_t component);
    /* `vertex` is not yet clamped, here or below. */
    jit_value (*load_input)(void *stage, enum io_slot slot, jit_value vertex);
    jit_value (*interpolate)(void *stage, enum io_slot slot, enum ir_sample_point at,
                             const jit_value operands[2]);
    jit_value (*load_output)(void *stage, enum io_slot slot, jit_value vertex);
    void (*store_output)(void *stage, enum io_slot slot, jit_value vertex, jit_value value,
                         jit_value mask);
    /* In place of those two: the `words` of the slot's struct output_row. */
    jit_value (*output_row)(void *stage, enum io_slot slot);
    void (*emit_vertex)(void *stage, uint32_t stream, jit_value mask);
    void (*end_primitive)(void *stage, uint32_t stream, jit_value mask);
    /* It does not come back if that leaves no lane live. */
    void (*demote)(void *stage, jit_value mask);
    /* The mask of the lanes that are not helpers by now: only they write memory. NULL for all. */
    jit_value (*live_lanes)(void *stage);
};

struct shader_call {
    const struct ir_shader *shader; /* analysed; it is only read, so threads may share it */
    const struct image_profile *image_profile; /* what tuned code is specialised for */
    const struct stage_hooks *hooks;
    void *stage;
    jit_value context; /* the address of the struct shader_context */
    /* The lanes that start, helpers included; at least one. NULL for all, which is fastest. */
    jit_value mask;
    /*
     * If not NULL, the 32-bit resume point of shader_calls.h, and each barrier or meeting returns
     * the next one from the function. The stage's code before emit_shader then runs on every
     * resumption, and its code after, once at the end. If NULL, barriers do nothing.
     */
    jit_value resume_point;
    jit_value frame;         /* NULL for the context's */
    jit_value shared_memory; /* only with workgroups */
    jit_value exchange;      /* likewise: the struct subgroup_exchange */
    bool is_scattered;       /* the lanes are quads that were left over from whole blocks */
};

/* Starts a stage's function, and returns the address of its arguments. See stage_run. */
jit_value begin_stage_function(struct builder *b, const char *name);

/*
 * Returns the bytes of frame that the code needs, a multiple of a cache line. The outermost list is
 * built straight into the current flow, so without barriers the values that its STORE_OUTPUTs pass
 * to the hook can be used afterwards.
 */
uint32_t emit_shader(struct builder *b, const struct shader_call *call);
