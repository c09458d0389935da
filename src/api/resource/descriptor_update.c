/* Writes and copies descriptors. A plain write is applied as a template of one entry. */
#include "api/resource/acceleration_structure.h"
#include "api/resource/buffer.h"
#include "api/resource/descriptor_set.h"
#include "api/resource/sampler.h"
#include "scoria/api/device/device.h"
#include "scoria/api/resource/image.h"

/* A stretch of one binding: descriptors, or the bytes of an inline uniform block. */
struct descriptor_run {
    VkDescriptorType type;
    union {
        union descriptor *descriptors;
        uint8_t *bytes;
    };
    uint32_t count;
    bool has_immutable_samplers;
};

/* A place in a set. An update that runs past a binding's end goes on in the next binding. */
struct cursor {
    const struct set_contents *contents;
    uint32_t binding_index, element;
};

static bool is_buffer_type(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER || type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER ||
           descriptor_type_is_dynamic(type);
}

/* The whole of a binding, as far as this set has it. */
static struct descriptor_run binding_run(const struct set_contents *contents, uint32_t index)
{
    const struct binding_layout *binding = &contents->schema->layout.bindings[index];
    struct descriptor_run run = {
        .type = binding->type,
        .count = binding->count,
        .has_immutable_samplers = contents->schema->immutable_samplers[index] != NULL,
    };
    if (descriptor_type_is_dynamic(binding->type)) {
        run.descriptors = contents->dynamic_buffers + binding->first;
        return run;
    }
    uint32_t room = contents->descriptor_count - binding->first;
    if (binding->type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK)
        room *= sizeof(union descriptor);
    run.descriptors = contents->descriptors + binding->first;
    run.count = MIN(run.count, room);
    return run;
}

static struct cursor cursor_at(const struct set_contents *contents, uint32_t binding,
                               uint32_t element)
{
    return (struct cursor){contents, set_schema_find_binding(contents->schema, binding), element};
}

/* Passes over at most `wanted` elements of one binding, and returns them; none at the set's end. */
static struct descriptor_run cursor_take(struct cursor *cursor, uint32_t wanted)
{
    while (cursor->binding_index < cursor->contents->schema->layout.binding_count) {
        struct descriptor_run run = binding_run(cursor->contents, cursor->binding_index);
        if (cursor->element >= run.count) {
            cursor->element -= run.count;
            cursor->binding_index++;
            continue;
        }
        if (run.type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK)
            run.bytes += cursor->element;
        else
            run.descriptors += cursor->element;
        run.count = MIN(run.count - cursor->element, wanted);
        cursor->element += run.count;
        return run;
    }
    return (struct descriptor_run){0};
}

static struct buffer_descriptor describe_buffer(const VkDescriptorBufferInfo *info)
{
    VkDeviceSize range = buffer_range(info->buffer, info->offset, info->range);
    return (struct buffer_descriptor){buffer_address(info->buffer, info->offset),
                                      MIN(range, UINT32_MAX)};
}

void set_contents_place_samplers(const struct set_contents *contents)
{
    const struct set_schema *schema = contents->schema;
    for (uint32_t index = 0; index < schema->layout.binding_count; index++) {
        if (!schema->immutable_samplers[index])
            continue;
        struct descriptor_run run = binding_run(contents, index);
        for (uint32_t i = 0; i < run.count; i++)
            run.descriptors[i].image.sampler = schema->immutable_samplers[index][i];
    }
}

void set_contents_clear(const struct set_contents *contents)
{
    const struct set_schema *schema = contents->schema;
    for (uint32_t index = 0; index < schema->layout.binding_count; index++) {
        struct descriptor_run run = binding_run(contents, index);
        if (run.type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) {
            memset(run.bytes, 0, run.count);
        } else if (is_buffer_type(run.type) ||
                   run.type == VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR) {
            for (uint32_t i = 0; i < run.count; i++)
                run.descriptors[i].buffer = (struct buffer_descriptor){0};
        } else {
            for (uint32_t i = 0; i < run.count; i++)
                run.descriptors[i].image = (struct image_descriptor){&null_texture, &null_sampler};
        }
    }
    set_contents_place_samplers(contents);
}

/* Members of `info` that the type does not use may hold anything. */
static void write_image(const struct descriptor_run *run, struct image_descriptor *descriptor,
                        const VkDescriptorImageInfo *info)
{
    bool has_sampler = run->type == VK_DESCRIPTOR_TYPE_SAMPLER ||
                       run->type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
    if (has_sampler && !run->has_immutable_samplers) {
        const struct sampler_object *sampler = sampler_object_from_handle(info->sampler);
        descriptor->sampler = sampler ? &sampler->sampler : &null_sampler;
    }
    if (run->type != VK_DESCRIPTOR_TYPE_SAMPLER) {
        const struct image_view *view = image_view_from_handle(info->imageView);
        bool is_storage = run->type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
        descriptor->texture = !view        ? &null_texture
                              : is_storage ? view->storage_texture
                                           : &view->texture;
    }
}

static bool is_texel_buffer_type(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER ||
           type == VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER;
}

/* A template's data need not be aligned, so each item is copied out first. */
static void write_descriptor(const struct descriptor_run *run, uint32_t index, const void *item)
{
    union descriptor *descriptor = &run->descriptors[index];
    if (is_buffer_type(run->type)) {
        VkDescriptorBufferInfo info;
        memcpy(&info, item, sizeof(info));
        descriptor->buffer = describe_buffer(&info);
    } else if (run->type == VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR) {
        VkAccelerationStructureKHR structure;
        memcpy((void *)&structure, item, sizeof(VkAccelerationStructureKHR));
        descriptor->buffer = (struct buffer_descriptor){(uint8_t *)tree_of(structure)};
    } else if (is_texel_buffer_type(run->type)) {
        VkBufferView view;
        memcpy((void *)&view, item, sizeof(VkBufferView));
        descriptor->image.texture = view ? &buffer_view_from_handle(view)->texture : &null_texture;
    } else {
        VkDescriptorImageInfo info;
        memcpy(&info, item, sizeof(info));
        write_image(run, &descriptor->image, &info);
    }
}

/* A write may leave the half of an image descriptor alone that its type does not use. */
static void become(struct descriptor_run *run, VkDescriptorType type)
{
    run->type = type;
    for (uint32_t i = 0; i < run->count; i++)
        run->descriptors[i].image = (struct image_descriptor){&null_texture, &null_sampler};
}

static void apply_entry(const struct set_contents *contents,
                        const VkDescriptorUpdateTemplateEntry *entry, const uint8_t *data)
{
    struct cursor cursor = cursor_at(contents, entry->dstBinding, entry->dstArrayElement);
    const uint8_t *items = data + entry->offset;
    for (uint32_t done = 0; done < entry->descriptorCount;) {
        struct descriptor_run run = cursor_take(&cursor, entry->descriptorCount - done);
        if (run.count == 0)
            return;
        if (run.type == VK_DESCRIPTOR_TYPE_MUTABLE_EXT)
            become(&run, entry->descriptorType);
        if (run.type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) {
            memcpy(run.bytes, items + done, run.count);
        } else {
            for (uint32_t i = 0; i < run.count; i++)
                write_descriptor(&run, i, items + (done + i) * entry->stride);
        }
        done += run.count;
    }
}

void set_contents_write(const struct set_contents *contents, const VkWriteDescriptorSet *write)
{
    VkDescriptorUpdateTemplateEntry entry = {
        .dstBinding = write->dstBinding,
        .dstArrayElement = write->dstArrayElement,
        .descriptorCount = write->descriptorCount,
        .descriptorType = write->descriptorType,
    };
    const void *data;
    if (write->descriptorType == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) {
        data = FIND_IN_CHAIN(write->pNext, VkWriteDescriptorSetInlineUniformBlock)->pData;
    } else if (is_buffer_type(write->descriptorType)) {
        data = write->pBufferInfo;
        entry.stride = sizeof(VkDescriptorBufferInfo);
    } else if (write->descriptorType == VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR) {
        data =
            (const void *)FIND_IN_CHAIN(write->pNext, VkWriteDescriptorSetAccelerationStructureKHR)
                ->pAccelerationStructures;
        entry.stride = sizeof(VkAccelerationStructureKHR);
    } else if (is_texel_buffer_type(write->descriptorType)) {
        data = (const void *)write->pTexelBufferView;
        entry.stride = sizeof(VkBufferView);
    } else {
        data = write->pImageInfo;
        entry.stride = sizeof(VkDescriptorImageInfo);
    }
    apply_entry(contents, &entry, data);
}

void descriptor_write(union descriptor *descriptor, VkDescriptorType type, const void *item)
{
    struct descriptor_run run = {.descriptors = descriptor, .count = 1};
    become(&run, type);
    write_descriptor(&run, 0, item);
}

void set_contents_write_template(const struct set_contents *contents,
                                 const struct update_template *update, const void *data)
{
    for (uint32_t i = 0; i < update->entry_count; i++)
        apply_entry(contents, &update->entries[i], data);
}

static void copy_run(const struct descriptor_run *to, const struct descriptor_run *from)
{
    if (to->type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) {
        memcpy(to->bytes, from->bytes, to->count);
    } else if (to->has_immutable_samplers) {
        for (uint32_t i = 0; i < to->count; i++)
            to->descriptors[i].image.texture = from->descriptors[i].image.texture;
    } else {
        memcpy(to->descriptors, from->descriptors, to->count * sizeof(union descriptor));
    }
}

static const struct set_contents *contents_of(VkDescriptorSet set)
{
    return &descriptor_set_from_handle(set)->contents;
}

static void copy_descriptors(const VkCopyDescriptorSet *copy)
{
    struct cursor source =
        cursor_at(contents_of(copy->srcSet), copy->srcBinding, copy->srcArrayElement);
    struct cursor destination =
        cursor_at(contents_of(copy->dstSet), copy->dstBinding, copy->dstArrayElement);
    for (uint32_t left = copy->descriptorCount; left > 0;) {
        struct descriptor_run from = cursor_take(&source, left);
        struct descriptor_run to = cursor_take(&destination, from.count);
        if (to.count == 0)
            return;
        copy_run(&to, &from);
        /* The destination's binding may have ended first. */
        source.element -= from.count - to.count;
        left -= to.count;
    }
}

void scoria_UpdateDescriptorSets(VkDevice device UNUSED, uint32_t write_count,
                                 const VkWriteDescriptorSet *writes, uint32_t copy_count,
                                 const VkCopyDescriptorSet *copies)
{
    for (uint32_t i = 0; i < write_count; i++)
        set_contents_write(contents_of(writes[i].dstSet), &writes[i]);
    for (uint32_t i = 0; i < copy_count; i++)
        copy_descriptors(&copies[i]);
}

VkResult scoria_CreateDescriptorUpdateTemplate(VkDevice device,
                                               const VkDescriptorUpdateTemplateCreateInfo *info,
                                               const VkAllocationCallbacks *allocator,
                                               VkDescriptorUpdateTemplate *created)
{
    size_t entry_bytes = info->descriptorUpdateEntryCount * sizeof(VkDescriptorUpdateTemplateEntry);
    struct update_template *update =
        device_create_object(device, allocator, VK_OBJECT_TYPE_DESCRIPTOR_UPDATE_TEMPLATE,
                             sizeof(*update) + entry_bytes);
    if (!update)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    update->bind_point = info->pipelineBindPoint;
    update->entry_count = info->descriptorUpdateEntryCount;
    memcpy(update->entries, info->pDescriptorUpdateEntries, entry_bytes);
    *created = update_template_to_handle(update);
    return VK_SUCCESS;
}

void scoria_DestroyDescriptorUpdateTemplate(VkDevice device UNUSED,
                                            VkDescriptorUpdateTemplate update,
                                            const VkAllocationCallbacks *allocator UNUSED)
{
    object_destroy(object_from_handle((uint64_t)update));
}

void scoria_UpdateDescriptorSetWithTemplate(VkDevice device UNUSED, VkDescriptorSet set,
                                            VkDescriptorUpdateTemplate update, const void *data)
{
    set_contents_write_template(contents_of(set), update_template_from_handle(update), data);
}
