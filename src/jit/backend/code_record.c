#include "jit/backend/code_record.h"

#include <stdlib.h>

#include "scoria/util/hash_map.h"

static uint64_t checksum_of(const void *record, size_t bytes)
{
    const size_t skipped = offsetof(struct code_record, key);
    return hash_bytes((const uint8_t *)record + skipped, bytes - skipped);
}

struct code_record *code_record_create(struct digest key, struct code_needs needs,
                                       const void *object, size_t bytes)
{
    struct code_record *record = malloc(sizeof(*record) + bytes);
    if (!record)
        return NULL;
    *record = (struct code_record){.key = key, .needs = needs, .object_bytes = bytes};
    memcpy(record->object, object, bytes);
    record->checksum = checksum_of(record, code_record_bytes(record));
    return record;
}

struct code_record *code_record_parse(const void *data, size_t available_bytes)
{
    struct code_record header;
    if (available_bytes < sizeof(header))
        return NULL;
    memcpy(&header, data, sizeof(header));
    if (header.object_bytes > available_bytes - sizeof(header))
        return NULL;
    size_t bytes = code_record_bytes(&header);
    struct code_record *record = header.checksum == checksum_of(data, bytes) ? malloc(bytes) : NULL;
    return record ? memcpy(record, data, bytes) : NULL;
}
