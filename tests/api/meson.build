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
  'compute': [1, 3],
  'subgroup': [1, 2],
  'fragment': [1, 2],
  'discard': [1, 2],
  'large_resource': [1, 2],
  'texture': [1, 2],
  'filter': [1, 2],
}

foreach name, worker_counts : api_tests
  program = executable(name + '_test', name + '_test.c', dependencies: api_test_dep)
  foreach workers : worker_counts
    tuning = workers == 1 ? {'SCORIA_DEBUG': 'tune'} : {}
    test(
      '@0@, SCORIA_THREADS=@1@'.format(name, workers),
      program,
      env: driver_environment + {'SCORIA_THREADS': workers.to_string()} + tuning,
      depends: driver,
      suite: 'api',
      timeout: 300,
    )
  endforeach
endforeach
