/* The table of graphics state, and the copying that it drives. */
#include "api/pipeline/state_table.h"

struct field_info {
    uint16_t offset, bytes;
    uint16_t element_count, element_stride;
    VkGraphicsPipelineLibraryFlagsEXT subset;
    uint32_t dirty;
    VkDynamicState dynamic[2];
};

/* NOLINTBEGIN(*-macro-parentheses): the arguments are member designators. */
#define MEMBER(member) ((struct graphics_state *)NULL)->member
#define OFFSET(member) offsetof(struct graphics_state, member)
#define EXTENT(first, last) OFFSET(first), OFFSET(last) + sizeof(MEMBER(last)) - OFFSET(first)
#define SPAN(first, last) EXTENT(first, last), 1, 0
#define ONE(member) SPAN(member, member)
#define EACH(array, first, last) \
    EXTENT(array[0] first, array[0] last), ARRAY_LENGTH(MEMBER(array)), sizeof(MEMBER(array)[0])
/* NOLINTEND(*-macro-parentheses) */

#define EITHER(first, second) {VK_DYNAMIC_STATE_##first, VK_DYNAMIC_STATE_##second}
#define DYNAMIC(state) EITHER(state, state)
#define NEVER_DYNAMIC DYNAMIC(MAX_ENUM)

static const struct field_info field_table[FIELD_COUNT] = {
#define X(name, where, subset, dirty, dynamic) {where, SUBSET_##subset, dirty, dynamic},
    STATE_FIELDS(X)
#undef X
};

static_assert(FIELD_COUNT <= 64, "a field_set has a bit for each field");

field_set fields_made_dynamic(const VkPipelineDynamicStateCreateInfo *info)
{
    field_set fields = 0;
    for (uint32_t i = 0; info && i < info->dynamicStateCount; i++) {
        for (uint32_t field = 0; field < FIELD_COUNT; field++) {
            const VkDynamicState *covering = field_table[field].dynamic;
            if (info->pDynamicStates[i] == covering[0] || info->pDynamicStates[i] == covering[1])
                fields |= FIELD_BIT(field);
        }
    }
    return fields;
}

field_set fields_of_subsets(VkGraphicsPipelineLibraryFlagsEXT subsets)
{
    field_set fields = 0;
    for (uint32_t field = 0; field < FIELD_COUNT; field++) {
        if (field_table[field].subset & subsets)
            fields |= FIELD_BIT(field);
    }
    return fields;
}

field_set fields_that_dirty(uint32_t dirty)
{
    field_set fields = 0;
    for (uint32_t field = 0; field < FIELD_COUNT; field++) {
        if (field_table[field].dirty & dirty)
            fields |= FIELD_BIT(field);
    }
    return fields;
}

void state_set_defaults(struct graphics_state *state)
{
    memset(state, 0, sizeof(*state));
    state->viewport.count = 1;
    state->raster.line.width = 1;
    state->raster.line.stipple_factor = 1;
    state->raster.samples = 1;
    state->multisample.sample_mask = UINT32_MAX;
    state->blend.color_write_enables = low_bits(MAX_COLOR_ATTACHMENTS);
    for (uint32_t i = 0; i < MAX_COLOR_ATTACHMENTS; i++)
        state->blend.locations[i] = i;
}

static uint8_t *element_address(struct graphics_state *state, const struct field_info *info,
                                uint32_t element)
{
    return (uint8_t *)state + info->offset + element * info->element_stride;
}

uint32_t state_write(struct graphics_state *state, enum state_field field, uint32_t element,
                     const void *value, size_t bytes)
{
    const struct field_info *info = &field_table[field];
    assert(bytes == info->bytes);
    if (element >= info->element_count)
        return 0;
    uint8_t *address = element_address(state, info, element);
    if (memcmp(address, value, bytes) == 0)
        return 0;
    memcpy(address, value, bytes);
    return info->dirty;
}

void state_mask_init(struct graphics_state *mask, field_set fields)
{
    memset(mask, 0, sizeof(*mask));
    for_each_bit(field, fields) {
        const struct field_info *info = &field_table[field];
        for (uint32_t element = 0; element < info->element_count; element++)
            memset(element_address(mask, info, element), 0xff, info->bytes);
    }
}

typedef uint64_t state_chunk __attribute__((vector_size(16), aligned(1), may_alias));

/* Returns the bits that changed. */
static ALWAYS_INLINE state_chunk merge_chunk(uint8_t *group, const uint8_t *source,
                                             const uint8_t *mask, size_t offset)
{
    state_chunk *chunk = (state_chunk *)(group + offset);
    state_chunk change =
        (*chunk ^ *(const state_chunk *)(source + offset)) & *(const state_chunk *)(mask + offset);
    *chunk ^= change;
    return change;
}

/* True if anything changed. The last chunk may overlap the one before, which does no harm. */
static ALWAYS_INLINE bool merge_group(void *group, const void *source, const void *mask,
                                      size_t bytes)
{
    assert(bytes >= sizeof(state_chunk));
    size_t last = bytes - sizeof(state_chunk);
    state_chunk changes = {0};
#pragma GCC unroll 4
    for (size_t offset = 0; offset < last; offset += sizeof(state_chunk))
        changes |= merge_chunk(group, source, mask, offset);
    changes |= merge_chunk(group, source, mask, last);
    return changes[0] | changes[1];
}

uint32_t state_merge(struct graphics_state *state, const struct graphics_state *source,
                     const struct graphics_state *mask)
{
#define MERGE(group, dirty) \
    (merge_group(&state->group, &source->group, &mask->group, sizeof(state->group)) ? (dirty) : 0)
    const uint32_t fragment = DIRTY_FRAGMENT_CODE | DIRTY_FRAGMENT_CONSTANTS;
    return MERGE(vertex_input, DIRTY_PRE_RASTER_CODE | DIRTY_VERTEX_BUFFERS) |
           MERGE(assembly, DIRTY_ASSEMBLY | DIRTY_FRAGMENT_CODE) |
           MERGE(viewport, DIRTY_VIEWPORT | DIRTY_FRAGMENT_CONSTANTS) |
           MERGE(raster, DIRTY_RASTER | fragment) | MERGE(multisample, fragment) |
           MERGE(depth_stencil, fragment) | MERGE(blend, fragment) |
           MERGE(formats, DIRTY_FRAGMENT_CODE);
#undef MERGE
}
