exec_sources = []
subdir('compute')
subdir('query')
subdir('queue')
subdir('rays')
subdir('render')
subdir('transfer')

exec_lib = static_library('exec', exec_sources, link_with: transfer_libs, dependencies: [jit_dep, geometry_dep])
exec_dep = declare_dependency(link_with: exec_lib, dependencies: [jit_dep, geometry_dep])
