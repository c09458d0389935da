/* How much memory the process can count on. The device reports this as its heap and its budget. */
#pragma once

#include "scoria/util/base.h"

uint64_t host_page_bytes(void);
/* The machine's memory, or the limit of the process's control group if that is less. */
uint64_t host_memory_bytes(void);
/* What the kernel could hand out without swapping. Unlike free memory, it counts the file cache. */
uint64_t host_available_bytes(void);
