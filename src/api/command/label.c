/* The labels of VK_EXT_debug_utils. They are for layers and tools, so nothing is recorded. */
#include "scoria/api/device/object.h"

void scoria_CmdBeginDebugUtilsLabelEXT(VkCommandBuffer commands UNUSED,
                                       const VkDebugUtilsLabelEXT *label UNUSED)
{
}

void scoria_CmdInsertDebugUtilsLabelEXT(VkCommandBuffer commands UNUSED,
                                        const VkDebugUtilsLabelEXT *label UNUSED)
{
}

void scoria_CmdEndDebugUtilsLabelEXT(VkCommandBuffer commands UNUSED)
{
}
