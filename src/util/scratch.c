#include "scoria/util/scratch.h"

#include <stdlib.h>
#include <sys/mman.h>

bool scratch_grow(struct scratch *scratch, size_t bytes)
{
    scratch_finish(scratch);
    bytes = align_up(bytes, CACHE_LINE_BYTES);
    scratch->data = aligned_alloc(CACHE_LINE_BYTES, bytes);
    scratch->capacity_bytes = scratch->data ? bytes : 0;
    return scratch->data != NULL;
}

void scratch_finish(struct scratch *scratch)
{
    free(scratch->data);
    *scratch = (struct scratch){0};
}

/* Null, unless the application runs under LeakSanitizer, which must be told of pointers in pages.
 */
/* NOLINTBEGIN(bugprone-reserved-identifier) */
__attribute__((weak, visibility("default"))) void __lsan_register_root_region(const void *start,
                                                                              size_t bytes);
__attribute__((weak, visibility("default"))) void __lsan_unregister_root_region(const void *start,
                                                                                size_t bytes);
/* NOLINTEND(bugprone-reserved-identifier) */

void *pages_map(size_t bytes)
{
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (pages == MAP_FAILED)
        return NULL;
    if (__lsan_register_root_region)
        __lsan_register_root_region(pages, bytes);
    return pages;
}

void pages_unmap(void *pages, size_t bytes)
{
    if (pages && __lsan_unregister_root_region)
        __lsan_unregister_root_region(pages, bytes);
    if (pages)
        munmap(pages, bytes);
}
