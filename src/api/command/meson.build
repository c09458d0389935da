api_sources += files(
  'bind_point.c',
  'command_buffer.c',
  'command_pool.c',
  'dispatch.c',
  'draw.c',
  'draw_state.c',
  'dynamic_state.c',
  'feedback.c',
  'rendering.c',
  'subpass.c',
  'unsupported_state.c',
)
