api_sources += files(
  'buffer.c',
  'descriptor_layout.c',
  'descriptor_pool.c',
  'descriptor_update.c',
  'event.c',
  'external_memory.c',
  'format_support.c',
  'image.c',
  'memory.c',
  'query_pool.c',
  'sampler.c',
)
