/* Events: flags that the host and commands set, and that commands wait for. */
#pragma once

#include "scoria/api/device/object.h"

struct event {
    struct object object;
    _Atomic uint64_t is_set; /* a counter, as the work queue waits for them */
};
DEFINE_HANDLE_CASTS(event, VkEvent)
