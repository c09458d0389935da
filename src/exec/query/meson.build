exec_sources += files('query_commands.c', 'results.c')
