/* The boundary that std::bad_alloc does not cross. */
#include "scoria/util/bad_alloc.h"

#include <new>
#include <sys/mman.h>

/* Writable pages count against every limit that malloc can meet, and cost nothing untouched. */
bool memory_has_room(size_t bytes)
{
    void *pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        return false;
    munmap(pages, bytes);
    return true;
}

bool run_catching_bad_alloc(void (*work)(void *context), void *context)
{
    try {
        work(context);
        return true;
    } catch (const std::bad_alloc &) {
        return false;
    }
}
