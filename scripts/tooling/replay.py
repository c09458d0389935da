"""Simulates a frame on many cores, from a timeline of its tasks that one core has run.

With SCORIA_DEBUG=solo,trace the driver cuts its work for SCORIA_THREADS workers, and the queue's
thread does all of it. What lies outside a "shared" span stays serial here. What lies inside goes to
simulated workers by the rules of src/exec/render/scheduler.c. A task takes the time that it was
measured to take: caches and memory that the cores would have to share are not modelled.
"""

import heapq
from dataclasses import dataclass, field

from .timeline import Span

# Assumed, in microseconds: for the lock to reach another core, and for a sleeping worker to wake.
HANDOVER = 0.2
WAKE_UP = 20.0
# How long an idle worker stays awake: SPIN_NANOSECONDS in src/util/pool.c.
SPIN = 50.0


@dataclass
class Job:
    locks: list[float]
    duration: float
    segments: int


@dataclass
class Round:
    """Starts when the first `job_count` jobs and the round before it have ended."""
    job_count: int
    locks: list[float]
    items: list[float]


@dataclass
class SharedWork:
    jobs: list[Job] = field(default_factory=list)
    rounds: list[Round] = field(default_factory=list)
    segment_supply: int = 0
    # What no task accounts for.
    serial: float = 0


@dataclass
class Replay:
    """Of one frame. The last three are parts of `solo`."""
    solo: float
    simulated: float
    application: float
    serial: float
    locked: float


def item_times(parent: Span) -> list[float]:
    """Each item pays for the gap before it, in which it was fetched."""
    ends = [child.end for child in parent.children[:-1]] + [parent.end]
    return [end - start for start, end in zip([parent.start, *ends], ends)]


def add_job(work: SharedWork, span: Span, locks: list[float]) -> None:
    """A job that fills its segment may draw a round. Here that round waits for the job's end."""
    levels = [point.level for point in span.find("free segments")]
    work.segment_supply = max([work.segment_supply, *(level + 1 for level in levels)])
    rounds = list(span.find("round"))
    own_locks = [lock.duration for lock in span.find("lock")]
    duration = span.duration - sum(own_locks) - sum(each.duration for each in rounds)
    work.jobs.append(Job(locks + own_locks, duration, len(levels)))
    work.rounds += [Round(len(work.jobs), [], item_times(each)) for each in rounds]


def find_tasks(shared: Span) -> SharedWork:
    """Time under the scheduler's lock is charged to the task that follows it."""
    if not any(child.name in ("lock", "round") for child in shared.children):
        return SharedWork(rounds=[Round(0, [], item_times(shared))])
    work = SharedWork(serial=shared.duration - sum(child.duration for child in shared.children))
    locks: list[float] = []
    for child in shared.children:
        if child.name == "geometry":
            add_job(work, child, locks)
        elif child.name == "round":
            work.rounds.append(Round(len(work.jobs), locks, item_times(child)))
        locks = [child.duration] if child.name == "lock" else []
    work.serial += sum(locks)
    return work


class Scheduler:
    """Each call gives a task to a worker that is idle at `now`. Calls come in order of time."""

    def __init__(self, work: SharedWork) -> None:
        self.work = work
        self.lock_free_at = 0.0
        # By job: when it and all before it have ended, and the segments that they have taken.
        self.published_at = [0.0]
        self.segments_taken = [0]
        self.round_ends: list[float] = []
        self.round_start = 0.0
        self.items: list[float] = []
        self.in_round: set[int] = set()

    def is_done(self) -> bool:
        return len(self.round_ends) == len(self.work.rounds) and not self.items

    def hold_lock(self, now: float, times: list[float]) -> float:
        if not times:
            return now
        self.lock_free_at = max(now, self.lock_free_at) + sum(times) + HANDOVER * len(times)
        return self.lock_free_at

    def next_round_due_at(self) -> float:
        rounds, index = self.work.rounds, len(self.round_ends)
        if index == len(rounds) or rounds[index].job_count >= len(self.published_at):
            return float("inf")
        return max([self.published_at[rounds[index].job_count], *self.round_ends[-1:]])

    def start_round(self, now: float) -> None:
        starting = self.work.rounds[len(self.round_ends)]
        self.round_start = self.hold_lock(now, starting.locks)
        self.round_ends.append(self.round_start)
        self.items = starting.items[::-1]
        self.in_round = set()

    def run_item(self, now: float, worker: int) -> float:
        now = max(now, self.round_start)
        if self.work.jobs and worker not in self.in_round:
            self.in_round.add(worker)
            now = self.hold_lock(now, [0])
        now += self.items.pop()
        self.round_ends[-1] = max(self.round_ends[-1], now)
        return now

    def may_start_job(self, now: float) -> bool:
        """A round frees the segments of its jobs. Those of the next round never lack one."""
        index = len(self.published_at) - 1
        if index == len(self.work.jobs):
            return False
        ended = sum(end <= now for end in self.round_ends)
        freed = self.segments_taken[self.work.rounds[ended - 1].job_count] if ended else 0
        needed = self.segments_taken[-1] - freed + self.work.jobs[index].segments
        return needed <= self.work.segment_supply or index < self.work.rounds[ended].job_count

    def run_job(self, now: float) -> float:
        job = self.work.jobs[len(self.published_at) - 1]
        end = self.hold_lock(now, job.locks) + job.duration
        self.published_at.append(max(self.published_at[-1], end))
        self.segments_taken.append(self.segments_taken[-1] + job.segments)
        return end

    def employ(self, now: float, worker: int) -> float:
        """Returns when the worker is to be asked again."""
        if not self.items and self.next_round_due_at() <= now:
            self.start_round(now)
        if self.items:
            return self.run_item(now, worker)
        if self.may_start_job(now):
            return self.run_job(now)
        return min([self.next_round_due_at(), *(end for end in self.round_ends[-1:] if end > now)])


def simulate(work: SharedWork, worker_count: int, helpers_start: float) -> float:
    scheduler = Scheduler(work)
    idle = [(helpers_start if worker else 0.0, worker) for worker in range(worker_count)]
    while not scheduler.is_done():
        now, worker = idle[0]
        heapq.heapreplace(idle, (scheduler.employ(now, worker), worker))
    return work.serial + scheduler.round_ends[-1]


def replay_frame(frame: Span, worker_count: int) -> Replay:
    submitted = sum(span.duration for span in frame.children)
    result = Replay(frame.duration, frame.duration, frame.duration - submitted, submitted, 0)
    idle_since = -SPIN
    for shared in frame.find("shared"):
        delay = HANDOVER if shared.start - idle_since < SPIN else WAKE_UP
        result.simulated += simulate(find_tasks(shared), worker_count, delay) - shared.duration
        result.serial -= shared.duration
        result.locked += sum(lock.duration for lock in shared.find("lock"))
        idle_since = shared.end
    return result
