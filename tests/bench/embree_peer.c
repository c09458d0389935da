/*
 * Does with Embree, one ray at a time on all CPUs, what the scenes `knots` and `tree` do, and
 * prints the median times as JSON. Vulkan only holds the mesh. usage: embree_peer [PNG]
 */
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
#define CAST(function, scene, ray) function(scene, ray, NULL)
#else
#include <embree3/rtcore.h>
#define CAST(function, scene, ray)          \
    do {                                    \
        struct RTCIntersectContext context; \
        rtcInitIntersectContext(&context);  \
        function(scene, &context, ray);     \
    } while (0)
#endif

#include "frame.h"
#include "knots.h"
#include "support/instance.h"

#define WIDTH 1280
#define HEIGHT 720
#define TILE_SIZE 8
#define RUN_COUNT 9
#define MAX_THREADS 256

struct world {
    RTCDevice device;
    RTCScene knot, scene;
    const struct mesh *mesh;
    VkTransformMatrixKHR transforms[KNOT_COUNT];
    uint32_t *pixels;
    _Atomic uint32_t next_row;
};

static void build_knot(struct world *world)
{
    if (world->knot)
        rtcReleaseScene(world->knot);
    const struct mesh *mesh = world->mesh;
    RTCGeometry geometry = rtcNewGeometry(world->device, RTC_GEOMETRY_TYPE_TRIANGLE);
    rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                               mesh->vertices->data, 0, sizeof(struct vertex),
                               mesh->vertices->bytes / sizeof(struct vertex));
    rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                               mesh->indices->data, 0, sizeof(uint32_t[3]), mesh->count / 3);
    rtcCommitGeometry(geometry);
    world->knot = rtcNewScene(world->device);
    rtcAttachGeometry(world->knot, geometry);
    rtcReleaseGeometry(geometry);
    rtcCommitScene(world->knot);
}

static void place_knots(struct world *world)
{
    world->scene = rtcNewScene(world->device);
    for (uint32_t i = 0; i < KNOT_COUNT; i++) {
        world->transforms[i] = knot_transform(i);
        RTCGeometry instance = rtcNewGeometry(world->device, RTC_GEOMETRY_TYPE_INSTANCE);
        rtcSetGeometryInstancedScene(instance, world->knot);
        rtcSetGeometryTransform(instance, 0, RTC_FORMAT_FLOAT3X4_ROW_MAJOR, &world->transforms[i]);
        rtcCommitGeometry(instance);
        rtcAttachGeometryByID(world->scene, instance, i);
        rtcReleaseGeometry(instance);
    }
    rtcCommitScene(world->scene);
}

static float dot(struct vec3 a, struct vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static float next_random(uint32_t *state)
{
    *state = *state * 747796405U + 2891336453U;
    return (float)((*state >> ((*state >> 28) + 4) ^ *state) * 277803737U >> 8) / 16777216;
}

static struct vec3 scatter(struct vec3 normal, uint32_t state)
{
    float z = 2 * next_random(&state) - 1, angle = 6.2831853F * next_random(&state),
          radius = sqrtf(1 - z * z);
    return vec3_normalize(vec3_add_scaled(
        normal, (struct vec3){radius * cosf(angle), radius * sinf(angle), z}, 0.999F));
}

static struct RTCRayHit ray_from(struct vec3 origin, struct vec3 direction)
{
    return (struct RTCRayHit){
        {origin.x, origin.y, origin.z, 0, direction.x, direction.y, direction.z, 0, 100, ~0U},
        {.geomID = RTC_INVALID_GEOMETRY_ID, .instID = {RTC_INVALID_GEOMETRY_ID}},
    };
}

static struct vec3 normal_at(const struct world *world, const struct RTCHit *hit)
{
    const struct vertex *vertices = world->mesh->vertices->data;
    const uint32_t *corners = world->mesh->indices->words + 3 * hit->primID;
    const float weights[] = {1 - hit->u - hit->v, hit->u, hit->v};
    struct vec3 normal = {0};
    for (uint32_t i = 0; i < 3; i++)
        normal = vec3_add_scaled(normal, vertices[corners[i]].normal, weights[i]);

    float turned[3];
    for (uint32_t i = 0; i < 3; i++) {
        const float *row = world->transforms[hit->instID[0]].matrix[i];
        turned[i] = dot((struct vec3){row[0], row[1], row[2]}, normal);
    }
    return vec3_normalize((struct vec3){turned[0], turned[1], turned[2]});
}

static uint32_t trace_pixel(const struct world *world, uint32_t x, uint32_t y)
{
    static const struct vec3 eye = {0, 0, 7}, to_sun = {0.39036003F, 0.78072006F, 0.48795004F};
    struct vec3 direction =
        vec3_normalize((struct vec3){((float)x + 0.5F - WIDTH / 2.0F) * (0.8F / HEIGHT),
                                     ((float)y + 0.5F - HEIGHT / 2.0F) * (-0.8F / HEIGHT), -1});
    struct RTCRayHit ray = ray_from(eye, direction);
    CAST(rtcIntersect1, world->scene, &ray);
    if (ray.hit.geomID == RTC_INVALID_GEOMETRY_ID)
        return BACKGROUND;
    struct vec3 normal = normal_at(world, &ray.hit);
    struct vec3 point =
        vec3_add_scaled(vec3_add_scaled(eye, direction, ray.ray.tfar), normal, 0.01F);

    ray = ray_from(point, to_sun);
    CAST(rtcOccluded1, world->scene, &ray.ray);
    float sun = ray.ray.tfar < 0 ? 0 : MAX(dot(normal, to_sun), 0) * 255;

    ray = ray_from(point, scatter(normal, y * WIDTH + x));
    CAST(rtcIntersect1, world->scene, &ray);
    float sky = MIN(ray.ray.tfar, 4) / 4 * 255;
    return RGBA((uint32_t)(0.7F * sun + 0.2F * sky), (uint32_t)(0.6F * sun + 0.25F * sky),
                (uint32_t)(0.4F * sun + 0.35F * sky), 255);
}

static void *trace_rows(void *context)
{
    struct world *world = context;
    for (uint32_t top; (top = atomic_fetch_add(&world->next_row, TILE_SIZE)) < HEIGHT;) {
        for (uint32_t i = 0; i < WIDTH * TILE_SIZE; i++) {
            uint32_t x = i / (TILE_SIZE * TILE_SIZE) * TILE_SIZE + i % TILE_SIZE,
                     y = top + i / TILE_SIZE % TILE_SIZE;
            world->pixels[y * WIDTH + x] = trace_pixel(world, x, y);
        }
    }
    return NULL;
}

static void trace_frame(struct world *world)
{
    cpu_set_t cpus;
    sched_getaffinity(0, sizeof(cpus), &cpus);
    pthread_t threads[MAX_THREADS];
    int count = 0;
    world->next_row = 0;
    while (count + 1 < MIN(CPU_COUNT(&cpus), MAX_THREADS) &&
           !pthread_create(&threads[count], NULL, trace_rows, world))
        count++;
    trace_rows(world);
    while (count--)
        pthread_join(threads[count], NULL);
}

static double median_ms(void (*work)(struct world *world), struct world *world)
{
    double sorted[RUN_COUNT];
    for (uint32_t run = 0; run < RUN_COUNT; run++) {
        double start_ms = clock_ms(CLOCK_MONOTONIC);
        work(world);
        double time_ms = clock_ms(CLOCK_MONOTONIC) - start_ms;
        uint32_t place = run;
        for (; place > 0 && sorted[place - 1] > time_ms; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = time_ms;
    }
    return sorted[RUN_COUNT / 2];
}

int main(int argc, char **argv)
{
    char missing[VK_MAX_EXTENSION_NAME_SIZE];
    struct gpu *gpu = gpu_create("", missing);
    struct world world = {rtcNewDevice(NULL)};
    if (!gpu || !world.device)
        gpu_fail("cannot start Vulkan or Embree");
    world.mesh = mesh_create(gpu, bumpy_knot_surface, KNOT_COLUMNS, KNOT_ROWS);
    world.pixels = gpu_alloc(gpu, sizeof(uint32_t[HEIGHT][WIDTH]));

    double tree_ms = median_ms(build_knot, &world);
    place_knots(&world);
    printf("{\"version\": \"%s\", \"tree\": %.3f, \"knots\": %.3f}\n", RTC_VERSION_STRING, tree_ms,
           median_ms(trace_frame, &world));
    if (argc > 1)
        pixels_save_png((struct pixels){.width = WIDTH,
                                        .height = HEIGHT,
                                        .layers = 1,
                                        .texel_bytes = 4,
                                        .data = world.pixels},
                        argv[1]);

    rtcReleaseScene(world.scene);
    rtcReleaseScene(world.knot);
    rtcReleaseDevice(world.device);
    gpu_destroy(gpu);
    instance_destroy();
    return EXIT_SUCCESS;
}
