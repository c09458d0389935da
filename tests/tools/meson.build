# The loader, validation layer and glslang that tests run with, all of which know Vulkan 1.4.
#
# Where the system's are older, scripts/install-packages unpacks Debian 13's. Those need that
# release's C library, so programs that link the loader are made to start through its ld.so.
#
# Defines loader_dep, glslang_dep, glslang_command and validation_layer_args.
for_tests = {'required': get_option('tests'), 'disabler': true}
system_loader = dependency('vulkan', version: '>=1.4', required: false)
tools_prefix = unpacked_packages / 'test-tools/usr'
if meson.is_cross_build()
  tools_prefix = meson.get_external_property('test_tools', '') / 'usr'
endif
validation_layer_args = []

if system_loader.found()
  loader_dep = system_loader
  glslang_command = [find_program('glslangValidator', kwargs: for_tests)]
  glslang_dep = declare_dependency(
    dependencies: [
      dependency('spirv', method: 'pkg-config', kwargs: for_tests),
      cc.find_library('glslang-default-resource-limits', kwargs: for_tests),
      cc.find_library('stdc++'),
    ],
  )
elif fs.is_dir(tools_prefix)
  tools_libraries = tools_prefix / 'lib' / host_machine.cpu_family() + '-linux-gnu'
  tools_linker = tools_libraries / {
    'x86_64': 'ld-linux-x86-64.so.2',
    'aarch64': 'ld-linux-aarch64.so.1',
  }[host_machine.cpu_family()]

  # A program names every library that the layer needs, so that none is looked for on the system.
  runtime = []
  foreach name : ['libvulkan.so.1', 'libstdc++.so.6', 'libgcc_s.so.1', 'libm.so.6']
    runtime += tools_libraries / name
  endforeach
  loader_dep = declare_dependency(
    link_args: [
      '-Wl,--push-state,--no-as-needed,@0@,--pop-state'.format(','.join(runtime)),
      '-Wl,--dynamic-linker=' + tools_linker,
      '-Wl,-rpath,' + tools_libraries,
      '-Wl,--allow-shlib-undefined',
    ],
  )
  glslang_command = [tools_linker, '--library-path', tools_libraries, tools_prefix / 'bin/glslang']
  if meson.is_cross_build()
    glslang_command = [find_program('qemu-' + host_machine.cpu_family(), native: true)] + glslang_command
  endif
  glslang_archives = []
  foreach name : ['glslang', 'glslang-default-resource-limits', 'SPIRV-Tools-opt', 'SPIRV-Tools']
    glslang_archives += tools_libraries / 'lib@0@.a'.format(name)
  endforeach
  glslang_dep = declare_dependency(
    compile_args: ['-isystem', tools_prefix / 'include'],
    link_args: glslang_archives + [tools_libraries / 'libc.so.6'],
  )

  # The package's manifest leaves the layer to be found on the system.
  layer = 'libVkLayer_khronos_validation.so'
  configure_file(
    input: tools_prefix / 'share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json',
    output: 'validation_layer.json',
    command: ['sed', 's|"@0@"|"@1@"|'.format(layer, tools_libraries / layer), '@INPUT@'],
    capture: true,
  )
  validation_layer_args = ['-DVALIDATION_LAYER_FOLDER="@0@"'.format(meson.current_build_dir())]
elif get_option('tests').enabled()
  error(
    'The tests need a Vulkan loader, validation layer and glslang that know Vulkan 1.4.',
    'On Debian, `scripts/install-packages test` gets them.',
  )
else
  glslang_dep = dependency('', required: false)
endif
