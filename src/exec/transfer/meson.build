exec_sources += files(
  'bands.c', 'blit.c', 'buffer_commands.c', 'byte_filter.c', 'resolve.c', 'surface_commands.c',
)
