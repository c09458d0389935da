#include "jit/cache/disk_cache.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "scoria/util/file_limit.h"

#define KEY_DIGITS 32
#define NAME_BYTES 64
#define BLOCK_BYTES 4096

static char *joined(const char *folder, const char *rest)
{
    size_t bytes = strlen(folder) + strlen(rest) + 1;
    char *path = malloc(bytes);
    if (path)
        snprintf(path, bytes, "%s%s", folder, rest);
    return path;
}

/* The XDG Base Directory Specification says to ignore a path that is not absolute. */
struct disk_cache disk_cache_from_environment(void)
{
    const char *chosen = secure_getenv("SCORIA_CACHE");
    const char *cache_home = secure_getenv("XDG_CACHE_HOME");
    const char *home = secure_getenv("HOME");
    struct disk_cache cache = {.limit_bytes = DISK_CACHE_BYTES};
    if (chosen && *chosen)
        cache.folder = strcmp(chosen, "off") == 0 ? NULL : joined(chosen, "");
    else if (cache_home && cache_home[0] == '/')
        cache.folder = joined(cache_home, "/scoria");
    else if (home && home[0] == '/')
        cache.folder = joined(home, "/.cache/scoria");
    return cache;
}

void disk_cache_finish(struct disk_cache *cache)
{
    free(cache->folder);
    cache->folder = NULL;
}

/* What is read here is run, so nobody else may be able to write it. */
static bool is_private(int file, struct stat *status)
{
    return fstat(file, status) == 0 && status->st_uid == geteuid() &&
           !(status->st_mode & (S_IWGRP | S_IWOTH));
}

static void make_folders(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
    mkdir(path, S_IRWXU);
}

/* Returns a descriptor, or -1. */
static int open_shard(const struct disk_cache *cache, struct digest key, bool creates)
{
    char path[PATH_MAX];
    if (!cache->folder || snprintf(path, sizeof(path), "%s/%02x", cache->folder,
                                   (unsigned)(key.words[0] % DISK_CACHE_SHARDS)) >= PATH_MAX)
        return -1;
    const int flags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
    int shard = open(path, flags);
    if (shard < 0 && creates) {
        make_folders(path);
        shard = open(path, flags);
    }
    struct stat status;
    if (shard < 0 || is_private(shard, &status))
        return shard;
    close(shard);
    return -1;
}

static void name_entry(char name[NAME_BYTES], struct digest key)
{
    snprintf(name, NAME_BYTES, "%016" PRIx64 "%016" PRIx64, key.words[0], key.words[1]);
}

static size_t shard_limit_bytes(const struct disk_cache *cache)
{
    return cache->limit_bytes / DISK_CACHE_SHARDS;
}

static struct code_record *read_record(int file, size_t limit_bytes)
{
    struct stat status;
    if (!is_private(file, &status) || !S_ISREG(status.st_mode) || status.st_size <= 0 ||
        (uint64_t)status.st_size > limit_bytes)
        return NULL;
    void *contents = malloc((size_t)status.st_size);
    ssize_t bytes = contents ? read(file, contents, (size_t)status.st_size) : -1;
    struct code_record *record = bytes > 0 ? code_record_parse(contents, (size_t)bytes) : NULL;
    free(contents);
    return record;
}

struct code_record *disk_cache_find(const struct disk_cache *cache, struct digest key)
{
    int shard = open_shard(cache, key, false);
    if (shard < 0)
        return NULL;
    char name[NAME_BYTES];
    name_entry(name, key);
    int file = openat(shard, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    close(shard);
    if (file < 0)
        return NULL;
    struct code_record *record = read_record(file, shard_limit_bytes(cache));
    if (record && memcmp(&record->key, &key, sizeof(key)) != 0) {
        free(record);
        record = NULL;
    }
    if (record)
        futimens(file, NULL); /* the time of its last use */
    close(file);
    return record;
}

struct shard_survey {
    uint64_t bytes;
    struct timespec oldest_time;
    char oldest[NAME_BYTES];
};

static bool is_earlier(struct timespec a, struct timespec b)
{
    return a.tv_sec != b.tv_sec ? a.tv_sec < b.tv_sec : a.tv_nsec < b.tv_nsec;
}

/* Counts entries, and what a killed writer left behind, but no file that has a name of another
 * kind. */
static struct shard_survey survey(int shard, DIR *listing)
{
    struct shard_survey found = {0};
    rewinddir(listing);
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
        struct stat status;
        size_t length = strlen(entry->d_name);
        if (strspn(entry->d_name, "0123456789abcdef") != KEY_DIGITS || length >= NAME_BYTES ||
            fstatat(shard, entry->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0)
            continue;
        found.bytes += align_up((uint64_t)status.st_size, BLOCK_BYTES);
        if (!found.oldest[0] || is_earlier(status.st_mtim, found.oldest_time)) {
            found.oldest_time = status.st_mtim;
            memcpy(found.oldest, entry->d_name, length + 1);
        }
    }
    return found;
}

/* Removes what was used least recently, until no more than `bytes` are left. */
static void trim(int shard, DIR *listing, uint64_t bytes)
{
    struct shard_survey found = survey(shard, listing);
    while (found.bytes > bytes && unlinkat(shard, found.oldest, 0) == 0)
        found = survey(shard, listing);
}

/* Readers see the whole entry or none. What a crash tears apart, the checksum catches. */
static void write_entry(int shard, const struct code_record *record)
{
    char name[NAME_BYTES];
    char temporary[NAME_BYTES];
    name_entry(name, record->key);
    snprintf(temporary, sizeof(temporary), "%.*s.%d", KEY_DIGITS, name, (int)gettid());
    int file = openat(shard, temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0)
        return;
    size_t bytes = code_record_bytes(record);
    bool is_written = write(file, record, bytes) == (ssize_t)bytes;
    if (close(file) != 0 || !is_written || renameat(shard, temporary, shard, name) != 0)
        unlinkat(shard, temporary, 0);
}

void disk_cache_add(const struct disk_cache *cache, const struct code_record *record)
{
    uint64_t bytes = align_up(code_record_bytes(record), BLOCK_BYTES);
    if (bytes > shard_limit_bytes(cache) || !file_may_reach(bytes))
        return;
    int shard = open_shard(cache, record->key, true);
    if (shard < 0)
        return;
    DIR *listing = fdopendir(shard);
    if (!listing) {
        close(shard);
        return;
    }
    trim(shard, listing, shard_limit_bytes(cache) - bytes);
    write_entry(shard, record);
    closedir(listing);
}
