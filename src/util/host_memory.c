#include "scoria/util/host_memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

uint64_t host_page_bytes(void)
{
    return (uint64_t)sysconf(_SC_PAGESIZE);
}

uint64_t host_memory_bytes(void)
{
    return (uint64_t)sysconf(_SC_PHYS_PAGES) * host_page_bytes();
}

uint64_t host_available_bytes(void)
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
