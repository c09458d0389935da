/* The extensions, features and properties of the device. support.toml lists the first two. */
#pragma once

#include "scoria/api/device/object.h"
#include "scoria/api/support.h"

#define API_VERSION VK_MAKE_API_VERSION(0, 1, 4, VK_HEADER_VERSION)
#define MOVABLE_SAMPLE_COUNTS \
    (VK_SAMPLE_COUNT_2_BIT | VK_SAMPLE_COUNT_4_BIT | VK_SAMPLE_COUNT_8_BIT)
#define SUPPORTED_SAMPLE_COUNTS (VK_SAMPLE_COUNT_1_BIT | MOVABLE_SAMPLE_COUNTS)

struct extension_info {
    VkExtensionProperties properties;
    bool is_of_device; /* else of the instance */
};

/* Where a member of `struct device_features` or `device_properties` lies in a Vulkan structure. */
struct chain_member {
    const char *name;
    uint16_t offset, flat_offset, size_bytes;
};

struct chain_struct {
    VkStructureType type;
    uint32_t member_count;
    const struct chain_member *members;
};

/* These are generated. A layout ends with a structure that has no members. */
extern const struct extension_info extension_infos[EXTENSION_COUNT];
extern const struct device_features supported_features;
extern const struct chain_struct device_features_layout[], device_properties_layout[];

void device_properties_init(struct device_properties *properties, VkDeviceSize heap_bytes);

/* These two add to `enabled`, and refuse by name what is not supported. */
VkResult enable_extensions(const struct object *owner, const char *const *names, uint32_t count,
                           bool enabled[EXTENSION_COUNT]);
VkResult enable_features(const struct object *owner, const void *chain,
                         struct device_features *enabled);
