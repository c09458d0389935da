exec_sources += files('launch.c', 'tree_commands.c')
