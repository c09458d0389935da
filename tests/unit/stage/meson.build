test(
  'stage',
  executable(
    'stage_test',
    files(
      'fragment_model.c',
      'harness.c',
      'fragment_test.c',
      'link_test.c',
      'primitive_stages_test.c',
      'vertex_fetch_test.c',
    ),
    dependencies: [unit_dep, jit_private_dep, cc.find_library('m')],
  ),
  suite: 'unit',
  timeout: 120,
)
