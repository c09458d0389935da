jit_sources += files('texel_access.c', 'texel_convert.c')
