api_headers_dep = declare_dependency(
  sources: [api_tables[0], api_tables[1], api_tables[2], api_tables[3]],
  dependencies: [exec_dep, spirv_dep],
)

api_sources = []
subdir('device')
subdir('resource')
subdir('pipeline')
subdir('command')
subdir('queue')

driver_version = meson.project_version().replace('.', ',')
api_lib = static_library(
  'api',
  api_sources,
  api_tables,
  c_args: '-DDRIVER_VERSION=VK_MAKE_API_VERSION(0,@0@)'.format(driver_version),
  dependencies: api_headers_dep,
)
api_dep = declare_dependency(link_with: api_lib, dependencies: api_headers_dep)
