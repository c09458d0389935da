/* A little of every kind of work, with a result that is known in advance. */
#pragma once

#include "support/api_test.h"

#define WORKLOAD_NEEDS "geometryShader tessellationShader"

enum workload_size {
    WORKLOAD_DRAW,  /* one triangle */
    WORKLOAD_MIXED, /* a dispatch, a copy, and a textured draw through every stage */
};

/* Compiles and records, but does not submit. Each `variant` has shaders of its own. */
struct target *workload_record(struct gpu *gpu, enum workload_size size, uint32_t variant);
/* Runs what was recorded, and says whether the picture is right. */
bool workload_is_right(struct gpu *gpu, const struct target *target, uint32_t variant);
/* Both of those, on objects that are destroyed afterwards. */
void workload_check(struct gpu *gpu, enum workload_size size, uint32_t variant);
/* A device without the validation layer, if that has not been asked for. */
struct gpu *workload_gpu_create(void);
/* The same from a thread that has ended, so that the driver is unloaded with the instance. */
struct gpu *workload_gpu_create_unloadable(void);
