test(
  'texture',
  executable(
    'texture_test',
    files('fixture.c', 'reference.c', 'sampling_test.c', 'storage_test.c', 'texels_test.c'),
    dependencies: [unit_dep, jit_private_dep],
  ),
  suite: 'unit',
  timeout: 300,
)
