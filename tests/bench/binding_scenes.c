/* Scenes that compare the ways of making and binding shaders and descriptors. */
#include "frame.h"
#include "support/libraries.h"
#include "support/shader.h"
#include "support/shader_objects.h"
#include "textures.h"
#include "yard.h"

#define MATERIAL_COUNT 4
#define DRAW_COUNT 4000
#define TILES_PER_ROW 80
#define PLACE_STRIDE 256 /* the largest alignment that a device may ask of a uniform buffer */

static const char prelude[] = "layout(binding = 0) uniform Place { vec2 origin; float shade; };";

static const char tile_vertex[] = R"(
    layout(location = 0) out vec2 uv;
    void main() {
        const vec2 corners[] = {{0, 0}, {1, 0}, {0, 1}, {0, 1}, {1, 0}, {1, 1}};
        uv = corners[gl_VertexIndex];
        gl_Position = vec4((origin + 0.9 * uv) / vec2(40, 25) - 1, 0, 1);
    })";

static const char *material_fragment(struct gpu *gpu, uint32_t material)
{
    return gpu_format(gpu, R"(
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 color;
        void main() { color = vec4(shade * (0.6 + 0.4 * sin(%u * uv.xyx + vec3(0, 1, 2))), 1); })",
                      2 + material);
}

struct tiles {
    struct buffer *places;
    VkPipelineLayout layout;

    const struct pipeline *pipelines[MATERIAL_COUNT];
    VkDescriptorSet sets[DRAW_COUNT];

    VkShaderEXT vertex, fragments[MATERIAL_COUNT];
    VkDeviceAddress descriptors;
};

static struct tiles *add_tiles(struct frame *frame, record_draws *record)
{
    struct gpu *gpu = frame->gpu;
    struct tiles *tiles = gpu_alloc(gpu, sizeof(*tiles));
    tiles->places = buffer_create(gpu, (size_t)DRAW_COUNT * PLACE_STRIDE, NULL);
    for (uint32_t i = 0; i < DRAW_COUNT; i++) {
        uint32_t row = i / TILES_PER_ROW;
        const float place[] = {i % TILES_PER_ROW, row, 0.5f + random_at(i, 0) / 2};
        memcpy((char *)tiles->places->data + (size_t)i * PLACE_STRIDE, place, sizeof(place));
    }
    struct target_info screen = screen_info();
    screen.depth_stencil = VK_FORMAT_UNDEFINED;
    frame_add_recorded_pass(frame, target_create(gpu, screen), record, tiles);
    return tiles;
}

static void record_with_sets(struct gpu *gpu, const struct pass *pass)
{
    const struct tiles *tiles = pass->data;
    for (uint32_t i = 0; i < DRAW_COUNT; i++) {
        const struct pipeline *pipeline = tiles->pipelines[i % MATERIAL_COUNT];
        vkCmdBindPipeline(gpu->commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline->handle);
        vkCmdBindDescriptorSets(gpu->commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline->layout, 0,
                                1, &tiles->sets[i], 0, NULL);
        vkCmdDraw(gpu->commands, 6, 1, 0, 0);
    }
}

static void create_with_sets(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    struct tiles *tiles = add_tiles(frame, record_with_sets);
    struct graphics_info info = {.target = frame->passes[0].target,
                                 .prelude = prelude,
                                 .vertex = tile_vertex,
                                 .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST,
                                 .bindings = {uniform_buffer(tiles->places)}};
    info.bindings[0].buffer.range = PLACE_STRIDE;
    for (uint32_t i = 0; i < MATERIAL_COUNT; i++) {
        info.fragment = material_fragment(gpu, i);
        tiles->pipelines[i] = graphics_pipeline_create(gpu, &info);
    }
    for (uint32_t i = 0; i < DRAW_COUNT; i++) {
        info.bindings[0].buffer.offset = (VkDeviceSize)i * PLACE_STRIDE;
        tiles->sets[i] = descriptor_set_create(gpu, info.bindings).handle;
    }
}

static void record_with_objects(struct gpu *gpu, const struct pass *pass)
{
    const struct tiles *tiles = pass->data;
    const VkDescriptorBufferBindingInfoEXT binding = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_BUFFER_BINDING_INFO_EXT, NULL, tiles->descriptors,
        VK_BUFFER_USAGE_RESOURCE_DESCRIPTOR_BUFFER_BIT_EXT};
    GPU_PROC(gpu, vkCmdBindDescriptorBuffersEXT)(gpu->commands, 1, &binding);
    shader_objects_bind(gpu, pass->target, tiles->vertex, tiles->fragments[0]);

    PFN_vkCmdBindShadersEXT bind_shaders = GPU_PROC(gpu, vkCmdBindShadersEXT);
    PFN_vkCmdSetDescriptorBufferOffsetsEXT set_offsets =
        GPU_PROC(gpu, vkCmdSetDescriptorBufferOffsetsEXT);
    for (uint32_t i = 0; i < DRAW_COUNT; i++) {
        bind_shaders(gpu->commands, 1, &(VkShaderStageFlagBits){VK_SHADER_STAGE_FRAGMENT_BIT},
                     &tiles->fragments[i % MATERIAL_COUNT]);
        set_offsets(gpu->commands, VK_PIPELINE_BIND_POINT_GRAPHICS, tiles->layout, 0, 1,
                    &(uint32_t){0}, &(VkDeviceSize){(VkDeviceSize)i * PLACE_STRIDE});
        vkCmdDraw(gpu->commands, 6, 1, 0, 0);
    }
}

/* A set for each draw, PLACE_STRIDE apart. */
static VkDeviceAddress write_descriptors(struct gpu *gpu, const struct buffer *places)
{
    VkPhysicalDeviceDescriptorBufferPropertiesEXT limits = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_BUFFER_PROPERTIES_EXT};
    vkGetPhysicalDeviceProperties2(
        gpu->physical,
        &(VkPhysicalDeviceProperties2){VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &limits});
    struct buffer *descriptors = buffer_create(gpu, places->bytes, NULL);
    for (size_t offset = 0; offset < places->bytes; offset += PLACE_STRIDE) {
        const VkDescriptorAddressInfoEXT place = {VK_STRUCTURE_TYPE_DESCRIPTOR_ADDRESS_INFO_EXT,
                                                  NULL, buffer_address(gpu, places) + offset,
                                                  PLACE_STRIDE};
        const VkDescriptorGetInfoEXT info = {VK_STRUCTURE_TYPE_DESCRIPTOR_GET_INFO_EXT,
                                             .type = VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER,
                                             .data.pUniformBuffer = &place};
        GPU_PROC(gpu, vkGetDescriptorEXT)(gpu->device, &info, limits.uniformBufferDescriptorSize,
                                          (char *)descriptors->data + offset);
    }
    return buffer_address(gpu, descriptors);
}

static void create_with_objects(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    struct tiles *tiles = add_tiles(frame, record_with_objects);
    tiles->descriptors = write_descriptors(gpu, tiles->places);

    const VkDescriptorSetLayoutBinding binding = {0, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 1,
                                                  VK_SHADER_STAGE_ALL};
    const VkDescriptorSetLayoutCreateInfo set_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL,
        VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT, 1, &binding};
    VkDescriptorSetLayout set;
    CHECK_VK(vkCreateDescriptorSetLayout(gpu->device, &set_info, NULL, &set));
    GPU_OWN(gpu, vkDestroyDescriptorSetLayout, set);
    const VkPipelineLayoutCreateInfo layout_info = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                                    .setLayoutCount = 1, .pSetLayouts = &set};
    CHECK_VK(vkCreatePipelineLayout(gpu->device, &layout_info, NULL, &tiles->layout));
    GPU_OWN(gpu, vkDestroyPipelineLayout, tiles->layout);

    const VkShaderCreateInfoEXT info = {.setLayoutCount = 1, .pSetLayouts = &set};
    tiles->vertex =
        shader_object_create(gpu, info, VK_SHADER_STAGE_VERTEX_BIT, prelude, tile_vertex);
    for (uint32_t i = 0; i < MATERIAL_COUNT; i++)
        tiles->fragments[i] = shader_object_create(gpu, info, VK_SHADER_STAGE_FRAGMENT_BIT, prelude,
                                                   material_fragment(gpu, i));
}

static void create_fast_link(struct frame *frame)
{
    struct gpu *gpu = frame->gpu;
    const struct yard yard = yard_create(gpu);
    struct graphics_info info = lit_info(target_create(gpu, screen_info()), yard.camera);
    struct link_step link = {0};
    for (uint32_t subset = VERTEX_INPUT; subset <= OUTPUT; subset <<= 1) {
        const struct link_step library = {subset, VK_PIPELINE_CREATE_LIBRARY_BIT_KHR};
        link.libraries[link.library_count++] = link_pipeline(gpu, info, library)->handle;
    }
    gpu->compile_ms = 0;
    *frame_add_pass(frame, info.target, 1) =
        (struct draw){link_pipeline(gpu, info, link), yard.torus,
                      .object = random_object(0, (struct vec3){0}, 4)};
}

const struct scene binding_scenes[] = {
    {"bind_sets", SCENE_EXTRA, "4,000 draws, each with another pipeline and descriptor set",
     create_with_sets, ""},
    {"bind_objects", SCENE_EXTRA, "the same, with shader objects and a descriptor buffer",
     create_with_objects, "shaderObject descriptorBuffer bufferDeviceAddress", "bind_sets"},
    {"fast_link", SCENE_EXTRA, "a lit mesh, whose compile_ms is that of linking four libraries",
     create_fast_link, "graphicsPipelineLibrary VK_KHR_pipeline_library"},
    {0},
};
