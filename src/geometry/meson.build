subdir('tessellator')

geometry_sources = tessellator_sources + files(
  'assembler.c', 'clipper.c', 'feedback.c', 'outline.c', 'output.c',
  'tessellation.c', 'vertex_batch.c', 'worker.c',
)
geometry_hot_sources = files(
  'clip.c', 'geometry_shader.c', 'list_corners.c', 'mesh.c', 'share.c',
)
geometry_libs = [static_library('geometry', geometry_sources, dependencies: raster_dep)]
foreach isa, flags : isa_variants
  geometry_libs += static_library(
    'geometry_' + isa, geometry_hot_sources, c_args: flags, dependencies: raster_dep,
  )
endforeach
geometry_dep = declare_dependency(link_with: geometry_libs, dependencies: raster_dep)
