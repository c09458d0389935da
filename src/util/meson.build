util_needs = [
  vulkan_headers,
  dependency('threads'),
  dependency('libxxhash'),
  cc.find_library('m'),
]
util_lib = static_library(
  'util',
  files('arena.c', 'cpu.c', 'failure.c', 'hash_map.c', 'log.c', 'pool.c', 'settings.c', 'trace.c'),
  include_directories: public_headers,
  dependencies: util_needs,
)
util_dep = declare_dependency(
  link_with: util_lib,
  include_directories: public_headers,
  dependencies: util_needs,
)
