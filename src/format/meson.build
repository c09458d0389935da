format_table = custom_target(
  'format_table',
  input: ['../../scripts/generate/format_table.py', vk_xml, support_toml],
  depend_files: generator_modules,
  output: 'format_table.c',
  command: [python, '-B', '@INPUT@', '@OUTPUT@'],
)
# libastcenc's header is C++, so one small file is too.
astcenc = meson.get_compiler('cpp').find_library('astcenc', has_headers: 'astcenc.h')

format_vector_libs = []
foreach isa, flags : isa_variants
  format_vector_libs += static_library(
    'format_' + isa, 'pack_vectors.c', c_args: flags, dependencies: util_dep,
  )
endforeach

format_lib = static_library(
  'format',
  files(
    'astc.cpp',
    'decode.c',
    'decode_bc.c',
    'decode_bptc.c',
    'decode_etc.c',
    'format.c',
    'image_layout.c',
    'pack.c',
    'surface.c',
    'texture.c',
  ),
  format_table,
  link_whole: format_vector_libs,
  dependencies: [util_dep, astcenc],
  gnu_symbol_visibility: 'hidden',
)
format_dep = declare_dependency(link_with: format_lib, dependencies: util_dep)
