test(
  'ir',
  executable(
    'ir_test',
    files(
      'build_test.c', 'evaluate.c', 'ir_test.c', 'passes_test.c', 'random_test.c', 'text.c',
      'uniformity_test.c',
    ),
    dependencies: [unit_dep, ir_dep],
  ),
  suite: 'unit',
)
