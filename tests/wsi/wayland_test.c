/*
 * Presentation to a headless Weston of the test's own. The surface has no role, so to the driver
 * it is a hidden window: buffers are released, but no frame is ever asked for.
 */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wayland-client.h>

#include "chain.h"

#include <vulkan/vulkan_wayland.h>

#define SOCKET_NAME "scoria-test"
#define CONNECT_ATTEMPTS 3000
#define RETRY_MICROSECONDS 10000

static struct {
    char folder[32];
    pid_t server;
    struct wl_display *display;
    struct wl_compositor *compositor;
    struct wl_surface *window;
    VkSurfaceKHR surface;
} wayland;

static void on_global(void *context, struct wl_registry *registry, uint32_t name,
                      const char *interface, uint32_t version)
{
    (void)context, (void)version;
    if (strcmp(interface, wl_compositor_interface.name) == 0)
        wayland.compositor = wl_registry_bind(registry, name, &wl_compositor_interface, 1);
}

static void connect_to_new_weston(void)
{
    snprintf(wayland.folder, sizeof(wayland.folder), "/tmp/scoria-test-XXXXXX");
    assert_non_null(mkdtemp(wayland.folder));
    setenv("XDG_RUNTIME_DIR", wayland.folder, true);
    unsetenv("WAYLAND_SOCKET");
    const char *const arguments[] = {
        "weston",    "--backend=headless-backend.so", "--use-pixman", "--socket",
        SOCKET_NAME, "--shell=kiosk-shell.so",        "--no-config",  "--log=/dev/null",
        NULL};
    wayland.server = server_start(arguments, -1);
    for (int i = 0; i < CONNECT_ATTEMPTS && !wayland.display; i++) {
        usleep(RETRY_MICROSECONDS);
        wayland.display = wl_display_connect(SOCKET_NAME);
    }
    if (!wayland.display)
        gpu_fail("Weston did not start: is the package weston installed?");
}

static struct chain open_window(void **state, VkPresentModeKHR mode)
{
    static const struct wl_registry_listener listener = {on_global};
    struct gpu *gpu = test_gpu(state, "VK_KHR_swapchain");
    connect_to_new_weston();
    struct wl_registry *registry = wl_display_get_registry(wayland.display);
    wl_registry_add_listener(registry, &listener, NULL);
    wl_display_roundtrip(wayland.display);
    wl_registry_destroy(registry);
    assert_non_null(wayland.compositor);
    wayland.window = wl_compositor_create_surface(wayland.compositor);

    const VkWaylandSurfaceCreateInfoKHR info = {VK_STRUCTURE_TYPE_WAYLAND_SURFACE_CREATE_INFO_KHR,
                                                NULL, 0, wayland.display, wayland.window};
    CHECK_VK(vkCreateWaylandSurfaceKHR(gpu->instance, &info, NULL, &wayland.surface));
    return chain_create(gpu, (VkSwapchainCreateInfoKHR){.surface = wayland.surface,
                                                        .imageExtent = {65, 33},
                                                        .presentMode = mode});
}

static int close_window(void **state)
{
    vkDestroySurfaceKHR(instance_get(), wayland.surface, NULL);
    if (wayland.window) {
        wl_surface_destroy(wayland.window);
        wl_compositor_destroy(wayland.compositor);
    }
    if (wayland.display)
        wl_display_disconnect(wayland.display);
    server_stop(&wayland.server);
    rmdir(wayland.folder);
    memset(&wayland, 0, sizeof(wayland));
    return api_test_teardown(state);
}

static void show_frames(struct chain chain, uint32_t count)
{
    for (uint32_t frame = 0; frame < count; frame++)
        CHECK_VK(chain_show(&chain, frame));
    chain_destroy(&chain);
    /* The compositor would have ended the connection over a bad request. */
    assert_true(wl_display_roundtrip(wayland.display) >= 0);
}

static void compositor_accepts_a_stream_of_frames(void **state)
{
    show_frames(open_window(state, VK_PRESENT_MODE_MAILBOX_KHR), 20);
}

static void hidden_window_does_not_stall_fifo(void **state)
{
    show_frames(open_window(state, VK_PRESENT_MODE_FIFO_KHR), 3);
}

static void stopped_compositor_is_a_lost_surface(void **state)
{
    struct chain chain = open_window(state, VK_PRESENT_MODE_FIFO_KHR);
    CHECK_VK(chain_show(&chain, 0));
    server_stop(&wayland.server);
    assert_int_equal(chain_show(&chain, 1), VK_ERROR_SURFACE_LOST_KHR);
    assert_non_null(strstr(instance_log.driver_errors, "compositor is lost"));
    chain_destroy(&chain);
}

static void stalled_compositor_holds_up_acquiring_and_loses_no_frame(void **state)
{
    struct chain chain = open_window(state, VK_PRESENT_MODE_FIFO_KHR);
    assert_int_equal(kill(wayland.server, SIGSTOP), 0);
    waitpid(wayland.server, NULL, WUNTRACED);
    uint32_t index, frames = 0;
    while (frames < 20 && chain_acquire(&chain, 1000000, &index) == VK_SUCCESS)
        CHECK_VK(chain_present(&chain, index, frames++));
    VkResult at_once = chain_acquire(&chain, 0, &index);
    assert_int_equal(kill(wayland.server, SIGCONT), 0);
    assert_in_range(frames, chain.image_count, 19);
    assert_int_equal(at_once, VK_NOT_READY);
    show_frames(chain, 2);
}

static void a_small_limit_on_files_is_an_error(void **state)
{
    struct chain chain = open_window(state, VK_PRESENT_MODE_FIFO_KHR);
    chain_destroy(&chain);
    const VkSwapchainCreateInfoKHR info = {.surface = wayland.surface, .imageExtent = {500, 500}};
    struct rlimit usual = file_limit_set(100 * 1024);
    VkResult result = chain_try_create(chain.gpu, info);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_int_equal(result, VK_ERROR_OUT_OF_HOST_MEMORY);
    assert_non_null(strstr(instance_log.driver_errors, strerror(EFBIG)));
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(compositor_accepts_a_stream_of_frames, close_window),
        cmocka_unit_test_teardown(hidden_window_does_not_stall_fifo, close_window),
        cmocka_unit_test_teardown(stopped_compositor_is_a_lost_surface, close_window),
        cmocka_unit_test_teardown(stalled_compositor_holds_up_acquiring_and_loses_no_frame,
                                  close_window),
        cmocka_unit_test_teardown(a_small_limit_on_files_is_an_error, close_window),
    };
    instance_request_extension(VK_KHR_SURFACE_EXTENSION_NAME);
    instance_request_extension(VK_KHR_WAYLAND_SURFACE_EXTENSION_NAME);
    return api_test_main(argc, argv, tests, ARRAY_LENGTH(tests));
}
