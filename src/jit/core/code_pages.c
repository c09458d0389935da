#include "core/code_pages.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/error.h"

static size_t page_bytes(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

bool code_pages_reserve(struct code_pages *pages, size_t bytes, struct failure *failure)
{
    bytes = align_up(bytes, page_bytes());
    uint8_t *start = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) {
        note_out_of_memory(failure);
        return false;
    }
    *pages = (struct code_pages){start, start + bytes, start + bytes};
    return true;
}

/* From the top down, as the kernel places mappings: what is given back leaves no hole. */
void *code_pages_take(struct code_pages *pages, size_t bytes, size_t alignment)
{
    alignment = MAX(alignment, CACHE_LINE_BYTES);
    if (bytes + alignment > (size_t)(pages->lowest_used - pages->start))
        return NULL;
    pages->lowest_used -= bytes;
    pages->lowest_used -= (uintptr_t)pages->lowest_used % alignment;
    return pages->lowest_used;
}

bool code_pages_seal(struct code_pages *pages, struct failure *failure)
{
    size_t unused_bytes = (size_t)(pages->lowest_used - pages->start) & ~(page_bytes() - 1);
    if (unused_bytes && munmap(pages->start, unused_bytes) == 0)
        pages->start += unused_bytes;
    __builtin___clear_cache((char *)pages->lowest_used, (char *)pages->end);
    if (mprotect(pages->start, (size_t)(pages->end - pages->start), PROT_READ | PROT_EXEC) == 0)
        return true;
    if (errno == ENOMEM)
        note_out_of_memory(failure);
    else
        note_failure(failure, VK_ERROR_INITIALIZATION_FAILED,
                     "the system forbids executable memory, which shaders need");
    return false;
}

void code_pages_release(struct code_pages *pages)
{
    if (pages->start != pages->end)
        munmap(pages->start, (size_t)(pages->end - pages->start));
    *pages = (struct code_pages){0};
}
