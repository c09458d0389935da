/* Holds traversal to a search of every primitive in doubles, and to its promises on hard input. */
#include <math.h>
#include <stdlib.h>

#include "rays/query.h"
#include "scene.h"
#include "scoria/util/pool.h"
#include "unit.h"

#define TRIANGLES VK_GEOMETRY_TYPE_TRIANGLES_KHR
#define MODEL_COUNT 4
#define TOLERANCE 1e-3

struct scene {
    struct model models[MODEL_COUNT], top;
};

static void scatter_primitives(struct model *model, uint64_t *seed)
{
    float size = random_between(seed, 0.1F, 1);
    for (uint32_t i = 0; i < model->count; i++) {
        for (uint32_t axis = 0; axis < 3; axis++) {
            float centre = random_between(seed, -1, 1);
            for (uint32_t corner = 0; corner < 3 && model->type == TRIANGLES; corner++)
                model->triangles[i][corner][axis] = centre + random_between(seed, -size, size);
            for (uint32_t side = 0; side < 2 && model->type != TRIANGLES; side++)
                model->boxes[i][side][axis] =
                    centre + (side ? size : -size) * random_between(seed, 0, 0.3F);
        }
        if (i % 11 == 10)
            *(model->type == TRIANGLES ? model->triangles[i][0] : model->boxes[i][0]) = NAN;
    }
}

/* A transform permutes, mirrors, scales and shears, but is never nearly singular. */
static void scatter_instances(struct scene *scene, uint64_t *seed)
{
    for (uint32_t i = 0; i < scene->top.count; i++) {
        VkAccelerationStructureInstanceKHR *instance = &scene->top.instances[i];
        uint32_t turn = random_below(seed, 3);
        for (uint32_t row = 0; row < 3; row++) {
            for (uint32_t column = 0; column < 4; column++)
                instance->transform.matrix[row][column] =
                    random_between(seed, -1, 1) * (column == 3 ? 3 : 0.2F);
            instance->transform.matrix[row][(row + turn) % 3] =
                random_between(seed, 0.7F, 1.5F) * (random_below(seed, 2) ? 1 : -1);
        }
        instance->mask = random_next(seed);
        instance->flags = random_below(seed, 4) | (random_below(seed, 3) << 2);
        instance->accelerationStructureReference =
            i % 7 == 6 ? 0 : (uintptr_t)scene->models[i % MODEL_COUNT].tree;
    }
}

static struct ray random_ray(uint64_t *seed)
{
    static const uint32_t opacities[] = {
        0, 0, 0, RAY_OPAQUE, RAY_NO_OPAQUE, RAY_CULLS_OPAQUE, RAY_CULLS_NO_OPAQUE};
    static const uint32_t culls[] = {
        0, 0, 0, RAY_CULLS_BACK, RAY_CULLS_FRONT, RAY_SKIPS_TRIANGLES, RAY_SKIPS_BOXES};
    struct ray ray = {.t_min = random_between(seed, 0, 0.5F)};
    ray.t_max = random_below(seed, 2) ? INFINITY : random_between(seed, 0.5F, 4);
    ray.cull_mask = random_below(seed, 256);
    ray.flags = opacities[random_below(seed, 7)];
    ray.flags |= culls[random_below(seed, 7)];
    ray.flags |= random_below(seed, 4) ? 0 : RAY_ENDS_AT_FIRST_HIT;
    for (uint32_t axis = 0; axis < 3; axis++) {
        ray.origin[axis] = random_between(seed, -3, 3);
        float target = random_between(seed, -2, 2);
        ray.direction[axis] = axis && !random_below(seed, 8) ? 0 : target - ray.origin[axis];
    }
    return ray;
}

/* Solves x a + y b + z c = d by Cramer's rule, and returns the determinant. */
static double solve(double columns[4][3], double result[3])
{
    double determinants[4] = {0};
    for (uint32_t left_out = 0; left_out < 4; left_out++) {
        const double *m[3];
        for (uint32_t i = 0; i < 3; i++)
            m[i] = columns[i == left_out ? 3 : i];
        for (uint32_t i = 0; i < 3; i++)
            determinants[left_out] += m[0][i] * (m[1][(i + 1) % 3] * m[2][(i + 2) % 3] -
                                                 m[1][(i + 2) % 3] * m[2][(i + 1) % 3]);
    }
    for (uint32_t i = 0; i < 3; i++)
        result[i] = determinants[i] / determinants[3];
    return determinants[3];
}

struct object_ray {
    double origin[3], direction[3];
};

static struct object_ray into_instance(const struct ray *ray, const VkTransformMatrixKHR *transform)
{
    struct object_ray result;
    double columns[4][3];
    for (uint32_t i = 0; i < 9; i++)
        columns[i / 3][i % 3] = transform->matrix[i % 3][i / 3];
    for (uint32_t i = 0; i < 3; i++)
        columns[3][i] = (double)ray->origin[i] - transform->matrix[i][3];
    solve(columns, result.origin);
    for (uint32_t i = 0; i < 3; i++)
        columns[3][i] = ray->direction[i];
    solve(columns, result.direction);
    return result;
}

/* The margin says how far inside the primitive and the ray's interval the hit is. */
struct meeting {
    double t, u, v, margin;
    bool is_front;
};

static struct meeting meet_triangle(const struct object_ray *ray, float corners[3][3])
{
    double columns[4][3], solution[3];
    for (uint32_t i = 0; i < 3; i++) {
        columns[0][i] = (double)corners[1][i] - corners[0][i];
        columns[1][i] = (double)corners[2][i] - corners[0][i];
        columns[2][i] = -ray->direction[i];
        columns[3][i] = ray->origin[i] - corners[0][i];
    }
    double determinant = solve(columns, solution), u = solution[0], v = solution[1];
    double margin = isnan(u) ? -1 : fmin(fmin(u, v), 1 - u - v);
    /* Floats cannot say much of a triangle that is seen edge on. */
    return (struct meeting){solution[2], u, v, fabs(determinant) < 1e-3 && margin > -1 ? 0 : margin,
                            determinant > 0};
}

static struct meeting meet_box(const struct object_ray *ray, float box[2][3],
                               const struct ray *limits)
{
    double entry = limits->t_min, exit = limits->t_max;
    for (uint32_t i = 0; i < 3; i++) {
        double low = (box[0][i] - ray->origin[i]) / ray->direction[i],
               high = (box[1][i] - ray->origin[i]) / ray->direction[i];
        entry = fmax(entry, fmin(low, high));
        exit = fmin(exit, fmax(low, high));
    }
    return (struct meeting){.t = (entry + exit) / 2,
                            .margin = isnan(box[0][0]) ? -1 : (exit - entry) / 2};
}

static bool is_opaque(const struct ray *ray, uint32_t instance_flags, uint32_t geometry)
{
    if (ray->flags & (RAY_OPAQUE | RAY_NO_OPAQUE))
        return ray->flags & RAY_OPAQUE;
    if (instance_flags & VK_GEOMETRY_INSTANCE_FORCE_OPAQUE_BIT_KHR)
        return true;
    return !(instance_flags & VK_GEOMETRY_INSTANCE_FORCE_NO_OPAQUE_BIT_KHR) && geometry == 0;
}

/* Stands in for a shader, which turns down a third of the candidates. */
static bool is_accepted(uint32_t primitive)
{
    return primitive % 3;
}

struct name {
    uint32_t instance, geometry, primitive;
};

/* What the specification makes of one primitive. The margin is negative if it is culled. */
static struct meeting meet(const struct scene *scene, const struct ray *ray,
                           const struct object_ray *local, struct name name)
{
    const VkAccelerationStructureInstanceKHR *instance = &scene->top.instances[name.instance];
    const struct model *model = &scene->models[name.instance % MODEL_COUNT];
    uint32_t index = model->firsts[name.geometry] + name.primitive;
    bool opaque = is_opaque(ray, instance->flags, name.geometry),
         is_triangle = model->type == TRIANGLES;
    if (!instance->accelerationStructureReference || !(instance->mask & ray->cull_mask) ||
        ray->flags & (is_triangle ? RAY_SKIPS_TRIANGLES : RAY_SKIPS_BOXES) ||
        ray->flags & (opaque ? RAY_CULLS_OPAQUE : RAY_CULLS_NO_OPAQUE) ||
        (!(opaque && is_triangle) && !is_accepted(name.primitive)))
        return (struct meeting){.margin = -1};
    if (!is_triangle)
        return meet_box(local, model->boxes[index], ray);

    struct meeting hit = meet_triangle(local, model->triangles[index]);
    hit.is_front ^= (instance->flags & VK_GEOMETRY_INSTANCE_TRIANGLE_FLIP_FACING_BIT_KHR) != 0;
    bool is_culled =
        !(instance->flags & VK_GEOMETRY_INSTANCE_TRIANGLE_FACING_CULL_DISABLE_BIT_KHR) &&
        ray->flags & (hit.is_front ? RAY_CULLS_FRONT : RAY_CULLS_BACK);
    hit.margin = is_culled && hit.margin != 0
                     ? -1
                     : fmin(hit.margin, fmin(hit.t - ray->t_min, ray->t_max - hit.t));
    return hit;
}

static struct meeting meet_hit(const struct scene *scene, const struct ray *ray,
                               const struct ray_hits *hits, uint32_t lane)
{
    struct name name = {hits->instance[lane]->index, hits->geometry[lane], hits->primitive[lane]};
    struct object_ray local = into_instance(ray, &scene->top.instances[name.instance].transform);
    return meet(scene, ray, &local, name);
}

/* Of the hits that are beyond doubt. */
static double nearest_by_search(const struct scene *scene, const struct ray *ray)
{
    double nearest = INFINITY;
    for (struct name name = {0}; name.instance < scene->top.count; name.instance++) {
        const struct model *model = &scene->models[name.instance % MODEL_COUNT];
        struct object_ray local =
            into_instance(ray, &scene->top.instances[name.instance].transform);
        for (name.geometry = 0; name.geometry < model->geometry_count; name.geometry++) {
            for (name.primitive = 0; name.primitive < model->ranges[name.geometry].primitiveCount;
                 name.primitive++) {
                struct meeting hit = meet(scene, ray, &local, name);
                if (hit.margin > TOLERANCE)
                    nearest = fmin(nearest, hit.t);
            }
        }
    }
    return nearest;
}

struct batch {
    const struct scene *scene;
    const struct ray *rays;
    uint64_t histories[LANES]; /* of each lane's candidates, in their order */
};

static void judge_candidates(void *context, struct ray_query *query, uint32_t lanes)
{
    struct batch *batch = context;
    for_each_bit(lane, lanes) {
        uint32_t primitive = query->candidate.primitive[lane];
        batch->histories[lane] = batch->histories[lane] * 1021 + primitive + 1;
        struct meeting hit = meet_hit(batch->scene, &batch->rays[lane], &query->candidate, lane);
        if (query->candidate.type[lane] == HIT_BOX && hit.margin >= 0) {
            query->candidate.t[lane] = (float)hit.t;
            ray_query_generate(query, 1U << lane);
        } else if (is_accepted(primitive)) {
            ray_query_confirm(query, 1U << lane);
        }
    }
}

/* A pipeline's rays have a judge, and a query's do not. */
static struct ray_hits trace(struct batch *batch, uint32_t count, bool has_judge)
{
    const struct judge judge = {judge_candidates, batch};
    struct ray_query *query = start_query(&batch->scene->top, batch->rays, count);
    for (uint32_t lanes = low_bits(count);
         (lanes = has_judge ? proceed_with_judge(query, lanes, &judge)
                            : ray_query_proceed(query, lanes));)
        judge_candidates(batch, query, lanes);
    return query->committed;
}
static void check_hit(const struct scene *scene, const struct ray *ray, const struct ray_hits *hits,
                      uint32_t lane)
{
    double nearest = nearest_by_search(scene, ray);
    if (hits->type[lane] == HIT_NONE) {
        assert_true(isinf(nearest));
        return;
    }
    struct meeting hit = meet_hit(scene, ray, hits, lane);
    assert_true(hit.margin > -TOLERANCE);
    assert_true(ray->flags & RAY_ENDS_AT_FIRST_HIT || hits->t[lane] < nearest + TOLERANCE);
    if (hits->type[lane] == HIT_TRIANGLE && hit.margin > TOLERANCE) {
        assert_true(fabs(hits->t[lane] - hit.t) < TOLERANCE);
        assert_true(fabs(float_from_bits(hits->attributes[0][lane]) - hit.u) < TOLERANCE);
        assert_true(fabs(float_from_bits(hits->attributes[1][lane]) - hit.v) < TOLERANCE);
        assert_int_equal(hits->kind[lane], hit.is_front ? HIT_KIND_FRONT : HIT_KIND_BACK);
    }
}

/* Each ray meets the candidates that it would meet alone. Returns how many rays hit. */
static uint32_t check_batch(const struct scene *scene, const struct ray rays[LANES], bool has_judge)
{
    uint32_t hit_count = 0;
    struct batch all = {scene, rays};
    struct ray_hits together = trace(&all, LANES, has_judge);
    for (uint32_t lane = 0; lane < LANES; lane++) {
        if (!has_judge)
            check_hit(scene, &rays[lane], &together, lane);
        hit_count += together.type[lane] != HIT_NONE;
        struct batch one = {scene, &rays[lane]};
        struct ray_hits alone = trace(&one, 1, false);
        assert_int_equal(float_to_bits(alone.t[0]), float_to_bits(together.t[lane]));
        assert_ptr_equal(alone.instance[0], together.instance[lane]);
        assert_int_equal(one.histories[0], all.histories[lane]);
    }
    return hit_count;
}

/* Returns how many rays hit. Every other batch is a narrow bundle, as a camera's rays are. */
static uint32_t check_scene(const struct scene *scene, uint64_t *seed)
{
    uint32_t hit_count = 0;
    for (uint32_t batch = 0; batch < 6; batch++) {
        struct ray rays[LANES];
        for (uint32_t lane = 0; lane < LANES; lane++) {
            rays[lane] = random_ray(seed);
            for (uint32_t axis = 0; axis < 3 && batch % 2 && lane; axis++) {
                rays[lane].origin[axis] = rays[0].origin[axis];
                rays[lane].direction[axis] =
                    rays[0].direction[axis] + rays[lane].direction[axis] / 50;
            }
        }

        hit_count += check_batch(scene, rays, false);
        check_batch(scene, rays, true);
    }
    return hit_count;
}

static void traversal_matches_a_search_after_builds_and_updates(void **state)
{
    (void)state;
    uint32_t hit_count = 0;
    for (uint64_t round = 0; round < 30; round++) {
        uint64_t seed = round;
        struct scene scene = {
            .top = model_create(VK_GEOMETRY_TYPE_INSTANCES_KHR, random_below(&seed, 50), 1)};
        for (uint32_t i = 0; i < MODEL_COUNT; i++) {
            uint32_t count = random_below(&seed, 1U << random_below(&seed, 11));
            scene.models[i] = model_create(i == 2 ? VK_GEOMETRY_TYPE_AABBS_KHR : TRIANGLES, count,
                                           1 + i % MAX_MODEL_GEOMETRIES);
            scatter_primitives(&scene.models[i], &seed);
            model_build(&scene.models[i], NULL);
        }
        scatter_instances(&scene, &seed);
        model_build(&scene.top, NULL);
        hit_count += check_scene(&scene, &seed);

        for (uint32_t i = 0; i < MODEL_COUNT; i++) {
            scatter_primitives(&scene.models[i], &seed);
            model_update(&scene.models[i]);
        }
        scatter_instances(&scene, &seed);
        model_update(&scene.top);
        hit_count += check_scene(&scene, &seed);

        for (uint32_t i = 0; i < MODEL_COUNT; i++)
            model_destroy(&scene.models[i]);
        model_destroy(&scene.top);
    }
    assert_true(hit_count > 1000);
}

static uint32_t count_candidates(const struct model *top, struct ray ray)
{
    ray.flags = RAY_NO_OPAQUE;
    ray.cull_mask = 0xff;
    struct ray_query *query = start_query(top, &ray, 1);
    uint32_t count = 0;
    while (ray_query_proceed(query, 1))
        count++;
    return count;
}

/* A tilted grid of squares, each cut in two. */
static struct model grid_model(uint32_t size, float spacing)
{
    static const uint32_t steps[6][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 0}, {1, 1}, {0, 1}};
    struct model model = model_create(TRIANGLES, 2 * size * size, 1);
    for (uint32_t i = 0; i < 3 * model.count; i++) {
        uint32_t x = i / 6 % size + steps[i % 6][0], y = i / 6 / size + steps[i % 6][1];
        float *corner = model.triangles[i / 3][i % 3];
        corner[0] = (float)x * spacing;
        corner[1] = (float)y * spacing;
        corner[2] = corner[0] / 4;
    }
    return model;
}

static void a_ray_through_an_edge_or_a_corner_hits_exactly_once(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (uint32_t round = 0; round < 2; round++) {
        float spacing = round ? 0.37F : 1;
        struct model grid = grid_model(20, spacing);
        model_build(&grid, NULL);
        struct model top = model_placed(&grid);
        for (uint32_t i = 0; i < 20000; i++) {
            float x = (float)(1 + random_below(&seed, 39)) / 2 * spacing;
            float y = (float)(1 + random_below(&seed, 39)) / 2 * spacing;
            struct ray ray = {{x, y, 64}, .t_max = INFINITY};
            for (uint32_t axis = 0; axis < 2 && i % 2; axis++)
                ray.origin[axis] = random_between(&seed, -30, 30);
            for (uint32_t axis = 0; axis < 3; axis++)
                ray.direction[axis] = (float[]){x, y, x / 4}[axis] - ray.origin[axis];
            assert_int_equal(count_candidates(&top, ray), 1);
        }
        model_destroy(&grid);
        model_destroy(&top);
    }
}

static void a_tree_is_small_and_the_same_for_any_worker_count(void **state)
{
    (void)state;
    struct model alone = grid_model(150, 0.37F), shared = grid_model(150, 0.37F);
    struct pool *pool = pool_create(4);
    model_build(&alone, NULL);
    model_build(&shared, pool);
    uint64_t bytes =
        ray_tree_property(alone.tree, VK_QUERY_TYPE_ACCELERATION_STRUCTURE_COMPACTED_SIZE_KHR);
    assert_memory_equal(alone.tree, shared.tree, bytes);
    assert_true(bytes <= 80 * alone.count);
    pool_destroy(pool);
    model_destroy(&alone);
    model_destroy(&shared);
}

static void a_million_identical_triangles_are_each_found_once(void **state)
{
    (void)state;
    struct model model = model_create(TRIANGLES, 1000000, 1);
    for (uint32_t i = 0; i < model.count; i++)
        model.triangles[i][1][0] = model.triangles[i][2][1] = 1;
    model_build(&model, NULL);
    struct model top = model_placed(&model);
    assert_int_equal(count_candidates(&top, (struct ray){{0.25F, 0.25F, 1}, {0, 0, -1}, 0, 2}),
                     model.count);
    model_destroy(&model);
    model_destroy(&top);
}

/* Each split takes off only the largest few of these, so the tree is as deep as it may be. */
static void nested_boxes_of_all_sizes_do_not_overflow_the_stack(void **state)
{
    (void)state;
    struct model model = model_create(VK_GEOMETRY_TYPE_AABBS_KHR, 1200, 1);
    struct model top = model_create(VK_GEOMETRY_TYPE_INSTANCES_KHR, 300, 1);
    for (uint32_t i = 0; i < model.count; i++) {
        for (uint32_t axis = 0; axis < 3; axis++)
            model.boxes[i][1][axis] = exp2f((float)i / 12 - 60);
    }
    model_build(&model, NULL);
    for (uint32_t i = 0; i < top.count; i++) {
        top.instances[i] = (VkAccelerationStructureInstanceKHR){
            .mask = 1, .accelerationStructureReference = (uintptr_t)model.tree};
        for (uint32_t axis = 0; axis < 3; axis++)
            top.instances[i].transform.matrix[axis][axis] = exp2f((float)i / -6);
    }
    model_build(&top, NULL);
    assert_int_equal(count_candidates(&top, (struct ray){{0}, {1, 1, 1}, 0, INFINITY}),
                     model.count * top.count);
    model_destroy(&model);
    model_destroy(&top);
}

static void odd_numbers_hide_no_sound_triangle(void **state)
{
    (void)state;
    static const float odd[] = {NAN, INFINITY, -INFINITY, 3e38F, -3e38F, 1e-44F, 0, 1, -1};
    uint64_t seed = 2;
    struct model model = model_create(TRIANGLES, 3000, 1);
    for (uint32_t i = 9; i < 9 * model.count; i++)
        model.triangles[i / 9][i / 3 % 3][i % 3] = odd[random_below(&seed, ARRAY_LENGTH(odd))];
    memcpy(model.triangles[0], (float[3][3]){{5, 5, 7}, {6, 5, 7}, {5, 6, 7}},
           sizeof(*model.triangles));
    model_build(&model, NULL);
    struct model top = model_placed(&model);
    assert_int_equal(
        count_candidates(&top, (struct ray){{5.25F, 5.25F, 8}, {0, 0, -1}, 0.999F, 1.001F}), 1);

    for (uint32_t i = 0; i < 2000; i++) {
        float values[8];
        bool has_nan = false;
        for (uint32_t k = 0; k < 8; k++) {
            values[k] = odd[random_below(&seed, ARRAY_LENGTH(odd))];
            has_nan |= isnan(values[k]);
        }
        struct ray ray = {{values[0], values[1], values[2]},
                          {values[3], values[4], values[5]},
                          values[6],
                          values[7]};
        assert_true(count_candidates(&top, ray) <= (has_nan ? 0 : model.count));
    }
    model_destroy(&model);
    model_destroy(&top);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(traversal_matches_a_search_after_builds_and_updates),
        cmocka_unit_test(a_ray_through_an_edge_or_a_corner_hits_exactly_once),
        cmocka_unit_test(a_tree_is_small_and_the_same_for_any_worker_count),
        cmocka_unit_test(a_million_identical_triangles_are_each_found_once),
        cmocka_unit_test(nested_boxes_of_all_sizes_do_not_overflow_the_stack),
        cmocka_unit_test(odd_numbers_hide_no_sound_triangle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
