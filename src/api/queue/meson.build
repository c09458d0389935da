api_sources += files(
  'fence.c',
  'queue.c',
  'semaphore.c',
  'sync.c',
)
