#include "scoria/util/sparse_range.h"

#include <sys/mman.h>

/* Vector loads may run past the end of a resource. */
#define GUARD_BYTES SPARSE_BLOCK_BYTES

static uint8_t *map_nothing(uint8_t *address, uint64_t bytes)
{
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | (address ? MAP_FIXED : 0);
    uint8_t *mapping = mmap(address, bytes, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (mapping == MAP_FAILED)
        return NULL;
    /* A stray write must not cost a huge page. */
    madvise(mapping, bytes, MADV_NOHUGEPAGE);
    return mapping;
}

bool sparse_range_reserve(struct sparse_range *range, uint64_t size_bytes)
{
    range->size_bytes = align_up(size_bytes, SPARSE_BLOCK_BYTES);
    /* Device addresses are as aligned as the memory requirements say. */
    uint8_t *mapping = map_nothing(NULL, range->size_bytes + GUARD_BYTES + SPARSE_BLOCK_BYTES);
    if (!mapping)
        return false;
    uint64_t skipped = align_up((uintptr_t)mapping, SPARSE_BLOCK_BYTES) - (uintptr_t)mapping;
    range->address = mapping + skipped;
    if (skipped)
        munmap(mapping, skipped);
    munmap(range->address + range->size_bytes + GUARD_BYTES, SPARSE_BLOCK_BYTES - skipped);
    return true;
}

void sparse_range_release(const struct sparse_range *range)
{
    if (range->address)
        munmap(range->address, range->size_bytes + GUARD_BYTES);
}

bool sparse_range_map(const struct sparse_range *range, uint64_t offset_bytes, uint64_t size_bytes,
                      uint8_t *pages)
{
    assert(offset_bytes <= range->size_bytes && size_bytes <= range->size_bytes - offset_bytes);
    uint8_t *address = range->address + offset_bytes;
    if (!pages)
        return map_nothing(address, size_bytes) != NULL;
    /* With an old size of 0, this makes a second mapping, and needs no file descriptor. */
    return mremap(pages, 0, size_bytes, MREMAP_MAYMOVE | MREMAP_FIXED, address) != MAP_FAILED;
}
