# Each name is a program, <name>_test.c, and the libraries that it needs.
wsi_tests = {}
if 'headless' in window_systems
  wsi_tests += {'headless': [], 'present': []}
endif
if 'xcb' in window_systems and 'xlib' in window_systems
  wsi_tests += {'x11': [window_systems['xlib'], dependency('x11')]}
endif
if 'wayland' in window_systems
  wsi_tests += {'wayland': window_systems['wayland']}
endif

chain_lib = static_library('chain', 'chain.c', dependencies: api_test_dep)
foreach name, needs : wsi_tests
  program = executable(
    name + '_test',
    name + '_test.c',
    link_with: chain_lib,
    dependencies: [api_test_dep, needs],
  )
  test(name, program, env: driver_environment, depends: driver, suite: 'wsi', timeout: 300)
endforeach

test(
  'foreign surface',
  executable(
    'foreign_surface_test',
    'foreign_surface_test.c',
    c_args: '-DDRIVER_PATH="@0@"'.format(driver.full_path()),
    dependencies: [unit_dep, vulkan_headers, dependency('dl')],
  ),
  depends: driver,
  suite: 'wsi',
)
