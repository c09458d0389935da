api_sources += files('private_data.c')
