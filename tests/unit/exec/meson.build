exec_test_dep = declare_dependency(
  include_directories: include_directories('../../../src/exec'),
  dependencies: [unit_dep, exec_dep],
)

test('queue', executable('queue_test', 'queue_test.c', dependencies: exec_test_dep), suite: 'unit')
