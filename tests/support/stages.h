/* Shaders that carry points, lines or triangles, given in pixels, through any choice of stages. */
#pragma once

#include "pipeline.h"

#define STAGES_NEEDS "geometryShader tessellationShader shaderTessellationAndGeometryPointSize "

/* The clip position is that of the pixel and depth, times w. A w of 0 stands for 1. */
struct corner {
    float x, y, z, w;
    float value[4];
};

enum {
    WITH_TESSELLATION = 1,
    WITH_GEOMETRY = 2,
    STAGE_CHOICES = 4
};

/* Code is GLSL statements, which may change `vec4 position` and `vec4 value`. The value reaches the
 * fragment shader at location 0. */
struct stages {
    uint32_t corners; /* 1, 2 or 3 */
    uint32_t with;
    uint32_t level;                            /* of tessellation; default 1 */
    const char *every_code;                    /* runs in each stage */
    const char *last_declarations, *last_code; /* of the last stage before rasterization */
};

/* Sets the vertex input and the shaders. A topology and a fragment shader that are set stay; the
 * defaults are a list, and the value as the colour. Also names the stages as the test's context. */
void stages_apply(struct gpu *gpu, struct graphics_info *info, struct stages stages);

/* Makes each pixel's word the number of times that it is drawn. */
void count_fragments(struct graphics_info *info);

/* Begins a pass with a new pipeline and the corners bound. */
VkCommandBuffer corners_begin(struct gpu *gpu, const struct graphics_info *info,
                              const struct corner *corners, uint32_t count);
struct pixels corners_render(struct gpu *gpu, const struct graphics_info *info,
                             const struct corner *corners, uint32_t count);

/* Writes the `count` corners of a point, line or triangle that covers just that pixel's centre. */
void corners_around_pixel(struct corner *corners, uint32_t count, uint32_t x, uint32_t y);
