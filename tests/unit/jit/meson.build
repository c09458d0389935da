jit_test = executable(
  'jit_test',
  files(
    'harness.c',
    'operations.c',
    'random_program.c',
    'random_program_spirv.c',
    'alu_test.c',
    'builder_test.c',
    'caches_test.c',
    'memory_test.c',
    'random_programs_test.c',
    'transcendental_test.c',
    'tuner_test.c',
    'vector_code_test.c',
  ),
  dependencies: [unit_dep, jit_private_dep, spirv_dep],
)
test('jit', jit_test, suite: 'unit', timeout: 240)
# By themselves too, for ThreadSanitizer.
test('tuner', jit_test, args: 'tuning_*', suite: 'unit', timeout: 240)

test(
  'jit at exit',
  executable('jit_exit_test', 'exit_test.c', dependencies: jit_private_dep),
  suite: 'unit',
)
