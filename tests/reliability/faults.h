/* Makes the driver's own requests to the system fail, and counts what it holds. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

struct faults {
    /* Memory, mappings and threads. The request that takes this from 1 to 0 fails. */
    _Atomic int64_t countdown;
    _Atomic bool forbids_threads, forbids_code;
    _Atomic int64_t live_blocks, mapped_pages;
};

extern __attribute__((visibility("default"))) struct faults faults;
