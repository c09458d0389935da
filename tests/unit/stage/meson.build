test(
  'stage',
  executable(
    'test_stage',
    files(
      'fragment_model.c',
      'harness.c',
      'test_fragment.c',
      'test_link.c',
      'test_primitive_stages.c',
      'test_vertex_fetch.c',
    ),
    dependencies: [unit_dep, jit_private_dep, cc.find_library('m')],
  ),
  suite: 'unit',
  timeout: 120,
)
