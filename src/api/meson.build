# The window systems decide which extensions exist, so they are looked for first.
window_systems = {}
foreach name, packages : {
  'xcb': ['xcb', 'xcb-shm'],
  'xlib': ['xcb', 'xcb-shm', 'x11-xcb'],
  'wayland': ['wayland-client'],
}
  needs = []
  all_found = true
  foreach package : packages
    needs += dependency(package, required: get_option(name))
    all_found = all_found and needs[-1].found()
  endforeach
  if all_found
    window_systems += {name: needs}
  endif
endforeach
if not get_option('headless').disabled()
  window_systems += {'headless': []}
endif

api_tables = custom_target(
  'api_tables',
  input: [
    meson.project_source_root() / 'scripts/generate/api_tables.py',
    vk_xml,
    support_toml,
  ],
  depend_files: generator_modules,
  output: [
    'structure_types.h', 'entry_points.h', 'platform_entry_points.h', 'support.h',
    'entry_points.c', 'support.c',
  ],
  command: [python, '-B', '@INPUT@', '@OUTDIR@', window_systems.keys()],
)
api_headers_dep = declare_dependency(
  include_directories: include_directories('..'),
  sources: [api_tables[0], api_tables[1], api_tables[2], api_tables[3]],
  dependencies: [exec_dep, spirv_dep],
)

api_sources = files('object.c')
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
