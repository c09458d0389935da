spirv_tools = [dependency('SPIRV-Tools'), cc.find_library('stdc++')]

spirv_grammar = custom_target(
  input: [
    meson.project_source_root() / 'scripts/generate/spirv_grammar.py',
    spirv_grammar_dir / 'spirv.core.grammar.json',
    spirv_grammar_dir / 'extinst.glsl.std.450.grammar.json',
  ],
  output: 'grammar.c',
  command: [python, '@INPUT@', '@OUTPUT@'],
)

spirv_lib = static_library(
  'spirv',
  files(
    'arithmetic.c',
    'atomic.c',
    'bounds.c',
    'builtin.c',
    'composite.c',
    'constant.c',
    'conversion.c',
  'cooperative_matrix.c',
    'decoration.c',
    'entry_point.c',
    'flow.c',
    'glsl.c',
    'glsl_scalar.c',
    'graph.c',
    'image.c',
    'interface.c',
    'io.c',
    'matrix.c',
    'memory.c',
    'module.c',
    'passthrough.c',
    'pointer.c',
    'print.c',
    'ray_query.c',
    'ray_rows.c',
    'ray_stage.c',
    'reader.c',
    'reduce.c',
    'subgroup.c',
    'translate.c',
    'type.c',
    'validate.c',
    'value.c',
    'variable.c',
  ),
  spirv_grammar,
  dependencies: [ir_dep, spirv_headers, spirv_tools],
)
spirv_dep = declare_dependency(link_with: spirv_lib, dependencies: ir_dep)
