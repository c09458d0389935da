"""Compares matrix products with native code: a bare loop of FMAs, and ggml's own CPU back end."""

import re
import subprocess
from dataclasses import replace
from statistics import geometric_mean

from . import UsageError
from .drivers import BUILD, LIBRARY_FOLDER, ROOT, SCORIA, Driver, find_driver
from .terminal import print_table, show_progress

FMA_PEER = BUILD / "tests/bench/fma_peer"
PRODUCT_GFLOP = 2 * 1024**3 / 1e9

# `scripts/install-packages ggml` unpacks it.
GGML = ROOT / "build-deps/ggml"
GGML_TESTS = GGML / LIBRARY_FOLDER.replace("lib", "libexec", 1) / "llama.cpp-tests/test-backend-ops"
GGML_CASES = r"type_a=(f16|q8_0|q4_0|q4_K),type_b=f32,m=4096,n=(1|8|512),k=14336,"
GGML_RESULT = re.compile(r"type_a=(\w+),.*?,n=(\d+),.*? ([\d.]+) us/run - +([\d.]+) ([MG])FLOP/run")
CPU = "ggml CPU"

# GFLOPS by the type of the weights and the number of columns.
Speeds = dict[tuple[str, int], float]


def parse_ggml_speeds(output: str) -> Speeds:
    return {(weights, int(columns)): float(work) * (1e3 if unit == "M" else 1e6) / float(time)
            for weights, columns, time, work, unit in GGML_RESULT.findall(output)}


def time_ggml(driver: Driver, back_end: str) -> Speeds:
    show_progress(f"ggml's {back_end} on {driver.name}")
    libraries = GGML / LIBRARY_FOLDER
    command = replace(driver, libraries=libraries).command(
        GGML_TESTS, "perf", "-b", back_end, "-o", "MUL_MAT", "-p", GGML_CASES)
    # ggml finds its back ends in the working folder, and takes a CPU device only when told to.
    run = subprocess.run(command, cwd=next(libraries.glob("ggml/backends*")), text=True,
                         env=driver.environment() | {"GGML_VK_VISIBLE_DEVICES": "0"},
                         stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    show_progress("")
    speeds = parse_ggml_speeds(run.stdout)
    if run.returncode or not speeds or f" = {driver.device}" not in run.stdout:
        raise UsageError(f"ggml did not run on {driver.name}:\n{run.stdout[-2000:]}")
    return speeds


def print_ggml_comparison(speeds: dict[str, Speeds]) -> None:
    others = [name for name in speeds if name != SCORIA]
    ratios = {name: {case: ours / speeds[name][case] for case, ours in speeds[SCORIA].items()}
              for name in others}
    rows = [["weights", "columns", *(f"{name} GFLOPS" for name in speeds),
             *(f"ratio to {name}" for name in others)]]
    rows += [[case[0], str(case[1]), *(f"{each[case]:.1f}" for each in speeds.values()),
              *(f"{each[case]:.2f}" for each in ratios.values())] for case in speeds[SCORIA]]
    blanks = [""] * (1 + len(speeds))
    rows += [["mean", *blanks, *(f"{geometric_mean(r.values()):.2f}" for r in ratios.values())],
             ["lowest", *blanks, *(f"{min(r.values()):.2f}" for r in ratios.values())]]
    print_table(rows)


def compare_ggml(peers: list[Driver], runs: int) -> None:
    if not GGML_TESTS.is_file():
        raise UsageError(f"there is no {GGML_TESTS}: run scripts/install-packages ggml")
    scoria = find_driver(SCORIA)
    setups = {driver.name: (driver, "Vulkan0") for driver in [scoria, *peers]}
    setups[CPU] = (scoria, "CPU")
    turns = [{name: time_ggml(*setup) for name, setup in setups.items()} for _ in range(runs)]
    print_ggml_comparison({name: {case: max(turn[name][case] for turn in turns) for case in cases}
                           for name, cases in turns[0].items()})


def print_fma_comparison(scoria_ms: dict[str, float], runs: int) -> None:
    """Prints nothing unless the scene `product` was timed, on a CPU with fused multiply-adds."""
    if "product" not in scoria_ms or not FMA_PEER.is_file():
        return
    results = [subprocess.run([FMA_PEER], stdout=subprocess.PIPE).stdout for _ in range(runs)]
    if all(results):
        ours, bare = PRODUCT_GFLOP / scoria_ms["product"] * 1000, max(map(float, results))
        print(f"\nproduct: {ours:.0f} GFLOPS, {ours / bare:.0%} of a bare loop's {bare:.0f}")
