#include "knots.h"

VkTransformMatrixKHR transform_of(struct matrix matrix)
{
    VkTransformMatrixKHR transform;
    for (uint32_t i = 0; i < 12; i++)
        transform.matrix[i / 4][i % 4] = matrix.columns[i % 4][i / 4];
    return transform;
}

VkTransformMatrixKHR knot_transform(uint32_t index)
{
    float column = (float)(index % 3) - 1, row = index < 3 ? 0 : 1;
    struct vec3 position = {5.2F * column + row - 0.5F, 1.6F - 3.2F * row,
                            -3 * row - column * column};
    return transform_of(
        matrix_place(position, 1 + 0.3F * row, 0.3F * column + 0.2F, 0.5F * (float)index - 1.2F));
}
