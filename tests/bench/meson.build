bench_client = executable(
  'bench_client',
  files(
    'client.c', 'compare.c', 'compute_scenes.c', 'frame.c', 'geometry_scenes.c', 'matrix.c',
    'mesh.c', 'mesh_scenes.c', 'meadow_scene.c', 'pixel_scenes.c', 'textures.c',
  ),
  dependencies: support_dep,
)
