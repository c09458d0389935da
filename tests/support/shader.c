#include "shader.h"

#include <glslang/Include/glslang_c_interface.h>
#include <glslang/Public/resource_limits_c.h>
#include <pthread.h>
#include <spirv-tools/libspirv.h>

#define DEFAULT_MINOR_VERSION 5

static uint32_t spirv_version_word(const char *text)
{
    static const char marker[] = " Version: 1.";
    const char *comment = strstr(text, marker);
    uint32_t minor = comment ? comment[strlen(marker)] - '0' : DEFAULT_MINOR_VERSION;
    return 1 << 16 | minor << 8;
}

static struct spirv copy_words(struct gpu *gpu, const uint32_t *words, size_t count)
{
    size_t bytes = count * sizeof(*words);
    return (struct spirv){memcpy(gpu_alloc(gpu, bytes), words, bytes), bytes};
}

static struct spirv assemble(struct gpu *gpu, const char *text)
{
    spv_context context = spvContextCreate(SPV_ENV_UNIVERSAL_1_6);
    spv_binary binary = NULL;
    spv_diagnostic error = NULL;
    if (spvTextToBinary(context, text, strlen(text), &binary, &error) != SPV_SUCCESS)
        gpu_fail("%s\nline %zu: %s", text, error->position.line + 1, error->error);
    struct spirv spirv = copy_words(gpu, binary->code, binary->wordCount);
    spirv.words[1] = spirv_version_word(text);
    spvBinaryDestroy(binary);
    spvContextDestroy(context);
    return spirv;
}

static void start_glslang(void)
{
    glslang_initialize_process();
}

/* glslang's preprocessor has static data, whose set-up ThreadSanitizer sees as a race. */
static bool preprocess(glslang_shader_t *shader, const glslang_input_t *input)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    bool succeeded = glslang_shader_preprocess(shader, input);
    pthread_mutex_unlock(&lock);
    return succeeded;
}

static glslang_stage_t glslang_stage_of(VkShaderStageFlagBits stage)
{
    if (stage == VK_SHADER_STAGE_TASK_BIT_EXT)
        return GLSLANG_STAGE_TASK;
    if (stage == VK_SHADER_STAGE_MESH_BIT_EXT)
        return GLSLANG_STAGE_MESH;
    static const glslang_stage_t ray_stages[] = {GLSLANG_STAGE_RAYGEN,     GLSLANG_STAGE_ANYHIT,
                                                 GLSLANG_STAGE_CLOSESTHIT, GLSLANG_STAGE_MISS,
                                                 GLSLANG_STAGE_INTERSECT,  GLSLANG_STAGE_CALLABLE};
    if (stage >= VK_SHADER_STAGE_RAYGEN_BIT_KHR)
        return ray_stages[__builtin_ctz(stage / VK_SHADER_STAGE_RAYGEN_BIT_KHR)];
    return (glslang_stage_t)__builtin_ctz(stage); /* the first are in the same order */
}

static struct spirv compile_glsl(struct gpu *gpu, VkShaderStageFlagBits stage, const char *text)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_glslang);

    glslang_resource_t limits = *glslang_default_resource();
    limits.max_geometry_output_vertices = (int)gpu->properties.limits.maxGeometryOutputVertices;
    const glslang_input_t input = {
        .language = GLSLANG_SOURCE_GLSL,
        .stage = glslang_stage_of(stage),
        .client = GLSLANG_CLIENT_VULKAN,
        .client_version = GLSLANG_TARGET_VULKAN_1_3,
        .target_language = GLSLANG_TARGET_SPV,
        .target_language_version = spirv_version_word(text),
        .code = text,
        .default_version = 460,
        .messages = GLSLANG_MSG_SPV_RULES_BIT | GLSLANG_MSG_VULKAN_RULES_BIT,
        .resource = &limits,
    };
    glslang_shader_t *shader = glslang_shader_create(&input);
    if (!preprocess(shader, &input) || !glslang_shader_parse(shader, &input))
        gpu_fail("%s\n%s", text, glslang_shader_get_info_log(shader));
    glslang_program_t *program = glslang_program_create();
    glslang_program_add_shader(program, shader);
    if (!glslang_program_link(program, input.messages))
        gpu_fail("%s\n%s", text, glslang_program_get_info_log(program));
    glslang_program_SPIRV_generate(program, input.stage);
    struct spirv spirv = copy_words(gpu, glslang_program_SPIRV_get_ptr(program),
                                    glslang_program_SPIRV_get_size(program));
    glslang_program_delete(program);
    glslang_shader_delete(shader);
    return spirv;
}

struct spirv shader_compile(struct gpu *gpu, VkShaderStageFlagBits stage, const char *prelude,
                            const char *text)
{
    if (strstr(text, "OpCapability"))
        return assemble(gpu, text);
    return compile_glsl(gpu, stage,
                        gpu_format(gpu, "#version 460\n%s\n#line 1\n%s\n", prelude ?: "", text));
}

VkPipelineShaderStageCreateInfo shader_stage_create(struct gpu *gpu, VkShaderStageFlagBits stage,
                                                    const char *prelude, const char *text)
{
    struct spirv spirv = shader_compile(gpu, stage, prelude, text);
    const VkShaderModuleCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
        .codeSize = spirv.bytes,
        .pCode = spirv.words,
    };
    VkShaderModule module;
    double start_ms = clock_ms(CLOCK_MONOTONIC);
    CHECK_VK(vkCreateShaderModule(gpu->device, &info, NULL, &module));
    gpu->compile_ms += clock_ms(CLOCK_MONOTONIC) - start_ms;
    GPU_OWN(gpu, vkDestroyShaderModule, module);
    return (VkPipelineShaderStageCreateInfo){
        .sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
        .stage = stage,
        .module = module,
        .pName = "main",
    };
}
