# These programs need every window system but the headless one, and load no sanitizer's runtime.
if ('xcb' in window_systems and 'xlib' in window_systems and 'wayland' in window_systems
    and get_option('b_sanitize') == 'none')
  test(
    'clients',
    python,
    args: ['-B', files('clients_test.py')],
    env: driver_environment,
    depends: driver,
    suite: 'clients',
    timeout: 600,
    priority: 1,
  )
endif
