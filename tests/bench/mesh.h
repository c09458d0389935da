/* Indexed meshes made from parametric surfaces. */
#pragma once

#include "matrix.h"
#include "support/pipeline.h"

struct vertex {
    struct vec3 position, normal;
    float uv[2];
};

struct mesh {
    const struct buffer *vertices;
    const struct buffer *indices; /* 32-bit; null if the mesh is not indexed */
    uint32_t count;               /* of indices, or else of vertices */
};

/* The point at (u, v), both from 0 to 1. */
typedef struct vec3 surface(double u, double v);
surface ground_surface;     /* 2 by 2, facing up */
surface torus_surface;      /* of outer radius 1, lying flat */
surface bumpy_knot_surface; /* about 7 across; its tube is nine times as long as around */

/* 2 * columns * rows triangles, counter-clockwise from outside. Adjacency needs a closed surface.
 */
struct mesh *mesh_create(struct gpu *gpu, surface *shape, uint32_t columns, uint32_t rows);
struct mesh *mesh_create_with_adjacency(struct gpu *gpu, surface *shape, uint32_t columns,
                                        uint32_t rows);

/* What a pipeline needs to draw a mesh: position, normal and uv at locations 0 to 2, a triangle
 * list, back faces culled, and a depth test. */
struct graphics_info mesh_pipeline_info(const struct target *target);
