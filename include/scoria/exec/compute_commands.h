/*
 * Commands that run compute shaders. A dispatch spreads its workgroups over all workers, and is
 * complete when its command returns.
 */
#pragma once

#include "scoria/exec/command_list.h"
#include "scoria/jit/compute_program.h"

/* Neither the code nor what the resources point to is copied. */
struct dispatch_state {
    const struct workgroup_code *code;
    struct shader_resources resources;
};

void record_dispatch(struct command_list *list, struct dispatch_state state,
                     const uint32_t first_group[3], const uint32_t group_count[3]);
/* `parameters` is read when the command runs. */
void record_indirect_dispatch(struct command_list *list, struct dispatch_state state,
                              const VkDispatchIndirectCommand *parameters);
