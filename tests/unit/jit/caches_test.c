/* The caches of compiled code, in memory and on disk. */
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "harness.h"
#include "jit/cache/code_cache.h"
#include "jit/cache/disk_cache.h"

#define OBJECT_BYTES 3000
#define RECORD_BYTES (sizeof(struct code_record) + OBJECT_BYTES)
#define DISK_BLOCK_BYTES 4096

/* All are in shard 0. */
static struct digest key_of(uint64_t number)
{
    return (struct digest){{0, number}};
}

static struct code_record *record_of(uint64_t number)
{
    uint8_t object[OBJECT_BYTES];
    memset(object, (int)number, sizeof(object));
    return code_record_create(key_of(number), (struct code_needs){0}, object, sizeof(object));
}

/* Frees `found`, and fails if it is a record but not the right one. */
static bool is_record(struct code_record *found, uint64_t number)
{
    if (!found)
        return false;
    struct code_record *expected = record_of(number);
    assert_memory_equal(found, expected, RECORD_BYTES);
    free(expected);
    free(found);
    return true;
}

static void add_to_memory(struct code_cache *cache, uint64_t number)
{
    struct code_record *record = record_of(number);
    code_cache_add(cache, record);
    free(record);
}

static bool is_in_memory(struct code_cache *cache, uint64_t number)
{
    return is_record(code_cache_find(cache, key_of(number)), number);
}

static void memory_drops_what_was_used_least_recently(void **state)
{
    (void)state;
    struct code_cache *cache = code_cache_create(3 * RECORD_BYTES);
    for (uint64_t number = 1; number <= 5; number++) {
        add_to_memory(cache, number);
        assert_true(is_in_memory(cache, 1));
    }
    assert_false(is_in_memory(cache, 2) || is_in_memory(cache, 3));
    assert_true(is_in_memory(cache, 4) && is_in_memory(cache, 5));
    code_cache_release(cache);
}

static void an_import_stops_at_any_damaged_or_missing_byte(void **state)
{
    (void)state;
    struct code_cache *source = code_cache_create(SIZE_MAX);
    add_to_memory(source, 1);
    add_to_memory(source, 2);
    uint8_t data[2 * RECORD_BYTES];
    size_t bytes = sizeof(data);
    assert_true(code_cache_export(source, data, &bytes));
    assert_int_equal(bytes, sizeof(data));
    code_cache_release(source);

    for (size_t i = 0; i < 2 * sizeof(data); i++) {
        size_t position = i / 2;
        uint8_t flip = i % 2 ? 0x80 : 0;
        struct code_cache *cache = code_cache_create(SIZE_MAX);
        data[position] ^= flip;
        code_cache_import(cache, data, flip ? sizeof(data) : position);
        data[position] ^= flip;
        assert_int_equal(is_in_memory(cache, 1), position >= RECORD_BYTES);
        assert_false(is_in_memory(cache, 2));
        code_cache_release(cache);
    }
}

struct scratch_disk {
    char root[32], folder[64], shard[96];
    struct disk_cache cache; /* with room for three entries in a shard */
};

static int create_disk(void **state)
{
    static struct scratch_disk disk;
    strcpy(disk.root, "/tmp/scoria-cache-XXXXXX"); /* NOLINT(*.strcpy): it fits */
    if (!mkdtemp(disk.root))
        return -1;
    snprintf(disk.folder, sizeof(disk.folder), "%s/not/yet/there", disk.root);
    snprintf(disk.shard, sizeof(disk.shard), "%s/00", disk.folder);
    disk.cache = (struct disk_cache){disk.folder, (size_t)DISK_CACHE_SHARDS * 3 * DISK_BLOCK_BYTES};
    *state = &disk;
    return 0;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

static int remove_disk(void **state)
{
    const struct scratch_disk *disk = *state;
    return nftw(disk->root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void add_to_disk(const struct scratch_disk *disk, uint64_t number)
{
    struct code_record *record = record_of(number);
    disk_cache_add(&disk->cache, record);
    free(record);
}

static bool is_on_disk(const struct scratch_disk *disk, uint64_t number)
{
    return is_record(disk_cache_find(&disk->cache, key_of(number)), number);
}

/* Valid until the call after the next. */
static const char *path_of(const struct scratch_disk *disk, uint64_t number)
{
    static char paths[2][PATH_MAX];
    static unsigned turn;
    char *path = paths[turn++ % 2];
    snprintf(path, PATH_MAX, "%s/%032llx", disk->shard, (unsigned long long)number);
    return path;
}

static void entries_are_private_and_others_are_not_trusted(void **state)
{
    const struct scratch_disk *disk = *state;
    assert_false(is_on_disk(disk, 1));
    add_to_disk(disk, 1);
    assert_true(is_on_disk(disk, 1));
    const char *const paths[] = {disk->folder, disk->shard, path_of(disk, 1)};
    for (size_t i = 0; i < ARRAY_LENGTH(paths); i++) {
        struct stat status;
        assert_int_equal(stat(paths[i], &status), 0);
        assert_int_equal(status.st_mode & (S_IRWXG | S_IRWXO), 0);
    }
    for (size_t i = 1; i < ARRAY_LENGTH(paths); i++) {
        assert_int_equal(chmod(paths[i], S_IRWXU | S_IWOTH), 0);
        assert_false(is_on_disk(disk, 1));
        assert_int_equal(chmod(paths[i], S_IRWXU), 0);
        assert_true(is_on_disk(disk, 1));
    }
}

static void a_bad_entry_is_a_miss_and_gets_replaced(void **state)
{
    const struct scratch_disk *disk = *state;
    add_to_disk(disk, 1);
    const off_t lengths[] = {0, 7, RECORD_BYTES - 1};
    for (size_t i = 0; i < ARRAY_LENGTH(lengths); i++) {
        assert_int_equal(truncate(path_of(disk, 1), lengths[i]), 0);
        assert_false(is_on_disk(disk, 1));
        assert_int_equal(truncate(path_of(disk, 1), RECORD_BYTES), 0); /* now it ends in zeros */
        assert_false(is_on_disk(disk, 1));
        add_to_disk(disk, 1);
        assert_true(is_on_disk(disk, 1));
    }
    assert_int_equal(rename(path_of(disk, 1), path_of(disk, 2)), 0);
    assert_false(is_on_disk(disk, 2));
    assert_int_equal(mkfifo(path_of(disk, 3), S_IRUSR | S_IWUSR), 0);
    assert_false(is_on_disk(disk, 3));
}

static void set_age(const char *path, time_t seconds_after_1970)
{
    const struct timespec times[2] = {{seconds_after_1970}, {seconds_after_1970}};
    assert_int_equal(utimensat(AT_FDCWD, path, times, 0), 0);
}

static void the_disk_drops_what_was_used_least_recently(void **state)
{
    const struct scratch_disk *disk = *state;
    for (uint64_t number = 1; number <= 3; number++) {
        add_to_disk(disk, number);
        set_age(path_of(disk, number), (time_t)(1000 + number));
    }
    char stranger[PATH_MAX];
    snprintf(stranger, sizeof(stranger), "%s/notes", disk->shard);
    assert_int_equal(mknod(stranger, S_IFREG | S_IRUSR, 0), 0);
    set_age(stranger, 1);

    assert_true(is_on_disk(disk, 1));
    add_to_disk(disk, 4);
    assert_false(is_on_disk(disk, 2));
    assert_true(is_on_disk(disk, 1) && is_on_disk(disk, 3) && is_on_disk(disk, 4));
    assert_int_equal(access(stranger, F_OK), 0);
}

static void a_disk_that_takes_nothing_does_no_harm(void **state)
{
    struct scratch_disk *disk = *state;
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){0, usual.rlim_max}), 0);
    add_to_disk(disk, 1);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_false(is_on_disk(disk, 1));

    /* No folder can be made below a file, whoever the user is. */
    add_to_disk(disk, 1);
    char below_a_file[PATH_MAX];
    snprintf(below_a_file, sizeof(below_a_file), "%s", path_of(disk, 1));
    struct scratch_disk blocked = {.cache = {below_a_file, DISK_CACHE_BYTES}};
    add_to_disk(&blocked, 2);
    assert_false(is_on_disk(&blocked, 2));
}

/* Five keys fight for three places. Ends with whether every entry that it read was right. */
static _Noreturn void churn(const struct scratch_disk *disk, uint64_t seed)
{
    bool is_right = true;
    for (uint32_t round = 0; round < 300; round++) {
        add_to_disk(disk, 1 + random_below(&seed, 5));
        uint32_t number = 1 + random_below(&seed, 5);
        struct code_record *found = disk_cache_find(&disk->cache, key_of(number));
        is_right &= !found || found->object[OBJECT_BYTES - 1] == (char)number;
        free(found);
    }
    _exit(!is_right);
}

static void processes_share_a_folder(void **state)
{
    const struct scratch_disk *disk = *state;
    pid_t children[3];
    for (size_t i = 0; i < ARRAY_LENGTH(children); i++) {
        children[i] = fork();
        assert_true(children[i] >= 0);
        if (children[i] == 0)
            churn(disk, i);
    }
    for (size_t i = 0; i < ARRAY_LENGTH(children); i++) {
        int status = -1;
        waitpid(children[i], &status, 0);
        assert_int_equal(status, 0);
    }
    add_to_disk(disk, 6);
    uint32_t kept = 0;
    for (uint64_t number = 1; number <= 6; number++)
        kept += is_on_disk(disk, number);
    assert_in_range(kept, 1, 3);
}

static void set_variable(const char *name, const char *value)
{
    assert_int_equal(value ? setenv(name, value, true) : unsetenv(name), 0);
}

static void the_environment_names_the_folder(void **state)
{
    (void)state;
    static const char *const cases[][4] = {
        /* SCORIA_CACHE, XDG_CACHE_HOME, HOME, and the folder */
        {"off", "/x", "/h", NULL},     {"here", "/x", "/h", "here"},
        {"", "/x", "/h", "/x/scoria"}, {NULL, "relative", "/h", "/h/.cache/scoria"},
        {NULL, NULL, NULL, NULL},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        set_variable("SCORIA_CACHE", cases[i][0]);
        set_variable("XDG_CACHE_HOME", cases[i][1]);
        set_variable("HOME", cases[i][2]);
        struct disk_cache cache = disk_cache_from_environment();
        assert_string_equal(cache.folder ? cache.folder : "none",
                            cases[i][3] ? cases[i][3] : "none");
        disk_cache_finish(&cache);
    }
}

#define DISK_TEST(function) cmocka_unit_test_setup_teardown(function, create_disk, remove_disk)

int run_cache_tests(void)
{
    const struct CMUnitTest caches[] = {
        cmocka_unit_test(memory_drops_what_was_used_least_recently),
        cmocka_unit_test(an_import_stops_at_any_damaged_or_missing_byte),
        DISK_TEST(entries_are_private_and_others_are_not_trusted),
        DISK_TEST(a_bad_entry_is_a_miss_and_gets_replaced),
        DISK_TEST(the_disk_drops_what_was_used_least_recently),
        DISK_TEST(a_disk_that_takes_nothing_does_no_harm),
        DISK_TEST(processes_share_a_folder),
        cmocka_unit_test(the_environment_names_the_folder),
    };
    return cmocka_run_group_tests(caches, NULL, NULL);
}
