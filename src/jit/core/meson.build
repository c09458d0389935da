jit_sources += files(
  'access.c',
  'arithmetic.c',
  'atomic.c',
  'backend.c',
  'compile.c',
  'error.c',
  'flow.c',
  'loader.c',
  'object_cache.c',
  'shuffle.c',
  'transcendental.c',
  'value.c',
)
