/* Presentation to xcb and Xlib windows, each test on an Xvfb of its own. */
#include <X11/Xlib-xcb.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "chain.h"

#include <vulkan/vulkan_xcb.h>
#include <vulkan/vulkan_xlib.h>

#define WIDTH 301
#define HEIGHT 259
#define COLOR_BITS 0xffffffU

static struct {
    pid_t server;
    Display *display; /* only in the Xlib test */
    xcb_connection_t *connection;
    xcb_window_t window;
    VkSurfaceKHR surface;
} x;

/* Returns the display's name. The server picks a free number, and says so when it is ready. */
static const char *start_xvfb(struct gpu *gpu, bool with_shm)
{
    int ends[2];
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    const char *const arguments[] = {
        "Xvfb", "-displayfd", gpu_format(gpu, "%d", ends[1]),         "-nolisten", "tcp", "-screen",
        "0",    "640x480x24", with_shm ? "+extension" : "-extension", "MIT-SHM",   NULL};
    x.server = server_start(arguments, ends[1]);
    close(ends[1]);
    char number[16] = "";
    size_t length = 0;
    while (length < sizeof(number) - 1 && read(ends[0], &number[length], 1) == 1 &&
           number[length] != '\n')
        length++;
    close(ends[0]);
    if (length == 0)
        gpu_fail("Xvfb did not start: is the package xvfb installed?");
    return gpu_format(gpu, ":%.*s", (int)length, number);
}

static void create_window(uint8_t depth)
{
    const xcb_screen_t *screen = xcb_setup_roots_iterator(xcb_get_setup(x.connection)).data;
    xcb_depth_iterator_t depths = xcb_screen_allowed_depths_iterator(screen);
    while (depths.rem > 1 && depths.data->depth != depth)
        xcb_depth_next(&depths);
    xcb_visualid_t visual = xcb_depth_visuals(depths.data)->visual_id;
    assert_true(vkGetPhysicalDeviceXcbPresentationSupportKHR(instance_physical_device(), 0,
                                                             x.connection, visual));
    xcb_colormap_t colormap = xcb_generate_id(x.connection);
    xcb_create_colormap(x.connection, XCB_COLORMAP_ALLOC_NONE, colormap, screen->root, visual);
    x.window = xcb_generate_id(x.connection);
    xcb_create_window(x.connection, depth, x.window, screen->root, 0, 0, WIDTH, HEIGHT, 0,
                      XCB_WINDOW_CLASS_INPUT_OUTPUT, visual, XCB_CW_BORDER_PIXEL | XCB_CW_COLORMAP,
                      (uint32_t[]){0, colormap});
    xcb_map_window(x.connection, x.window);
}

static struct gpu *open_xcb_window(void **state, bool with_shm, uint8_t depth)
{
    struct gpu *gpu = test_gpu(state, "VK_KHR_swapchain");
    x.connection = xcb_connect(start_xvfb(gpu, with_shm), NULL);
    assert_int_equal(xcb_connection_has_error(x.connection), 0);
    create_window(depth);
    const VkXcbSurfaceCreateInfoKHR info = {VK_STRUCTURE_TYPE_XCB_SURFACE_CREATE_INFO_KHR, NULL, 0,
                                            x.connection, x.window};
    CHECK_VK(vkCreateXcbSurfaceKHR(gpu->instance, &info, NULL, &x.surface));
    return gpu;
}

static int close_window(void **state)
{
    vkDestroySurfaceKHR(instance_get(), x.surface, NULL);
    if (x.display)
        XCloseDisplay(x.display);
    else
        xcb_disconnect(x.connection);
    server_stop(&x.server);
    memset(&x, 0, sizeof(x));
    return api_test_teardown(state);
}

struct expectation {
    bool swapped; /* red with blue */
    uint32_t mask, set_bits;
};

static void assert_window_shows(VkExtent2D extent, uint32_t frame, struct expectation expectation)
{
    xcb_get_image_cookie_t cookie = xcb_get_image(x.connection, XCB_IMAGE_FORMAT_Z_PIXMAP, x.window,
                                                  0, 0, extent.width, extent.height, UINT32_MAX);
    xcb_get_image_reply_t *image = xcb_get_image_reply(x.connection, cookie, NULL);
    assert_non_null(image);
    const uint32_t *words = (const uint32_t *)xcb_get_image_data(image);
    for (uint32_t i = 0; i < extent.width * extent.height; i++) {
        uint32_t word = frame_word(frame, i % extent.width, i / extent.width);
        if (expectation.swapped)
            word = RGBA(word >> 16 & 0xff, word >> 8 & 0xff, word & 0xff, word >> 24);
        assert_int_equal(words[i] & expectation.mask,
                         (word | expectation.set_bits) & expectation.mask);
    }
    free(image);
}

static void show_frames(struct gpu *gpu, VkSwapchainCreateInfoKHR info, struct expectation expected)
{
    info.surface = x.surface;
    struct chain chain = chain_create(gpu, info);
    for (uint32_t frame = 0; frame <= chain.image_count; frame++) {
        CHECK_VK(chain_show(&chain, frame));
        assert_window_shows(chain.extent, frame, expected);
    }
    chain_destroy(&chain);
}

static void show_each_format(struct gpu *gpu)
{
    show_frames(gpu, (VkSwapchainCreateInfoKHR){.imageFormat = VK_FORMAT_B8G8R8A8_SRGB},
                (struct expectation){.mask = COLOR_BITS});
    show_frames(gpu,
                (VkSwapchainCreateInfoKHR){.imageFormat = VK_FORMAT_R8G8B8A8_UNORM,
                                           .presentMode = VK_PRESENT_MODE_FIFO_KHR},
                (struct expectation){.swapped = true, .mask = COLOR_BITS});
}

static void frames_arrive_through_shared_memory(void **state)
{
    show_each_format(open_xcb_window(state, true, 24));
}

static void frames_arrive_without_shared_memory(void **state)
{
    show_each_format(open_xcb_window(state, false, 24));
}

static void frames_arrive_in_an_xlib_window(void **state)
{
    struct gpu *gpu = test_gpu(state, "VK_KHR_swapchain");
    x.display = XOpenDisplay(start_xvfb(gpu, true));
    assert_non_null(x.display);
    x.connection = XGetXCBConnection(x.display);
    create_window(24);
    const VkXlibSurfaceCreateInfoKHR info = {VK_STRUCTURE_TYPE_XLIB_SURFACE_CREATE_INFO_KHR, NULL,
                                             0, x.display, x.window};
    CHECK_VK(vkCreateXlibSurfaceKHR(gpu->instance, &info, NULL, &x.surface));
    show_each_format(gpu);
}

static void alpha_is_kept_only_if_asked_for(void **state)
{
    struct gpu *gpu = open_xcb_window(state, true, 32);
    show_frames(gpu, (VkSwapchainCreateInfoKHR){0},
                (struct expectation){.mask = UINT32_MAX, .set_bits = ~COLOR_BITS});
    show_frames(
        gpu,
        (VkSwapchainCreateInfoKHR){.compositeAlpha = VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR},
        (struct expectation){.mask = UINT32_MAX});
}

static void resized_window_makes_the_swapchain_suboptimal(void **state)
{
    struct gpu *gpu = open_xcb_window(state, true, 24);
    struct chain old = chain_create(gpu, (VkSwapchainCreateInfoKHR){.surface = x.surface});
    CHECK_VK(chain_show(&old, 0));
    xcb_configure_window(x.connection, x.window, XCB_CONFIG_WINDOW_WIDTH, &(uint32_t){WIDTH + 50});
    assert_int_equal(chain_show(&old, 1), VK_SUBOPTIMAL_KHR);

    struct chain new = chain_create(
        gpu, (VkSwapchainCreateInfoKHR){.surface = x.surface, .oldSwapchain = old.handle});
    chain_destroy(&old);
    assert_int_equal(new.extent.width, WIDTH + 50);
    CHECK_VK(chain_show(&new, 2));
    assert_window_shows(new.extent, 2, (struct expectation){.mask = COLOR_BITS});
    chain_destroy(&new);
}

static void destroyed_window_is_a_lost_surface(void **state)
{
    struct gpu *gpu = open_xcb_window(state, true, 24);
    struct chain chain = chain_create(gpu, (VkSwapchainCreateInfoKHR){.surface = x.surface});
    CHECK_VK(chain_show(&chain, 0));
    xcb_destroy_window(x.connection, x.window);
    assert_int_equal(chain_show(&chain, 1), VK_ERROR_SURFACE_LOST_KHR);
    assert_int_equal(chain_show(&chain, 2), VK_ERROR_SURFACE_LOST_KHR);
    assert_non_null(strstr(instance_log.driver_errors, "is gone"));
    chain_destroy(&chain);
    /* The driver's failed requests are not the application's business. */
    assert_null(xcb_poll_for_event(x.connection));
}

static void stopped_server_is_a_lost_surface(void **state)
{
    struct gpu *gpu = open_xcb_window(state, true, 24);
    struct chain chain = chain_create(gpu, (VkSwapchainCreateInfoKHR){.surface = x.surface});
    CHECK_VK(chain_show(&chain, 0));
    server_stop(&x.server);
    assert_int_equal(chain_show(&chain, 1), VK_ERROR_SURFACE_LOST_KHR);
    assert_non_null(strstr(instance_log.driver_errors, "connection"));
    chain_destroy(&chain);
}

static void a_window_has_one_swapchain_at_a_time(void **state)
{
    struct gpu *gpu = open_xcb_window(state, true, 24);
    const VkXcbSurfaceCreateInfoKHR same_window = {VK_STRUCTURE_TYPE_XCB_SURFACE_CREATE_INFO_KHR,
                                                   NULL, 0, x.connection, x.window};
    VkSwapchainCreateInfoKHR info = {.surface = x.surface}, twin = {0};
    CHECK_VK(vkCreateXcbSurfaceKHR(gpu->instance, &same_window, NULL, &twin.surface));
    struct chain first = chain_create(gpu, info);
    instance_log.tolerated = "oldSwapchain";
    assert_int_equal(chain_try_create(gpu, info), VK_ERROR_NATIVE_WINDOW_IN_USE_KHR);
    assert_int_equal(chain_try_create(gpu, twin), VK_ERROR_NATIVE_WINDOW_IN_USE_KHR);
    CHECK_VK(chain_show(&first, 0));

    info.oldSwapchain = first.handle;
    CHECK_VK(chain_try_create(gpu, info));
    CHECK_VK(chain_try_create(gpu, twin));
    chain_destroy(&first);
    vkDestroySurfaceKHR(gpu->instance, twin.surface, NULL);
}

/* Shared memory is a file, and growing one past the limit would raise SIGXFSZ. */
static void frames_arrive_under_a_small_limit_on_files(void **state)
{
    struct gpu *gpu = open_xcb_window(state, true, 24);
    struct rlimit usual = file_limit_set(100 * 1024);
    struct chain chain = chain_create(gpu, (VkSwapchainCreateInfoKHR){.surface = x.surface});
    setrlimit(RLIMIT_FSIZE, &usual);
    CHECK_VK(chain_show(&chain, 0));
    chain_destroy(&chain);
}

/* Xvfb names no refresh rate, so the pace is 60 Hz. A slow machine only makes this take longer. */
static void fifo_shows_one_frame_in_a_refresh(void **state)
{
    const uint32_t frames = 24;
    struct gpu *gpu = open_xcb_window(state, true, 24);
    struct chain chain =
        chain_create(gpu, (VkSwapchainCreateInfoKHR){.surface = x.surface,
                                                     .presentMode = VK_PRESENT_MODE_FIFO_KHR});
    double start_ms = clock_ms(CLOCK_MONOTONIC);
    for (uint32_t frame = 0; frame < frames; frame++)
        CHECK_VK(chain_show(&chain, frame));
    assert_true(clock_ms(CLOCK_MONOTONIC) - start_ms >= (frames - 2) * 1000.0 / 60);
    chain_destroy(&chain);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(frames_arrive_through_shared_memory, close_window),
        cmocka_unit_test_teardown(frames_arrive_without_shared_memory, close_window),
        cmocka_unit_test_teardown(frames_arrive_in_an_xlib_window, close_window),
        cmocka_unit_test_teardown(alpha_is_kept_only_if_asked_for, close_window),
        cmocka_unit_test_teardown(resized_window_makes_the_swapchain_suboptimal, close_window),
        cmocka_unit_test_teardown(destroyed_window_is_a_lost_surface, close_window),
        cmocka_unit_test_teardown(stopped_server_is_a_lost_surface, close_window),
        cmocka_unit_test_teardown(a_window_has_one_swapchain_at_a_time, close_window),
        cmocka_unit_test_teardown(frames_arrive_under_a_small_limit_on_files, close_window),
        cmocka_unit_test_teardown(fifo_shows_one_frame_in_a_refresh, close_window),
    };
    instance_request_extension(VK_KHR_SURFACE_EXTENSION_NAME);
    instance_request_extension(VK_KHR_XCB_SURFACE_EXTENSION_NAME);
    instance_request_extension(VK_KHR_XLIB_SURFACE_EXTENSION_NAME);
    return api_test_main(argc, argv, tests, ARRAY_LENGTH(tests));
}
