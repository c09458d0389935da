test(
  'graphics_state',
  executable('graphics_state_test', 'graphics_state_test.c', dependencies: [unit_dep, api_dep, shared_llvm]),
  suite: 'unit',
  timeout: 240,
)
