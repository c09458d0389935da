/* Procedural textures and random numbers, the same on every run. */
#pragma once

#include "support/bindings.h"

/* From 0 to 1, by a hash of the arguments. */
float random_at(uint32_t index, uint32_t channel);

/* Gives red, green and blue, from 0 to 1, at (u, v). All of these tile. */
typedef void pattern(float u, float v, float rgb[3]);
pattern tile_color_pattern;
pattern tile_normal_pattern;   /* in tangent space */
pattern tile_material_pattern; /* occlusion, roughness, metalness */
pattern height_pattern;

/* Fills level 0 of an R8G8B8A8 image. */
void image_paint(struct gpu *gpu, const struct image *image, pattern *paint);

/* R8G8B8A8 with every level, and a trilinear, repeating sampler. `size` is a power of two. */
struct binding texture_binding(struct gpu *gpu, uint32_t size, pattern *paint);
