/* libwayland-client, loaded when a program first names a Wayland window. wl.foo is its wl_foo. */
#pragma once

#include <wayland-client-core.h>

#define WAYLAND_FUNCTIONS(X)          \
    X(display_cancel_read)            \
    X(display_create_queue)           \
    X(display_dispatch_queue_pending) \
    X(display_flush)                  \
    X(display_get_error)              \
    X(display_get_fd)                 \
    X(display_prepare_read_queue)     \
    X(display_read_events)            \
    X(display_roundtrip_queue)        \
    X(event_queue_destroy)            \
    X(proxy_add_listener)             \
    X(proxy_create_wrapper)           \
    X(proxy_destroy)                  \
    X(proxy_get_version)              \
    X(proxy_marshal_flags)            \
    X(proxy_set_queue)                \
    X(proxy_wrapper_destroy)

#define WAYLAND_INTERFACES(X) \
    X(buffer_interface)       \
    X(callback_interface)     \
    X(registry_interface)     \
    X(shm_interface)          \
    X(shm_pool_interface)

#define FUNCTION_MEMBER(name) __typeof__(wl_##name) *(name);
#define INTERFACE_MEMBER(name) const struct wl_interface *(name);
extern struct wayland_library {
    WAYLAND_FUNCTIONS(FUNCTION_MEMBER)
    WAYLAND_INTERFACES(INTERFACE_MEMBER)
} wl;
#undef FUNCTION_MEMBER
#undef INTERFACE_MEMBER

/* Returns NULL, or says why the symbols cannot be had. */
const char *wayland_library_load(void);

/*
 * The protocol's requests are inline functions, which name the library's symbols. These macros lead
 * them to the table. The upper-case ones keep the header from declaring the interfaces.
 */
#define wl_proxy_add_listener wl.proxy_add_listener
#define wl_proxy_destroy wl.proxy_destroy
#define wl_proxy_get_version wl.proxy_get_version
#define wl_proxy_marshal_flags wl.proxy_marshal_flags
#define wl_buffer_interface (*wl.buffer_interface)
#define wl_callback_interface (*wl.callback_interface)
#define wl_registry_interface (*wl.registry_interface)
#define wl_shm_interface (*wl.shm_interface)
#define wl_shm_pool_interface (*wl.shm_pool_interface)
#define WL_BUFFER_INTERFACE
#define WL_CALLBACK_INTERFACE
#define WL_REGISTRY_INTERFACE
#define WL_SHM_INTERFACE
#define WL_SHM_POOL_INTERFACE
#include <wayland-client-protocol.h>
