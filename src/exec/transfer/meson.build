exec_sources += files(
  'bands.c', 'blit.c', 'buffer_commands.c', 'halve.c', 'resolve.c', 'surface_commands.c',
)
transfer_libs = []
foreach isa, flags : isa_variants
  transfer_libs += static_library(
    'transfer_' + isa, 'row_loops.c', c_args: flags, dependencies: util_dep,
  )
endforeach
