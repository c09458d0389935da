"""Runs benchmarks that were not written for Scoria, and reads the time of each of their scenes."""

import re
import shutil
import subprocess
from dataclasses import dataclass, field

from . import UsageError
from .bench_client import TIMEOUT_SECONDS, ClientError
from .drivers import Driver
from .terminal import describe_exit

ZINK = {"LIBGL_ALWAYS_SOFTWARE": "1", "MESA_LOADER_DRIVER_OVERRIDE": "zink"}
X_SERVER = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1280x720x24"]
SIZE = "--size=1280x720"
RESULT = re.compile(r"^\[(\S+)\] (.*?): FPS: \d+ FrameTime: ([\d.]+) ms", re.MULTILINE)


@dataclass(frozen=True)
class Program:
    """glmark2 and vkmark take the same options, and print the same lines."""
    command: list[str]
    needs_server: bool = True
    variables: dict[str, str] = field(default_factory=dict)
    # What it prints if it really runs on the Vulkan driver: Mesa may fall back to llvmpipe.
    proof: str = ""


PROGRAMS = {
    "glmark2": Program(["glmark2", "--off-screen", SIZE], variables=ZINK, proof="zink "),
    "vkmark": Program(["vkmark", "--winsys=xcb", SIZE]),
    "vkmark-headless": Program(["vkmark", "--winsys=headless", SIZE], needs_server=False),
}


def parse_frame_times(output: str) -> dict[str, float]:
    """In milliseconds. A scene is named as the option -b takes it, without its duration."""
    times = {}
    for scene, options, milliseconds in RESULT.findall(output):
        kept = [option for option in options.split(":")
                if option != "<default>" and not option.startswith("duration=")]
        times[":".join([scene, *kept])] = float(milliseconds)
    return times


def run_program(name: str, driver: Driver, command: list[str], variables: dict[str, str],
                proof: str) -> str:
    """Returns what it has printed, which must hold `proof`."""
    try:
        run = subprocess.run(command, env=driver.environment() | variables, text=True,
                             stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                             timeout=TIMEOUT_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise ClientError(f"{name} hangs on {driver.name}") from error
    if run.returncode != 0 or proof not in run.stdout:
        last_line = run.stdout.strip().rpartition("\n")[2]
        raise ClientError(f"{name} does not run on {driver.name} "
                          f"({describe_exit(run.returncode)}): {last_line}")
    return run.stdout


def frame_times(name: str, driver: Driver, seconds: float, scenes: list[str]) -> dict[str, float]:
    """With no scenes, the program's own list is run."""
    program = PROGRAMS[name]
    if not shutil.which(program.command[0]):
        raise UsageError(f"{program.command[0]} is not on the PATH")
    command = [*(X_SERVER if program.needs_server else []), *driver.command(*program.command),
               f"-b:duration={seconds}", *(f"-b{scene}" for scene in scenes)]
    times = parse_frame_times(run_program(name, driver, command, program.variables, program.proof))
    if not times:
        raise ClientError(f"{name} has timed no scene on {driver.name}")
    return times
