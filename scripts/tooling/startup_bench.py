"""Compares how long drivers take to get to a first picture."""

import subprocess
import tempfile
import time
from collections.abc import Callable
from statistics import median

from .bench_client import CLIENT, ClientError, measure
from .drivers import SCORIA, Driver, find_driver
from .terminal import describe_exit, print_table

TINY_CLIENT = CLIENT.with_name("tiny_client")
NO_CACHES = {"SCORIA_CACHE": "off", "MESA_SHADER_CACHE_DISABLE": "true"}
# A run is over in a moment, and one alone says little.
PROCESSES_PER_RUN = 5

Timer = Callable[[Driver, dict[str, str]], float]


def first_frame_ms(driver: Driver, variables: dict[str, str]) -> float:
    result = measure(driver, "startup", "--frames=1", "--warm-up=0", **variables)
    return result.compile_ms + result.median_ms


def tiny_test_ms(driver: Driver, variables: dict[str, str]) -> float:
    command, environment = driver.command(TINY_CLIENT), driver.environment() | variables
    start = time.perf_counter()
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if run.returncode != 0 or not run.stdout.startswith(driver.device):
        raise ClientError(f"the tiny test fails on {driver.name} "
                          f"({describe_exit(run.returncode)}): {run.stdout}{run.stderr}")
    return seconds * 1000


def compare_times(timer: Timer, peers: list[Driver], runs: int) -> None:
    scoria = find_driver(SCORIA)
    with tempfile.TemporaryDirectory(prefix="scoria-bench-") as cache:
        setups = [(driver, NO_CACHES) for driver in [scoria, *peers]]
        setups.append((scoria, {"SCORIA_CACHE": cache}))
        timer(*setups[-1])
        turns = [[timer(*setup) for setup in setups] for _ in range(runs * PROCESSES_PER_RUN)]
    columns = list(zip(*turns))
    names = [f"{driver.name}, no cache" for driver in [scoria, *peers]] + ["scoria, disk cache"]
    print_table([["driver", "median ms", "fastest ms", "share of Scoria's without a cache"],
                 *([name, f"{median(times):.1f}", f"{min(times):.1f}",
                    f"{median(times) / median(columns[0]):.2f}"]
                   for name, times in zip(names, columns))])


def compare_startup(peers: list[Driver], runs: int) -> None:
    print("A tiny test, from the start of its process to the end\n")
    compare_times(tiny_test_ms, peers, runs)
    print("\nA large pipeline, from the shader modules to the end of the first frame\n")
    compare_times(first_frame_ms, peers, runs)
