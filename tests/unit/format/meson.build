test(
  'format',
  executable(
    'format_test',
    files('main.c', 'decode_test.c', 'layout_test.c', 'pack_test.c'),
    dependencies: [unit_dep, format_dep],
  ),
  suite: 'unit',
)
