ir_lib = static_library(
  'ir',
  files('analyze.c', 'build.c', 'check.c', 'fold.c', 'optimize.c', 'print.c', 'shader.c', 'types.c'),
  dependencies: util_dep,
)
ir_dep = declare_dependency(link_with: ir_lib, dependencies: util_dep)
