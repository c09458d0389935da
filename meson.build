project(
  'scoria', 'c',
  version: '0.1.0',
  meson_version: '>=1.0',
  default_options: ['c_std=gnu11', 'buildtype=debugoptimized', 'warning_level=2', 'b_ndebug=true'],
)

# For the few small files that face C++ libraries.
add_languages('cpp', native: false)

cc = meson.get_compiler('c')
python = find_program('python3')
fs = import('fs')

add_project_arguments(
  '-D_GNU_SOURCE',
  '-DSCORIA_VERSION="@0@"'.format(meson.project_version()),
  '-fvisibility=hidden',
  # The source decides where a multiply and an add fuse, so that every CPU gives the same bits.
  '-ffp-contract=off',
  '-fno-math-errno',
  # Vulkan's structure chains are read through a type other than their own.
  '-fno-strict-aliasing',
  cc.get_supported_arguments(
    '-Wshadow', '-Wmissing-prototypes', '-Wstrict-prototypes', '-Wvla', '-Wno-psabi',
    # Keys are hashed whole, and from version 15 on GCC's initialisers leave padding unset.
    '-fzero-init-padding-bits=all',
    '-Wno-missing-field-initializers',
  ),
  language: 'c',
)

# The caches of compiled code tell builds apart by this.
add_project_link_arguments('-Wl,--build-id', language: 'c')

public_headers = include_directories('include')
# Private headers are named from here too. scripts/lint says who may include what.
private_headers = include_directories('src')
unpacked_packages = meson.project_source_root() / 'build-deps'
subdir('scripts/khronos-headers')

support_toml = files('src/api/device/support.toml')
generator_modules = files('scripts/generate/registry.py', 'scripts/generate/support.py')

# Libraries that a self-contained driver holds a copy of.
private_copy = {'static': get_option('self-contained')}

# Each module defines <name>_dep. Includes point from later modules to earlier ones only.
subdir('src/util')
subdir('src/format')
subdir('src/ir')
subdir('src/spirv')
subdir('src/rays')
subdir('src/jit')
subdir('src/raster')
subdir('src/geometry')
subdir('src/exec')
subdir('include/scoria/api')
subdir('src/api')
subdir('src/wsi')
subdir('icd')

cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  subdir('tests')
endif
