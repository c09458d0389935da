# Each name is a program, <name>_test.c, and the worker counts that it runs with. A test is over
# before its code gets hot, so the runs with one worker have all code tuned at once.
api_tests = {
  'allocation': [2],
  'basics': [3],
  'topology': [1, 4],
  'draw': [1, 4],
  'tessellation': [1, 4],
  'geometry_shader': [1, 4],
  'passthrough': [1, 3],
  'mesh': [1, 4],
  'coverage': [1, 2],
  'pixel_order': [1, 3],
  'feedback': [1, 4],
  'viewport': [1, 4],
  'clipping': [1, 4],
  'raster': [1, 4],
  'tiles': [1, 7],
  'descriptor': [2],
  'device': [2],
  'memory': [2],
  'command': [3],
  'dynamic_state': [3],
  'pipeline': [3],
  'render_pass': [3],
  'attachment': [1, 2],
  'image_feature': [1, 2],
  'shader_layout': [2],
  'queries': [3],
  'synchronization': [3],
  'transfers': [3],
  'shader_flow': [1, 3],
  'shader_interface': [1, 3],
  'shader_math': [1, 3],
  'shader_memory': [1, 3],
  'cache': [2],
  'first_use': [2],
  'compute': [1, 3],
  'subgroup': [1, 2],
  'subgroup_size': [1, 2],
  'cooperative_matrix': [1, 2],
  'access_pattern': [1, 2],
  'fragment': [1, 2],
  'discard': [1, 2],
  'large_resource': [1, 2],
  'texture': [1, 2],
  'filter': [1, 2],
  'hidden_surface': [1],
  'host_copy': [2],
  'maintenance': [1, 3],
  'print': [2],
  'profile': [2],
  'ray_pipeline': [1, 2],
  'ray_query': [1, 2],
  'shader_extension': [1, 2],
  'shared_sync': [2],
  'queues': [3],
  'sparse': [2],
  'shader_object': [2],
  'descriptor_buffer': [2],
}

# These also run on each instruction set below the machine's own: the first ones with quick code,
# the others with tuned code.
quick_on_each_isa = [
  'clipping', 'cooperative_matrix', 'discard', 'ray_pipeline', 'shader_extension', 'subgroup',
  'subgroup_size', 'texture',
]
tuned_on_each_isa = [
  'access_pattern', 'fragment', 'hidden_surface', 'passthrough', 'raster', 'shader_math',
]
lesser_isas = host_machine.cpu_family() == 'x86_64' ? ['sse2', 'sse4', 'avx2'] : []

profile_checks = custom_target(
  input: [
    meson.project_source_root() / 'scripts/generate/profile_checks.py',
    vk_xml,
    vulkan_registry / 'profiles/VP_KHR_roadmap.json',
  ],
  depend_files: generator_modules,
  output: 'profile_checks.h',
  command: [python, '-B', '@INPUT@', '@OUTPUT@', 'VP_KHR_roadmap_2022', 'VP_KHR_roadmap_2024'],
)

foreach name, worker_counts : api_tests
  sources = [name + '_test.c', name == 'profile' ? profile_checks : []]
  program = executable(name + '_test', sources, dependencies: api_test_dep)
  runs = {}
  foreach workers : worker_counts
    settings = {'SCORIA_THREADS': workers.to_string()}
    runs += {f'SCORIA_THREADS=@workers@': settings + (workers == 1 ? {'SCORIA_DEBUG': 'tune'} : {})}
  endforeach
  foreach isa : name in quick_on_each_isa + tuned_on_each_isa ? lesser_isas : []
    code = name in tuned_on_each_isa ? 'tune' : 'quick'
    runs += {f'SCORIA_ISA=@isa@': {'SCORIA_ISA': isa, 'SCORIA_DEBUG': code, 'SCORIA_THREADS': '2'}}
  endforeach
  foreach size : name == 'subgroup_size' ? ['8', '64'] : []
    runs += {f'SCORIA_SUBGROUP=@size@': {'SCORIA_SUBGROUP': size, 'SCORIA_THREADS': '2'}}
  endforeach
  foreach label, settings : runs
    test(
      f'@name@, @label@',
      program,
      env: driver_environment + settings,
      depends: driver,
      suite: 'api',
      timeout: 300,
    )
  endforeach
endforeach
