/* Reads the CPU quota of either version of control groups. */
#include "scoria/cgroup.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

/* The first line of a file that starts with `prefix`, without the prefix and the line end. */
static bool read_line(const char *root, const char *path, const char *prefix, char *line,
                      size_t capacity)
{
    char whole_path[2 * PATH_MAX];
    snprintf(whole_path, sizeof(whole_path), "%s%s", root, path);
    FILE *file = fopen(whole_path, "re");
    if (!file)
        return false;
    size_t skip = strlen(prefix);
    bool found = false;
    while (!found && fgets(line, (int)capacity, file))
        found = strncmp(line, prefix, skip) == 0;
    fclose(file);
    if (found) {
        memmove(line, line + skip, strlen(line + skip) + 1);
        line[strcspn(line, "\n")] = '\0';
    }
    return found;
}

/* An unlimited quota reads "max" or -1. */
static uint32_t cpus_in_quota(long long quota, long long period)
{
    if (quota <= 0 || period <= 0)
        return UINT32_MAX;
    return (uint32_t)MIN(divide_up((uint64_t)quota, (uint64_t)period), UINT32_MAX);
}

/* The tightest quota between the process's cgroup and the root. */
static uint32_t cgroup_v2_cpus(const char *root)
{
    char group[PATH_MAX];
    if (!read_line(root, "/proc/self/cgroup", "0::", group, sizeof(group)))
        return UINT32_MAX;
    uint32_t cpus = UINT32_MAX;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        *end = '\0';
        char path[PATH_MAX + 32];
        char line[64];
        snprintf(path, sizeof(path), "/sys/fs/cgroup%s/cpu.max", group);
        if (read_line(root, path, "", line, sizeof(line))) {
            char *period;
            long long quota = strtoll(line, &period, 10);
            uint32_t allowed = cpus_in_quota(quota, strtoll(period, NULL, 10));
            cpus = MIN(cpus, allowed);
        }
    }
    return cpus;
}

static uint32_t cgroup_v1_cpus(const char *root)
{
    char quota[32];
    char period[32];
    if (!read_line(root, "/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "", quota, sizeof(quota)) ||
        !read_line(root, "/sys/fs/cgroup/cpu/cpu.cfs_period_us", "", period, sizeof(period)))
        return UINT32_MAX;
    return cpus_in_quota(strtoll(quota, NULL, 10), strtoll(period, NULL, 10));
}

uint32_t cgroup_cpu_count(const char *root)
{
    uint32_t v1 = cgroup_v1_cpus(root);
    uint32_t v2 = cgroup_v2_cpus(root);
    return MIN(v1, v2);
}
