/* Runs clipping, set-up, bins and tiles without shaders, and keeps what each sample was drawn by.
 */
#pragma once

#include "unit.h"

#include "scoria/raster/raster.h"

#define CANVAS_WIDTH 200
#define CANVAS_HEIGHT 136
#define CANVAS_MAX_PRIMITIVES 2000

struct canvas_sample {
    uint32_t hits;
    uint32_t last_id;
    uint32_t order; /* see canvas_order */
    float depth, varying;
};

/* Clip coordinates, and one value to interpolate. */
struct canvas_vertex {
    alignas(16) float position[4];
    float varying[4];
};

struct canvas {
    enum cpu_isa isa;
    struct raster_state raster;
    struct viewport_state viewport;
    uint32_t corner_count, primitive_count;
    struct canvas_vertex vertices[CANVAS_MAX_PRIMITIVES * 3];
    struct canvas_sample samples[CANVAS_HEIGHT][CANVAS_WIDTH][MAX_SAMPLES];
};

/* The viewport is 256 pixels square, so that pixel positions are exact in clip coordinates. */
void canvas_start(struct canvas *canvas, enum cpu_isa isa, uint32_t corner_count, uint32_t samples);
struct canvas_vertex canvas_vertex_at(float x, float y);
void canvas_add(struct canvas *canvas, const struct canvas_vertex *corners);
void canvas_draw(struct canvas *canvas);

/* A digest of the primitives that have drawn a sample, which depends on their order. */
static inline uint32_t canvas_order(uint32_t so_far, uint32_t id)
{
    return so_far * 31 + id + 1;
}
