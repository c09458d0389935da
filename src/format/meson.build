format_table = custom_target(
  'format_table',
  input: ['../../scripts/generate/format_table.py', vk_xml],
  output: 'format_table.c',
  command: [python, '@INPUT@', '@OUTPUT@'],
)
format_lib = static_library(
  'format',
  files('format.c', 'image_layout.c', 'pack.c', 'surface.c', 'texture.c'),
  format_table,
  dependencies: util_dep,
)
format_dep = declare_dependency(link_with: format_lib, dependencies: util_dep)
