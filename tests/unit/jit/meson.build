test_jit = executable(
  'test_jit',
  files(
    'harness.c',
    'operations.c',
    'random_program.c',
    'random_program_spirv.c',
    'test_alu.c',
    'test_builder.c',
    'test_caches.c',
    'test_memory.c',
    'test_random_programs.c',
    'test_transcendental.c',
    'test_tuner.c',
    'test_vector_code.c',
  ),
  dependencies: [unit_dep, jit_private_dep, spirv_dep],
)
test('jit', test_jit, suite: 'unit', timeout: 240)
# By themselves too, for ThreadSanitizer.
test('tuner', test_jit, args: 'tuning_*', suite: 'unit')

test(
  'jit at exit',
  executable('test_jit_exit', 'test_exit.c', dependencies: jit_private_dep),
  suite: 'unit',
)
