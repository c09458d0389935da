/* Private data. Each object keeps a list of its own values, which therefore die with it. */
#include "api/device/private_data.h"

#include "scoria/api/device/device.h"

struct private_slot {
    struct object object;
    uint64_t id; /* never reused, so the values of a destroyed slot are never found again */
};

DEFINE_HANDLE_CASTS(private_slot, VkPrivateDataSlot)

struct private_value {
    struct private_value *next;
    uint64_t slot_id, data;
};

void private_values_free(struct object *object)
{
    while (object->private_values) {
        struct private_value *value = object->private_values;
        object->private_values = value->next;
        object_free(&object->device->object, value);
    }
}

VkResult scoria_CreatePrivateDataSlot(VkDevice handle,
                                      const VkPrivateDataSlotCreateInfo *info UNUSED,
                                      const VkAllocationCallbacks *allocator,
                                      VkPrivateDataSlot *created)
{
    struct private_slot *slot =
        device_create_object(handle, allocator, VK_OBJECT_TYPE_PRIVATE_DATA_SLOT, sizeof(*slot));
    if (!slot)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    slot->id = device_from_handle(handle)->private_slots_created++;
    *created = private_slot_to_handle(slot);
    return VK_SUCCESS;
}

void scoria_DestroyPrivateDataSlot(VkDevice device UNUSED, VkPrivateDataSlot slot,
                                   const VkAllocationCallbacks *allocator UNUSED)
{
    object_destroy(object_from_handle((uint64_t)slot));
}

static struct private_value *find_value(const struct object *object, VkPrivateDataSlot slot)
{
    struct private_value *value = object->private_values;
    while (value && value->slot_id != private_slot_from_handle(slot)->id)
        value = value->next;
    return value;
}

static struct private_value *add_value(struct object *object, VkPrivateDataSlot slot)
{
    struct private_value *value = object_alloc(&object->device->object, sizeof(*value));
    if (!value)
        return NULL;
    value->next = object->private_values;
    value->slot_id = private_slot_from_handle(slot)->id;
    object->private_values = value;
    return value;
}

VkResult scoria_SetPrivateData(VkDevice handle, VkObjectType type UNUSED, uint64_t object_handle,
                               VkPrivateDataSlot slot, uint64_t data)
{
    struct device *device = device_from_handle(handle);
    struct object *object = object_from_handle(object_handle);

    pthread_mutex_lock(&device->private_data_lock);
    struct private_value *value = find_value(object, slot);
    if (!value)
        value = add_value(object, slot);
    if (value)
        value->data = data;
    pthread_mutex_unlock(&device->private_data_lock);
    return value ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void scoria_GetPrivateData(VkDevice handle, VkObjectType type UNUSED, uint64_t object_handle,
                           VkPrivateDataSlot slot, uint64_t *data)
{
    struct device *device = device_from_handle(handle);
    pthread_mutex_lock(&device->private_data_lock);
    const struct private_value *value = find_value(object_from_handle(object_handle), slot);
    *data = value ? value->data : 0;
    pthread_mutex_unlock(&device->private_data_lock);
}
