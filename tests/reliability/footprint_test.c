/*
 * Memory stays flat however long a process uses the driver.
 * With a number of seconds as its argument, the program runs mixed work for that long instead.
 */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "workload.h"

#define LOAD_CYCLES 200
#define WARM_UP_ROUNDS 10
#define QUICK_ROUNDS 40
#define KIB INT64_C(1024)

struct footprint {
    int64_t heap_bytes; /* in use */
    int64_t code_bytes; /* executable, and not from a file */
    int64_t mappings;
    bool has_driver;
};

static struct footprint measure(void)
{
    struct mallinfo2 heap = mallinfo2();
    struct footprint footprint = {.heap_bytes = heap.uordblks + heap.hblkhd};
    FILE *maps = fopen("/proc/self/maps", "r");
    for (char line[4096]; maps && fgets(line, sizeof(line), maps); footprint.mappings++) {
        char *rest;
        uint64_t start = strtoull(line, &rest, 16), end = strtoull(rest + 1, &rest, 16);
        if (strstr(rest, " r-xp") == rest && !strchr(rest, '/'))
            footprint.code_bytes += end - start;
        footprint.has_driver |= strstr(rest, "libvulkan_scoria") != NULL;
    }
    assert_true(maps && fclose(maps) == 0);
    return footprint;
}

static struct footprint print_footprint(uint32_t rounds)
{
    struct footprint now = measure();
    print_message("after %u rounds: %ld KiB of heap, %ld KiB of code, %ld mappings\n", rounds,
                  now.heap_bytes / KIB, now.code_bytes / KIB, now.mappings);
    return now;
}

/* The C library keeps a few heaps and stacks for threads, as their timing has it. */
static void assert_flat(struct footprint early, struct footprint late, int64_t slack_bytes)
{
    assert_true(late.heap_bytes <= early.heap_bytes + slack_bytes);
    assert_true(late.code_bytes <= early.code_bytes);
    assert_true(late.mappings <= early.mappings + 16);
}

/* On a busy machine code can seem hot in any cycle, and LLVM's first tuning allocates for good. */
static void loading_drawing_and_unloading_leaves_nothing(void **state)
{
    (void)state;
    setenv("SCORIA_DEBUG", "quick", true);
    struct footprint early = {0};
    for (uint32_t cycle = 1; cycle <= LOAD_CYCLES; cycle++) {
        struct gpu *gpu = workload_gpu_create_unloadable();
        workload_check(gpu, WORKLOAD_DRAW, cycle);
        gpu_destroy(gpu);
        instance_destroy();
        if (cycle == WARM_UP_ROUNDS)
            early = print_footprint(cycle);
    }
    struct footprint late = print_footprint(LOAD_CYCLES);
    assert_false(late.has_driver);
    assert_flat(early, late, 32 * KIB);
}

/*
 * Two things are allocated once, at a moment that depends on timing: a worker's scratch memory,
 * when it first wins a job, and LLVM's optimising backend, when code first gets hot. With one
 * worker and all code tuned at once, both come in the first round. The driver is not loaded yet.
 */
static void destroyed_pipelines_leave_nothing(void **state)
{
    (void)state;
    setenv("SCORIA_THREADS", "1", true);
    setenv("SCORIA_DEBUG", "tune", true);
    struct gpu *gpu = workload_gpu_create();
    struct footprint early = {0};
    for (uint32_t round = 1; round <= QUICK_ROUNDS; round++) {
        workload_check(gpu, WORKLOAD_MIXED, round % 3);
        if (round == WARM_UP_ROUNDS)
            early = print_footprint(round);
    }
    assert_flat(early, print_footprint(QUICK_ROUNDS), 64 * KIB);
    gpu_destroy(gpu);
    instance_destroy();
}

/* Every round has new shaders. The first half of the run is for the cache of code to fill. */
static void a_long_run_stays_flat(void **state)
{
    time_t start = time(NULL), seconds = strtol(*state, NULL, 10);
    struct gpu *gpu = workload_gpu_create();
    struct footprint tenths[10];
    for (uint32_t round = 0, tenth = 0; tenth < ARRAY_LENGTH(tenths);) {
        workload_check(gpu, WORKLOAD_MIXED, ++round & 0xffffff);
        if (time(NULL) - start >= seconds * (tenth + 1) / 10)
            tenths[tenth++] = print_footprint(round);
    }
    assert_flat(tenths[4], tenths[9], 1024 * KIB);
    gpu_destroy(gpu);
    instance_destroy();
}

int main(int argc, char **argv)
{
    const struct CMUnitTest long_run[] = {
        cmocka_unit_test_prestate(a_long_run_stays_flat, argv[1])};
    const struct CMUnitTest quick[] = {
        cmocka_unit_test(loading_drawing_and_unloading_leaves_nothing),
        cmocka_unit_test(destroyed_pipelines_leave_nothing),
    };
    return argc > 1 ? cmocka_run_group_tests(long_run, NULL, NULL)
                    : cmocka_run_group_tests(quick, NULL, NULL);
}
