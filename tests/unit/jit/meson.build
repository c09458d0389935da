test(
  'jit',
  executable(
    'test_jit',
    files('harness.c', 'test_builder.c', 'test_transcendental.c'),
    dependencies: [unit_dep, jit_private_dep],
  ),
  suite: 'unit',
  timeout: 120,
)
