/* The CPU time that control groups allow. */
#pragma once

#include "scoria/base.h"

/* In whole CPUs, rounded up; UINT32_MAX without a quota. `root` holds proc and sys: usually "". */
uint32_t cgroup_cpu_count(const char *root);
