/* The table of graphics state, and the parsing of a pipeline's static state. */
#include "unit.h"

#include "api/pipeline/static_state.h"

#define ALL_FIELDS (FIELD_BIT(FIELD_COUNT) - 1)
/* Faults if it is followed. */
#define GARBAGE ((const void *)(uintptr_t)16)

static uint8_t *bytes_of(struct graphics_state *state)
{
    return (uint8_t *)state;
}

static void randomize(struct graphics_state *state, uint64_t *seed)
{
    for (size_t i = 0; i < sizeof(*state); i++)
        bytes_of(state)[i] = random_next(seed);
}

static void fields_do_not_overlap(void **unused)
{
    (void)unused;
    struct graphics_state earlier;
    struct graphics_state mask;
    for (uint32_t field = 0; field < FIELD_COUNT; field++) {
        state_mask_init(&earlier, FIELD_BIT(field) - 1);
        state_mask_init(&mask, FIELD_BIT(field));
        size_t covered = 0;
        for (size_t i = 0; i < sizeof(mask); i++) {
            assert_int_equal(bytes_of(&mask)[i] & bytes_of(&earlier)[i], 0);
            covered += bytes_of(&mask)[i] != 0;
        }
        assert_true(covered > 0);
    }
}

static void subsets_partition_the_fields(void **unused)
{
    (void)unused;
    field_set seen = 0;
    for_each_bit(subset, ALL_SUBSETS) {
        field_set fields = fields_of_subsets(1U << subset);
        assert_int_equal(fields & seen, 0);
        seen |= fields;
    }
    assert_int_equal(seen, ALL_FIELDS);
}

static void merging_copies_exactly_the_masked_bytes(void **unused)
{
    (void)unused;
    uint64_t seed = 1;
    struct graphics_state before;
    struct graphics_state source;
    struct graphics_state mask;
    struct graphics_state after;
    for (int round = 0; round < 200; round++) {
        randomize(&before, &seed);
        randomize(&source, &seed);
        state_mask_init(&mask,
                        ((field_set)random_next(&seed) << 32 | random_next(&seed)) & ALL_FIELDS);
        memcpy(&after, &before, sizeof(after));
        state_merge(&after, &source, &mask);
        for (size_t i = 0; i < sizeof(after); i++)
            assert_int_equal(bytes_of(&after)[i],
                             bytes_of(bytes_of(&mask)[i] ? &source : &before)[i]);
        assert_int_equal(state_merge(&after, &source, &mask), 0);
    }
}

static void binding_dirties_all_that_setting_would(void **unused)
{
    (void)unused;
    for_each_bit(dirty, DIRTY_ALL) {
        for_each_bit(field, fields_that_dirty(1U << dirty)) {
            struct graphics_state state;
            struct graphics_state mask;
            memset(&state, 0, sizeof(state));
            state_mask_init(&mask, FIELD_BIT(field));
            assert_true(state_merge(&state, &mask, &mask) >> dirty & 1);
        }
    }
}

static void only_a_change_dirties(void **unused)
{
    (void)unused;
    struct graphics_state state;
    state_set_defaults(&state);
    uint32_t reference = 7;
    assert_int_equal(state_write(&state, FIELD_STENCIL_REFERENCE, 1, &reference, 4),
                     DIRTY_FRAGMENT_CONSTANTS);
    assert_int_equal(state.depth_stencil.stencil[0].reference, 0);
    assert_int_equal(state.depth_stencil.stencil[1].reference, 7);
    assert_int_equal(state_write(&state, FIELD_STENCIL_REFERENCE, 1, &reference, 4), 0);
    assert_int_equal(state_write(&state, FIELD_STENCIL_REFERENCE, 2, &reference, 4), 0);
}

static field_set dynamic(const VkDynamicState *states, uint32_t count)
{
    VkPipelineDynamicStateCreateInfo info = {.dynamicStateCount = count, .pDynamicStates = states};
    return fields_made_dynamic(&info);
}

static void one_dynamic_state_may_cover_several_fields(void **unused)
{
    (void)unused;
    assert_int_equal(dynamic(&(VkDynamicState){VK_DYNAMIC_STATE_VIEWPORT}, 1),
                     FIELD_BIT(FIELD_VIEWPORTS));
    assert_int_equal(dynamic(&(VkDynamicState){VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT}, 1),
                     FIELD_BIT(FIELD_VIEWPORTS) | FIELD_BIT(FIELD_VIEWPORT_COUNT));
    assert_int_equal(dynamic(&(VkDynamicState){VK_DYNAMIC_STATE_VERTEX_INPUT_EXT}, 1),
                     FIELD_BIT(FIELD_ATTRIBUTES) | FIELD_BIT(FIELD_PER_INSTANCE) |
                         FIELD_BIT(FIELD_DIVISOR) | FIELD_BIT(FIELD_STRIDE));
}

static struct graphics_state parse(const VkGraphicsPipelineCreateInfo *info, uint32_t subsets,
                                   field_set dynamic_fields)
{
    struct graphics_state state;
    state_set_defaults(&state);
    static_state_parse(&state, &(struct state_request){info, subsets, dynamic_fields});
    return state;
}

static void pointers_to_dynamic_state_are_not_followed(void **unused)
{
    (void)unused;
    VkPipelineRenderingCreateInfo rendering = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO,
        .colorAttachmentCount = 1,
        .pColorAttachmentFormats = &(VkFormat){VK_FORMAT_R8_UNORM},
    };
    VkPipelineColorWriteCreateInfoEXT writes = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_WRITE_CREATE_INFO_EXT,
        .attachmentCount = 1,
        .pColorWriteEnables = GARBAGE,
    };
    VkGraphicsPipelineCreateInfo info = {
        .pNext = &rendering,
        .pVertexInputState = GARBAGE,
        .pTessellationState = GARBAGE,
        .pViewportState =
            &(VkPipelineViewportStateCreateInfo){
                .viewportCount = 2, .pViewports = GARBAGE, .scissorCount = 2, .pScissors = GARBAGE},
        .pMultisampleState = &(VkPipelineMultisampleStateCreateInfo){.rasterizationSamples = 4,
                                                                     .pSampleMask = GARBAGE},
        .pDepthStencilState = GARBAGE,
        .pColorBlendState = &(VkPipelineColorBlendStateCreateInfo){.pNext = &writes,
                                                                   .attachmentCount = 1,
                                                                   .pAttachments = GARBAGE},
    };
    static const VkDynamicState states[] = {
        VK_DYNAMIC_STATE_VERTEX_INPUT_EXT,
        VK_DYNAMIC_STATE_VIEWPORT,
        VK_DYNAMIC_STATE_SCISSOR,
        VK_DYNAMIC_STATE_SAMPLE_MASK_EXT,
        VK_DYNAMIC_STATE_COLOR_WRITE_ENABLE_EXT,
        VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT,
        VK_DYNAMIC_STATE_COLOR_BLEND_EQUATION_EXT,
        VK_DYNAMIC_STATE_COLOR_WRITE_MASK_EXT,
    };
    struct graphics_state state = parse(&info, ALL_SUBSETS, dynamic(states, ARRAY_LENGTH(states)));
    assert_int_equal(state.viewport.count, 2);
    assert_int_equal(state.raster.samples, 4);
    assert_int_equal(state.formats.color[0], VK_FORMAT_R8_UNORM);
}

static void pointers_of_other_subsets_are_not_followed(void **unused)
{
    (void)unused;
    VkPipelineRenderingCreateInfo rendering = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO,
        .colorAttachmentCount = 1,
        .pColorAttachmentFormats = GARBAGE,
    };
    VkGraphicsPipelineCreateInfo info = {
        .pNext = &rendering,
        .pVertexInputState = GARBAGE,
        .pInputAssemblyState = GARBAGE,
        .pViewportState = GARBAGE,
        .pRasterizationState =
            &(VkPipelineRasterizationStateCreateInfo){.rasterizerDiscardEnable = VK_TRUE},
        .pDepthStencilState = &(VkPipelineDepthStencilStateCreateInfo){.depthTestEnable = VK_TRUE},
        .pColorBlendState = GARBAGE,
    };
    assert_true(parse(&info, SUBSET_PRE_RASTER, 0).raster.discard);
    /* A fragment library cannot know that there is no depth attachment. */
    assert_true(parse(&info, SUBSET_FRAGMENT, 0).depth_stencil.depth_test);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fields_do_not_overlap),
        cmocka_unit_test(subsets_partition_the_fields),
        cmocka_unit_test(merging_copies_exactly_the_masked_bytes),
        cmocka_unit_test(binding_dirties_all_that_setting_would),
        cmocka_unit_test(only_a_change_dirties),
        cmocka_unit_test(one_dynamic_state_may_cover_several_fields),
        cmocka_unit_test(pointers_to_dynamic_state_are_not_followed),
        cmocka_unit_test(pointers_of_other_subsets_are_not_followed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
