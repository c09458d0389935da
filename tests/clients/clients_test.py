#!/usr/bin/env python3
"""Runs programs that were not written for the driver, and checks what they draw and report."""

import os
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from picture import Picture, read_png
from servers import TIMEOUT_SECONDS, running, wait_until, wayland_server, x_server

HERE = Path(__file__).resolve().parent
ZINK = {"LIBGL_ALWAYS_SOFTWARE": "1", "MESA_LOADER_DRIVER_OVERRIDE": "zink"}
ZINK_ON_SCORIA = r"zink (Vulkan [0-9.]+)?\(Scoria"
PIGLIT = next(Path("/usr/lib").glob("*/piglit"), None)
CUBE_SIDE = 500
CUBE_BACKGROUND = (51, 51, 51)


class ClientTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        # No client reaches the user's own servers or caches.
        servers = ("DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET")
        self.environment = {name: value for name, value in os.environ.items()
                            if name not in servers}
        for name in ("XDG_RUNTIME_DIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_PICTURES_DIR"):
            self.environment[name] = str(self.folder)

    def start_x_server(self) -> None:
        self.environment = self.enterContext(x_server(self.environment))

    def output_of(self, *command: str | Path) -> str:
        run = subprocess.run(command, env=self.environment, cwd=self.folder, text=True,
                             stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                             timeout=TIMEOUT_SECONDS)
        self.assertEqual(run.returncode, 0, run.stdout)
        return run.stdout

    def x_window_of(self, *command: str) -> Picture:
        self.start_x_server()
        self.environment["SCREENSHOT_HAS_SERVER"] = "1"
        self.output_of(HERE / "../../scripts/screenshot", "window.png", *command)
        return read_png(self.folder / "window.png")


class CubeTest(ClientTest):
    def assert_is_cube(self, picture: Picture) -> None:
        """At any angle it is a grey cube with teal labels, which covers the middle only."""
        self.assertEqual((picture.width, picture.height), (CUBE_SIDE, CUBE_SIDE))
        border = picture.pixels[:CUBE_SIDE] + picture.pixels[::CUBE_SIDE]
        self.assertEqual(set(border), {CUBE_BACKGROUND})
        cube = [pixel for pixel in picture.pixels if pixel != CUBE_BACKGROUND]
        self.assertTrue(0.15 < len(cube) / len(picture.pixels) < 0.45, len(cube))
        teal = sum(min(green, blue) > red + 20 for red, green, blue in cube)
        reddish = sum(red > blue + 20 for red, _, blue in cube)
        self.assertGreater(teal, len(cube) / 20)
        self.assertEqual(reddish, 0)

    def test_vkcube(self) -> None:
        self.assert_is_cube(self.x_window_of("vkcube"))

    def test_vkcubepp(self) -> None:
        self.assert_is_cube(self.x_window_of("vkcubepp"))

    def wayland_screen(self) -> Picture:
        self.output_of("weston-screenshooter")
        (png,) = self.folder.glob("*.png")
        picture = read_png(png)
        png.unlink()
        return picture

    def test_vkcube_wayland(self) -> None:
        self.environment = self.enterContext(wayland_server(self.environment, CUBE_SIDE))
        # Since Vulkan 1.4 there is one vkcube for all window systems.
        command = (["vkcube-wayland"] if shutil.which("vkcube-wayland")
                   else ["vkcube", "--wsi", "wayland"])
        with running(command, self.environment) as cube:
            wait_until(cube, lambda: self.wayland_screen().at(0, 0) == CUBE_BACKGROUND)
            first = self.wayland_screen()
            self.assert_is_cube(first)
            wait_until(cube, lambda: self.wayland_screen() != first)


class Direct3DTest(ClientTest):
    def test_triangle(self) -> None:
        # Its corners are red at (320, 160), green at (400, 320) and blue at (240, 320).
        picture = self.x_window_of("vkd3d-triangle")
        self.assertEqual((picture.width, picture.height), (640, 480))
        for index, actual in enumerate(picture.pixels):
            x, y = index % picture.width + 0.5, index // picture.width + 0.5
            red = (320 - y) / 160
            green = (1 - red) / 2 + (x - 320) / 160
            weights = (red, green, 1 - red - green)
            expected = weights if min(weights) > 0 else (0.0, 0.2, 0.4)
            if any(abs(got - 255 * wanted) > 1 for got, wanted in zip(actual, expected)):
                self.fail(f"the pixel at ({x}, {y}) is {actual}, not 255 times {expected}")

    def test_gears(self) -> None:
        # A red, a green and a blue gear on black, the red one much the largest.
        picture = self.x_window_of("vkd3d-gears")
        self.assertEqual(picture.at(0, 0), (0, 0, 0))
        lit = [pixel.index(max(pixel)) for pixel in picture.pixels if max(pixel) > 20]
        red, green, blue = (lit.count(channel) / len(picture.pixels) for channel in range(3))
        self.assertTrue(0.1 < red < 0.3 and 0.02 < green < 0.1 and 0.02 < blue < 0.1,
                        (red, green, blue))


class ZinkTest(ClientTest):
    def setUp(self) -> None:
        super().setUp()
        self.start_x_server()
        self.environment |= ZINK

    def test_versions(self) -> None:
        output = self.output_of("glxinfo", "-B")
        self.assertRegex(output, "renderer string: " + ZINK_ON_SCORIA)
        for expected in ("4.6 (Core Profile)", "4.6 (Compatibility Profile)", "OpenGL ES 3.2"):
            self.assertIn(expected, output)

    def test_glmark2(self) -> None:
        scenes = ("build", "texture:texture-filter=mipmap", "shading:shading=phong",
                  "bump:bump-render=height", "desktop:effect=shadow:windows=4")
        output = self.output_of("glmark2", "--validate", *(f"-b{scene}" for scene in scenes))
        self.assertRegex(output, ZINK_ON_SCORIA)
        self.assertEqual(output.count("Validation: Success"), len(scenes), output)

    def test_piglit(self) -> None:
        if not PIGLIT:
            self.skipTest("needs: scripts/install-packages piglit")
        self.environment |= {"PIGLIT_SOURCE_DIR": str(PIGLIT), "PIGLIT_PLATFORM": "glx"}
        (self.folder / "spec").symlink_to(PIGLIT / "tests/spec")
        for line in (HERE / "piglit.txt").read_text().splitlines():
            if command := shlex.split(line, comments=True):
                with self.subTest(line):
                    output = self.output_of(PIGLIT / "bin" / command[0], *command[1:], "-auto")
                    self.assertIn('PIGLIT: {"result": "pass" }', output)


@unittest.skipUnless(shutil.which("chromium"), "needs: scripts/install-packages chromium")
class ChromiumTest(ClientTest):
    def chromium(self, *arguments: str) -> list[str]:
        offline = ("--disable-background-networking", "--disable-component-update",
                   "--disable-quic", "--disable-sync", "--no-first-run",
                   "--host-resolver-rules=MAP * ~NOTFOUND")
        return ["chromium", "--use-angle=vulkan", "--ignore-gpu-blocklist",
                f"--user-data-dir={self.folder}", *offline, *arguments]

    def test_webgl2(self) -> None:
        as_root = ("--no-sandbox",) if os.geteuid() == 0 else ()
        page = self.output_of(*self.chromium("--headless", "--enable-gpu", *as_root, "--dump-dom",
                                             (HERE / "webgl2.html").as_uri()))
        self.assertRegex(page, r'<pre id="verdict">correct on ANGLE [^<]*Scoria')

    def shows_triangle(self) -> bool:
        self.output_of("sh", "-c", "xwd -root -silent | xwdtopnm | pamdepth 255 | pnmtopng >x.png")
        pixels = read_png(self.folder / "x.png").pixels
        # The canvas has 256 by 256 pixels, and the browser's bars cast a shadow on its top.
        return min(pixels.count((255, 255, 0)), pixels.count((0, 0, 255))) > 30000

    def test_webgpu(self) -> None:
        self.start_x_server()
        # Among CPU devices, WebGPU prefers Chromium's own SwiftShader, if it can load that.
        hide = 'mount --bind /dev/null /usr/lib/chromium/libvk_swiftshader.so && exec "$@"'
        command = ["unshare", "--map-root-user", "--mount", "sh", "-c", hide, "sh",
                   *self.chromium("--no-sandbox", "--enable-unsafe-webgpu",
                                  "--enable-features=Vulkan", "--disable-vulkan-surface",
                                  "--enable-webgpu-developer-features",
                                  (HERE / "webgpu.html").as_uri())]
        with running(command, self.environment) as browser:
            wait_until(browser, self.shows_triangle)


if __name__ == "__main__":
    unittest.main(verbosity=2)
