#include "jit/backend/code_pages.h"

#include <errno.h>
#include <sys/mman.h>

bool code_pages_map(struct code_pages *pages, size_t bytes, struct failure *failure)
{
    uint8_t *start = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (start == MAP_FAILED) {
        note_out_of_memory(failure);
        return false;
    }
    *pages = (struct code_pages){start, bytes};
    return true;
}

bool code_pages_seal(const struct code_pages *pages, struct failure *failure)
{
    __builtin___clear_cache((char *)pages->start, (char *)pages->start + pages->bytes);
    if (mprotect(pages->start, pages->bytes, PROT_READ | PROT_EXEC) == 0)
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
    if (pages->start)
        munmap(pages->start, pages->bytes);
    *pages = (struct code_pages){0};
}
