#!/usr/bin/env python3
"""The simulation of many cores, on timelines whose result is known and on one of the driver's."""

import json
import sys
import tempfile
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))

from tooling.replay import (HANDOVER, WAKE_UP, Job, Round, SharedWork, find_tasks,  # noqa: E402
                            replay_frame, simulate)
from tooling.replay_bench import record_frames  # noqa: E402
from tooling.timeline import Span, nest, read_frames  # noqa: E402


class SimulationTest(unittest.TestCase):
    def check(self, work: SharedWork, workers: int, expected: float) -> None:
        """To within the few handovers of the lock."""
        self.assertAlmostEqual(simulate(work, workers, 0), expected, delta=20 * HANDOVER)

    def test_items_are_spread_and_the_longest_is_not_split(self) -> None:
        self.check(SharedWork(rounds=[Round(0, [], [100] * 8)]), 4, 200)
        self.check(SharedWork(rounds=[Round(0, [], [900, 100, 100, 100])]), 16, 900)

    def test_a_round_waits_for_its_jobs_and_for_the_round_before(self) -> None:
        jobs = [Job([], 500, 1), Job([], 100, 1)]
        self.check(SharedWork(jobs, [Round(1, [], [300]), Round(2, [], [200])], 2), 4, 1000)

    def test_later_jobs_run_beside_a_round_unless_they_lack_segments(self) -> None:
        jobs = [Job([], 100, 1), Job([], 400, 1)]
        rounds = [Round(1, [], [300]), Round(2, [], [100])]
        self.check(SharedWork(jobs, rounds, segment_supply=2), 2, 500)
        self.check(SharedWork(jobs, rounds, segment_supply=1), 2, 900)

    def test_one_worker_at_a_time_holds_the_lock(self) -> None:
        self.check(SharedWork([Job([100], 50, 0)] * 4, [Round(4, [200], [50] * 4)]), 4, 700)

    def test_a_round_inside_a_job_is_a_task_of_its_own(self) -> None:
        [shared] = nest([
            Span("shared", 0, 100), Span("lock", 0, 2), Span("geometry", 2, 72),
            Span("lock", 10, 13), Span("free segments", 11, 11, level=7),
            Span("round", 20, 50), Span("tile", 21, 30), Span("tile", 31, 50),
            Span("lock", 72, 76), Span("round", 76, 99), Span("tile", 76, 99),
            Span("lock", 99, 100)])
        rounds = [Round(1, [], [10, 20]), Round(1, [4], [23])]
        self.assertEqual(find_tasks(shared), SharedWork([Job([2, 3], 37, 1)], rounds, 8, 1))

    def test_what_is_not_shared_stays_serial(self) -> None:
        items = [Span("item", start, start + 100) for start in range(200, 1000, 100)]
        [frame] = nest([Span("frame", 0, 1050), Span("submission", 0, 1000),
                        Span("shared", 200, 1000), *items])
        replay = replay_frame(frame, 8)
        self.assertEqual((replay.solo, replay.application, replay.serial), (1050, 50, 200))
        self.assertEqual(replay.simulated, 50 + 200 + WAKE_UP + 100)


class TimelineTest(unittest.TestCase):
    def test_frames_leave_out_the_last_submission_and_other_threads(self) -> None:
        events = [{"ph": "X", "tid": 1, "name": "submission", "ts": start, "dur": 5}
                  for start in (0, 10, 30, 60, 100)]
        events.append({"ph": "X", "tid": 2, "name": "tune", "ts": 31, "dur": 1})
        with tempfile.NamedTemporaryFile("w") as file:
            json.dump(events, file)
            file.flush()
            frames = read_frames(Path(file.name), 2)
        self.assertEqual(frames, [Span("frame", 10, 30, children=[Span("submission", 10, 15)]),
                                  Span("frame", 30, 60, children=[Span("submission", 30, 35)])])

    def test_the_tasks_of_a_real_frame_add_up_to_it(self) -> None:
        [frame] = record_frames("mesh", 16, 1, "--warm-up=0", "--scale=0.2")
        [shared] = frame.find("shared")
        work = find_tasks(shared)
        self.assertGreater(len(work.jobs), 16)
        self.assertGreater(work.segment_supply, 16)
        self.assertEqual(work.rounds[-1].job_count, len(work.jobs))
        handovers = HANDOVER * (sum(len(job.locks) for job in work.jobs) + 2 * len(work.rounds))
        self.assertAlmostEqual(simulate(work, 1, 0), shared.duration + handovers,
                               delta=shared.duration / 100)
        self.assertLess(simulate(work, 16, 0), shared.duration)
        self.assertGreater(simulate(work, 16, 0), shared.duration / 16)


if __name__ == "__main__":
    unittest.main(verbosity=2)
