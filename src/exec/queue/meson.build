exec_sources += files('command_list.c', 'sync_commands.c', 'work_queue.c')
