test(
  'util',
  executable(
    'util_test',
    'util_test.c',
    c_args: '-DCGROUP_MOCKS="@0@"'.format(meson.current_source_dir() / 'cgroups'),
    dependencies: [unit_dep, util_dep],
  ),
  suite: 'unit',
)
