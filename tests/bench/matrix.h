/* The little linear algebra that the scenes need. */
#pragma once

struct vec3 {
    float x, y, z;
};

struct matrix {
    float columns[4][4];
};

struct vec3 vec3_add_scaled(struct vec3 a, struct vec3 b, float scale);
struct vec3 vec3_cross(struct vec3 a, struct vec3 b);
struct vec3 vec3_normalize(struct vec3 a);

/* Scales, turns about x, turns about y, then moves. Angles are in radians. */
struct matrix matrix_place(struct vec3 position, float scale, float pitch, float yaw);

/* From the world, in which y is up, to Vulkan's clip space. */
struct matrix matrix_camera(struct vec3 eye, struct vec3 target, float vertical_degrees,
                            float aspect);
