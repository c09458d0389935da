raster_hot_sources = files(
  'cover.c', 'lines.c', 'points.c', 'quads.c', 'shape_cull.c', 'shape_inputs.c',
  'shape_store.c', 'tile.c', 'triangles.c', 'winners.c',
)
raster_libs = [static_library('raster', files('bins.c', 'setup.c', 'shape.c'), dependencies: format_dep)]
foreach isa, flags : isa_variants
  raster_libs += static_library(
    'raster_' + isa, raster_hot_sources, c_args: flags, dependencies: format_dep,
  )
endforeach
raster_dep = declare_dependency(link_with: raster_libs, dependencies: format_dep)
