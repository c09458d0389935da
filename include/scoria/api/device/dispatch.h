/*
 * The table of Vulkan's commands, and look-ups in it. The table is generated from support.toml, and
 * serves vkGetInstanceProcAddr, vkGetDeviceProcAddr and the loader's own look-up.
 */
#pragma once

#include "scoria/api/device/object.h"
#include "scoria/api/support.h"

/* What a command's first parameter is, or belongs to. */
enum command_level {
    LEVEL_GLOBAL,
    LEVEL_INSTANCE,
    LEVEL_PHYSICAL_DEVICE,
    LEVEL_DEVICE,
};

#define MAX_EXTENSIONS_PER_COMMAND 3

struct command_entry {
    const char *name;
    PFN_vkVoidFunction function;
    enum command_level level;
    uint32_t minor_version; /* of Vulkan, that brings a core command */
    /* Any one of these brings the command. A core command has none. */
    uint32_t extension_count;
    enum extension extensions[MAX_EXTENSIONS_PER_COMMAND];
};

/* Sorted by name. An alias has a row of its own. */
extern const struct command_entry entry_points[];
extern const size_t entry_point_count;

/* Like vkGetInstanceProcAddr, but finds only commands of physical devices. */
PFN_vkVoidFunction physical_device_proc_address(VkInstance instance, const char *name);
