exec_sources += files(
  'bands.c', 'blit.c', 'buffer_commands.c', 'halve.c', 'resolve.c', 'surface_commands.c',
)
