bench_client = executable(
  'bench_client',
  files(
    'binding_scenes.c', 'meshlet_scenes.c',
    'client.c', 'compare.c', 'compute_scenes.c', 'frame.c', 'geometry_scenes.c',
    'material_scenes.c', 'matrix.c', 'meadow_scene.c', 'mesh.c', 'mesh_scenes.c', 'pass_scenes.c',
    'knots.c', 'pixel_scenes.c', 'ray_scenes.c', 'textures.c', 'yard.c',
  ),
  dependencies: support_dep,
)

tiny_shaders = []
foreach stage : ['vert', 'frag']
  tiny_shaders += custom_target(
    input: 'tiny.' + stage,
    output: '@PLAINNAME@.h',
    command: [glslang_command, '--quiet', '-V', '--vn', 'tiny_' + stage, '-o', '@OUTPUT@', '@INPUT@'],
  )
endforeach
executable('tiny_client', 'tiny_client.c', tiny_shaders, dependencies: [vulkan_headers, loader_dep])

# The yardstick for the scene `product`.
if host_machine.cpu_family() == 'x86_64'
  executable('fma_peer', 'fma_peer.c', dependencies: util_dep)
endif

# Embree 3 or 4 as a peer for the scenes `knots` and `tree`. Nothing else uses it.
foreach version : ['4', '3']
  embree = cc.find_library('embree' + version, has_headers: f'embree@version@/rtcore.h', required: false)
  if embree.found()
    executable(
      'embree_peer',
      files('embree_peer.c', 'knots.c', 'matrix.c', 'mesh.c'),
      dependencies: [support_dep, embree, dependency('threads')],
    )
    break
  endif
endforeach

test(
  'same bits',
  python,
  args: [files('same_bits_test.py'), bench_client],
  env: driver_environment,
  depends: driver,
  suite: 'api',
  timeout: 600,
  priority: 1,
)

test(
  'replay',
  python,
  args: ['-B', files('replay_test.py')],
  env: {'SCORIA_BUILD': meson.project_build_root(), 'SCORIA_CACHE': 'off'},
  depends: [driver, bench_client],
  suite: 'api',
  timeout: 120,
)
