/* Copies of trees, and their serialised form: Vulkan's header, the list of instances, the tree. */
#include <stdio.h>

#include "rays/build.h"

struct serial_header {
    struct tree_version version;
    uint64_t serialized_bytes, tree_bytes, instance_count;
    uint64_t references[];
};

static uint64_t instance_count(const struct ray_tree *tree)
{
    return tree->type == VK_GEOMETRY_TYPE_INSTANCES_KHR ? tree->primitive_count : 0;
}

uint64_t ray_tree_property(const struct ray_tree *tree, VkQueryType type)
{
    switch (type) {
    case VK_QUERY_TYPE_ACCELERATION_STRUCTURE_SERIALIZATION_SIZE_KHR:
        return sizeof(struct serial_header) + instance_count(tree) * sizeof(uint64_t) +
               tree_bytes(tree);
    case VK_QUERY_TYPE_ACCELERATION_STRUCTURE_SERIALIZATION_BOTTOM_LEVEL_POINTERS_KHR:
        return instance_count(tree);
    default:
        return tree_bytes(tree);
    }
}

void ray_tree_copy(struct ray_tree *to, const struct ray_tree *from)
{
    if (to != from)
        memcpy(to, from, tree_bytes(from));
}

struct tree_version ray_tree_version(const uint8_t driver_uuid[VK_UUID_SIZE])
{
    struct tree_version version = {0};
    memcpy(version.driver, driver_uuid, VK_UUID_SIZE);
    snprintf((char *)version.format, VK_UUID_SIZE, "Scoria tree %d", TREE_FORMAT_VERSION);
    return version;
}

void ray_tree_serialize(void *to, const struct ray_tree *tree, const struct tree_version *version,
                        bool keeps_names)
{
    struct serial_header *header = to;
    *header = (struct serial_header){
        *version,
        ray_tree_property(tree, VK_QUERY_TYPE_ACCELERATION_STRUCTURE_SERIALIZATION_SIZE_KHR),
        tree_bytes(tree),
        instance_count(tree),
    };
    for (uint32_t i = 0; i < header->instance_count; i++) {
        const struct ray_instance *instance = tree_record(tree, tree->type, i);
        header->references[instance->index] =
            keeps_names ? instance->reference : (uintptr_t)instance->tree;
    }
    memcpy(header->references + header->instance_count, tree, header->tree_bytes);
}

/* The trees that it names need not be there yet, so they are not looked at. */
static void relink(struct ray_instance *instance, uint64_t reference, tree_resolver *resolve)
{
    bool is_address = !resolve || !reference || reference == (uintptr_t)instance->tree;
    instance->reference = reference;
    instance->tree =
        is_address ? (const struct ray_tree *)(uintptr_t)reference : resolve(reference);
    if (!instance->tree)
        instance->mask = 0;
}

bool ray_tree_deserialize(struct ray_tree *tree, uint64_t room_bytes, const void *from,
                          const struct tree_version *version, tree_resolver *resolve)
{
    const struct serial_header *header = from;
    if (memcmp(&header->version, version, sizeof(*version)) != 0 ||
        header->tree_bytes > room_bytes) {
        if (room_bytes >= sizeof(struct ray_tree) + sizeof(struct node))
            ray_trees_build(&(struct tree_build){.tree = tree}, 1, NULL);
        return false;
    }

    memcpy(tree, header->references + header->instance_count, header->tree_bytes);
    for (uint32_t i = 0; i < instance_count(tree); i++) {
        struct ray_instance *instance = tree_record(tree, tree->type, i);
        relink(instance, header->references[instance->index], resolve);
    }
    return true;
}
