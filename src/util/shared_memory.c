/* Shared memory as an anonymous file, which needs no name and no IPC namespace in common. */
#include "scoria/util/shared_memory.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "scoria/util/file_limit.h"

int shared_memory_map(struct shared_memory *memory, size_t size_bytes)
{
    int file = file_may_reach(size_bytes) ? memfd_create("scoria", MFD_CLOEXEC) : -1;
    if (file < 0)
        return -1;
    if (ftruncate(file, (off_t)size_bytes) == 0 && shared_memory_map_file(memory, file, size_bytes))
        return file;
    close(file);
    return -1;
}

bool shared_memory_map_file(struct shared_memory *memory, int file, size_t size_bytes)
{
    struct stat status;
    if (fstat(file, &status) != 0)
        return false;
    /* Touching a mapping past the end of its file would raise a signal. */
    if ((size_t)status.st_size < size_bytes) {
        errno = EINVAL;
        return false;
    }
    void *address = mmap(NULL, size_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (address == MAP_FAILED)
        return false;
    *memory = (struct shared_memory){address, size_bytes};
    return true;
}

void shared_memory_unmap(struct shared_memory *memory)
{
    if (memory->address)
        munmap(memory->address, memory->size_bytes);
    *memory = (struct shared_memory){0};
}
