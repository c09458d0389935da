feature_table = custom_target(
  input: [meson.project_source_root() / 'scripts/generate/feature_table.py', vk_xml],
  depend_files: generator_modules,
  output: 'feature_table.h',
  command: [python, '-B', '@INPUT@', '@OUTPUT@'],
)

# Shared, because glslang is a large static library that each test would take seconds to link.
support_lib = shared_library(
  'support',
  files(
    'bindings.c', 'buffer.c', 'gpu.c', 'image.c', 'instance.c', 'libraries.c', 'needs.c',
    'pipeline.c', 'pixels.c', 'rays.c', 'shader.c', 'shader_objects.c', 'target.c',
  ),
  feature_table,
  c_args: ['-fvisibility=default'] + validation_layer_args,
  link_args: '-Wl,--exclude-libs=ALL',
  include_directories: public_headers,
  dependencies: [
    vulkan_headers,
    loader_dep,
    glslang_dep,
    dependency('libpng', kwargs: for_tests),
    cc.find_library('m'),
  ],
)
support_dep = declare_dependency(
  link_with: support_lib,
  include_directories: [public_headers, include_directories('..')],
  dependencies: [vulkan_headers, loader_dep, cc.find_library('m')],
)

api_test_dep = declare_dependency(
  link_with: static_library(
    'api_test',
    files('api_test.c', 'capture.c', 'stages.c', 'topology.c'),
    dependencies: [support_dep, unit_dep],
  ),
  dependencies: [support_dep, unit_dep],
)

# What makes the loader see the driver of this build, and no other.
driver_environment = {
  'VK_DRIVER_FILES': meson.project_build_root() / 'icd/scoria_icd.json',
  'VK_ICD_FILENAMES': meson.project_build_root() / 'icd/scoria_icd.json',
  'NODEVICE_SELECT': '1',
}
