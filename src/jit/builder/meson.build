jit_sources += files(
  'access.c',
  'arithmetic.c',
  'atomic.c',
  'byte_dot.c',
  'flow.c',
  'half.c',
  'residency.c',
  'rounding.c',
  'shuffle.c',
  'transcendental.c',
  'value.c',
)
