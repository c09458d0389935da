driver = shared_library(
  'vulkan_scoria',
  'icd.c',
  dependencies: [api_headers_dep, driver_llvm],
  link_whole: [api_lib, wsi_lib],
  link_args: ['-Wl,--version-script=' + meson.current_source_dir() / 'exports.map', '-Wl,--gc-sections'],
  install_rpath: get_option('self-contained') ? '$ORIGIN' : '',
  link_depends: 'exports.map',
  install: true,
)

api_version = '1.4.' + vulkan_header_version

# A path with a slash in it is relative to the manifest, so the build tree can be moved.
driver_manifest = configure_file(
  input: 'scoria_icd.json.in',
  output: 'scoria_icd.json',
  configuration: {'library_path': './libvulkan_scoria.so', 'api_version': api_version},
)

configure_file(
  input: 'scoria_icd.json.in',
  output: 'scoria_icd.@0@.json'.format(host_machine.cpu_family()),
  configuration: {
    'library_path': get_option('prefix') / get_option('libdir') / 'libvulkan_scoria.so',
    'api_version': api_version,
  },
  install_dir: get_option('datadir') / 'vulkan/icd.d',
)
