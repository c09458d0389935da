#include "scoria/util/file_limit.h"

#include <errno.h>
#include <sys/resource.h>

bool file_may_reach(uint64_t size_bytes)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) != 0 || size_bytes <= limit.rlim_cur)
        return true;
    errno = EFBIG;
    return false;
}

bool file_may_grow(FILE *stream, uint64_t bytes)
{
    off_t position = ftello(stream);
    return file_may_reach((uint64_t)MAX(position, 0) + bytes);
}
