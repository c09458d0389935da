jit_sources += files(
  'access.c',
  'convert.c',
  'halves.c',
)
