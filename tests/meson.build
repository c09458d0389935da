subdir('tools')
if not glslang_dep.found()
  subdir_done()
endif

subdir('unit')
subdir('support')
subdir('api')
subdir('reliability')
subdir('wsi')
subdir('clients')
subdir('bench')
subdir('scripts')
subdir('fuzz')

# Tests compile what they run, and leave nothing in the user's cache.
add_test_setup('default', is_default: true, env: {'SCORIA_CACHE': 'off'})
