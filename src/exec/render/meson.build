exec_sources += files(
  'commands.c', 'jobs.c', 'mesh_draw.c', 'renderer.c', 'round.c', 'scheduler.c', 'scope.c',
  'segment_heap.c', 'visit.c',
)
