api_sources += files(
  'batch.c',
  'executable.c',
  'graphics_pipeline.c',
  'pipeline.c',
  'pipeline_cache.c',
  'render_pass.c',
  'render_pass_legacy.c',
  'shader_stage.c',
  'state_table.c',
  'static_state.c',
)
