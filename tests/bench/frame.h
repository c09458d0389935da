/* A scene is a list of passes, made once and recorded afresh for every frame. */
#pragma once

#include "mesh.h"
#include "support/rays.h"

#define SCREEN_WIDTH 1920
#define SCREEN_HEIGHT 1080
#define SCREEN_ASPECT ((float)SCREEN_WIDTH / SCREEN_HEIGHT)
#define BACKGROUND RGBA(16, 24, 40, 255)
#define MAX_PASSES 512

/* What `scene_prelude` declares: a uniform block at binding 0, and the push constants. */
struct camera {
    struct matrix clip_from_world;
    struct vec3 eye;
};
struct object {
    struct matrix world_from_model;
    float tint[4];
};
extern const char scene_prelude[];

struct draw {
    const struct pipeline *pipeline;
    const struct mesh *mesh; /* null for vertices without attributes */
    uint32_t first, count;   /* the count defaults to the mesh's */
    uint32_t instances;      /* default 1 */
    uint32_t workgroups;     /* instead of all that, of a task or mesh shader */
    struct object object;
    VkDescriptorSet set; /* default the pipeline's */
};

struct pass;
typedef void record_draws(struct gpu *gpu, const struct pass *pass);

struct pass {
    const struct target *target; /* null for a dispatch */
    struct draw *draws;
    uint32_t draw_count;
    const struct pipeline *kernel;
    uint32_t groups[2];
    record_draws *record;              /* instead of `draws` */
    const void *data;                  /* for `record` */
    const struct ray_pipeline *tracer; /* in place of the kernel; its groups are single rays */
    const struct structure *structure; /* to build, in place of either */
};

struct frame {
    struct gpu *gpu;
    double scale; /* of the number of primitives or pixels, in the scenes that have use for it */
    struct pass passes[MAX_PASSES];
    uint32_t pass_count;
    const struct image *picture; /* R8G8B8A8; a pass makes its first colour attachment this */
};

enum scene_kind {
    SCENE_GEOMETRY,
    SCENE_GRAPHICS,
    SCENE_GAME,
    SCENE_MESH,
    SCENE_COMPUTE,
    SCENE_RAYS,
    SCENE_EXTRA
};

struct scene {
    const char *name;
    enum scene_kind kind; /* an extra scene is not part of the comparison with other drivers */
    const char *description;
    void (*create)(struct frame *frame);
    const char *needs;
    const char *stand_in; /* the scene that gives the same picture where a need is not met */
};

/* Each list ends with an entry that has no name. */
extern const struct scene pixel_scenes[], mesh_scenes[], geometry_scenes[], meadow_scenes[],
    material_scenes[], pass_scenes[], compute_scenes[], meshlet_scenes[], binding_scenes[],
    ray_scenes[];

/* By default the size of the screen, R8G8B8A8 and D32, and cleared to the background. */
struct target_info screen_info(void);
/* The same at 1280x720, or with `frame->scale` times those pixels. */
struct target_info game_screen_info(const struct frame *frame);
struct binding camera_binding(struct gpu *gpu, struct vec3 eye, struct vec3 target);
/* One side of a grid whose cells are to number `frame->scale` times as many. */
uint32_t frame_scale_side(const struct frame *frame, uint32_t cells);

/* Returns the pass's draws, to be filled in. */
struct draw *frame_add_pass(struct frame *frame, const struct target *target, uint32_t draw_count);
void frame_add_recorded_pass(struct frame *frame, const struct target *target, record_draws *record,
                             const void *data);
/* A pass of one draw, with a new pipeline that has the scenes' prelude unless it has its own. */
void frame_add_draw(struct frame *frame, struct graphics_info info, struct draw draw);
void frame_add_dispatch(struct frame *frame, const struct compute_info *info, uint32_t groups_x,
                        uint32_t groups_y);

/* Returns an empty pass, to be filled in. */
struct pass *frame_next_pass(struct frame *frame);

/* Records the frame, submits it and waits for it. */
void frame_run(const struct frame *frame);
