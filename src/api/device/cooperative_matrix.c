/* The products of cooperative matrices that the device offers. */
#include "scoria/api/device/object.h"
#include "scoria/api/device/out_array.h"
#include "scoria/util/settings.h"

#define COMPONENT(name) VK_COMPONENT_TYPE_##name##_KHR

static const struct product_kind {
    VkComponentTypeKHR a, b, sum;
    uint32_t depth;
} kinds[] = {
    {COMPONENT(FLOAT16), COMPONENT(FLOAT16), COMPONENT(FLOAT32), 16},
    {COMPONENT(FLOAT16), COMPONENT(FLOAT16), COMPONENT(FLOAT16), 16},
    {COMPONENT(FLOAT32), COMPONENT(FLOAT32), COMPONENT(FLOAT32), 16},
    {COMPONENT(SINT8), COMPONENT(SINT8), COMPONENT(SINT32), 32},
    {COMPONENT(UINT8), COMPONENT(UINT8), COMPONENT(UINT32), 32},
    {COMPONENT(UINT8), COMPONENT(SINT8), COMPONENT(SINT32), 32},
    {COMPONENT(SINT8), COMPONENT(UINT8), COMPONENT(SINT32), 32},
    {COMPONENT(SINT8), COMPONENT(SINT8), COMPONENT(SINT32), 16},
    {COMPONENT(UINT8), COMPONENT(UINT8), COMPONENT(UINT32), 16},
};

static void list_products(struct out_array *out, uint32_t rows)
{
    for (size_t i = 0; i < ARRAY_LENGTH(kinds); i++) {
        VkCooperativeMatrixPropertiesKHR *product = out_array_next(out);
        if (product)
            *product = (VkCooperativeMatrixPropertiesKHR){
                .sType = product->sType,
                .pNext = product->pNext,
                .MSize = rows,
                .NSize = 16,
                .KSize = kinds[i].depth,
                .AType = kinds[i].a,
                .BType = kinds[i].b,
                .CType = kinds[i].sum,
                .ResultType = kinds[i].sum,
                .scope = VK_SCOPE_SUBGROUP_KHR,
            };
    }
}

/* Programs take the first that suits. On GPUs that has no more rows than a subgroup has lanes. */
VkResult scoria_GetPhysicalDeviceCooperativeMatrixPropertiesKHR(
    UNUSED VkPhysicalDevice physical, uint32_t *count, VkCooperativeMatrixPropertiesKHR *products)
{
    struct out_array out = OUT_ARRAY(products, count);
    bool prefers_short = settings_get()->subgroup_size < 16;
    list_products(&out, prefers_short ? 8 : 16);
    list_products(&out, prefers_short ? 16 : 8);
    return out_array_result(&out);
}
