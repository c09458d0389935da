util_needs = [
  vulkan_headers,
  dependency('threads'),
  dependency('libxxhash', kwargs: private_copy),
  cc.find_library('m'),
]
util_lib = static_library(
  'util',
  files(
    'arena.c', 'bad_alloc.cpp', 'bounds_report.c', 'cgroup.c', 'cpu.c', 'digest.c', 'failure.c',
    'hash_map.c', 'log.c', 'pool.c', 'scratch.c', 'settings.c', 'shared_memory.c', 'simd.c',
    'trace.c',
  ),
  include_directories: public_headers,
  dependencies: util_needs,
  gnu_symbol_visibility: 'hidden',
)
util_dep = declare_dependency(
  link_with: util_lib,
  include_directories: public_headers,
  dependencies: util_needs,
)

# The compiler flags of each build of the hot loops; see isa.h. Idle lanes compute on leftovers, so
# their integers must be allowed to wrap.
isa_variants = {'baseline': ['-fwrapv']}
if host_machine.cpu_family() == 'x86_64'
  avx2_flags = ['-fwrapv', '-mavx2', '-mfma', '-mf16c', '-mbmi', '-mbmi2', '-mpopcnt']
  isa_variants = {
    'baseline': ['-fwrapv', '-msse4.2', '-mpopcnt'],
    'avx2': avx2_flags + ['-DISA_AVX2'],
    'avx512': avx2_flags + ['-DISA_AVX512', '-mavx512f', '-mavx512bw', '-mavx512dq', '-mavx512vl'],
  }
endif
