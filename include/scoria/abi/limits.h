/*
 * The limits that size the driver's own arrays, in C and in compiled code. The device reports these
 * values, so raising one here raises it for programs too.
 */
#pragma once

#define MAX_DESCRIPTOR_SETS 32
#define MAX_PUSH_CONSTANT_BYTES 256
#define MAX_VERTEX_ATTRIBUTES 32
#define MAX_VERTEX_BINDINGS 32
#define MAX_VARYING_WORDS 128
#define MAX_CLIP_DISTANCES 8 /* and as many cull distances */

#define MAX_PATCH_VERTICES 32
#define MAX_TESSELLATION_LEVEL 64
#define MAX_GEOMETRY_INPUT_VERTICES 6
#define MAX_GEOMETRY_INVOCATIONS 32
#define MAX_GEOMETRY_OUTPUT_VERTICES 1024
#define MAX_GEOMETRY_TOTAL_OUTPUT_WORDS 4096
#define MAX_STREAMS 4
#define MAX_FEEDBACK_BUFFERS 4
#define MAX_FEEDBACK_STRIDE_BYTES 2048

#define MAX_VIEWPORTS 16
#define MAX_VIEWS 16
#define MAX_POINT_SIZE 1023
#define MAX_LINE_WIDTH 255
#define SUBPIXEL_BITS 8
/* Conservative shapes grow by this, which makes up for snapping, and by what is asked in pixels. */
#define OVERESTIMATION_SUBPIXELS 1
#define MAX_EXTRA_OVERESTIMATION 4
#define MAX_OWN_EDGES 4 /* of the shape that a point, line or triangle is rasterized as */
#define MAX_SAMPLES 8
#define MAX_COLOR_ATTACHMENTS 8
#define MAX_DUAL_SOURCE_ATTACHMENTS 2
#define MAX_FRAMEBUFFER_SIZE 16384
#define MAX_FRAMEBUFFER_LAYERS 2048

#define MAX_WORKGROUP_INVOCATIONS 1024
#define MAX_SHARED_MEMORY_BYTES 65536

#define MAX_MESH_OUTPUTS 256 /* vertices of a workgroup, and as many primitives */
#define MAX_TASK_PAYLOAD_BYTES 16384
/* How many workgroups a mesh draw or a task may launch: along each axis, and in all. */
#define MAX_LAUNCH_SIZE 65535
#define MAX_LAUNCH_WORKGROUPS (1U << 22)
