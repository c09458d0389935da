subdir('unit')
subdir('support')
subdir('api')
subdir('bench')
