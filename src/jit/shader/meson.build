jit_sources += files(
  'alu.c',
  'atomic.c',
  'compute_program.c',
  'compute_stage.c',
  'control.c',
  'emitter.c',
  'frame.c',
  'lane_shape.c',
  'mask.c',
  'memory.c',
  'stage_op.c',
  'subgroup.c',
)
