"""Compares drivers on a program that times itself, scene by scene."""

import sys
from collections.abc import Callable
from statistics import geometric_mean

from .bench_client import ClientError
from .drivers import SCORIA, Driver
from .terminal import print_table, show_progress

Times = dict[str, float]


def best_times(program: str, drivers: list[Driver], time_program: Callable[[Driver], Times],
               runs: int) -> dict[str, Times]:
    """By driver. A peer that cannot run the program is reported and left out."""
    best: dict[str, Times] = {driver.name: {} for driver in drivers}
    for run in range(runs):
        for driver in [driver for driver in drivers if driver.name in best]:
            show_progress(f"{program} on {driver.name}, run {run + 1} of {runs}")
            try:
                times = time_program(driver)
            except ClientError as error:
                if driver.name == SCORIA:
                    raise
                print(error, file=sys.stderr)
                del best[driver.name]
                continue
            finally:
                show_progress("")
            for scene, milliseconds in times.items():
                best[driver.name][scene] = min(milliseconds,
                                               best[driver.name].get(scene, milliseconds))
    return best


def print_program_comparison(best: dict[str, Times]) -> None:
    rows = [["scene", *(f"{name} ms" for name in best), "ratio"]]
    ratios = []
    for scene, own in best[SCORIA].items():
        peers = [times[scene] for name, times in best.items() if name != SCORIA and scene in times]
        ratios += [min(peers) / own] if peers else []
        rows.append([scene, *(f"{times[scene]:.2f}" if scene in times else "-"
                              for times in best.values()), f"{ratios[-1]:.2f}" if peers else "-"])
    print_table(rows)
    if ratios:
        print(f"\n{len(ratios)} scenes: geometric mean {geometric_mean(ratios):.2f}, "
              f"lowest {min(ratios):.2f}")
