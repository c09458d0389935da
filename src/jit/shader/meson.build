jit_sources += files(
  'alu.c',
  'atomic.c',
  'control.c',
  'emitter.c',
  'frame.c',
  'half_ops.c',
  'helpers.c',
  'lane_shape.c',
  'mask.c',
  'memory.c',
  'stage_op.c',
  'subgroup.c',
)
