/* The linker's --wrap sends the driver's calls here. Those of other libraries are not touched. */
#include "faults.h"

#include <errno.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include "scoria/util/base.h"

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
#define WRAPPER(result, name, ...)     \
    result __real_##name(__VA_ARGS__); \
    result __wrap_##name(__VA_ARGS__); \
    result __wrap_##name(__VA_ARGS__)

struct faults faults;

static bool fails(void)
{
    if (faults.countdown-- != 1)
        return false;
    errno = ENOMEM;
    return true;
}

/* Inline code from LLVM's headers frees blocks that its library made, so ours have to be known. */
static void *own_blocks[1 << 16];
static pthread_mutex_t blocks_lock = PTHREAD_MUTEX_INITIALIZER;

static void *count_block(void *block)
{
    pthread_mutex_lock(&blocks_lock);
    assert(faults.live_blocks < (int64_t)ARRAY_LENGTH(own_blocks));
    if (block)
        own_blocks[faults.live_blocks++] = block;
    pthread_mutex_unlock(&blocks_lock);
    return block;
}

static void forget_block(const void *block)
{
    pthread_mutex_lock(&blocks_lock);
    int64_t index = faults.live_blocks - 1;
    while (index >= 0 && own_blocks[index] != block)
        index--;
    if (index >= 0)
        own_blocks[index] = own_blocks[--faults.live_blocks];
    pthread_mutex_unlock(&blocks_lock);
}

static int64_t page_count(size_t bytes)
{
    return divide_up(bytes, sysconf(_SC_PAGESIZE));
}

WRAPPER(void *, malloc, size_t bytes)
{
    return fails() ? NULL : count_block(__real_malloc(bytes));
}

WRAPPER(void *, calloc, size_t count, size_t bytes)
{
    return fails() ? NULL : count_block(__real_calloc(count, bytes));
}

WRAPPER(void *, aligned_alloc, size_t alignment, size_t bytes)
{
    return fails() ? NULL : count_block(__real_aligned_alloc(alignment, bytes));
}

WRAPPER(void, free, void *block)
{
    forget_block(block);
    __real_free(block);
}

WRAPPER(void *, mmap64, void *address, size_t bytes, int access, int flags, int file, off_t offset)
{
    void *pages = fails() ? MAP_FAILED : __real_mmap64(address, bytes, access, flags, file, offset);
    faults.mapped_pages += pages == MAP_FAILED ? 0 : page_count(bytes);
    return pages;
}

WRAPPER(int, munmap, void *address, size_t bytes)
{
    int result = __real_munmap(address, bytes);
    faults.mapped_pages -= result == 0 ? page_count(bytes) : 0;
    return result;
}

WRAPPER(int, mprotect, void *address, size_t bytes, int access)
{
    if (faults.forbids_code && (access & PROT_EXEC)) {
        errno = EACCES;
        return -1;
    }
    return fails() ? -1 : __real_mprotect(address, bytes, access);
}

WRAPPER(int, pthread_create, pthread_t *thread, const pthread_attr_t *attributes,
        void *(*run)(void *), void *context)
{
    if (faults.forbids_threads || fails())
        return EAGAIN;
    return __real_pthread_create(thread, attributes, run, context);
}
/* NOLINTEND(bugprone-reserved-identifier) */
