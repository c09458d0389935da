api_sources += files(
  'capabilities.c',
  'cooperative_matrix.c',
  'debug_utils.c',
  'device.c',
  'dispatch.c',
  'instance.c',
  'object.c',
  'private_data.c',
  'properties.c',
  'queue_family.c',
  'time_domain.c',
)
