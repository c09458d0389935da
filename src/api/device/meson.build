api_sources += files(
  'capabilities.c', 'debug_utils.c', 'device.c', 'dispatch.c', 'instance.c', 'private_data.c',
  'properties.c',
)
