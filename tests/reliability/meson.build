workload_dep = declare_dependency(
  link_with: static_library('workload', 'workload.c', dependencies: api_test_dep),
  dependencies: [api_test_dep, dependency('threads')],
)

# The driver again, with its requests to the system passing through faults.c.
faulty_link_args = ['-Wl,--exclude-libs=libSPIRV-Tools.a']
foreach name : ['malloc', 'calloc', 'aligned_alloc', 'free', 'mmap64', 'munmap', 'mprotect', 'pthread_create']
  faulty_link_args += '-Wl,--wrap=' + name
endforeach
faulty_driver = shared_library(
  'vulkan_faulty',
  'faults.c',
  objects: driver.extract_all_objects(recursive: false),
  include_directories: public_headers,
  link_whole: [api_lib, wsi_lib],
  link_args: faulty_link_args,
  dependencies: shared_llvm,
)
configure_file(
  input: meson.project_source_root() / 'icd/scoria_icd.json.in',
  output: 'faulty_icd.json',
  configuration: {'library_path': './libvulkan_faulty.so', 'api_version': api_version},
)
faulty_manifest = meson.current_build_dir() / 'faulty_icd.json'
faulty_environment = {'VK_DRIVER_FILES': faulty_manifest, 'VK_ICD_FILENAMES': faulty_manifest}

# Each name is a program, <name>_test.c, and its changes to the environment.
reliability_tests = {
  'affinity': {},
  'bad_data': {},
  'bounds': {'SCORIA_DEBUG': 'bounds'},
  'deep_shader': {'SCORIA_DEBUG': 'quick'},
  'exhaustion': faulty_environment,
  'guest': {},
  # glibc counts the blocks that it keeps for a thread's reuse as allocated.
  'footprint': {'GLIBC_TUNABLES': 'glibc.malloc.tcache_count=0'},
}
# An emulator ignores limits on the address space.
if not meson.is_cross_build()
  reliability_tests += {'library_exhaustion': faulty_environment + {'SCORIA_DEBUG': 'quick'}}
endif

foreach name, changes : reliability_tests
  test(
    name,
    executable(
      name + '_test',
      name + '_test.c',
      link_with: name == 'exhaustion' ? faulty_driver : [],
      dependencies: workload_dep,
      export_dynamic: name == 'affinity',
    ),
    env: driver_environment + {'SCORIA_THREADS': '3'} + changes,
    depends: [driver, faulty_driver],
    suite: 'reliability',
    timeout: 600,
  )
endforeach

if 'xcb' in window_systems and get_option('b_sanitize') == 'none' and not meson.is_cross_build()
  test(
    'valgrind',
    files('valgrind_test.sh')[0],
    env: driver_environment,
    depends: driver,
    suite: 'reliability',
    timeout: 600,
  )
endif

qemu = find_program('qemu-x86_64', required: false)
if qemu.found() and host_machine.cpu_family() == 'x86_64' and get_option('b_sanitize') == 'none'
  program = executable('cpu_model_test', 'cpu_model_test.c', dependencies: workload_dep)
  # Each level, and a level without each feature that virtual machines are known to hide.
  foreach model : [
    'qemu64', 'Nehalem', 'Nehalem,-popcnt', 'max,-f16c', 'max,-fma', 'max,-bmi2', 'max,-xsave',
  ]
    test(
      'CPU model ' + model,
      qemu,
      args: ['-cpu', model, program],
      env: driver_environment + {'SCORIA_THREADS': '2'},
      depends: driver,
      suite: 'reliability',
      timeout: 600,
    )
  endforeach
endif
