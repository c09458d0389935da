# Meson's own LLVM lookup knows only the versions that existed when it was released.
llvm_config_names = [get_option('llvm-config')]
if get_option('llvm-config') == ''
  llvm_config_names = [
    'llvm-config-19', 'llvm-config-20', 'llvm-config-21', 'llvm-config-22', 'llvm-config',
  ]
endif
llvm_config = find_program(llvm_config_names, version: '>=19')
llvm_headers = declare_dependency(
  compile_args: ['-isystem', run_command(llvm_config, '--includedir', check: true).stdout().strip()],
)
# Tests link this one, which takes a moment where the archives take seconds.
shared_llvm = declare_dependency(
  link_args: run_command(llvm_config, '--ldflags', '--libs', check: true).stdout().split(),
)

# A copy of only the parts in use loads several times faster than all of the shared library.
static_llvm = get_option('static-llvm')
if get_option('self-contained') and static_llvm.disabled()
  error('A self-contained driver needs static-llvm.')
endif
needs_archives = static_llvm.enabled() or get_option('self-contained')
llvm_archives = run_command(
  llvm_config, '--link-static', '--libfiles', 'nativecodegen', 'scalaropts', 'instcombine', 'ipo',
  check: needs_archives,
)
# LLVM's own list of the system's libraries is longer, but these parts call only two of them.
llvm_needs = []
has_archives = llvm_archives.returncode() == 0
foreach name : ['zlib', 'libzstd']
  llvm_needs += dependency(
    name, method: 'pkg-config', required: needs_archives, kwargs: private_copy,
  )
  has_archives = has_archives and llvm_needs[-1].found()
endforeach
objcopy = find_program('objcopy', required: needs_archives)
# The sanitizers are told to ignore LLVM by its library's name.
is_plain_build = get_option('b_sanitize') == 'none' and not meson.is_cross_build()
driver_llvm = shared_llvm
if needs_archives or (static_llvm.auto() and is_plain_build and has_archives and objcopy.found())
  # Their static constructors are moved to where backend.c runs them, before the first compile.
  lazy_archives = []
  foreach archive : llvm_archives.stdout().split()
    lazy_archives += custom_target(
      input: archive,
      output: '@PLAINNAME@',
      command: [
        objcopy, '--rename-section=.init_array=llvm_constructors,alloc,load,contents,data',
        '@INPUT@', '@OUTPUT@',
      ],
    )
  endforeach
  driver_llvm = declare_dependency(link_with: lazy_archives, dependencies: llvm_needs)
endif

jit_sources = []
subdir('builder')
subdir('backend')
subdir('cache')
subdir('texel')
subdir('texture')
subdir('shader')
subdir('stage')

jit_lib = static_library(
  'jit', jit_sources, dependencies: [llvm_headers, ir_dep, rays_dep],
  gnu_symbol_visibility: 'hidden',
)
# Whatever links this adds shared_llvm or driver_llvm.
jit_dep = declare_dependency(link_with: jit_lib, dependencies: [ir_dep, rays_dep])
# For unit tests of the JIT's own parts.
jit_private_dep = declare_dependency(dependencies: [jit_dep, llvm_headers, shared_llvm])
