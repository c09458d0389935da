/*
 * The process's limit on the size of files, as `ulimit -f` sets it. Growing any file past it, an
 * anonymous one too, raises SIGXFSZ and so ends the process. Whoever writes a file asks here first.
 */
#pragma once

#include <stdio.h>

#include "scoria/util/base.h"

/* False, with errno set to EFBIG, if a file may not be that long. */
bool file_may_reach(uint64_t size_bytes);
/* The same for so many bytes more than the stream has. */
bool file_may_grow(FILE *stream, uint64_t bytes);
