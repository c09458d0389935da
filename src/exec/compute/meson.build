exec_sources += files('dispatch.c')
