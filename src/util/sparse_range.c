#include "scoria/util/sparse_range.h"

#include <stdatomic.h>
#include <sys/mman.h>

/* Vector loads may run past the end of a resource. */
#define GUARD_BYTES SPARSE_PAGE_BYTES

/* Linux gives higher addresses only to those who ask for them. */
#define ADDRESS_BITS 48
#define PAGE_STATES_BYTES (UINT64_C(1) << (ADDRESS_BITS - SPARSE_PAGE_BITS))

uint8_t *_Atomic sparse_page_states;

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

static bool create_page_states(void)
{
    if (sparse_page_states)
        return true;
    uint8_t *states = map_nothing(NULL, PAGE_STATES_BYTES), *none = NULL;
    if (states && !atomic_compare_exchange_strong(&sparse_page_states, &none, states))
        munmap(states, PAGE_STATES_BYTES);
    return states != NULL;
}

static void set_page_states(const uint8_t *address, uint64_t bytes, enum page_state state)
{
    memset(sparse_page_states + ((uintptr_t)address >> SPARSE_PAGE_BITS), (int)state,
           bytes >> SPARSE_PAGE_BITS);
}

bool sparse_range_reserve(struct sparse_range *range, uint64_t size_bytes)
{
    if (!create_page_states())
        return false;
    range->size_bytes = align_up(size_bytes, SPARSE_PAGE_BYTES);
    /* Device addresses are as aligned as the memory requirements say. */
    uint8_t *mapping = map_nothing(NULL, range->size_bytes + GUARD_BYTES + SPARSE_PAGE_BYTES);
    if (!mapping)
        return false;
    uint64_t skipped = align_up((uintptr_t)mapping, SPARSE_PAGE_BYTES) - (uintptr_t)mapping;
    range->address = mapping + skipped;
    if (skipped)
        munmap(mapping, skipped);
    munmap(range->address + range->size_bytes + GUARD_BYTES, SPARSE_PAGE_BYTES - skipped);
    set_page_states(range->address, range->size_bytes, PAGE_ABSENT);
    return true;
}

void sparse_range_release(const struct sparse_range *range)
{
    if (!range->address)
        return;
    set_page_states(range->address, range->size_bytes, PAGE_ORDINARY);
    munmap(range->address, range->size_bytes + GUARD_BYTES);
}

bool sparse_range_map(const struct sparse_range *range, uint64_t offset_bytes, uint64_t size_bytes,
                      uint8_t *pages)
{
    assert(offset_bytes <= range->size_bytes && size_bytes <= range->size_bytes - offset_bytes);
    uint8_t *address = range->address + offset_bytes;
    /* With an old size of 0, mremap makes a second mapping, and needs no file descriptor. */
    bool is_mapped =
        pages ? mremap(pages, 0, size_bytes, MREMAP_MAYMOVE | MREMAP_FIXED, address) != MAP_FAILED
              : map_nothing(address, size_bytes) != NULL;
    if (is_mapped)
        set_page_states(address, size_bytes, pages ? PAGE_RESIDENT : PAGE_ABSENT);
    return is_mapped;
}

void sparse_discard(void *address, uint64_t bytes)
{
    if (!bytes || sparse_page_state(address) == PAGE_ORDINARY)
        return;
    uint8_t *end = (uint8_t *)address + bytes;
    for (uint8_t *page = end - bytes - (uintptr_t)address % SPARSE_PAGE_BYTES; page < end;
         page += SPARSE_PAGE_BYTES) {
        if (sparse_page_state(page) == PAGE_ABSENT)
            madvise(page, SPARSE_PAGE_BYTES, MADV_DONTNEED);
    }
}
