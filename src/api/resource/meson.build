api_sources += files(
  'buffer.c', 'descriptor_layout.c', 'descriptor_pool.c', 'descriptor_update.c',
  'external_memory.c', 'format_support.c', 'image.c', 'memory.c', 'sampler.c',
)
