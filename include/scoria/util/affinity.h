/*
 * The CPUs that the process may run on: those that any of its threads may, when this is first
 * asked. A thread inherits the mask of the one that starts it, which may have been pinned to a
 * single CPU, so the driver's own threads are given this one instead.
 */
#pragma once

#include <pthread.h>

#include "scoria/util/base.h"

/* How many of those CPUs there are, which is at least one. */
uint32_t affinity_cpu_count(void);
/* Lets the thread run on all of them. If the kernel refuses, the thread keeps its mask. */
void affinity_widen(pthread_t thread);
