/* What the scenes of meshes share: a lit pipeline, and a yard to draw with it. */
#pragma once

#include "frame.h"

#define LIGHT_COUNT 8

/* Its vertex shader gives a position, a normal and texture coordinates at locations 0 to 2. */
struct graphics_info lit_info(const struct target *target, struct binding camera);
/* Turned and tinted at random. */
struct object random_object(uint32_t index, struct vec3 position, float scale);

/* 40 tori of 4,096 triangles, on a ground that fills the screen. */
struct yard {
    const struct mesh *ground, *torus;
    struct binding camera;
};

struct yard yard_create(struct gpu *gpu);
void add_yard_pass(struct frame *frame, struct yard yard, const struct graphics_info *info);
struct binding lights_binding(struct gpu *gpu, uint32_t count);

/* Returns the shadow map, with a sampler that compares. */
struct binding add_shadow_pass(struct frame *frame, struct yard yard, struct binding sun,
                               uint32_t size);
/* Draws albedos, normals and positions to three float16 images of the screen's size and samples. */
const struct target *add_gbuffer_pass(struct frame *frame, struct yard yard,
                                      struct target_info gbuffer);
