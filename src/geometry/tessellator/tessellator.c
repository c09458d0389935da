/* Clamps and rounds a patch's levels, and keeps the patterns that they lead to. */
#include <stdlib.h>

#include "geometry/tessellator/pattern.h"

#define SLOT_BITS 10
/* Small enough to stay in a core's own cache. When it is full, everything is dropped. */
#define STORAGE_BYTES ((size_t)384 << 10)
/* How far past the end of an array its user may read. */
#define READ_AHEAD_BYTES (64 * sizeof(uint16_t))

/* Followed by its arrays. The coordinates are replaced when only the levels' fractions change. */
struct cached_pattern {
    struct pattern_shape shape;
    float levels[LEVEL_COUNT];
    uint32_t vertex_count, primitive_count;
    float *u, *v;
    uint16_t indices[];
};

struct tessellator {
    struct cached_pattern *slots[1 << SLOT_BITS];
    size_t used_bytes;
    alignas(struct cached_pattern) uint8_t storage[STORAGE_BYTES + READ_AHEAD_BYTES];
};

struct tessellator *tessellator_create(void)
{
    return calloc(1, sizeof(struct tessellator));
}

void tessellator_destroy(struct tessellator *tessellator)
{
    free(tessellator);
}

/* The levels of a patch, clamped, and what they round to. */
struct request {
    struct pattern_shape shape;
    float levels[LEVEL_COUNT];
};

/* NaN gives the lowest level. */
static void set_level(struct request *r, enum pattern_level index, enum tess_spacing spacing,
                      float level)
{
    float lowest = spacing == TESS_FRACTIONAL_EVEN ? 2 : 1;
    float highest = MAX_TESSELLATION_LEVEL - (spacing == TESS_FRACTIONAL_ODD);
    level = level > lowest ? MIN(level, highest) : lowest;
    uint32_t segments = (uint32_t)level;
    segments += (float)segments < level;
    if (spacing == TESS_FRACTIONAL_EVEN)
        segments += segments % 2;
    else if (spacing == TESS_FRACTIONAL_ODD)
        segments |= 1;
    else
        level = (float)segments;
    r->shape.segments[index] = segments;
    r->levels[index] = level;
}

static void set_surface_levels(struct request *r, enum tess_spacing spacing,
                               const struct patch_header *patch)
{
    uint32_t side_count = pattern_side_count(&r->shape), inner_count = side_count - 2;
    /* The first outer level is that of the side u = 0, which the layout comes to last. */
    for (uint32_t i = 0; i < side_count; i++)
        set_level(r, LEVEL_SIDES + (i ? i : side_count) - 1, spacing, patch->outer_levels[i]);
    for (uint32_t i = 0; i < inner_count; i++)
        set_level(r, LEVEL_INNER_U + i, spacing, patch->inner_levels[i]);

    bool is_subdivided = false;
    for (uint32_t i = 0; i < LEVEL_COUNT; i++)
        is_subdivided |= r->shape.segments[i] > 1;
    /* "Treated as though it were originally specified as 1 + epsilon". */
    for (uint32_t i = LEVEL_INNER_U; is_subdivided && i < LEVEL_COUNT; i++) {
        if (r->shape.segments[i] != 1)
            continue;
        set_level(r, i, spacing, 1 + 0x1p-23f);
        if (spacing == TESS_FRACTIONAL_ODD)
            r->levels[i] = 1;
    }
}

static bool is_discarded(enum tess_domain domain, const struct patch_header *patch)
{
    uint32_t relevant = domain == TESS_QUADS ? 4 : 2 + (domain == TESS_TRIANGLES);
    for (uint32_t i = 0; i < relevant; i++) {
        if (!(patch->outer_levels[i] > 0))
            return true;
    }
    return false;
}

static enum primitive_order order_of(struct tessellation_modes modes,
                                     VkTessellationDomainOrigin origin)
{
    if (modes.point_mode)
        return ORDER_POINTS;
    bool is_upper_left = origin == VK_TESSELLATION_DOMAIN_ORIGIN_UPPER_LEFT;
    if (modes.domain == TESS_ISOLINES || (modes.winding == TESS_CLOCKWISE) == is_upper_left)
        return ORDER_POSITIVE_AREA;
    return ORDER_NEGATIVE_AREA;
}

static size_t padded(size_t bytes)
{
    return align_up(bytes + PATTERN_OVERRUN_BYTES, alignof(struct cached_pattern));
}

/* Its levels are zero, so that its coordinates are out of date. */
static struct cached_pattern *add_pattern(struct tessellator *t, const struct pattern_shape *shape,
                                          uint32_t primitive_vertices)
{
    uint32_t vertex_count = pattern_vertex_count(shape);
    size_t coordinate_bytes = padded(vertex_count * sizeof(float));
    /* No domain has more than two triangles for each vertex. */
    size_t most_bytes = sizeof(struct cached_pattern) +
                        padded(vertex_count * sizeof(uint16_t[2][3])) + 2 * coordinate_bytes;
    if (t->used_bytes + most_bytes > STORAGE_BYTES) {
        memset(t->slots, 0, sizeof(t->slots));
        t->used_bytes = 0;
    }
    struct cached_pattern *pattern = (void *)&t->storage[t->used_bytes];
    *pattern = (struct cached_pattern){.shape = *shape, .vertex_count = vertex_count};
    uint32_t index_count = pattern_write_indices(shape, pattern->indices);
    pattern->primitive_count = index_count / primitive_vertices;

    t->used_bytes += sizeof(*pattern) + padded(index_count * sizeof(uint16_t));
    pattern->u = (void *)&t->storage[t->used_bytes];
    pattern->v = (void *)&t->storage[t->used_bytes + coordinate_bytes];
    t->used_bytes += 2 * coordinate_bytes;
    return pattern;
}

static uint64_t key_of(const struct pattern_shape *shape)
{
    uint64_t key;
    _Static_assert(sizeof(key) == sizeof(*shape), "a shape is compared as one word");
    memcpy(&key, shape, sizeof(key));
    return key;
}

static bool are_same_levels(const float *a, const float *b)
{
    bool same = true;
    for (uint32_t i = 0; i < LEVEL_COUNT; i++)
        same &= a[i] == b[i];
    return same;
}

struct tess_pattern tessellate(struct tessellator *tessellator, struct tessellation_modes modes,
                               VkTessellationDomainOrigin origin, const struct patch_header *patch)
{
    if (is_discarded(modes.domain, patch))
        return (struct tess_pattern){0};
    struct request r = {.shape = {.domain = modes.domain, .order = order_of(modes, origin)}};
    if (modes.domain == TESS_QUADS || modes.domain == TESS_TRIANGLES) {
        set_surface_levels(&r, modes.spacing, patch);
    } else {
        r.shape.domain = TESS_ISOLINES;
        set_level(&r, LEVEL_INNER_V, TESS_EQUAL, patch->outer_levels[0]);
        set_level(&r, LEVEL_INNER_U, modes.spacing, patch->outer_levels[1]);
    }

    uint64_t key = key_of(&r.shape);
    struct cached_pattern **slot =
        &tessellator->slots[key * 0x9e3779b97f4a7c15 >> (64 - SLOT_BITS)];
    if (!*slot || key_of(&(*slot)->shape) != key)
        *slot = add_pattern(tessellator, &r.shape, tess_primitive_vertices(modes));
    struct cached_pattern *pattern = *slot;
    if (!are_same_levels(pattern->levels, r.levels)) {
        memcpy(pattern->levels, r.levels, sizeof(r.levels));
        pattern_write_coordinates(&r.shape, r.levels, pattern->u, pattern->v);
    }
    return (struct tess_pattern){pattern->vertex_count, pattern->primitive_count, pattern->u,
                                 pattern->v, pattern->indices};
}
