api_sources += files(
  'cmd_blit.c', 'cmd_clear.c', 'cmd_copy.c', 'cmd_sync.c', 'event.c', 'fence.c', 'query_pool.c',
  'queue.c', 'semaphore.c', 'time_domain.c',
)
