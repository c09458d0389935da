/*
 * VK_KHR_wayland_surface, through wl_shm. Our objects have an event queue of their own, so the
 * application's handlers never run inside the driver.
 */
#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "scoria/api/platform_entry_points.h"
#include "scoria/api/resource/memory.h"
#include "scoria/util/cpu.h"
#include "scoria/util/shared_memory.h"
#include "wsi/wayland_library.h"
#include "wsi/window.h"

/* A buffer for each image, one on screen and one waiting for it. Unused ones cost no memory. */
#define SPARE_BUFFERS 2
/* A compositor asks for no frames of a hidden window, so no wait for that may be endless. */
#define MAX_WAIT_NANOSECONDS 250000000
#define NANOSECONDS_PER_MILLISECOND 1000000

struct frame_buffer {
    struct shared_memory memory;
    struct wl_buffer *buffer;
    bool is_busy; /* the compositor has not released it */
};

struct wayland_presenter {
    struct presenter base;
    struct wl_display *display;
    struct wl_event_queue *queue;
    struct wl_surface *surface; /* a wrapper on our queue */
    struct wl_shm *shm;
    struct wl_callback *frame_callback; /* until the compositor wants another frame */
    uint32_t buffer_count;
    struct frame_buffer buffers[MAX_SWAPCHAIN_IMAGES + SPARE_BUFFERS];
};

static VkResult report_lost(const struct window *window)
{
    return report_error(&window->object, VK_ERROR_SURFACE_LOST_KHR,
                        "the connection to the Wayland compositor is lost");
}

static VkResult query(const struct window *window, struct window_state *state)
{
    *state = (struct window_state){{SIZE_OF_SWAPCHAIN, SIZE_OF_SWAPCHAIN}, true, true};
    return wl.display_get_error(window->connection) ? report_lost(window) : VK_SUCCESS;
}

static void on_global(void *context, struct wl_registry *registry, uint32_t name,
                      const char *interface, uint32_t version UNUSED)
{
    struct wayland_presenter *wayland = context;
    if (!wayland->shm && strcmp(interface, wl_shm_interface.name) == 0)
        wayland->shm = wl_registry_bind(registry, name, &wl_shm_interface, 1);
}

static void on_global_remove(void *context UNUSED, struct wl_registry *registry UNUSED,
                             uint32_t name UNUSED)
{
}

static void on_release(void *context, struct wl_buffer *buffer UNUSED)
{
    ((struct frame_buffer *)context)->is_busy = false;
}

static void on_frame(void *context, struct wl_callback *callback, uint32_t time UNUSED)
{
    ((struct wayland_presenter *)context)->frame_callback = NULL;
    wl_callback_destroy(callback);
}

/* A stand-in for `proxy` whose new objects are on our queue, or NULL. */
static void *wrap(const struct wayland_presenter *wayland, void *proxy)
{
    void *wrapper = wl.proxy_create_wrapper(proxy);
    if (wrapper)
        wl.proxy_set_queue(wrapper, wayland->queue);
    return wrapper;
}

static VkResult bind_shm(struct wayland_presenter *wayland)
{
    static const struct wl_registry_listener listener = {on_global, on_global_remove};
    struct wl_display *display = wrap(wayland, wayland->display);
    if (!display)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    struct wl_registry *registry = wl_display_get_registry(display);
    wl.proxy_wrapper_destroy(display);
    if (!registry)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    wl_registry_add_listener(registry, &listener, wayland);
    bool is_connected = wl.display_roundtrip_queue(wayland->display, wayland->queue) >= 0;
    wl_registry_destroy(registry);
    if (!is_connected)
        return report_lost(wayland->base.window);
    if (!wayland->shm)
        return report_error(&wayland->base.window->object, VK_ERROR_INITIALIZATION_FAILED,
                            "the Wayland compositor does not offer wl_shm");
    return VK_SUCCESS;
}

static VkResult create_buffer(struct wayland_presenter *wayland, struct frame_buffer *frame)
{
    static const struct wl_buffer_listener listener = {on_release};
    size_t bytes = presenter_frame_bytes(&wayland->base);
    int file = shared_memory_map(&frame->memory, bytes);
    if (file < 0)
        return report_error(&wayland->base.window->object, VK_ERROR_OUT_OF_HOST_MEMORY,
                            "cannot share %zu bytes with the compositor: %s", bytes,
                            strerror(errno));
    struct wl_shm_pool *pool = wl_shm_create_pool(wayland->shm, file, (int32_t)bytes);
    close(file);
    if (!pool)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    int32_t width = (int32_t)wayland->base.extent.width;
    frame->buffer = wl_shm_pool_create_buffer(pool, 0, width, (int32_t)wayland->base.extent.height,
                                              width * FRAME_PIXEL_BYTES, WL_SHM_FORMAT_ARGB8888);
    wl_shm_pool_destroy(pool);
    if (!frame->buffer)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    wl_buffer_add_listener(frame->buffer, &listener, frame);
    return VK_SUCCESS;
}

static VkResult open_presenter(struct presenter *presenter)
{
    struct wayland_presenter *wayland = (struct wayland_presenter *)presenter;
    wayland->display = presenter->window->connection;
    wayland->queue = wl.display_create_queue(wayland->display);
    if (wayland->queue)
        wayland->surface = wrap(wayland, (void *)presenter->window->native);
    if (!wayland->surface)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    VkResult result = bind_shm(wayland);
    wayland->buffer_count = presenter->image_count + SPARE_BUFFERS;
    for (uint32_t i = 0; i < wayland->buffer_count && result == VK_SUCCESS; i++)
        result = create_buffer(wayland, &wayland->buffers[i]);
    return result;
}

static void close_presenter(struct presenter *presenter)
{
    struct wayland_presenter *wayland = (struct wayland_presenter *)presenter;
    for (uint32_t i = 0; i < wayland->buffer_count; i++) {
        if (wayland->buffers[i].buffer)
            wl_buffer_destroy(wayland->buffers[i].buffer);
        shared_memory_unmap(&wayland->buffers[i].memory);
    }
    if (wayland->frame_callback)
        wl_callback_destroy(wayland->frame_callback);
    if (wayland->shm)
        wl_shm_destroy(wayland->shm);
    if (wayland->surface)
        wl.proxy_wrapper_destroy(wayland->surface);
    if (wayland->queue)
        wl.event_queue_destroy(wayland->queue);
    wl.display_flush(wayland->display);
}

/* Handles our events, waiting for some if there are none. False if the connection is lost. */
static bool handle_events(struct wayland_presenter *wayland, int timeout_ms)
{
    struct wl_display *display = wayland->display;
    if (wl.display_prepare_read_queue(display, wayland->queue) == 0) {
        wl.display_flush(display);
        struct pollfd connection = {.fd = wl.display_get_fd(display), .events = POLLIN};
        if (poll(&connection, 1, timeout_ms) <= 0)
            wl.display_cancel_read(display);
        else if (wl.display_read_events(display) < 0)
            return false;
    }
    return wl.display_dispatch_queue_pending(display, wayland->queue) >= 0;
}

static struct frame_buffer *idle_buffer(struct wayland_presenter *wayland)
{
    for (uint32_t i = 0; i < wayland->buffer_count; i++) {
        if (!wayland->buffers[i].is_busy)
            return &wayland->buffers[i];
    }
    return NULL;
}

static uint32_t count_idle_buffers(const struct wayland_presenter *wayland)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < wayland->buffer_count; i++)
        count += !wayland->buffers[i].is_busy;
    return count;
}

/* Rounded up, so that a wait does not end early. */
static int milliseconds_until(uint64_t deadline_ns)
{
    uint64_t now_ns = clock_nanoseconds();
    uint64_t left_ns = deadline_ns > now_ns ? deadline_ns - now_ns : 0;
    return (int)MIN(divide_up(MIN(left_ns, INT64_MAX), NANOSECONDS_PER_MILLISECOND), INT32_MAX);
}

static VkResult wait_for_room(struct presenter *presenter, uint32_t frames, uint64_t deadline_ns)
{
    struct wayland_presenter *wayland = (struct wayland_presenter *)presenter;
    for (bool is_late = false; count_idle_buffers(wayland) < frames;) {
        if (is_late)
            return VK_TIMEOUT;
        int timeout_ms = milliseconds_until(deadline_ns);
        is_late = timeout_ms == 0;
        if (!handle_events(wayland, timeout_ms))
            return report_lost(presenter->window);
    }
    return VK_SUCCESS;
}

static VkResult begin_frame(struct presenter *presenter, uint8_t **pixels)
{
    struct wayland_presenter *wayland = (struct wayland_presenter *)presenter;
    uint64_t deadline_ns = clock_nanoseconds() + MAX_WAIT_NANOSECONDS;
    int timeout_ms = 0;
    do {
        if (!handle_events(wayland, timeout_ms))
            return report_lost(presenter->window);
        timeout_ms = milliseconds_until(deadline_ns);
    } while (timeout_ms > 0 && wayland->frame_callback &&
             presenter->mode == VK_PRESENT_MODE_FIFO_KHR);
    /* The image was not acquired until there was a buffer for it. */
    *pixels = idle_buffer(wayland)->memory.address;
    return VK_SUCCESS;
}

static VkResult show_frame(struct presenter *presenter)
{
    static const struct wl_callback_listener listener = {on_frame};
    struct wayland_presenter *wayland = (struct wayland_presenter *)presenter;
    if (presenter->mode == VK_PRESENT_MODE_FIFO_KHR && !wayland->frame_callback) {
        wayland->frame_callback = wl_surface_frame(wayland->surface);
        if (!wayland->frame_callback)
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        wl_callback_add_listener(wayland->frame_callback, &listener, wayland);
    }

    /* No event was handled since begin_frame(), so this is the buffer that it chose. */
    struct frame_buffer *frame = idle_buffer(wayland);
    frame->is_busy = true;
    wl_surface_attach(wayland->surface, frame->buffer, 0, 0);
    wl_surface_damage(wayland->surface, 0, 0, INT32_MAX, INT32_MAX);
    wl_surface_commit(wayland->surface);
    if (wl.display_flush(wayland->display) < 0 && errno != EAGAIN)
        return report_lost(presenter->window);
    return VK_SUCCESS;
}

VkResult scoria_CreateWaylandSurfaceKHR(VkInstance instance,
                                        const VkWaylandSurfaceCreateInfoKHR *info,
                                        const VkAllocationCallbacks *allocator,
                                        VkSurfaceKHR *created)
{
    static const struct window_system wayland = {
        .query = query,
        .presenter_bytes = sizeof(struct wayland_presenter),
        .open = open_presenter,
        .close = close_presenter,
        .wait_for_room = wait_for_room,
        .begin_frame = begin_frame,
        .show_frame = show_frame,
        /* "Wayland Platform": the commit is sent during vkQueuePresentKHR, and at no other time. */
        .is_synchronous = true,
    };
    const char *problem = wayland_library_load();
    if (problem)
        return window_report_missing_library(instance, problem);
    const struct window window = {
        .system = &wayland, .connection = info->display, .native = (uintptr_t)info->surface};
    return window_create(instance, allocator, &window, created);
}

VkBool32 scoria_GetPhysicalDeviceWaylandPresentationSupportKHR(VkPhysicalDevice physical UNUSED,
                                                               uint32_t family UNUSED,
                                                               struct wl_display *display UNUSED)
{
    return VK_TRUE;
}
