/* An object file as every cache holds it, in memory and on disk. Release records with free. */
#pragma once

#include "jit/builder/module.h"

struct code_record {
    uint64_t checksum; /* of all that follows */
    struct digest key; /* of the module's inputs, and of how it is compiled */
    struct code_needs needs;
    uint64_t object_bytes;
    char object[];
};

static inline size_t code_record_bytes(const struct code_record *record)
{
    return sizeof(*record) + record->object_bytes;
}

/* These return NULL if memory runs out. */
struct code_record *code_record_create(struct digest key, struct code_needs needs,
                                       const void *object, size_t bytes);
/* A copy of the record at the start of `data`, which may be unaligned. NULL too if it is damaged.
 */
struct code_record *code_record_parse(const void *data, size_t available_bytes);
