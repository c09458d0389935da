/* Shared memory as an anonymous file, which needs no name and no IPC namespace in common. */
#include "wsi/shared_memory.h"

#include <sys/mman.h>
#include <unistd.h>

int shared_memory_map(struct shared_memory *memory, size_t size_bytes)
{
    int file = memfd_create("scoria-frames", MFD_CLOEXEC);
    if (file < 0)
        return -1;
    void *address = MAP_FAILED;
    if (ftruncate(file, (off_t)size_bytes) == 0)
        address = mmap(NULL, size_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (address == MAP_FAILED) {
        close(file);
        return -1;
    }
    *memory = (struct shared_memory){address, size_bytes};
    return file;
}

void shared_memory_unmap(struct shared_memory *memory)
{
    if (memory->address)
        munmap(memory->address, memory->size_bytes);
    *memory = (struct shared_memory){0};
}
