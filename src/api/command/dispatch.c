/* Compute dispatches. */
#include "api/command/bind_point.h"
#include "api/pipeline/shader_object.h"
#include "api/resource/buffer.h"
#include "scoria/exec/compute_commands.h"

/* False if there is nothing to run. */
static bool prepare_dispatch(struct command_buffer *buffer, struct dispatch_state *state)
{
    struct bind_point *point = &buffer->recording.compute;
    const struct compute_pipeline *pipeline = (const struct compute_pipeline *)point->pipeline;
    const struct shader_object *object = buffer->recording.shaders[STAGE_COMPUTE];
    if (pipeline ? pipeline->pipeline.readiness != PIPELINE_READY : !object) {
        bind_point_report_no_pipeline(buffer, "compute");
        return false;
    }
    bind_point_record_resources(&buffer->list, point);
    point->dirty = 0;
    *state = (struct dispatch_state){
        compute_program_code(pipeline ? pipeline->program : object->compute), point->recorded};
    return true;
}

void scoria_CmdDispatchBase(VkCommandBuffer commandBuffer, uint32_t baseGroupX, uint32_t baseGroupY,
                            uint32_t baseGroupZ, uint32_t groupCountX, uint32_t groupCountY,
                            uint32_t groupCountZ)
{
    struct command_buffer *buffer = command_buffer_from_handle(commandBuffer);
    struct dispatch_state state;
    if (prepare_dispatch(buffer, &state))
        record_dispatch(&buffer->list, state, (uint32_t[]){baseGroupX, baseGroupY, baseGroupZ},
                        (uint32_t[]){groupCountX, groupCountY, groupCountZ});
}

void scoria_CmdDispatch(VkCommandBuffer commandBuffer, uint32_t groupCountX, uint32_t groupCountY,
                        uint32_t groupCountZ)
{
    scoria_CmdDispatchBase(commandBuffer, 0, 0, 0, groupCountX, groupCountY, groupCountZ);
}

void scoria_CmdDispatchIndirect(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset)
{
    struct command_buffer *commands = command_buffer_from_handle(commandBuffer);
    struct dispatch_state state;
    if (prepare_dispatch(commands, &state))
        record_indirect_dispatch(&commands->list, state,
                                 (const VkDispatchIndirectCommand *)buffer_address(buffer, offset));
}
