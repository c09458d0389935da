test(
  'tessellator',
  executable(
    'tessellator_test',
    files('tessellator_test.c') + tessellator_sources,
    include_directories: include_directories('../../../src/geometry/tessellator'),
    dependencies: [unit_dep, util_dep],
  ),
  suite: 'unit',
)
