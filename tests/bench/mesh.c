#include "mesh.h"

#include <math.h>

#define TURN (2 * M_PI)

struct vec3 ground_surface(double u, double v)
{
    return (struct vec3){2 * u - 1, 0, 1 - 2 * v};
}

struct vec3 torus_surface(double u, double v)
{
    double radius = 0.68 + 0.32 * cos(TURN * v);
    return (struct vec3){radius * cos(TURN * u), 0.32 * sin(TURN * v), -radius * sin(TURN * u)};
}

/* A tube around a trefoil, which winds twice around a torus and three times through it. */
struct vec3 bumpy_knot_surface(double u, double v)
{
    const double major = 2, minor = 0.9;
    double around = 2 * TURN * u, through = 3 * TURN * u;
    struct vec3 outward = {cos(around), sin(around), 0};
    struct vec3 normal = {outward.x * cos(through), outward.y * cos(through), sin(through)};
    struct vec3 along_ring = {-outward.y, outward.x, 0};
    struct vec3 along_tube = vec3_cross(normal, along_ring);
    struct vec3 tangent =
        vec3_add_scaled(along_ring, along_tube, 3 * minor / (2 * (major + minor * cos(through))));
    struct vec3 binormal = vec3_normalize(vec3_cross(normal, tangent));

    double radius = 0.55 + 0.045 * sin(60 * TURN * u) * sin(7 * TURN * v);
    struct vec3 point = {major * outward.x, major * outward.y, 0};
    point = vec3_add_scaled(point, normal, minor + radius * cos(TURN * v));
    return vec3_add_scaled(point, binormal, radius * sin(TURN * v));
}

static struct vertex surface_vertex(surface *shape, double u, double v)
{
    const double step = 1e-4;
    struct vec3 position = shape(u, v);
    struct vec3 along_u = vec3_add_scaled(shape(u + step, v), position, -1);
    struct vec3 along_v = vec3_add_scaled(shape(u, v + step), position, -1);
    return (struct vertex){position, vec3_normalize(vec3_cross(along_u, along_v)), {u, v}};
}

/* The corners of a quad's two triangles, as steps in column and row. */
static const int quad_corners[][2] = {{0, 0}, {1, 0}, {0, 1}, {0, 1}, {1, 0}, {1, 1}};
/* The same, each followed by the far corner of the triangle across the next edge. */
static const int quad_corners_with_adjacency[][2] = {
    {0, 0}, {1, -1}, {1, 0}, {1, 1}, {0, 1}, {-1, 1},
    {0, 1}, {0, 0},  {1, 0}, {2, 0}, {1, 1}, {0, 2},
};

/* The seam's vertices are there twice, for their texture coordinates. */
static uint32_t wrap(int index, int count)
{
    return index < 0 ? index + count : index > count ? index - count : index;
}

static struct mesh *create_grid(struct gpu *gpu, surface *shape, int columns, int rows,
                                const int (*corners)[2], uint32_t corner_count)
{
    struct mesh *mesh = gpu_alloc(gpu, sizeof(*mesh));
    mesh->count = columns * rows * corner_count;
    mesh->vertices = buffer_create(gpu, sizeof(struct vertex) * (columns + 1) * (rows + 1), NULL);
    mesh->indices = buffer_create(gpu, sizeof(uint32_t) * mesh->count, NULL);

    struct vertex *vertex = mesh->vertices->data;
    for (int column = 0; column <= columns; column++) {
        for (int row = 0; row <= rows; row++)
            *vertex++ = surface_vertex(shape, (double)column / columns, (double)row / rows);
    }
    uint32_t *index = mesh->indices->words;
    for (int quad = 0; quad < columns * rows; quad++) {
        for (uint32_t i = 0; i < corner_count; i++)
            *index++ = wrap(quad / rows + corners[i][0], columns) * (rows + 1) +
                       wrap(quad % rows + corners[i][1], rows);
    }
    return mesh;
}

struct mesh *mesh_create(struct gpu *gpu, surface *shape, uint32_t columns, uint32_t rows)
{
    return create_grid(gpu, shape, columns, rows, quad_corners, ARRAY_LENGTH(quad_corners));
}

struct mesh *mesh_create_with_adjacency(struct gpu *gpu, surface *shape, uint32_t columns,
                                        uint32_t rows)
{
    return create_grid(gpu, shape, columns, rows, quad_corners_with_adjacency,
                       ARRAY_LENGTH(quad_corners_with_adjacency));
}

struct graphics_info mesh_pipeline_info(const struct target *target)
{
    return (struct graphics_info){
        .target = target,
        .attributes =
            {
                {0, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(struct vertex, position)},
                {1, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(struct vertex, normal)},
                {2, 0, VK_FORMAT_R32G32_SFLOAT, offsetof(struct vertex, uv)},
            },
        .vertex_bindings = {{.stride = sizeof(struct vertex)}},
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
        .raster.cullMode = VK_CULL_MODE_BACK_BIT,
        .depth_stencil = DEPTH_TEST(VK_COMPARE_OP_LESS),
    };
}
