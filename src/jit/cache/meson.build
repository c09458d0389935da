jit_sources += files(
  'cached_data.c',
  'code_cache.c',
  'compile.c',
  'disk_cache.c',
  'tuner.c',
)
