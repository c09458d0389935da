# Each stage's shader uses much of what that stage can do. The fuzzer starts from them too.
spirv_samples = []
foreach name : [
  'all.comp', 'all.frag', 'all.geom', 'all.mesh', 'all.rahit', 'all.rgen', 'all.rint', 'all.task',
  'all.tesc', 'all.tese', 'all.vert', 'matrices.comp', 'passthrough.geom',
]
  spirv_samples += custom_target(
    input: 'shaders' / name,
    output: name + '.spv',
    command: [glslang_command, '--quiet', '--target-env', 'vulkan1.3', '-o', '@OUTPUT@', '@INPUT@'],
    build_by_default: true,
  )
endforeach

test(
  'spirv',
  executable(
    'spirv_test',
    files(
      'code_test.c', 'flow_test.c', 'harness.c', 'interface_test.c', 'layout.c', 'mutation_test.c',
      'refusal_test.c', 'validation_test.c',
    ),
    dependencies: [unit_dep, spirv_dep, spirv_tools],
  ),
  depends: spirv_samples,
  workdir: meson.current_build_dir(),
  suite: 'unit',
)
