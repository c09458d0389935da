/*
 * What the process's control groups, of version 1 or 2, allow it. Each answer is the tightest
 * between its own group and the root. `root` is the folder that holds proc and sys: usually "".
 */
#pragma once

#include "scoria/util/base.h"

/* In whole CPUs, rounded up; UINT32_MAX without a quota. */
uint32_t cgroup_cpu_count(const char *root);
