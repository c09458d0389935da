test(
  'jit',
  executable(
    'test_jit',
    files(
      'harness.c',
      'random_program.c',
      'random_program_spirv.c',
      'test_alu.c',
      'test_builder.c',
      'test_caches.c',
      'test_memory.c',
      'test_random_programs.c',
      'test_transcendental.c',
      'test_tuner.c',
    ),
    dependencies: [unit_dep, jit_private_dep, spirv_dep],
  ),
  suite: 'unit',
  timeout: 120,
)

test(
  'jit at exit',
  executable('test_jit_exit', 'test_exit.c', dependencies: jit_private_dep),
  suite: 'unit',
)
