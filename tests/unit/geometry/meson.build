test(
  'assembler',
  executable('assembler_test', 'assembler_test.c', dependencies: [unit_dep, geometry_dep]),
  suite: 'unit',
)
