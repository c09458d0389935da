test(
  'format',
  executable(
    'test_format',
    files('main.c', 'test_decode.c', 'test_layout.c', 'test_pack.c'),
    dependencies: [unit_dep, format_dep],
  ),
  suite: 'unit',
)
