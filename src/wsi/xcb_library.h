/* libxcb, loaded when a program first names an X window. xcb.foo is the library's xcb_foo. */
#pragma once

#include <xcb/randr.h>
#include <xcb/shm.h>
#include <xcb/xcb.h>

#define XCB_CORE_SYMBOLS(X)           \
    X(connection_has_error)           \
    X(create_gc_checked)              \
    X(depth_next)                     \
    X(depth_visuals_iterator)         \
    X(discard_reply)                  \
    X(flush)                          \
    X(format_next)                    \
    X(free_gc_checked)                \
    X(generate_id)                    \
    X(get_extension_data)             \
    X(get_file_descriptor)            \
    X(get_geometry)                   \
    X(get_geometry_reply)             \
    X(get_maximum_request_length)     \
    X(get_setup)                      \
    X(get_window_attributes)          \
    X(get_window_attributes_reply)    \
    X(put_image_checked)              \
    X(request_check)                  \
    X(screen_allowed_depths_iterator) \
    X(screen_next)                    \
    X(setup_pixmap_formats_iterator)  \
    X(setup_roots_iterator)           \
    X(visualtype_next)

#define XCB_SHM_SYMBOLS(X)   \
    X(shm_attach_fd_checked) \
    X(shm_detach_checked)    \
    X(shm_id)                \
    X(shm_put_image_checked) \
    X(shm_query_version)     \
    X(shm_query_version_reply)

#define XCB_RANDR_SYMBOLS(X)       \
    X(randr_get_screen_info)       \
    X(randr_get_screen_info_reply) \
    X(randr_id)                    \
    X(randr_query_version)         \
    X(randr_query_version_reply)

#define XCB_MEMBER(name) __typeof__(xcb_##name) *(name);
extern struct xcb_library {
    XCB_CORE_SYMBOLS(XCB_MEMBER)
    XCB_SHM_SYMBOLS(XCB_MEMBER)
    XCB_RANDR_SYMBOLS(XCB_MEMBER)
} xcb;
#undef XCB_MEMBER

/* Each returns NULL, or says why its symbols cannot be had. */
const char *xcb_library_load_core(void);
const char *xcb_library_load_shm(void);
const char *xcb_library_load_randr(void);
