rays_sources = files('build.c', 'copy.c', 'fit.c', 'launch.c', 'primitives.c', 'query.c', 'sort.c', 'split.c')
rays_libs = [static_library('rays', rays_sources, dependencies: format_dep)]
# Joining a walker's scalar stores into vectors only delays the loads that follow.
walk_flags = cc.get_supported_arguments('-fno-tree-slp-vectorize')
foreach isa, flags : isa_variants
  rays_libs += static_library(
    'rays_' + isa, files('bundle.c', 'walk.c'), c_args: flags + walk_flags, dependencies: format_dep,
  )
endforeach
rays_dep = declare_dependency(link_with: rays_libs, dependencies: format_dep)
