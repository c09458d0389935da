/*
 * What the process's control groups, of version 1 or 2, allow it. Each answer is the tightest
 * between its own group and the root. `root` is the folder that holds proc and sys: usually "".
 */
#pragma once

#include "scoria/util/base.h"

/* In whole CPUs, rounded up; UINT32_MAX without a quota. */
uint32_t cgroup_cpu_count(const char *root);
/* The limit on memory; a huge number without one. */
uint64_t cgroup_memory_bytes(const char *root);
/* What is left of that, if files that were not used lately are dropped from the cache. */
uint64_t cgroup_available_bytes(const char *root);
