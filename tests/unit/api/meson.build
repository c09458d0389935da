test(
  'graphics_state',
  executable('graphics_state_test', 'graphics_state_test.c', dependencies: [unit_dep, api_dep]),
  suite: 'unit',
  timeout: 240,
)
