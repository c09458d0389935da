/* Graphics and compute pipelines. They do not change once they have been bound. */
#pragma once

#include <pthread.h>

#include "api/pipeline/state_table.h"
#include "scoria/api/device/object.h"
#include "scoria/jit/compute_program.h"
#include "scoria/jit/graphics_program.h"
#include "scoria/spirv/spirv.h"
#include "scoria/util/digest.h"

struct code_cache;
struct linked_program;
struct translated_shader;

/* The parts of a pipeline's code can be compiled side by side. The slowest comes first. */
enum pipeline_part {
    PART_FRAGMENT,
    PART_PRE_RASTER,
    PART_COMPUTE,
    PART_RAYS,
    PIPELINE_PART_COUNT,
};

/* See first_use.h. */
enum pipeline_readiness {
    PIPELINE_READY,
    PIPELINE_UNUSED,    /* compiled, and counted by its device */
    PIPELINE_POSTPONED, /* holds a reference to its `cache` */
};

/* The first member of both kinds. */
struct pipeline {
    struct object object;
    VkPipelineBindPoint bind_point;
    VkPipelineCreateFlags2 flags;
    uint32_t push_constant_bytes; /* as far as any of its shaders reads */
    /*
     * A bit for each enum pipeline_part that is compiled before the pipeline is bound. Code that
     * depends on dynamic state is left to the first draw that needs it.
     */
    uint32_t static_parts;
    _Atomic enum pipeline_readiness readiness;
    pthread_mutex_t first_use_lock;

    /* The code and the SPIR-V of its pipeline binary: captured, or given. Else NULL. */
    struct code_cache *binary;
    bool is_from_binaries;

    /* Only until its static parts are compiled: `binary`, the application's cache, or NULL. */
    struct code_cache *cache;
    /* Only while it is being created: */
    struct arena sources; /* SPIR-V that has come from the cache */
    uint32_t module_count;
};

DEFINE_HANDLE_CASTS(pipeline, VkPipeline)

struct compute_pipeline {
    struct pipeline pipeline;
    struct ir_shader *shader; /* until there is a program */
    struct compute_program *program;
};

struct graphics_pipeline {
    struct pipeline pipeline;
    VkGraphicsPipelineLibraryFlagsEXT subsets;
    field_set static_fields;
    struct graphics_state state, static_mask;
    /* Any of its libraries may ask for these. */
    bool depth_stencil_feedback, robust_vertex_fetch;

    struct linked_program *linked;    /* NULL in a library */
    struct graphics_program *program; /* that one's */
    /* NULL if the code depends on dynamic state. `fragment` is the code that does not count. */
    const struct pre_raster_code *pre_raster;
    const struct fragment_code *fragment;

    /* Only a library keeps its stages. Their code depends on what they are linked with. */
    struct translated_shader *shaders[GRAPHICS_STAGE_COUNT];
};

/* The flags of a create info of either kind, wherever they are given. */
VkPipelineCreateFlags2 pipeline_flags_of(VkPipelineBindPoint bind_point, const void *info);

/*
 * Does all but compile the static parts, which must follow if this succeeds. A failure is reported,
 * and leaves in `*created` what has to be destroyed.
 */
VkResult pipeline_create(VkDevice device, VkPipelineCache cache, VkPipelineBindPoint bind_point,
                         const void *info, const VkAllocationCallbacks *allocator,
                         struct pipeline **created);
/* Any thread may call this. False on failure, with the cause in `failure`. */
bool pipeline_compile(struct pipeline *pipeline, enum pipeline_part part, struct failure *failure);
/* Compiles all its static parts side by side. A failure is reported. */
VkResult pipeline_compile_alone(struct pipeline *pipeline);
/* NULL is ignored. */
void pipeline_destroy(struct pipeline *pipeline);

/* Fills a pipeline that has only its object and bind point. A failure is reported. */
VkResult graphics_pipeline_init(struct graphics_pipeline *pipeline,
                                const VkGraphicsPipelineCreateInfo *info);

/* Adds what tells this create info from others. `pipeline` is zeroed but for its object. */
void graphics_pipeline_hash(struct graphics_pipeline *pipeline,
                            const VkGraphicsPipelineCreateInfo *info, struct hasher *hasher);
void graphics_pipeline_finish(struct graphics_pipeline *pipeline);

/* Sets the pipeline's `binary` and `cache`, as the chain of its create info and its flags ask. */
VkResult pipeline_choose_cache(struct pipeline *pipeline, VkPipelineCache cache, const void *info);

/* Reports why the pipeline's code could not be made, and returns the error. */
VkResult pipeline_report_failure(const struct pipeline *pipeline, const struct failure *failure);
