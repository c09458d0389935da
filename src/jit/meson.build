# Meson's own LLVM lookup knows only the versions that existed when it was released.
llvm_config_names = [get_option('llvm-config')]
if get_option('llvm-config') == ''
  llvm_config_names = [
    'llvm-config-19', 'llvm-config-20', 'llvm-config-21', 'llvm-config-22', 'llvm-config',
  ]
endif
llvm_config = find_program(llvm_config_names, version: '>=19')
llvm_link_args = run_command(llvm_config, '--ldflags', check: true).stdout().split()
llvm_needs = []
if get_option('self-contained')
  # LLVM's own list of the system's libraries is longer, but these parts call only two of them.
  llvm_link_args += run_command(
    llvm_config, '--link-static', '--libs', 'nativecodegen', 'passes', check: true,
  ).stdout().split()
  llvm_needs = [dependency('zlib', static: true), dependency('libzstd', static: true)]
else
  llvm_link_args += run_command(llvm_config, '--libs', check: true).stdout().split()
endif
llvm = declare_dependency(
  compile_args: ['-isystem', run_command(llvm_config, '--includedir', check: true).stdout().strip()],
  link_args: llvm_link_args,
  dependencies: llvm_needs,
)

jit_sources = []
subdir('builder')
subdir('backend')
subdir('cache')
subdir('texel')
subdir('texture')
subdir('shader')
subdir('stage')

jit_lib = static_library(
  'jit', jit_sources, dependencies: [llvm, ir_dep, format_dep], gnu_symbol_visibility: 'hidden',
)
jit_dep = declare_dependency(link_with: jit_lib, dependencies: [ir_dep, format_dep])
# For unit tests of the JIT's own parts.
jit_private_dep = declare_dependency(dependencies: [jit_dep, llvm])
