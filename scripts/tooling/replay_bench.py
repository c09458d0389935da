"""Records scenes as they are cut for many workers, and prints what replay.py makes of them."""

import tempfile
from contextlib import chdir
from pathlib import Path

from .bench_client import Scene, measure
from .drivers import SCORIA, find_driver
from .replay import Replay, replay_frame
from .terminal import print_table, show_progress
from .timeline import Span, read_frames

WORKER_COUNTS = [16, 64]


def record_frames(scene: str, worker_count: int, frames: int, *arguments: str) -> list[Span]:
    with tempfile.TemporaryDirectory(prefix="scoria-bench-") as folder, chdir(folder):
        measure(find_driver(SCORIA), scene, f"--frames={frames + 1}", *arguments,
                SCORIA_THREADS=str(worker_count), SCORIA_DEBUG="solo,trace")
        return read_frames(next(Path(folder).glob("*.json")), frames)


def replay_scene(scene: str, worker_count: int, frames: int, warm_up: int) -> Replay:
    """Keeps the fastest frame: an interruption of one task would hold up all simulated cores."""
    spans = record_frames(scene, worker_count, frames, f"--warm-up={warm_up}")
    return min((replay_frame(span, worker_count) for span in spans),
               key=lambda replay: replay.simulated)


def replay_row(scene: Scene, frames: int, warm_up: int) -> list[str]:
    show_progress(f"{scene.name}, as cut for many workers")
    replays = [replay_scene(scene.name, count, frames, warm_up) for count in WORKER_COUNTS]
    show_progress("")
    row = [scene.name]
    for replay in replays:
        queue = (replay.solo - replay.application) / (replay.simulated - replay.application)
        row += [f"{replay.solo / 1000:.2f}", f"{replay.solo / replay.simulated:.1f}",
                f"{queue:.1f}"]
    first = replays[0]
    return row + [f"{part / first.solo:.1%}"
                  for part in (first.application, first.serial, first.locked)]


def print_replays(scenes: list[Scene], frames: int, warm_up: int) -> None:
    print("A simulation: one core runs the tasks, and their times are replayed on many.\n")
    titles = [title for count in WORKER_COUNTS
              for title in (f"cut for {count}, ms", "speed-up", "of the queue")]
    print_table([["scene", *titles, "application", "serial", "locked"],
                 *(replay_row(scene, frames, warm_up) for scene in scenes)])
