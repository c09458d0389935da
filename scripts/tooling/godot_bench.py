"""Compares drivers on the Godot 4 project in tests/bench/godot."""

import re
import subprocess
import tempfile
from pathlib import Path

from . import UsageError
from .bench_client import ClientError
from .drivers import LIBRARY_FOLDER, ROOT, Driver
from .programs import X_SERVER, run_program

# Godot 4 is only in Debian unstable, and runs with that release's libraries.
FOLDER = ROOT / "build-deps/godot-sid"
UNPACK = ["scripts/unpack-packages", "sid", str(FOLDER), "godot", "libvulkan1", "libxcursor1",
          "libxinerama1", "libxi6", "libxrandr2", "libxkbcommon0"]
RESULT = re.compile(r"^(first frames|frame): ([\d.]+) ms", re.MULTILINE)


def unpack_godot() -> None:
    subprocess.run(UNPACK, cwd=ROOT, check=True)


def godot_command(driver: Driver) -> list[str]:
    if not FOLDER.is_dir():
        raise UsageError(f"Godot is missing: run {' '.join(UNPACK)}")
    libraries = FOLDER / LIBRARY_FOLDER
    search = [libraries, libraries / "pulseaudio"]
    if driver.libraries:
        search.append(driver.libraries)
    return [str(next(libraries.glob("ld-linux-*"))), "--library-path", ":".join(map(str, search)),
            str(FOLDER / "usr/bin/godot"), "--path", str(ROOT / "tests/bench/godot"),
            "--rendering-driver", "vulkan", "--audio-driver", "Dummy"]


def godot_times(driver: Driver, seconds: float, pictures: Path | None) -> dict[str, float]:
    """In milliseconds. Godot's caches and the driver's start empty."""
    command = [*X_SERVER, *godot_command(driver), "--", str(seconds)]
    if pictures:
        pictures.mkdir(parents=True, exist_ok=True)
        command.append(str(pictures.absolute() / f"godot.{driver.name}.png"))
    with tempfile.TemporaryDirectory(prefix="scoria-bench-") as home:
        folders = {f"XDG_{kind}_HOME": home for kind in ("CACHE", "DATA", "CONFIG")}
        # Without this proof, Godot has fallen back to a simpler renderer.
        output = run_program("godot", driver, command, folders, "Forward+")
    times = {name: float(milliseconds) for name, milliseconds in RESULT.findall(output)}
    if len(times) < 2 or driver.device not in output:
        raise ClientError(f"godot has not drawn its scene on {driver.name}")
    return times
