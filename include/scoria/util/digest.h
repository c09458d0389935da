/*
 * Hashes that are wide enough to stand for what was hashed, as the keys of compiled code do. Add
 * any number of pieces to a `hasher`, then take its digest.
 */
#pragma once

#include "scoria/util/base.h"

struct digest {
    uint64_t words[2];
};

/* A zeroed one is empty. Structs that are added need their padding zeroed. */
struct hasher {
    struct digest so_far;
    uint8_t pending[1008];
    size_t pending_bytes;
};

void hasher_add(struct hasher *hasher, const void *data, size_t bytes);
#define HASHER_ADD(hasher, object) hasher_add(hasher, &(object), sizeof(object))
struct digest hasher_digest(const struct hasher *hasher);

/* Differs between any two builds of the driver that differ. */
struct digest build_digest(void);
