#include "scoria/util/affinity.h"

#include <dirent.h>
#include <sched.h>
#include <stdlib.h>

/* The kernel refuses a mask with fewer bits than it has possible CPUs, which is at most 8,192. */
#define MAX_POSSIBLE_CPUS 8192

typedef cpu_set_t cpu_mask[MAX_POSSIBLE_CPUS / CPU_SETSIZE];

static cpu_mask process_cpus;

/* Thread 0 is the caller. */
static void add_cpus_of(pid_t thread)
{
    cpu_mask cpus;
    if (sched_getaffinity(thread, sizeof(cpus), cpus) == 0)
        CPU_OR_S(sizeof(cpus), process_cpus, process_cpus, cpus);
}

static void find_process_cpus(void)
{
    add_cpus_of(0);
    DIR *threads = opendir("/proc/self/task");
    if (!threads)
        return;
    for (const struct dirent *entry = readdir(threads); entry; entry = readdir(threads))
        add_cpus_of((pid_t)strtol(entry->d_name, NULL, 10));
    closedir(threads);
}

static const cpu_set_t *usable_cpus(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_process_cpus);
    return process_cpus;
}

uint32_t affinity_cpu_count(void)
{
    int count = CPU_COUNT_S(sizeof(cpu_mask), usable_cpus());
    return MAX(count, 1);
}

void affinity_widen(pthread_t thread)
{
    pthread_setaffinity_np(thread, sizeof(cpu_mask), usable_cpus());
}
