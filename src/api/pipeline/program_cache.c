/* A program stays in the cache for as long as something uses it. */
#include "api/pipeline/program_cache.h"

#include <stdlib.h>

VkResult translated_shader_create(const struct device *device, const struct spirv_source *source,
                                  enum shader_stage stage, struct translated_shader **created)
{
    struct translated_shader *shader = malloc(sizeof(*shader));
    if (!shader)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    VkResult result = shader_translate(device, source, stage, &shader->ir);
    if (result != VK_SUCCESS) {
        free(shader);
        return result;
    }
    struct hasher hasher = {0};
    shader_source_hash(source, &hasher);
    shader->source = hasher_digest(&hasher);
    shader->references = 1;
    *created = shader;
    return VK_SUCCESS;
}

struct translated_shader *translated_shader_retain(struct translated_shader *shader)
{
    if (shader)
        shader->references++;
    return shader;
}

void translated_shader_release(struct translated_shader *shader)
{
    if (!shader || --shader->references)
        return;
    ir_shader_destroy(shader->ir);
    free(shader);
}

static struct digest key_of(const struct link_request *request)
{
    struct hasher hasher = {{{request->robust_vertex_fetch}}};
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++) {
        struct digest source =
            request->shaders[stage] ? request->shaders[stage]->source : (struct digest){0};
        HASHER_ADD(&hasher, source);
    }
    return hasher_digest(&hasher);
}

static struct graphics_program *link_clones(const struct device *device,
                                            const struct link_request *request,
                                            struct failure *failure)
{
    struct ir_shader *clones[GRAPHICS_STAGE_COUNT] = {0};
    for (uint32_t stage = 0; stage < GRAPHICS_STAGE_COUNT; stage++) {
        if (!request->shaders[stage])
            continue;
        clones[stage] = ir_shader_clone(request->shaders[stage]->ir);
        if (clones[stage])
            continue;
        while (stage--)
            ir_shader_destroy(clones[stage]);
        note_out_of_memory(failure);
        return NULL;
    }
    const struct program_options options = {
        .robust_vertex_fetch = request->robust_vertex_fetch ||
                               device->features.robustBufferAccess ||
                               device->features.nullDescriptor,
    };
    return graphics_program_create(device->jit, clones, options, failure);
}

static struct linked_program *find_cached(struct device *device, struct digest key)
{
    pthread_mutex_lock(&device->programs_lock);
    struct linked_program *linked = hash_map_find(&device->programs, &key, sizeof(key));
    if (linked)
        linked->references++;
    pthread_mutex_unlock(&device->programs_lock);
    return linked;
}

/* If another thread has been quicker, or memory runs out, the program just stays private. */
static void add_to_cache(struct device *device, struct linked_program *linked)
{
    pthread_mutex_lock(&device->programs_lock);
    linked->is_cached =
        !hash_map_find(&device->programs, &linked->key, sizeof(linked->key)) &&
        hash_map_insert(&device->programs, &linked->key, sizeof(linked->key), linked);
    pthread_mutex_unlock(&device->programs_lock);
}

struct linked_program *linked_program_acquire(struct device *device,
                                              const struct link_request *request,
                                              struct failure *failure)
{
    struct digest key = key_of(request);
    struct linked_program *linked = request->is_private ? NULL : find_cached(device, key);
    if (linked)
        return linked;

    linked = malloc(sizeof(*linked));
    if (!linked) {
        note_out_of_memory(failure);
        return NULL;
    }
    *linked = (struct linked_program){link_clones(device, request, failure), key, .references = 1};
    if (!linked->program) {
        free(linked);
        return NULL;
    }
    if (!request->is_private)
        add_to_cache(device, linked);
    return linked;
}

void linked_program_release(struct device *device, struct linked_program *linked)
{
    if (!linked)
        return;
    pthread_mutex_lock(&device->programs_lock);
    bool is_unused = --linked->references == 0;
    if (is_unused && linked->is_cached)
        hash_map_remove(&device->programs, &linked->key, sizeof(linked->key));
    pthread_mutex_unlock(&device->programs_lock);
    if (!is_unused)
        return;
    graphics_program_destroy(linked->program);
    free(linked);
}
