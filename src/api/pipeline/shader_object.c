#include "api/pipeline/shader_object.h"

#include "api/pipeline/shader_binary.h"
#include "api/resource/descriptor_layout.h"
#include "scoria/util/pool.h"

#include <stdlib.h>

/* Objects that have been drawn with together. It is in the list of each, by that one's stage. */
struct combination {
    struct shader_object *objects[GRAPHICS_STAGE_COUNT];
    struct combination *next[GRAPHICS_STAGE_COUNT];
    struct linked_program *linked;
};

static struct combination *
add_combination(struct device *device, struct shader_object *const objects[GRAPHICS_STAGE_COUNT],
                struct failure *failure)
{
    struct link_request request = {0};
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++)
        request.shaders[stage] = objects[stage] ? objects[stage]->shader : NULL;
    struct linked_program *linked = linked_program_acquire(device, &request, failure);
    if (!linked)
        return NULL;

    struct combination *added = malloc(sizeof(*added));
    if (added)
        memcpy((void *)added->objects, (const void *)objects, sizeof(added->objects));
    if (!added || !hash_map_insert(&device->combinations, (void *)added->objects,
                                   sizeof(added->objects), added)) {
        free(added);
        linked_program_release(device, linked);
        note_out_of_memory(failure);
        return NULL;
    }
    added->linked = linked;
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++) {
        if (!objects[stage])
            continue;
        added->next[stage] = objects[stage]->combinations;
        objects[stage]->combinations = added;
    }
    return added;
}

struct graphics_program *
shader_objects_program(struct device *device,
                       struct shader_object *const objects[GRAPHICS_STAGE_COUNT],
                       struct failure *failure)
{
    pthread_mutex_lock(&device->combinations_lock);
    struct combination *found = hash_map_find(&device->combinations, (const void *)objects,
                                              GRAPHICS_STAGE_COUNT * sizeof(*objects));
    if (!found)
        found = add_combination(device, objects, failure);
    pthread_mutex_unlock(&device->combinations_lock);
    return found ? found->linked->program : NULL;
}

static void remove_combination(struct device *device, struct combination *combination)
{
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++) {
        if (!combination->objects[stage])
            continue;
        struct combination **link = &combination->objects[stage]->combinations;
        while (*link != combination)
            link = &(*link)->next[stage];
        *link = combination->next[stage];
    }
    hash_map_remove(&device->combinations, (void *)combination->objects,
                    sizeof(combination->objects));
    linked_program_release(device, combination->linked);
    free(combination);
}

void scoria_DestroyShaderEXT(VkDevice handle, VkShaderEXT shader,
                             UNUSED const VkAllocationCallbacks *allocator)
{
    struct device *device = device_from_handle(handle);
    struct shader_object *object = shader_object_from_handle(shader);
    if (!object)
        return;
    pthread_mutex_lock(&device->combinations_lock);
    for (struct combination *combination = object->combinations, *next; combination;
         combination = next) {
        next = combination->next[object->shader->ir->stage];
        remove_combination(device, combination);
    }
    pthread_mutex_unlock(&device->combinations_lock);
    compute_program_destroy(object->compute);
    translated_shader_release(object->shader);
    object_destroy(&object->object);
}

struct compute_request {
    struct shader_object *object;
    struct failure failure;
};

static void compile_compute(void *context)
{
    struct compute_request *request = context;
    struct shader_object *object = request->object;
    struct ir_shader *clone = ir_shader_clone(object->shader->ir);
    if (clone)
        object->compute =
            compute_program_create(object->object.device->jit, clone, &request->failure);
    else
        note_out_of_memory(&request->failure);
}

/* Translates the object's own binary. A failure is reported. */
static VkResult load_binary(struct shader_object *object, const VkShaderCreateInfoEXT *info,
                            enum shader_stage stage)
{
    const struct device *device = object->object.device;
    struct spirv_source source = shader_source_for(device, NULL, NULL);
    VkSpecializationInfo constants;
    if (!shader_binary_read(object->binary, object->binary_bytes, stage, &source, &constants))
        return VK_INCOMPATIBLE_SHADER_BINARY_EXT;
    for (uint32_t i = 0; i < MIN(info->setLayoutCount, MAX_DESCRIPTOR_SETS); i++) {
        if (info->pSetLayouts[i])
            source.sets[i] =
                descriptor_set_layout_from_handle(info->pSetLayouts[i])->schema->layout;
    }
    VkResult result = translated_shader_create(device, &source, stage, &object->shader);
    if (result != VK_SUCCESS || stage != STAGE_COMPUTE)
        return result;

    struct compute_request request = {object};
    if (!thread_call(compile_compute, &request))
        note_no_thread(&request.failure);
    return object->compute ? VK_SUCCESS
                           : report_error(&object->object, request.failure.result,
                                          "cannot compile the shader: %s", request.failure.message);
}

static VkResult create_object(VkDevice device, const VkShaderCreateInfoEXT *info,
                              const VkAllocationCallbacks *allocator, VkShaderEXT *created)
{
    *created = VK_NULL_HANDLE;
    enum shader_stage stage = shader_stage_of(info->stage);
    if (stage > STAGE_COMPUTE)
        return report_error(&device_from_handle(device)->object, VK_ERROR_INITIALIZATION_FAILED,
                            "stage %#x has no shader objects", info->stage);

    bool is_binary = info->codeType == VK_SHADER_CODE_TYPE_BINARY_EXT;
    const struct spirv_source given = {info->pCode, info->codeSize / sizeof(uint32_t),
                                       info->pName ? info->pName : "", info->pSpecializationInfo,
                                       .subgroup_size = subgroup_size_for(info->pNext)};
    size_t bytes = is_binary ? info->codeSize : shader_binary_bytes(&given);
    struct shader_object *object =
        device_create_object(device, allocator, VK_OBJECT_TYPE_SHADER_EXT, sizeof(*object) + bytes);
    if (!object)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    object->binary_bytes = bytes;
    if (is_binary)
        memcpy(object->binary, info->pCode, bytes);
    else
        shader_binary_write(object->binary, &given, stage);

    VkResult result = load_binary(object, info, stage);
    if (result == VK_SUCCESS)
        *created = shader_object_to_handle(object);
    else
        scoria_DestroyShaderEXT(device, shader_object_to_handle(object), allocator);
    return result;
}

/* Those before the first failure are made, and the rest get null handles. */
VkResult scoria_CreateShadersEXT(VkDevice device, uint32_t count,
                                 const VkShaderCreateInfoEXT *infos,
                                 const VkAllocationCallbacks *allocator, VkShaderEXT *shaders)
{
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; i < count; i++) {
        shaders[i] = VK_NULL_HANDLE;
        if (result == VK_SUCCESS)
            result = create_object(device, &infos[i], allocator, &shaders[i]);
    }
    return result;
}

VkResult scoria_GetShaderBinaryDataEXT(UNUSED VkDevice device, VkShaderEXT shader, size_t *size,
                                       void *data)
{
    const struct shader_object *object = shader_object_from_handle(shader);
    if (data && *size < object->binary_bytes) {
        *size = 0;
        return VK_INCOMPLETE;
    }
    *size = object->binary_bytes;
    if (data)
        memcpy(data, object->binary, object->binary_bytes);
    return VK_SUCCESS;
}
