#include "scoria/util/host_memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "scoria/util/cgroup.h"

uint64_t host_page_bytes(void)
{
    return (uint64_t)sysconf(_SC_PAGESIZE);
}

uint64_t host_memory_bytes(void)
{
    uint64_t physical = (uint64_t)sysconf(_SC_PHYS_PAGES) * host_page_bytes();
    uint64_t allowed = cgroup_memory_bytes("");
    return MIN(physical, allowed);
}

static uint64_t machine_available_bytes(void)
{
    static const char label[] = "MemAvailable:";
    uint64_t bytes = (uint64_t)sysconf(_SC_AVPHYS_PAGES) * host_page_bytes();
    FILE *file = fopen("/proc/meminfo", "re");
    if (!file)
        return bytes;
    char line[128];
    while (fgets(line, sizeof(line), file)) {
        if (strncmp(line, label, strlen(label)) == 0)
            bytes = strtoull(line + strlen(label), NULL, 10) * 1024;
    }
    fclose(file);
    return bytes;
}

uint64_t host_available_bytes(void)
{
    uint64_t on_machine = machine_available_bytes(), in_group = cgroup_available_bytes("");
    return MIN(on_machine, in_group);
}
