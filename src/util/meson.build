util_needs = [
  vulkan_headers,
  dependency('threads'),
  dependency('dl'),
  dependency('libxxhash', kwargs: private_copy),
  cc.find_library('m'),
]
util_lib = static_library(
  'util',
  files(
    'affinity.c', 'arena.c', 'bad_alloc.cpp', 'bounds_report.c', 'cgroup.c', 'cpu.c', 'dealer.c',
    'digest.c', 'failure.c', 'file_limit.c', 'hash_map.c', 'host_memory.c', 'log.c',
    'optional_library.c', 'pool.c', 'scratch.c', 'settings.c', 'shader_print.c', 'shared_memory.c',
    'simd.c', 'sparse_range.c', 'trace.c',
  ),
  include_directories: [public_headers, private_headers],
  dependencies: util_needs,
  gnu_symbol_visibility: 'hidden',
)
util_dep = declare_dependency(
  link_with: util_lib,
  include_directories: [public_headers, private_headers],
  dependencies: util_needs,
)

# The compiler flags of each build of the hot loops; see isa.h. Idle lanes compute on leftovers, so
# their integers must be allowed to wrap.
hot_flags = ['-fwrapv']
if get_option('optimization') == '0' and cc.get_id() == 'gcc'
  # Without optimisation, GCC 12 crashes on their AVX-512 vectors. This level is made for debuggers.
  hot_flags += '-Og'
endif
isa_variants = {'baseline': hot_flags}
if host_machine.cpu_family() == 'x86_64'
  avx2_flags = hot_flags + ['-mavx2', '-mfma', '-mf16c', '-mbmi', '-mbmi2', '-mpopcnt']
  isa_variants += {
    'sse4': hot_flags + ['-DISA_SSE4', '-msse4.2', '-mpopcnt'],
    'avx2': avx2_flags + ['-DISA_AVX2'],
    'avx512': avx2_flags + ['-DISA_AVX512', '-mavx512f', '-mavx512bw', '-mavx512dq', '-mavx512vl'],
  }
endif
