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

/* With every level. The format is R8G8B8A8, UNORM or SRGB, or BC1. `size` is a power of two. */
const struct image *texture_create(struct gpu *gpu, VkFormat format, uint32_t size, pattern *paint);
/* Trilinear and repeating. An anisotropy of 1 is none. */
VkSampler texture_sampler(struct gpu *gpu, float anisotropy);
/* Both, in R8G8B8A8_UNORM and without anisotropy. */
struct binding texture_binding(struct gpu *gpu, uint32_t size, pattern *paint);
