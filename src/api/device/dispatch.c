/* Finds entry points by name. */
#include "scoria/api/device/dispatch.h"

#include <stdlib.h>

#include "api/device/capabilities.h"
#include "scoria/api/device/device.h"
#include "scoria/api/device/instance.h"

static int compare_name(const void *name, const void *entry)
{
    return strcmp(name, ((const struct command_entry *)entry)->name);
}

static const struct command_entry *find_entry_point(const char *name)
{
    if (!name)
        return NULL;
    return bsearch(name, entry_points, entry_point_count, sizeof(entry_points[0]), compare_name);
}

/* To an instance, every device extension counts as enabled. */
static bool is_enabled(const struct command_entry *entry, const bool *enabled, bool for_instance)
{
    for (uint32_t i = 0; i < entry->extension_count; i++) {
        enum extension extension = entry->extensions[i];
        if (enabled[extension] || (for_instance && extension_infos[extension].is_of_device))
            return true;
    }
    return entry->extension_count == 0;
}

PFN_vkVoidFunction scoria_GetInstanceProcAddr(VkInstance instance, const char *name)
{
    const struct command_entry *entry = find_entry_point(name);
    if (!entry)
        return NULL;
    if (entry->function == (PFN_vkVoidFunction)scoria_GetInstanceProcAddr)
        return entry->function;
    if (entry->level == LEVEL_GLOBAL)
        return instance ? NULL : entry->function;
    if (!instance || !is_enabled(entry, instance_from_handle(instance)->extensions, true))
        return NULL;
    return entry->function;
}

PFN_vkVoidFunction physical_device_proc_address(VkInstance instance, const char *name)
{
    const struct command_entry *entry = find_entry_point(name);
    if (!entry || entry->level != LEVEL_PHYSICAL_DEVICE)
        return NULL;
    return scoria_GetInstanceProcAddr(instance, name);
}

PFN_vkVoidFunction scoria_GetDeviceProcAddr(VkDevice handle, const char *name)
{
    const struct device *device = device_from_handle(handle);
    const struct command_entry *entry = find_entry_point(name);
    if (!device || !entry || entry->level != LEVEL_DEVICE)
        return NULL;
    /* Without this feature, programs may rely on commands of a version that they did not ask for.
     */
    if (device->features.maintenance5 &&
        entry->minor_version > device->object.instance->minor_version)
        return NULL;
    return is_enabled(entry, device->extensions, false) ? entry->function : NULL;
}
