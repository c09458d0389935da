/*
 * Shows frames in X windows, through MIT-SHM where that works and else through the connection.
 * Every request is a checked one, so that no error of ours reaches the application's event queue.
 */
#include "wsi/x11.h"

#include <stdlib.h>
#include <sys/socket.h>

#include "scoria/util/cpu.h"
#include "scoria/util/shared_memory.h"
#include "wsi/xcb_library.h"

#define USUAL_REFRESH_HZ 60
#define DEPTH_WITH_ALPHA 32
#define DEPTH_WITHOUT_ALPHA 24
/* The fixed part of a PutImage request, with the longer length field of BIG-REQUESTS. */
#define PUT_IMAGE_HEADER_BYTES (sizeof(xcb_put_image_request_t) + 4)

struct x11_presenter {
    struct presenter base;
    xcb_connection_t *connection;
    xcb_window_t window;
    uint8_t depth;
    xcb_gcontext_t context;
    xcb_shm_seg_t segment; /* 0 if the frame is not shared */
    struct shared_memory shared;
    uint8_t *frame;
    bool is_showing;
    xcb_void_cookie_t last_put;
    uint64_t refresh_ns, next_turn_ns; /* for FIFO */
};

static bool depth_has_frame_pixels(const xcb_setup_t *setup, uint8_t depth)
{
    xcb_format_iterator_t formats = xcb.setup_pixmap_formats_iterator(setup);
    for (; formats.rem; xcb.format_next(&formats)) {
        if (formats.data->depth == depth)
            return formats.data->bits_per_pixel == 8 * FRAME_PIXEL_BYTES &&
                   setup->image_byte_order == XCB_IMAGE_ORDER_LSB_FIRST;
    }
    return false;
}

static bool depth_has_bgr_visual(const xcb_depth_t *depth, xcb_visualid_t id)
{
    xcb_visualtype_iterator_t visuals = xcb.depth_visuals_iterator(depth);
    for (; visuals.rem; xcb.visualtype_next(&visuals)) {
        const xcb_visualtype_t *visual = visuals.data;
        if (visual->visual_id == id)
            return visual->red_mask == 0xff0000 && visual->green_mask == 0xff00 &&
                   visual->blue_mask == 0xff;
    }
    return false;
}

bool x11_visual_takes_frames(xcb_connection_t *connection, xcb_visualid_t visual)
{
    const xcb_setup_t *setup = xcb_library_load_core() ? NULL : xcb.get_setup(connection);
    if (!setup)
        return false;
    xcb_screen_iterator_t screens = xcb.setup_roots_iterator(setup);
    for (; screens.rem; xcb.screen_next(&screens)) {
        xcb_depth_iterator_t depths = xcb.screen_allowed_depths_iterator(screens.data);
        for (; depths.rem; xcb.depth_next(&depths)) {
            if (depth_has_bgr_visual(depths.data, visual))
                return depth_has_frame_pixels(setup, depths.data->depth);
        }
    }
    return false;
}

static VkResult report_lost(const struct window *window)
{
    if (xcb.connection_has_error(window->connection))
        return report_error(&window->object, VK_ERROR_SURFACE_LOST_KHR,
                            "the connection to the X server is lost");
    return report_error(&window->object, VK_ERROR_SURFACE_LOST_KHR, "X window 0x%x is gone",
                        (xcb_window_t)window->native);
}

static VkResult query(const struct window *window, struct window_state *state)
{
    xcb_connection_t *connection = window->connection;
    xcb_get_geometry_cookie_t geometry_cookie = xcb.get_geometry(connection, window->native);
    xcb_get_window_attributes_cookie_t attributes_cookie =
        xcb.get_window_attributes(connection, window->native);
    xcb_get_geometry_reply_t *geometry = xcb.get_geometry_reply(connection, geometry_cookie, NULL);
    xcb_get_window_attributes_reply_t *attributes =
        xcb.get_window_attributes_reply(connection, attributes_cookie, NULL);

    bool exists = geometry && attributes;
    if (exists) {
        *state = (struct window_state){
            .extent = {geometry->width, geometry->height},
            .takes_frames = x11_visual_takes_frames(connection, attributes->visual),
            .has_alpha = geometry->depth == DEPTH_WITH_ALPHA,
        };
    }
    free(geometry);
    free(attributes);
    return exists ? VK_SUCCESS : report_lost(window);
}

/* Waits until the server has carried the request out. */
static bool succeeded(xcb_connection_t *connection, xcb_void_cookie_t request)
{
    xcb_generic_error_t *error = xcb.request_check(connection, request);
    bool is_fine = !error && !xcb.connection_has_error(connection);
    free(error);
    return is_fine;
}

/* Passing a file takes MIT-SHM 1.2. Trying it on a TCP connection would close the connection. */
static bool server_takes_files(xcb_connection_t *connection)
{
    struct sockaddr_storage address = {0};
    socklen_t length = sizeof(address);
    if (getsockname(xcb.get_file_descriptor(connection), (struct sockaddr *)&address, &length) !=
            0 ||
        address.ss_family != AF_UNIX)
        return false;
    const xcb_query_extension_reply_t *extension = xcb.get_extension_data(connection, xcb.shm_id);
    if (!extension || !extension->present)
        return false;
    xcb_shm_query_version_reply_t *version =
        xcb.shm_query_version_reply(connection, xcb.shm_query_version(connection), NULL);
    bool takes_files = version && (version->major_version > 1 || version->minor_version >= 2);
    free(version);
    return takes_files;
}

static bool share_frame(struct x11_presenter *x11)
{
    if (xcb_library_load_shm() || !server_takes_files(x11->connection))
        return false;
    int file = shared_memory_map(&x11->shared, presenter_frame_bytes(&x11->base));
    if (file < 0)
        return false;
    /* xcb closes the file. */
    xcb_shm_seg_t segment = xcb.generate_id(x11->connection);
    if (!succeeded(x11->connection,
                   xcb.shm_attach_fd_checked(x11->connection, segment, file, true))) {
        shared_memory_unmap(&x11->shared);
        return false;
    }
    x11->segment = segment;
    return true;
}

/* A server without a monitor may know no rate. */
static uint32_t refresh_hz(xcb_connection_t *connection, xcb_window_t window)
{
    const xcb_query_extension_reply_t *extension =
        xcb_library_load_randr() ? NULL : xcb.get_extension_data(connection, xcb.randr_id);
    if (!extension || !extension->present)
        return USUAL_REFRESH_HZ;
    /* The server tells the rate only to a client that has asked for version 1.1 or later. */
    free(xcb.randr_query_version_reply(
        connection,
        xcb.randr_query_version(connection, XCB_RANDR_MAJOR_VERSION, XCB_RANDR_MINOR_VERSION),
        NULL));
    xcb_randr_get_screen_info_reply_t *screen = xcb.randr_get_screen_info_reply(
        connection, xcb.randr_get_screen_info(connection, window), NULL);
    uint32_t rate = screen && screen->rate ? screen->rate : USUAL_REFRESH_HZ;
    free(screen);
    return rate;
}

static VkResult open_presenter(struct presenter *presenter)
{
    struct x11_presenter *x11 = (struct x11_presenter *)presenter;
    xcb_connection_t *connection = x11->connection = presenter->window->connection;
    x11->window = presenter->window->native;
    struct window_state state = {0};
    VkResult result = query(presenter->window, &state);
    if (result != VK_SUCCESS)
        return result;
    x11->depth = state.has_alpha ? DEPTH_WITH_ALPHA : DEPTH_WITHOUT_ALPHA;

    xcb_gcontext_t context = xcb.generate_id(connection);
    if (!succeeded(connection, xcb.create_gc_checked(connection, context, x11->window, 0, NULL)))
        return report_lost(presenter->window);
    x11->context = context;
    x11->refresh_ns = NANOSECONDS_PER_SECOND / refresh_hz(connection, x11->window);

    x11->frame = share_frame(x11) ? x11->shared.address : malloc(presenter_frame_bytes(presenter));
    return x11->frame ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

static void ignore_outcome(xcb_connection_t *connection, xcb_void_cookie_t request)
{
    xcb.discard_reply(connection, request.sequence);
}

static void close_presenter(struct presenter *presenter)
{
    struct x11_presenter *x11 = (struct x11_presenter *)presenter;
    if (x11->is_showing)
        ignore_outcome(x11->connection, x11->last_put);
    if (x11->segment)
        ignore_outcome(x11->connection, xcb.shm_detach_checked(x11->connection, x11->segment));
    else
        free(x11->frame);
    if (x11->context)
        ignore_outcome(x11->connection, xcb.free_gc_checked(x11->connection, x11->context));
    xcb.flush(x11->connection);
    shared_memory_unmap(&x11->shared);
}

/* The server reads one frame while the next is drawn, and has to be done before it is replaced. */
static VkResult begin_frame(struct presenter *presenter, uint8_t **pixels)
{
    struct x11_presenter *x11 = (struct x11_presenter *)presenter;
    bool was_showing = x11->is_showing;
    x11->is_showing = false;
    if (was_showing && !succeeded(x11->connection, x11->last_put))
        return report_lost(presenter->window);
    *pixels = x11->frame;
    return VK_SUCCESS;
}

/* Sends as many rows at a time as fit in a request, and returns the last request. */
static xcb_void_cookie_t send_frame(const struct x11_presenter *x11)
{
    VkExtent2D extent = x11->base.extent;
    size_t row_bytes = (size_t)extent.width * FRAME_PIXEL_BYTES;
    size_t request_bytes = (size_t)xcb.get_maximum_request_length(x11->connection) * 4;
    bool fits_row = request_bytes >= PUT_IMAGE_HEADER_BYTES + row_bytes;
    uint32_t band_rows = fits_row ? (request_bytes - PUT_IMAGE_HEADER_BYTES) / row_bytes : 1;
    for (uint32_t top = 0;; top += band_rows) {
        uint32_t rows = MIN(band_rows, extent.height - top);
        xcb_void_cookie_t put = xcb.put_image_checked(
            x11->connection, XCB_IMAGE_FORMAT_Z_PIXMAP, x11->window, x11->context, extent.width,
            rows, 0, (int16_t)top, 0, x11->depth, rows * row_bytes, x11->frame + top * row_bytes);
        if (top + rows == extent.height)
            return put;
        ignore_outcome(x11->connection, put);
    }
}

/* A frame that is late is shown at once, so a slow program loses no more time here. */
static void wait_for_turn(struct x11_presenter *x11)
{
    uint64_t now_ns = clock_nanoseconds();
    const struct timespec turn = timespec_of(x11->next_turn_ns);
    if (now_ns < x11->next_turn_ns)
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &turn, NULL);
    x11->next_turn_ns = MAX(now_ns, x11->next_turn_ns) + x11->refresh_ns;
}

static VkResult show_frame(struct presenter *presenter)
{
    struct x11_presenter *x11 = (struct x11_presenter *)presenter;
    uint16_t width = presenter->extent.width, height = presenter->extent.height;
    if (presenter->mode == VK_PRESENT_MODE_FIFO_KHR)
        wait_for_turn(x11);
    if (x11->segment)
        x11->last_put = xcb.shm_put_image_checked(
            x11->connection, x11->window, x11->context, width, height, 0, 0, width, height, 0, 0,
            x11->depth, XCB_IMAGE_FORMAT_Z_PIXMAP, false, x11->segment, 0);
    else
        x11->last_put = send_frame(x11);
    x11->is_showing = true;
    return xcb.flush(x11->connection) > 0 ? VK_SUCCESS : report_lost(presenter->window);
}

VkResult x11_create_window(VkInstance instance, const VkAllocationCallbacks *allocator,
                           xcb_connection_t *connection, xcb_window_t id, VkSurfaceKHR *created)
{
    static const struct window_system x11 = {
        .query = query,
        .presenter_bytes = sizeof(struct x11_presenter),
        .open = open_presenter,
        .close = close_presenter,
        .begin_frame = begin_frame,
        .show_frame = show_frame,
    };
    const char *problem = xcb_library_load_core();
    if (problem)
        return window_report_missing_library(instance, problem);
    const struct window window = {.system = &x11, .connection = connection, .native = id};
    return window_create(instance, allocator, &window, created);
}
