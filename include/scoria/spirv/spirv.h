/*
 * The front end, from SPIR-V to shader IR. Describe a stage in a `spirv_source`, call
 * spirv_translate, and then spirv_validate before any of it is compiled. Both recurse as deeply as
 * the shader nests, so they belong on one of the driver's own threads.
 */
#pragma once

#include "scoria/abi/descriptor.h"
#include "scoria/ir/ir.h"
#include "scoria/util/failure.h"

/* A module that goes past one of these is refused, which bounds the memory and time it can take. */
#define SPIRV_MAX_MODULE_WORDS (1U << 22)
#define SPIRV_MAX_ID_BOUND (1U << 22)
#define SPIRV_MAX_TYPE_DEPTH 255U
#define SPIRV_MAX_VALUE_SCALARS (1U << 18) /* in one value, or one Function or Private variable */
#define SPIRV_MAX_NESTING 8192U /* of IR regions through all calls; a loop takes up to five */
/* With every call inlined: IR instructions, and SPIR-V instructions plus the scalars they handle.
 */
#define SPIRV_MAX_INLINED_INSTRUCTIONS (1U << 21)
#define SPIRV_MAX_STEPS (1U << 24)

struct spirv_source {
    const uint32_t *words;
    size_t word_count;
    const char *entry_point;
    const VkSpecializationInfo *specialization; /* or NULL */
    struct set_layout sets[MAX_DESCRIPTOR_SETS];
    uint32_t subgroup_size; /* 0 for 16 */
    /* Out-of-range buffer loads give zero, and such stores and atomics do nothing. */
    bool robust_buffers;
    bool has_sparse_buffers;      /* which may be partly resident */
    bool reports_bounds;          /* see bounds_report.h; it covers buffers if they are robust */
    bool allows_null_descriptors; /* if not, one is reported as never written */
    bool prints;                  /* debugPrintfEXT is carried out, rather than dropped */
    bool view_is_device;          /* ViewIndex reads as DeviceIndex does */
    bool is_strict;               /* every rule of SPIRV-Tools' validator applies */
};

/*
 * Fills the empty `shader` with the entry point of its stage, every call inlined, and optimises it.
 * A module that is malformed or unsupported exits through `shader->arena.on_failure`.
 */
void spirv_translate(struct ir_shader *shader, const struct spirv_source *source);

/*
 * SPIRV-Tools' verdict on a whole module, which depends on its words alone. False if it is
 * malformed or has a fault that can do harm; `failure` then says why, and is not jumped to.
 *
 * Call it between translating and compiling: the translator's messages are the plainer ones, and
 * what it refuses never reaches SPIRV-Tools.
 */
bool spirv_validate(const uint32_t *words, size_t word_count, struct failure *failure);
