wsi_sources = files('swapchain.c', 'window.c')
wsi_needs = [api_dep]
foreach name, needs : window_systems
  wsi_sources += files(name + '.c')
  wsi_needs += needs
endforeach
if 'xcb' in window_systems or 'xlib' in window_systems
  wsi_sources += files('x11.c')
endif

wsi_lib = static_library('wsi', wsi_sources, dependencies: wsi_needs)
