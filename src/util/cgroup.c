/* Reads the limits of either version of control groups. */
#include "scoria/util/cgroup.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#define UNLIMITED UINT64_MAX

/* Gives the limit that one group's own folder sets. */
typedef uint64_t limit_reader(const char *folder, bool is_v2);

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    bool fits = snprintf(path, sizeof(path), "%s/%s", folder, name) < PATH_MAX;
    return fits ? fopen(path, "re") : NULL;
}

/* The file's number at `index`, from 0. UNLIMITED for "max", for -1, and without the file. */
static uint64_t read_number(const char *folder, const char *name, uint32_t index)
{
    FILE *file = open_in(folder, name);
    if (!file)
        return UNLIMITED;
    char word[32] = "";
    for (uint32_t i = 0; i <= index; i++) {
        if (fscanf(file, "%31s", word) != 1)
            word[0] = '\0';
    }
    fclose(file);
    return word[0] >= '0' && word[0] <= '9' ? strtoull(word, NULL, 10) : UNLIMITED;
}

static bool lists_word(const char *list, const char *word)
{
    for (size_t length; *list; list += length + (list[length] == ',')) {
        length = strcspn(list, ",");
        if (length == strlen(word) && strncmp(list, word, length) == 0)
            return true;
    }
    return false;
}

/*
 * A container may see its own group at the top of the hierarchy, and still be told the host's path
 * for it. The walk then finds no folder until it gets there.
 */
static uint64_t least_up_to_root(const char *root, const char *hierarchy, char *group,
                                 limit_reader *read_limit)
{
    uint64_t least = UNLIMITED;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        *end = '\0';
        char folder[PATH_MAX];
        if (snprintf(folder, PATH_MAX, "%s/sys/fs/cgroup/%s%s", root, hierarchy, group) <
            PATH_MAX) {
            uint64_t limit = read_limit(folder, !*hierarchy);
            least = MIN(least, limit);
        }
    }
    return least;
}

/* Each line is "number:controllers:group", and that of version 2 names no controller. */
static uint64_t least_limit(const char *root, const char *controller, limit_reader *read_limit)
{
    FILE *file = open_in(root, "proc/self/cgroup");
    if (!file)
        return UNLIMITED;
    uint64_t least = UNLIMITED;
    for (char line[PATH_MAX]; fgets(line, sizeof(line), file);) {
        char *rest = line;
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":");
        char *group = strsep(&rest, "\n");
        if (!group || (*controllers && !lists_word(controllers, controller)))
            continue;
        /* Controllers that share a hierarchy each have a link to it under their own name. */
        uint64_t limit = least_up_to_root(root, *controllers ? controller : "", group, read_limit);
        least = MIN(least, limit);
    }
    fclose(file);
    return least;
}

static uint64_t read_cpu_count(const char *folder, bool is_v2)
{
    uint64_t quota = read_number(folder, is_v2 ? "cpu.max" : "cpu.cfs_quota_us", 0);
    if (quota == UNLIMITED || quota == 0)
        return UNLIMITED;
    uint64_t period = read_number(folder, is_v2 ? "cpu.max" : "cpu.cfs_period_us", is_v2);
    return period == UNLIMITED || period == 0 ? UNLIMITED : divide_up(quota, period);
}

uint32_t cgroup_cpu_count(const char *root)
{
    uint64_t count = least_limit(root, "cpu", read_cpu_count);
    return (uint32_t)MIN(count, UINT32_MAX);
}

static uint64_t read_memory_limit(const char *folder, bool is_v2)
{
    return read_number(folder, is_v2 ? "memory.max" : "memory.limit_in_bytes", 0);
}

uint64_t cgroup_memory_bytes(const char *root)
{
    return least_limit(root, "memory", read_memory_limit);
}

/* Zero if the group's statistics lack the name. */
static uint64_t read_statistic(const char *folder, const char *name)
{
    FILE *file = open_in(folder, "memory.stat");
    if (!file)
        return 0;
    uint64_t value = 0;
    size_t length = strlen(name);
    for (char line[128]; fgets(line, sizeof(line), file);) {
        if (strncmp(line, name, length) == 0 && line[length] == ' ')
            value = strtoull(line + length, NULL, 10);
    }
    fclose(file);
    return value;
}

static uint64_t read_memory_room(const char *folder, bool is_v2)
{
    uint64_t limit = read_memory_limit(folder, is_v2);
    uint64_t used = read_number(folder, is_v2 ? "memory.current" : "memory.usage_in_bytes", 0);
    if (limit == UNLIMITED || used == UNLIMITED)
        return limit;
    uint64_t droppable = read_statistic(folder, is_v2 ? "inactive_file" : "total_inactive_file");
    used -= MIN(used, droppable);
    return limit - MIN(limit, used);
}

uint64_t cgroup_available_bytes(const char *root)
{
    return least_limit(root, "memory", read_memory_room);
}
