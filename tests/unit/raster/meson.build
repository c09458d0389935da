test(
  'raster',
  executable('raster_test', 'canvas.c', 'raster_test.c', dependencies: [unit_dep, geometry_dep]),
  suite: 'unit',
  timeout: 240,
)
