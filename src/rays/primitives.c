#include "rays/primitives.h"

#include <float.h>

#include "scoria/format/format.h"

static const uint8_t *bytes_at(VkDeviceOrHostAddressConstKHR address, uint64_t offset)
{
    return (const uint8_t *)address.hostAddress + offset;
}

static ALWAYS_INLINE vec4 load_vec3(const void *address)
{
    const float *floats = address;
    return (vec4){floats[0], floats[1], floats[2]};
}

/* The columns of a transform. */
struct affine {
    vec4 columns[4];
};

static struct affine affine_of(const VkTransformMatrixKHR *transform)
{
    const float(*rows)[4] = transform->matrix;
    struct affine affine;
    for (uint32_t i = 0; i < 4; i++)
        affine.columns[i] = (vec4){rows[0][i], rows[1][i], rows[2][i]};
    return affine;
}

static vec4 transform_point(const struct affine *m, vec4 point)
{
    return m->columns[0] * point[0] + m->columns[1] * point[1] + m->columns[2] * point[2] +
           m->columns[3];
}

static ALWAYS_INLINE uint64_t
vertex_index(const VkAccelerationStructureGeometryTrianglesDataKHR *data,
             const VkAccelerationStructureBuildRangeInfoKHR *range, uint64_t position)
{
    if (data->indexType == VK_INDEX_TYPE_NONE_KHR)
        return position;
    const void *indices = bytes_at(data->indexData, range->primitiveOffset);
    return data->indexType == VK_INDEX_TYPE_UINT16 ? ((const uint16_t *)indices)[position]
                                                   : ((const uint32_t *)indices)[position];
}

static ALWAYS_INLINE vec4 read_vertex(VkFormat format, const uint8_t *address)
{
    if (format == VK_FORMAT_R32G32B32_SFLOAT || format == VK_FORMAT_R32G32B32A32_SFLOAT)
        return load_vec3(address);
    VkClearColorValue value;
    format_unpack_row(format_info(format), address, &value, 1);
    return load_vec3(value.float32);
}

struct box read_triangle(const struct tree_build *build, uint32_t geometry, uint32_t primitive,
                         vec4 corners[3])
{
    const VkAccelerationStructureGeometryTrianglesDataKHR *data =
        &build->geometries[geometry].geometry.triangles;
    const VkAccelerationStructureBuildRangeInfoKHR *range = &build->ranges[geometry];
    uint32_t start = data->indexType == VK_INDEX_TYPE_NONE_KHR ? range->primitiveOffset : 0;
    for (uint32_t i = 0; i < 3; i++) {
        uint64_t vertex = range->firstVertex + vertex_index(data, range, 3 * primitive + i);
        corners[i] = read_vertex(data->vertexFormat,
                                 bytes_at(data->vertexData, start + vertex * data->vertexStride));
    }

    if (data->transformData.hostAddress) {
        struct affine transform =
            affine_of((const void *)bytes_at(data->transformData, range->transformOffset));
        for (uint32_t i = 0; i < 3; i++)
            corners[i] = transform_point(&transform, corners[i]);
    }

    if (vec3_is_finite(corners[0]) && vec3_is_finite(corners[1]) && vec3_is_finite(corners[2]))
        return box_with_point(box_with_point((struct box){corners[0], corners[0]}, corners[1]),
                              corners[2]);
    corners[0] = corners[1] = corners[2] = simd_float(NAN);
    return EMPTY_BOX;
}

/* A box may be as large as all of space. */
static struct box finite_box(struct box box)
{
    if ((simd_bits(box.low <= box.high) & 7) != 7)
        return EMPTY_BOX;
    vec4 limit = simd_float(FLT_MAX);
    return (struct box){vec4_min(vec4_max(box.low, -limit), limit),
                        vec4_max(vec4_min(box.high, limit), -limit)};
}

struct box read_box(const struct tree_build *build, uint32_t geometry, uint32_t primitive)
{
    const VkAccelerationStructureGeometryAabbsDataKHR *data =
        &build->geometries[geometry].geometry.aabbs;
    const uint8_t *box =
        bytes_at(data->data, build->ranges[geometry].primitiveOffset + primitive * data->stride);
    return finite_box(
        (struct box){load_vec3(box), load_vec3(box + offsetof(VkAabbPositionsKHR, maxX))});
}

/* False if there is no inverse. */
static bool invert(const VkTransformMatrixKHR *transform, float columns[4][3])
{
    const float(*m)[4] = transform->matrix;
    double cofactors[3][3], determinant = 0;
    for (uint32_t row = 0; row < 3; row++) {
        const float *next = m[(row + 1) % 3], *last = m[(row + 2) % 3];
        for (uint32_t column = 0; column < 3; column++) {
            uint32_t a = (column + 1) % 3, b = (column + 2) % 3;
            cofactors[row][column] = (double)next[a] * last[b] - (double)next[b] * last[a];
        }
        determinant += m[row][0] * cofactors[row][0];
    }

    for (uint32_t row = 0; row < 3; row++) {
        double translation = 0;
        for (uint32_t column = 0; column < 3; column++) {
            double element = cofactors[column][row] / determinant;
            columns[column][row] = (float)element;
            translation -= element * m[column][3];
        }
        columns[3][row] = (float)translation;
    }

    bool is_finite = true;
    for (uint32_t column = 0; column < 4; column++)
        is_finite &= vec3_is_finite(load_vec3(columns[column]));
    return is_finite;
}

static struct box transform_box(const struct affine *m, struct box box)
{
    struct box result = {m->columns[3], m->columns[3]};
    for (uint32_t axis = 0; axis < 3; axis++) {
        vec4 low = m->columns[axis] * box.low[axis], high = m->columns[axis] * box.high[axis];
        result.low += vec4_min(low, high);
        result.high += vec4_max(low, high);
    }
    return result;
}

/* The root's children fit a rotated tree more tightly than its one box would. */
static struct box placed_tree_box(const struct ray_tree *tree, const struct affine *transform)
{
    struct box box = EMPTY_BOX;
    for (uint32_t child = 0; child < NODE_WIDTH; child++) {
        struct box part = finite_box(child_box(tree_nodes(tree), child));
        if (!box_is_empty(part))
            box = box_join(transform_box(transform, part), box);
    }
    return finite_box(box);
}

static const VkAccelerationStructureInstanceKHR *find_instance(const struct tree_build *build,
                                                               uint32_t index)
{
    const VkAccelerationStructureGeometryInstancesDataKHR *data =
        &build->geometries[0].geometry.instances;
    const void *array = bytes_at(data->data, build->ranges[0].primitiveOffset);
    if (data->arrayOfPointers)
        return ((const VkAccelerationStructureInstanceKHR *const *)array)[index];
    return (const VkAccelerationStructureInstanceKHR *)array + index;
}

struct box read_instance(const struct tree_build *build, uint32_t index,
                         struct ray_instance *instance)
{
    const VkAccelerationStructureInstanceKHR *given = find_instance(build, index);
    uint64_t reference = given->accelerationStructureReference;
    *instance = (struct ray_instance){
        .tree = reference && build->resolve ? build->resolve(reference)
                                            : (const struct ray_tree *)(uintptr_t)reference,
        .reference = reference,
        .index = index,
        .custom_index = given->instanceCustomIndex,
        .record_offset = given->instanceShaderBindingTableRecordOffset,
        .mask = given->mask,
        .flags = given->flags,
    };
    struct affine transform = affine_of(&given->transform);
    for (uint32_t column = 0; column < 4; column++)
        memcpy(instance->object_to_world[column], &transform.columns[column], sizeof(float[3]));

    /* Instances of instances would overflow a ray's stack. */
    const struct ray_tree *tree = instance->tree;
    if (tree && tree->node_count && tree->type != VK_GEOMETRY_TYPE_INSTANCES_KHR &&
        invert(&given->transform, instance->world_to_object))
        return placed_tree_box(tree, &transform);
    instance->mask = 0;
    return EMPTY_BOX;
}
