jit_sources += files(
  'code_cache.c',
  'compile.c',
  'disk_cache.c',
  'tuner.c',
)
