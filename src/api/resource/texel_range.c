#include "api/resource/texel_range.h"

#include <stdlib.h>

struct texel_range_key {
    uint64_t address, size_bytes, format;
};

struct texel_range {
    struct texel_range_key key;
    struct texture texture;
    struct texel_range *next_forgotten;
};

static struct texel_range *add_range(struct device *device, struct texel_range_key key)
{
    struct texel_range *range = malloc(sizeof(*range));
    if (!range)
        return NULL;
    range->key = key;
    texture_init_buffer(&range->texture, (VkFormat)key.format, (uint8_t *)(uintptr_t)key.address,
                        key.size_bytes);
    if (hash_map_insert(&device->texel_ranges, &range->key, sizeof(key), range))
        return range;
    free(range);
    return NULL;
}

const struct texture *texel_range_texture(struct device *device,
                                          const VkDescriptorAddressInfoEXT *info)
{
    const struct texel_range_key key = {info->address, info->range, info->format};
    pthread_mutex_lock(&device->texel_ranges_lock);
    struct texel_range *range = hash_map_find(&device->texel_ranges, &key, sizeof(key));
    if (!range)
        range = add_range(device, key);
    pthread_mutex_unlock(&device->texel_ranges_lock);
    return range ? &range->texture : NULL;
}

void forget_texel_ranges(struct device *device, const uint8_t *address, uint64_t bytes)
{
    if (!address || !device->features.descriptorBuffer)
        return;
    pthread_mutex_lock(&device->texel_ranges_lock);
    struct hash_map *map = &device->texel_ranges;
    struct texel_range *forgotten = NULL;
    for (uint32_t i = 0; i < map->capacity; i++) {
        struct texel_range *range = map->entries[i].key ? map->entries[i].value : NULL;
        if (range && range->key.address - (uintptr_t)address < bytes) {
            range->next_forgotten = forgotten;
            forgotten = range;
        }
    }
    for (struct texel_range *next; forgotten; forgotten = next) {
        next = forgotten->next_forgotten;
        hash_map_remove(map, &forgotten->key, sizeof(forgotten->key));
        free(forgotten);
    }
    pthread_mutex_unlock(&device->texel_ranges_lock);
}
