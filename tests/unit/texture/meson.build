test(
  'texture',
  executable(
    'test_texture',
    files('fixture.c', 'reference.c', 'test_sampling.c', 'test_storage.c', 'test_texels.c'),
    dependencies: [unit_dep, jit_private_dep],
  ),
  suite: 'unit',
  timeout: 300,
)
