test('util', executable('util_test', 'util_test.c', dependencies: [unit_dep, util_dep]), suite: 'unit')
