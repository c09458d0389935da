#include "api/pipeline/shader_binary.h"

#include "scoria/util/digest.h"
#include "scoria/util/settings.h"

/* The map entries, the words, the constants' data and the entry point's name follow. */
struct header {
    struct digest checksum; /* of the rest, and of what the binary is made for */
    uint64_t entry_count, word_count, data_bytes, name_bytes, subgroup_size;
};

static struct header header_of(const struct spirv_source *source)
{
    const VkSpecializationInfo *constants = source->specialization;
    return (struct header){
        .entry_count = constants ? constants->mapEntryCount : 0,
        .word_count = source->word_count,
        .data_bytes = constants ? constants->dataSize : 0,
        .name_bytes = strlen(source->entry_point) + 1,
        .subgroup_size = source->subgroup_size,
    };
}

static uint64_t total_bytes(const struct header *header)
{
    return sizeof(*header) + header->entry_count * sizeof(VkSpecializationMapEntry) +
           header->word_count * sizeof(uint32_t) + header->data_bytes + header->name_bytes;
}

size_t shader_binary_bytes(const struct spirv_source *source)
{
    struct header header = header_of(source);
    return total_bytes(&header);
}

static struct digest checksum_of(const uint8_t *binary, size_t bytes, enum shader_stage stage)
{
    struct hasher hasher = {build_digest()};
    const uint32_t facts[] = {settings_get()->isa, settings_get()->subgroup_size, stage};
    HASHER_ADD(&hasher, facts);
    hasher_add(&hasher, binary + sizeof(struct digest), bytes - sizeof(struct digest));
    return hasher_digest(&hasher);
}

static uint8_t *append(uint8_t *end, const void *data, size_t bytes)
{
    return data ? mempcpy(end, data, bytes) : end;
}

void shader_binary_write(void *binary, const struct spirv_source *source, enum shader_stage stage)
{
    struct header *header = binary;
    *header = header_of(source);
    const VkSpecializationInfo constants =
        source->specialization ? *source->specialization : (VkSpecializationInfo){0};
    uint8_t *end = append((uint8_t *)(header + 1), constants.pMapEntries,
                          header->entry_count * sizeof(VkSpecializationMapEntry));
    end = append(end, source->words, header->word_count * sizeof(uint32_t));
    end = append(end, constants.pData, header->data_bytes);
    append(end, source->entry_point, header->name_bytes);
    header->checksum = checksum_of(binary, total_bytes(header), stage);
}

static bool is_intact(const uint8_t *binary, size_t bytes, enum shader_stage stage)
{
    const struct header *header = (const struct header *)binary;
    if (bytes <= sizeof(*header) ||
        MAX(MAX(header->entry_count, header->word_count),
            MAX(header->data_bytes, header->name_bytes)) > bytes ||
        total_bytes(header) != bytes)
        return false;
    struct digest checksum = checksum_of(binary, bytes, stage);
    return memcmp(&checksum, &header->checksum, sizeof(checksum)) == 0 && header->name_bytes &&
           !binary[bytes - 1];
}

bool shader_binary_read(const void *binary, size_t bytes, enum shader_stage stage,
                        struct spirv_source *source, VkSpecializationInfo *constants)
{
    if (!is_intact(binary, bytes, stage))
        return false;
    const struct header *header = binary;
    const VkSpecializationMapEntry *entries = (const VkSpecializationMapEntry *)(header + 1);
    source->words = (const uint32_t *)(entries + header->entry_count);
    source->word_count = header->word_count;
    const char *data = (const char *)(source->words + header->word_count);
    *constants =
        (VkSpecializationInfo){(uint32_t)header->entry_count, entries, header->data_bytes, data};
    source->subgroup_size = (uint32_t)header->subgroup_size;
    source->specialization = constants;
    source->entry_point = data + header->data_bytes;
    return true;
}
