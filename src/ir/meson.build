ir_lib = static_library(
  'ir',
  files(
    'algebra.c', 'analyze.c', 'blocks.c', 'build.c', 'check.c', 'clone.c', 'fold.c', 'hash.c', 'hoist.c', 'merge.c', 'numbering.c',
    'optimize.c', 'print.c', 'promote.c', 'range.c', 'rewrite.c', 'shader.c', 'sweep.c', 'types.c',
    'unroll.c',
  ),
  dependencies: util_dep,
)
ir_dep = declare_dependency(link_with: ir_lib, dependencies: util_dep)
