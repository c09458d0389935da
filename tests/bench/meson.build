bench_client = executable(
  'bench_client',
  files(
    'binding_scenes.c', 'meshlet_scenes.c',
    'client.c', 'compare.c', 'compute_scenes.c', 'frame.c', 'geometry_scenes.c',
    'material_scenes.c', 'matrix.c', 'meadow_scene.c', 'mesh.c', 'mesh_scenes.c', 'pass_scenes.c',
    'pixel_scenes.c', 'textures.c', 'yard.c',
  ),
  dependencies: support_dep,
)

test(
  'same bits',
  python,
  args: [files('same_bits_test.py'), bench_client],
  env: driver_environment,
  depends: driver,
  suite: 'api',
  timeout: 600,
  priority: 1,
)
