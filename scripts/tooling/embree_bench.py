"""Compares the scenes that Embree can do too with its times, from tests/bench/embree_peer.c."""

import json
import subprocess

from .drivers import BUILD, SCORIA, find_driver
from .terminal import print_table

PEER = BUILD / "tests/bench/embree_peer"
SCENES = ["knots", "tree"]


def print_embree_comparison(scoria_ms: dict[str, float], runs: int) -> None:
    """Prints nothing if Embree is not installed, or none of its scenes was timed."""
    scenes = [scene for scene in SCENES if scene in scoria_ms]
    if not scenes or not PEER.is_file():
        return
    environment = find_driver(SCORIA).environment()
    results = [json.loads(subprocess.check_output([PEER], env=environment)) for _ in range(runs)]

    rows = [["scene", f"{SCORIA} ms", f"Embree {results[0]['version']} ms", "ratio"]]
    for scene in scenes:
        best_ms = min(result[scene] for result in results)
        rows.append([scene, f"{scoria_ms[scene]:.2f}", f"{best_ms:.2f}",
                     f"{best_ms / scoria_ms[scene]:.2f}"])
    print()
    print_table(rows)
