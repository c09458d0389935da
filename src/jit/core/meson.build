jit_sources += files(
  'access.c',
  'arithmetic.c',
  'backend.c',
  'compile.c',
  'error.c',
  'flow.c',
  'loader.c',
  'shuffle.c',
  'transcendental.c',
  'value.c',
)
