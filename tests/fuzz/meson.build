# scripts/fuzz builds this in a tree of its own, where all that it links is instrumented.
if '-fsanitize=fuzzer-no-link' in get_option('c_args')
  spirv_fuzzer = executable(
    'spirv_fuzzer',
    files('spirv_fuzzer.c', '../unit/spirv/layout.c'),
    dependencies: [spirv_dep, spirv_headers],
    link_args: '-fsanitize=fuzzer',
  )
  alias_target('fuzz', spirv_fuzzer, spirv_samples)
endif
