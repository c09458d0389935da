/* Command buffers: what is bound, the kinds of draw, secondary buffers and conditions. */
#include "support/api_test.h"

#define GRAPHICS VK_PIPELINE_BIND_POINT_GRAPHICS
#define COMPUTE VK_PIPELINE_BIND_POINT_COMPUTE

/* Vertex i is a point on pixel i, whose value is 1 + DrawIndex + InstanceIndex + a push constant.
 */
static struct graphics_info points_info(struct gpu *gpu)
{
    return (struct graphics_info){
        .target = target_create(
            gpu, (struct target_info){.width = 8, .height = 1, .colors = {VK_FORMAT_R32_UINT}}),
        .vertex = R"(
            layout(push_constant) uniform Constants { uint added; };
            layout(location = 0) flat out uint value;
            void main() {
                gl_Position = vec4((gl_VertexIndex + 0.5) / 4 - 1, 0, 0, 1);
                gl_PointSize = 1;
                value = 1 + gl_DrawID + gl_InstanceIndex + added;
            })",
        .fragment = R"(
            layout(location = 0) flat in uint value;
            layout(location = 0) out uint color;
            void main() { color = value; })",
    };
}

struct points {
    const struct target *target;
    const struct pipeline *pipeline;
    VkCommandBuffer commands;
};

static struct points points_create(struct gpu *gpu)
{
    const struct graphics_info info = points_info(gpu);
    return (struct points){info.target, graphics_pipeline_create(gpu, &info), gpu_commands(gpu)};
}

static void push_value(const struct points *points, VkCommandBuffer commands, uint32_t value)
{
    vkCmdPushConstants(commands, points->pipeline->layout, VK_SHADER_STAGE_ALL, 0, 4, &value);
}

static struct points points_begin(struct gpu *gpu)
{
    struct points points = points_create(gpu);
    push_value(&points, pipeline_bind(gpu, points.pipeline), 0);
    target_begin(gpu, points.target);
    return points;
}

static void each_draw_keeps_its_push_constants(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderDrawParameters");
    const struct points points = points_begin(gpu);
    for (uint32_t i = 0; i < 8; i++) {
        if (i % 2)
            push_value(&points, points.commands, i);
        vkCmdDraw(points.commands, 1, 1, i, 0);
    }
    assert_picture(target_finish(gpu, points.target), "12244668");
}

static void push_constants_outlast_a_pipeline_that_reads_fewer(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderDrawParameters");
    struct graphics_info info = points_info(gpu);
    const struct pipeline *reads_first = graphics_pipeline_create(gpu, &info);
    info.fragment = R"(
        layout(push_constant) uniform Constants { layout(offset = 124) uint last; };
        layout(location = 0) out uint color;
        void main() { color = last; })";
    const struct pipeline *reads_last = graphics_pipeline_create(gpu, &info);
    const uint32_t constants[32] = {[0] = 2, [31] = 7};

    target_begin(gpu, info.target);
    pipeline_push(gpu, reads_first, constants, sizeof(constants));
    vkCmdDraw(pipeline_bind(gpu, reads_first), 1, 1, 0, 0);
    vkCmdDraw(pipeline_bind(gpu, reads_last), 1, 1, 1, 0);
    assert_picture(target_finish(gpu, info.target), "37......");
}

static void multi_draws_count_their_index(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderDrawParameters multiDraw");
    const struct points points = points_begin(gpu);
    /* An empty draw still takes an index. */
    const VkMultiDrawInfoEXT plain[] = {{0, 1}, {7, 1}, {1, 0}, {7, 1}, {1, 2}};
    GPU_PROC(gpu, vkCmdDrawMultiEXT)(points.commands, 3, plain, 1, 0, 2 * sizeof(*plain));

    const uint16_t indices[] = {9, 0, 1};
    buffer_bind_indices(gpu, BUFFER_OF(gpu, indices), VK_INDEX_TYPE_UINT16);
    const VkMultiDrawIndexedInfoEXT indexed[] = {{1, 1, 3}, {2, 1, 3}};
    PFN_vkCmdDrawMultiIndexedEXT draw = GPU_PROC(gpu, vkCmdDrawMultiIndexedEXT);
    draw(points.commands, 2, indexed, 1, 3, sizeof(*indexed), NULL);
    draw(points.commands, 2, indexed, 1, 5, sizeof(*indexed), &(int32_t){5});
    assert_picture(target_finish(gpu, points.target), "1334567.");
}

static void indirect_draws_read_their_buffers_when_they_run(void **state)
{
    struct gpu *gpu = test_gpu(
        state,
        "shaderDrawParameters multiDrawIndirect drawIndirectFirstInstance drawIndirectCount");
    const struct points points = points_begin(gpu);
    const VkDrawIndirectCommand plain[] = {{1, 1, 0, 0}, {1, 1, 1, 2}, {1, 1, 2, 0}, {1, 1, 3, 0}};
    const VkDrawIndexedIndirectCommand indexed[] = {{1, 1, 0, 0, 4}, {1, 1, 0, 1, 4}, {1, 1, 1, 1}};
    const uint32_t indices[] = {4, 6};
    const struct buffer *plain_buffer = buffer_create(gpu, sizeof(plain), NULL);
    const struct buffer *indexed_buffer = BUFFER_OF(gpu, indexed);
    const struct buffer *counts = buffer_create(gpu, 8, NULL);
    buffer_bind_indices(gpu, BUFFER_OF(gpu, indices), VK_INDEX_TYPE_UINT32);

    vkCmdDrawIndirect(points.commands, plain_buffer->handle, 0, 2, sizeof(*plain));
    vkCmdDrawIndirectCount(points.commands, plain_buffer->handle, 2 * sizeof(*plain),
                           counts->handle, 0, 2, sizeof(*plain));
    vkCmdDrawIndexedIndirectCount(points.commands, indexed_buffer->handle, 0, counts->handle, 4, 2,
                                  sizeof(*indexed));
    vkCmdDrawIndexedIndirect(points.commands, indexed_buffer->handle, 2 * sizeof(*indexed), 1, 0);
    memcpy(plain_buffer->data, plain, sizeof(plain));
    counts->words[0] = 1;
    counts->words[1] = 2;
    assert_picture(target_finish(gpu, points.target), "141.56.1");
}

static void byte_count_draw_divides_by_the_stride(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderDrawParameters transformFeedback");
    const struct points points = points_begin(gpu);
    const uint32_t counters[] = {0, 8 + 3 * 12 + 8};
    GPU_PROC(gpu, vkCmdDrawIndirectByteCountEXT)
    (points.commands, 1, 1, BUFFER_OF(gpu, counters)->handle, 4, 8, 12);
    assert_picture(target_finish(gpu, points.target), "222.....");
}

static void begin_condition(struct gpu *gpu, uint32_t value, bool inverted)
{
    const uint32_t words[] = {!value, value};
    const VkConditionalRenderingBeginInfoEXT info = {
        VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_EXT, NULL, BUFFER_OF(gpu, words)->handle,
        4, inverted ? VK_CONDITIONAL_RENDERING_INVERTED_BIT_EXT : 0};
    GPU_PROC(gpu, vkCmdBeginConditionalRenderingEXT)(gpu_commands(gpu), &info);
}

static void end_condition(struct gpu *gpu)
{
    GPU_PROC(gpu, vkCmdEndConditionalRenderingEXT)(gpu_commands(gpu));
}

static void condition_turns_off_draws_and_clears(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderDrawParameters conditionalRendering");
    const struct points points = points_begin(gpu);
    const VkClearAttachment clear = {VK_IMAGE_ASPECT_COLOR_BIT, .clearValue.color.uint32 = {9}};
    for (int32_t i = 0; i < 4; i++) {
        begin_condition(gpu, i % 2 * 0x100, i / 2);
        vkCmdDraw(points.commands, 1, 1, i, 0);
        vkCmdClearAttachments(points.commands, 1, &clear, 1,
                              &(VkClearRect){{{4 + i, 0}, {1, 1}}, 0, 1});
        end_condition(gpu);
    }
    assert_picture(target_finish(gpu, points.target), ".11..99.");
}

static void condition_turns_off_dispatches(void **state)
{
    struct gpu *gpu = test_gpu(state, "conditionalRendering");
    const struct buffer *total = buffer_create(gpu, 4, NULL);
    const struct compute_info info = {
        .bindings = {storage_buffer(total)},
        .shader =
            "layout(binding = 0) buffer B { uint total; }; void main() { atomicAdd(total, 1); }",
    };
    const VkDispatchIndirectCommand groups[] = {{1, 1, 1}, {2, 3, 5}};
    VkCommandBuffer commands = pipeline_bind(gpu, compute_pipeline_create(gpu, &info));
    for (uint32_t value = 0; value < 2; value++) {
        begin_condition(gpu, value, false);
        vkCmdDispatch(commands, 100, 1, 1);
        vkCmdDispatchIndirect(commands, BUFFER_OF(gpu, groups)->handle, sizeof(*groups));
        end_condition(gpu);
    }
    gpu_run(gpu);
    assert_int_equal(total->words[0], 130);
}

static VkCommandBuffer allocate_commands(struct gpu *gpu, VkCommandPool pool,
                                         VkCommandBufferLevel level)
{
    const VkCommandBufferAllocateInfo info = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, NULL,
                                              pool, level, 1};
    VkCommandBuffer commands;
    CHECK_VK(vkAllocateCommandBuffers(gpu->device, &info, &commands));
    return commands;
}

static VkCommandBuffer record_secondary_point(struct gpu *gpu, const struct points *points,
                                              uint32_t vertex)
{
    const VkCommandBufferInheritanceConditionalRenderingInfoEXT condition = {
        VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_CONDITIONAL_RENDERING_INFO_EXT, NULL, VK_TRUE};
    const VkCommandBufferInheritanceRenderingInfo rendering = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO,
        .pNext = &condition,
        .colorAttachmentCount = 1,
        .pColorAttachmentFormats = points->target->info.colors,
        .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT,
    };
    const VkCommandBufferInheritanceInfo inheritance = {
        VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO, &rendering,
        .occlusionQueryEnable = VK_TRUE, .queryFlags = VK_QUERY_CONTROL_PRECISE_BIT};
    const VkCommandBufferBeginInfo info = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, NULL,
                                           VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT,
                                           &inheritance};
    VkCommandBuffer commands =
        allocate_commands(gpu, gpu->command_pool, VK_COMMAND_BUFFER_LEVEL_SECONDARY);
    CHECK_VK(vkBeginCommandBuffer(commands, &info));
    vkCmdBindPipeline(commands, GRAPHICS, points->pipeline->handle);
    push_value(points, commands, vertex);
    vkCmdDraw(commands, 1, 1, vertex, 0);
    CHECK_VK(vkEndCommandBuffer(commands));
    return commands;
}

static void secondary_buffers_inherit_attachments_queries_and_conditions(void **state)
{
    struct gpu *gpu = test_gpu(state, "shaderDrawParameters inheritedQueries occlusionQueryPrecise "
                                      "conditionalRendering inheritedConditionalRendering");
    const struct points points = points_create(gpu);
    VkQueryPool queries = query_pool_create(gpu, VK_QUERY_TYPE_OCCLUSION, 1, 0);
    const VkRenderingAttachmentInfo color = {
        .sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
        .imageView = points.target->colors[0]->view,
        .imageLayout = VK_IMAGE_LAYOUT_GENERAL,
        .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
    };
    VkRenderingInfo rendering = {
        .sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
        .flags = VK_RENDERING_CONTENTS_SECONDARY_COMMAND_BUFFERS_BIT,
        .renderArea.extent = {8, 1},
        .layerCount = 1,
        .colorAttachmentCount = 1,
        .pColorAttachments = &color,
    };
    for (uint32_t value = 0; value < 2; value++) {
        const VkCommandBuffer secondaries[] = {record_secondary_point(gpu, &points, 2),
                                               record_secondary_point(gpu, &points, 5)};
        VkCommandBuffer commands = gpu_commands(gpu);
        vkCmdResetQueryPool(commands, queries, 0, 1);
        vkCmdBeginQuery(commands, queries, 0, VK_QUERY_CONTROL_PRECISE_BIT);
        begin_condition(gpu, value, false);
        vkCmdBeginRendering(commands, &rendering);
        vkCmdExecuteCommands(commands, 2, secondaries);
        target_end(gpu);
        end_condition(gpu);
        vkCmdEndQuery(commands, queries, 0);
        uint32_t samples;
        query_read(gpu, queries, 0, 1, &samples);
        assert_int_equal(samples, 2 * value);
        assert_picture(pixels_read(gpu, points.target->colors[0]), value ? "..3..6.." : "........");
    }
}

/* Appends the first words of bindings 1 and 2 to the list in binding 0. */
static const char append_shader[] = R"(
    layout(binding = 0) buffer List { uint count; uint list[]; };
    layout(binding = 1) uniform First { uint first; };
    layout(binding = 2) buffer Second { uint second; };
    void main() { list[count++] = first; list[count++] = second; })";

#define SLOT_BYTES 256

/* Slot i starts with the word 10 + i. */
static const struct buffer *slots_create(struct gpu *gpu)
{
    const struct buffer *slots = buffer_create(gpu, 4 * SLOT_BYTES, NULL);
    for (uint32_t i = 0; i < 4; i++)
        slots->words[i * SLOT_BYTES / 4] = 10 + i;
    return slots;
}

static void append(struct gpu *gpu)
{
    vkCmdDispatch(gpu_commands(gpu), 1, 1, 1);
    gpu_barrier(gpu);
}

static void dynamic_offsets_add_to_their_descriptors(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct buffer *list = buffer_create(gpu, 5 * sizeof(uint32_t), NULL);
    VkBuffer slots = slots_create(gpu)->handle;
    const struct compute_info info = {
        .shader = append_shader,
        .bindings = {storage_buffer(list),
                     {VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC, {slots, 0, 4}},
                     {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC, {slots, SLOT_BYTES, 4}}},
    };
    const struct pipeline *pipeline = compute_pipeline_create(gpu, &info);
    vkCmdBindPipeline(gpu_commands(gpu), COMPUTE, pipeline->handle);
    const uint32_t offsets[][2] = {{2 * SLOT_BYTES, 0}, {0, 2 * SLOT_BYTES}};
    for (uint32_t i = 0; i < 2; i++) {
        vkCmdBindDescriptorSets(gpu_commands(gpu), COMPUTE, pipeline->layout, 0, 1,
                                &pipeline->set.handle, 2, offsets[i]);
        append(gpu);
    }
    gpu_run(gpu);
    assert_words(list->words, ((uint32_t[]){4, 12, 11, 10, 13}), 5);
}

static const VkDescriptorSetLayoutBinding append_bindings[] = {
    {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT},
    {1, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT},
    {2, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT},
};

static VkPipelineLayout push_layout_create(struct gpu *gpu)
{
    const VkDescriptorSetLayoutCreateInfo set_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL,
        VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT_KHR, 3, append_bindings};
    VkDescriptorSetLayout set;
    CHECK_VK(vkCreateDescriptorSetLayout(gpu->device, &set_info, NULL, &set));
    GPU_OWN(gpu, vkDestroyDescriptorSetLayout, set);
    const VkPipelineLayoutCreateInfo info = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                             .setLayoutCount = 1, .pSetLayouts = &set};
    VkPipelineLayout layout;
    CHECK_VK(vkCreatePipelineLayout(gpu->device, &info, NULL, &layout));
    GPU_OWN(gpu, vkDestroyPipelineLayout, layout);
    return layout;
}

static void push_buffer(struct gpu *gpu, VkPipelineLayout layout, uint32_t binding,
                        VkDescriptorBufferInfo buffer)
{
    const VkWriteDescriptorSet write = {
        .sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
        .dstBinding = binding,
        .descriptorCount = 1,
        .descriptorType = append_bindings[binding].descriptorType,
        .pBufferInfo = &buffer,
    };
    GPU_PROC(gpu, vkCmdPushDescriptorSetKHR)(gpu_commands(gpu), COMPUTE, layout, 0, 1, &write);
}

static void push_buffer_by_template(struct gpu *gpu, VkPipelineLayout layout, uint32_t binding,
                                    VkDescriptorBufferInfo buffer)
{
    const VkDescriptorUpdateTemplateEntry entry = {binding, 0, 1,
                                                   append_bindings[binding].descriptorType};
    const VkDescriptorUpdateTemplateCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO,
        .descriptorUpdateEntryCount = 1,
        .pDescriptorUpdateEntries = &entry,
        .templateType = VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_PUSH_DESCRIPTORS_KHR,
        .pipelineBindPoint = COMPUTE,
        .pipelineLayout = layout,
    };
    VkDescriptorUpdateTemplate update;
    CHECK_VK(vkCreateDescriptorUpdateTemplate(gpu->device, &info, NULL, &update));
    GPU_OWN(gpu, vkDestroyDescriptorUpdateTemplate, update);
    GPU_PROC(gpu, vkCmdPushDescriptorSetWithTemplateKHR)
    (gpu_commands(gpu), update, layout, 0, &buffer);
}

static void pushed_descriptors_accumulate(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_KHR_push_descriptor");
    const struct buffer *list = buffer_create(gpu, 7 * sizeof(uint32_t), NULL);
    VkBuffer slots = slots_create(gpu)->handle;
    VkPipelineLayout layout = push_layout_create(gpu);
    const VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = shader_stage_create(gpu, VK_SHADER_STAGE_COMPUTE_BIT, NULL, append_shader),
        .layout = layout,
    };
    VkPipeline pipeline;
    CHECK_VK(vkCreateComputePipelines(gpu->device, NULL, 1, &info, NULL, &pipeline));
    GPU_OWN(gpu, vkDestroyPipeline, pipeline);

    vkCmdBindPipeline(gpu_commands(gpu), COMPUTE, pipeline);
    push_buffer(gpu, layout, 0, (VkDescriptorBufferInfo){list->handle, 0, VK_WHOLE_SIZE});
    push_buffer(gpu, layout, 1, (VkDescriptorBufferInfo){slots, 0, 4});
    push_buffer(gpu, layout, 2, (VkDescriptorBufferInfo){slots, SLOT_BYTES, 4});
    append(gpu);
    push_buffer_by_template(gpu, layout, 1, (VkDescriptorBufferInfo){slots, 2 * SLOT_BYTES, 4});
    append(gpu);
    /* Another layout, identically defined. */
    push_buffer(gpu, push_layout_create(gpu), 2,
                (VkDescriptorBufferInfo){slots, 3 * SLOT_BYTES, 4});
    append(gpu);
    gpu_run(gpu);
    assert_words(list->words, ((uint32_t[]){6, 10, 11, 12, 11, 12, 13}), 7);
}

static void record_fill(VkCommandBuffer commands, const struct buffer *buffer, uint32_t word)
{
    const VkCommandBufferBeginInfo info = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    CHECK_VK(vkBeginCommandBuffer(commands, &info));
    vkCmdFillBuffer(commands, buffer->handle, word * 4, 4, 1);
    CHECK_VK(vkEndCommandBuffer(commands));
}

static void every_kind_of_reset_forgets_the_commands(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    const struct buffer *marks = buffer_create(gpu, 8, NULL);
    const VkCommandPoolCreateInfo info = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, NULL,
                                          VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    VkCommandPool pool;
    CHECK_VK(vkCreateCommandPool(gpu->device, &info, NULL, &pool));
    GPU_OWN(gpu, vkDestroyCommandPool, pool);
    for (uint32_t kind = 0; kind < 7; kind++) {
        test_context("kind %u", kind);
        VkCommandBuffer commands = allocate_commands(gpu, pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY);
        record_fill(commands, marks, 0);
        if (kind < 2) {
            CHECK_VK(vkResetCommandBuffer(commands, kind % 2));
        } else if (kind < 4) {
            CHECK_VK(vkResetCommandPool(gpu->device, pool, kind % 2));
        } else if (kind < 6) {
            vkFreeCommandBuffers(gpu->device, pool, 1, &commands);
            if (kind % 2)
                vkTrimCommandPool(gpu->device, pool, 0);
            commands = allocate_commands(gpu, pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY);
        }
        record_fill(commands, marks, 1);
        marks->words[1] = 0;
        const VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1,
                                     .pCommandBuffers = &commands};
        CHECK_VK(vkQueueSubmit(gpu->queue, 1, &submit, NULL));
        CHECK_VK(vkQueueWaitIdle(gpu->queue));
        assert_words(marks->words, ((uint32_t[]){0, 1}), 2);
    }
}

static void dispatch_without_a_pipeline_fails_the_recording(void **state)
{
    struct gpu *gpu = test_gpu(state, "");
    instance_log.tolerated = "";
    VkCommandBuffer commands =
        allocate_commands(gpu, gpu->command_pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY);
    const VkCommandBufferBeginInfo info = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    CHECK_VK(vkBeginCommandBuffer(commands, &info));
    vkCmdDispatch(commands, 1, 1, 1);
    assert_int_equal(vkEndCommandBuffer(commands), VK_ERROR_UNKNOWN);
    assert_non_null(strstr(instance_log.driver_errors, "compute pipeline"));
}

API_TEST_MAIN(API_TEST(each_draw_keeps_its_push_constants),
              API_TEST(push_constants_outlast_a_pipeline_that_reads_fewer),
              API_TEST(multi_draws_count_their_index),
              API_TEST(indirect_draws_read_their_buffers_when_they_run),
              API_TEST(byte_count_draw_divides_by_the_stride),
              API_TEST(condition_turns_off_draws_and_clears),
              API_TEST(condition_turns_off_dispatches),
              API_TEST(secondary_buffers_inherit_attachments_queries_and_conditions),
              API_TEST(dynamic_offsets_add_to_their_descriptors),
              API_TEST(pushed_descriptors_accumulate),
              API_TEST(every_kind_of_reset_forgets_the_commands),
              API_TEST(dispatch_without_a_pipeline_fails_the_recording))
