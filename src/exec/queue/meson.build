exec_sources += files('command_list.c')
