wsi_sources = files('present.c', 'swapchain.c', 'window.c', 'window_claim.c')
wsi_needs = [api_dep]
foreach name, needs : window_systems
  wsi_sources += files(name + '.c')
  # The libraries themselves are loaded when a program needs them.
  foreach need : needs
    wsi_needs += need.partial_dependency(compile_args: true, includes: true)
  endforeach
endforeach
if 'xcb' in window_systems or 'xlib' in window_systems
  wsi_sources += files('x11.c', 'xcb_library.c')
endif
if 'wayland' in window_systems
  wsi_sources += files('wayland_library.c')
endif

wsi_lib = static_library('wsi', wsi_sources, dependencies: wsi_needs)
