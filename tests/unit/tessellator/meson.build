test(
  'tessellator',
  executable(
    'tessellator_test',
    files('tessellator_test.c') + tessellator_sources,
    dependencies: [unit_dep, util_dep],
  ),
  suite: 'unit',
)
