# The window systems decide which extensions exist, so they are looked for first.
window_systems = {}
foreach name, packages : {
  'xcb': ['xcb', 'xcb-randr', 'xcb-shm'],
  'xlib': ['xcb', 'xcb-randr', 'xcb-shm', 'x11-xcb'],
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

# The generated headers are included as scoria/api/NAME.h, so they are made in this folder.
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
