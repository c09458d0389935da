#include "matrix.h"

#include <math.h>

#define NEAR_PLANE 0.25f
#define FAR_PLANE 200.0f

static float dot(struct vec3 a, struct vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

struct vec3 vec3_add_scaled(struct vec3 a, struct vec3 b, float scale)
{
    return (struct vec3){a.x + b.x * scale, a.y + b.y * scale, a.z + b.z * scale};
}

struct vec3 vec3_cross(struct vec3 a, struct vec3 b)
{
    return (struct vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

struct vec3 vec3_normalize(struct vec3 a)
{
    return vec3_add_scaled((struct vec3){0}, a, 1 / sqrtf(dot(a, a)));
}

struct matrix matrix_place(struct vec3 position, float scale, float pitch, float yaw)
{
    float sin_pitch = sinf(pitch) * scale, cos_pitch = cosf(pitch) * scale;
    float sin_yaw = sinf(yaw), cos_yaw = cosf(yaw);
    return (struct matrix){{
        {cos_yaw * scale, 0, -sin_yaw * scale, 0},
        {sin_yaw * sin_pitch, cos_pitch, cos_yaw * sin_pitch, 0},
        {sin_yaw * cos_pitch, -sin_pitch, cos_yaw * cos_pitch, 0},
        {position.x, position.y, position.z, 1},
    }};
}

/* Makes a row give `scale` times the distance from `eye` along `axis`. */
static void set_row(struct matrix *matrix, int row, struct vec3 eye, struct vec3 axis, float scale)
{
    matrix->columns[0][row] = axis.x * scale;
    matrix->columns[1][row] = axis.y * scale;
    matrix->columns[2][row] = axis.z * scale;
    matrix->columns[3][row] = -dot(axis, eye) * scale;
}

struct matrix matrix_camera(struct vec3 eye, struct vec3 target, float vertical_degrees,
                            float aspect)
{
    struct vec3 forward = vec3_normalize(vec3_add_scaled(target, eye, -1));
    struct vec3 up = fabsf(forward.y) < 0.99f ? (struct vec3){0, 1, 0} : (struct vec3){0, 0, 1};
    struct vec3 right = vec3_normalize(vec3_cross(forward, up));
    float zoom = 1 / tanf(vertical_degrees * (float)M_PI / 360);
    float depth_scale = FAR_PLANE / (FAR_PLANE - NEAR_PLANE);

    struct matrix matrix;
    set_row(&matrix, 0, eye, right, zoom / aspect);
    set_row(&matrix, 1, eye, vec3_cross(forward, right), zoom);
    set_row(&matrix, 2, eye, forward, depth_scale);
    set_row(&matrix, 3, eye, forward, 1);
    matrix.columns[3][2] -= NEAR_PLANE * depth_scale;
    return matrix;
}
