"""Compares how long drivers take to create a pipeline and draw a first frame with it."""

import tempfile
from statistics import median

from .bench_client import measure
from .drivers import SCORIA, Driver, find_driver
from .terminal import print_table

NO_CACHES = {"SCORIA_CACHE": "off", "MESA_SHADER_CACHE_DISABLE": "true"}
# A run is over in a moment, and one alone says little.
PROCESSES_PER_RUN = 5


def first_frame_ms(driver: Driver, variables: dict[str, str]) -> float:
    result = measure(driver, "startup", "--frames=1", "--warm-up=0", **variables)
    return result.compile_ms + result.median_ms


def compare_startup(peers: list[Driver], runs: int) -> None:
    scoria = find_driver(SCORIA)
    with tempfile.TemporaryDirectory(prefix="scoria-bench-") as cache:
        setups = [(driver, NO_CACHES) for driver in [scoria, *peers]]
        setups.append((scoria, {"SCORIA_CACHE": cache}))
        first_frame_ms(*setups[-1])
        turns = [[first_frame_ms(*setup) for setup in setups]
                 for _ in range(runs * PROCESSES_PER_RUN)]
    columns = list(zip(*turns))
    names = [f"{driver.name}, no cache" for driver in [scoria, *peers]] + ["scoria, disk cache"]
    print_table([["driver", "median ms", "fastest ms", "share of Scoria's without a cache"],
                 *([name, f"{median(times):.1f}", f"{min(times):.1f}",
                    f"{median(times) / median(columns[0]):.2f}"]
                   for name, times in zip(names, columns))])
