/* The limits that the device reports, and that only the API's own objects have to keep. */
#pragma once

#include "scoria/util/base.h"

#define MAX_BUFFER_BYTES (UINT64_C(1) << 37)
#define SPARSE_ADDRESS_BYTES (UINT64_C(1) << 42)
#define MEMORY_ALIGNMENT_BYTES 256 /* as the address of an acceleration structure must be */
#define HOST_POINTER_ALIGNMENT_BYTES 4096

#define MAX_DYNAMIC_UNIFORM_BUFFERS 256
#define MAX_DYNAMIC_STORAGE_BUFFERS 256
#define MAX_PUSH_DESCRIPTORS 32
#define MAX_SET_DESCRIPTORS (1U << 23)
#define MAX_INLINE_BLOCK_BYTES 4096
