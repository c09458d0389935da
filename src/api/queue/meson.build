api_sources += files(
  'fence.c',
  'queue.c',
  'semaphore.c',
  'sparse_bind.c',
  'sync.c',
)
