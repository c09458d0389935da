/* Turns what is bound into the unchanging state that a recorded draw points to. */
#pragma once

#include "api/command/command_buffer.h"

const struct draw_state *record_changed_draw_state(struct command_buffer *buffer);

/* The state for the next draw. NULL if it cannot be made, which fails the recording. */
static inline const struct draw_state *current_draw_state(struct command_buffer *buffer)
{
    return buffer->recording.graphics.dirty ? record_changed_draw_state(buffer)
                                            : buffer->recording.draw.recorded;
}
