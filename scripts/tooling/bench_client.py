"""Runs the benchmark's Vulkan client, tests/bench, and reads what it prints."""

import json
import subprocess
from dataclasses import dataclass

from .drivers import BUILD, Driver
from .terminal import describe_exit

CLIENT = BUILD / "tests/bench/bench_client"
EXIT_UNSUPPORTED = 77
TIMEOUT_SECONDS = 900


@dataclass
class Scene:
    name: str
    kind: str
    description: str
    stand_in: str


@dataclass
class Measurement:
    device: str
    compile_ms: float
    median_ms: float
    fastest_ms: float
    cpu_ms: float
    peak_mib: float
    resources_mib: float
    hash: str
    mean_difference: float = 0
    outlier_share: float = 0


class ClientError(Exception):
    """The client failed or crashed."""


class Unsupported(ClientError):
    """The driver lacks something that the scene needs."""


def list_scenes() -> dict[str, Scene]:
    lines = subprocess.check_output([CLIENT, "--list"], text=True).splitlines()
    scenes = [Scene(**json.loads(line)) for line in lines]
    return {scene.name: scene for scene in scenes}


def measure(driver: Driver, scene: str, *arguments: str, **variables: str) -> Measurement:
    try:
        run = subprocess.run(driver.command(CLIENT, scene, *arguments),
                             env=driver.environment() | variables,
                             capture_output=True, text=True, timeout=TIMEOUT_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise ClientError(f"{scene} hangs on {driver.name}") from error
    if run.returncode != 0:
        kind = Unsupported if run.returncode == EXIT_UNSUPPORTED else ClientError
        raise kind(f"{scene} fails on {driver.name} ({describe_exit(run.returncode)}): "
                   f"{run.stderr.strip()}")
    measurement = Measurement(**json.loads(run.stdout.splitlines()[-1]))
    if not measurement.device.startswith(driver.device):
        raise ClientError(f"{scene} was to run on {driver.name}, but ran on {measurement.device}")
    return measurement
