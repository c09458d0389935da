/* Times one scene on whichever driver the loader finds, and prints the result as JSON. */
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "compare.h"
#include "frame.h"
#include "support/instance.h"

#define EXIT_UNSUPPORTED 77
#define LEAST_WARM_UP_MS 400
#define IDLE_CHECK_MS 5

static const char usage[] = R"(usage: bench_client SCENE [OPTION]...
       bench_client --list
  --frames N     frames to time (default 15)
  --warm-up N    frames before those (default 3); unless N is 0, they last at least 0.4 s
  --scale X      X times the primitives, in the scenes of one mesh or one set of points;
                 in those like a game's, X times the pixels
  --save PNG     write the last frame
  --compare PNG  measure the last frame against a picture
  --validate     run under the validation layer
A frame's time runs from the start of recording until the queue is idle. The exit status is 77 if
the driver lacks something that the scene needs.)";

struct options {
    const struct scene *scene;
    uint32_t frames, warm_up;
    double scale;
    const char *save_path, *compare_path;
};

/* Null past the last. */
static const struct scene *nth_scene(uint32_t index)
{
    static const struct scene *const lists[] = {
        pixel_scenes, mesh_scenes,    geometry_scenes, meadow_scenes,  material_scenes,
        pass_scenes,  meshlet_scenes, compute_scenes,  binding_scenes, ray_scenes};
    for (size_t i = 0; i < ARRAY_LENGTH(lists); i++) {
        for (const struct scene *scene = lists[i]; scene->name; scene++) {
            if (index-- == 0)
                return scene;
        }
    }
    return NULL;
}

static const struct scene *find_scene(const char *name)
{
    const struct scene *scene;
    for (uint32_t i = 0; (scene = nth_scene(i)); i++) {
        if (strcmp(scene->name, name) == 0)
            return scene;
    }
    gpu_fail("there is no scene '%s'; --list names them", name);
}

static void list_scenes(void)
{
    static const char *const kinds[] = {"geometry", "graphics", "game", "mesh",
                                        "compute",  "rays",     "extra"};
    const struct scene *scene;
    for (uint32_t i = 0; (scene = nth_scene(i)); i++)
        printf("{\"name\": \"%s\", \"kind\": \"%s\", \"description\": \"%s\", "
               "\"stand_in\": \"%s\"}\n",
               scene->name, kinds[scene->kind], scene->description, scene->stand_in ?: "");
}

static double parse_number(const char *text, double lowest, double highest)
{
    char *end;
    double number = strtod(text, &end);
    if (end == text || *end || !(number >= lowest && number <= highest))
        gpu_fail("'%s' is not a number from %g to %g", text, lowest, highest);
    return number;
}

static struct options parse_options(int argc, char **argv)
{
    static const struct option names[] = {
        {"frames", required_argument, NULL, 'f'},  {"warm-up", required_argument, NULL, 'w'},
        {"scale", required_argument, NULL, 'x'},   {"save", required_argument, NULL, 's'},
        {"compare", required_argument, NULL, 'c'}, {"validate", no_argument, NULL, 'v'},
        {"list", no_argument, NULL, 'l'},          {0},
    };
    struct options options = {.frames = 15, .warm_up = 3, .scale = 1};
    for (int option; (option = getopt_long(argc, argv, "", names, NULL)) != -1;) {
        switch (option) {
        case 'f':
            options.frames = parse_number(optarg, 1, 1e6);
            break;
        case 'w':
            options.warm_up = parse_number(optarg, 0, 1e6);
            break;
        case 'x':
            options.scale = parse_number(optarg, 0.001, 30);
            break;
        case 's':
            options.save_path = optarg;
            break;
        case 'c':
            options.compare_path = optarg;
            break;
        case 'v':
            instance_request_validation();
            break;
        case 'l':
            list_scenes();
            exit(EXIT_SUCCESS);
        default:
            gpu_fail("%s", usage);
        }
    }
    if (optind != argc - 1)
        gpu_fail("%s", usage);
    options.scene = find_scene(argv[optind]);
    return options;
}

static int compare_doubles(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* A driver may go on compiling after a frame is done. */
static void wait_until_idle(void)
{
    for (double busy_ms = IDLE_CHECK_MS; busy_ms > IDLE_CHECK_MS / 10.0;) {
        double start_ms = clock_ms(CLOCK_PROCESS_CPUTIME_ID);
        usleep(IDLE_CHECK_MS * 1000);
        busy_ms = clock_ms(CLOCK_PROCESS_CPUTIME_ID) - start_ms;
    }
}

static void warm_up(const struct frame *frame, uint32_t least_frames)
{
    double drawing_ms = 0;
    for (uint32_t i = 0; i < least_frames || drawing_ms < LEAST_WARM_UP_MS; i++) {
        double start_ms = clock_ms(CLOCK_MONOTONIC);
        frame_run(frame);
        drawing_ms += clock_ms(CLOCK_MONOTONIC) - start_ms;
    }
    wait_until_idle();
    frame_run(frame);
    wait_until_idle();
}

static void report_times(const struct frame *frame, const struct options *options)
{
    if (options->warm_up)
        warm_up(frame, options->warm_up - 1);
    uint32_t count = options->frames;
    double *times_ms = gpu_alloc(frame->gpu, count * sizeof(*times_ms));
    double cpu_start_ms = clock_ms(CLOCK_PROCESS_CPUTIME_ID);
    for (uint32_t i = 0; i < count; i++) {
        double start_ms = clock_ms(CLOCK_MONOTONIC);
        frame_run(frame);
        times_ms[i] = clock_ms(CLOCK_MONOTONIC) - start_ms;
    }
    double cpu_ms = (clock_ms(CLOCK_PROCESS_CPUTIME_ID) - cpu_start_ms) / count;
    qsort(times_ms, count, sizeof(*times_ms), compare_doubles);
    printf(", \"median_ms\": %.3f, \"fastest_ms\": %.3f, \"cpu_ms\": %.3f",
           (times_ms[(count - 1) / 2] + times_ms[count / 2]) / 2, times_ms[0], cpu_ms);
}

/* The peak is the whole process's, so it includes this client and its shader compiler. */
static void report_memory(const struct gpu *gpu)
{
    struct rusage usage_so_far;
    getrusage(RUSAGE_SELF, &usage_so_far);
    printf(", \"peak_mib\": %.1f, \"resources_mib\": %.1f", usage_so_far.ru_maxrss / 1024.0,
           gpu->allocated_bytes / (1024.0 * 1024));
}

static void report_picture(const struct frame *frame, const struct options *options)
{
    struct pixels picture = pixels_read(frame->gpu, frame->picture);
    uint64_t hash = 0;
    for (size_t i = 0; i < pixels_bytes(picture) / sizeof(uint32_t); i++)
        hash = (hash ^ hash >> 32 ^ ((uint32_t *)picture.data)[i]) * 0x9e3779b97f4a7c15;
    printf(", \"hash\": \"%016" PRIx64 "\"", hash);
    if (options->compare_path) {
        struct difference difference = compare_pictures(
            picture, pixels_load_png(frame->gpu, options->compare_path), BACKGROUND);
        printf(", \"mean_difference\": %.4f, \"outlier_share\": %.6f", difference.mean,
               difference.outlier_share);
    }
    if (options->save_path) {
        /* A viewer would show blended scenes through their alpha. */
        for (size_t i = 0; i < pixels_bytes(picture) / sizeof(uint32_t); i++)
            ((uint32_t *)picture.data)[i] |= RGBA(0, 0, 0, 255);
        pixels_save_png(picture, options->save_path);
    }
}

int main(int argc, char **argv)
{
    const struct options options = parse_options(argc, argv);
    char missing[VK_MAX_EXTENSION_NAME_SIZE];
    struct frame frame = {gpu_create(options.scene->needs ?: "", missing), options.scale};
    if (!frame.gpu) {
        fprintf(stderr, "the driver lacks %s\n", missing);
        instance_destroy();
        return EXIT_UNSUPPORTED;
    }
    options.scene->create(&frame);
    gpu_run(frame.gpu);

    printf("{\"device\": \"%s\", \"compile_ms\": %.3f", frame.gpu->properties.deviceName,
           frame.gpu->compile_ms);
    report_times(&frame, &options);
    report_memory(frame.gpu);
    report_picture(&frame, &options);
    puts("}");
    gpu_destroy(frame.gpu);
    instance_destroy();
    return instance_log.validation_errors ? EXIT_FAILURE : EXIT_SUCCESS;
}
