api_sources = []
subdir('device')
subdir('resource')
subdir('pipeline')
subdir('command')
subdir('queue')
