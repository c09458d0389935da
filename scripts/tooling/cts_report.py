"""Collects the results of conformance cases into files and a summary."""

from collections import Counter, defaultdict
from pathlib import Path

from .cts_cases import CaseSet
from .deqp import Result
from .terminal import print_table, show_progress

COLUMNS = ["pass", "warn", "unsupported", "expected", "fail", "crash", "timeout"]
COLUMN_OF_STATUS = {
    "Pass": "pass",
    "QualityWarning": "warn",
    "CompatibilityWarning": "warn",
    "Waiver": "warn",
    "NotSupported": "unsupported",
    "Crash": "crash",
    "Timeout": "timeout",
}
FAILURES_SHOWN = 20
PASS_TIMES = "pass-seconds.txt"


def read_pass_times(folder: Path) -> dict[str, float]:
    lines = [line.split() for line in (folder / PASS_TIMES).read_text().splitlines()]
    return {case: float(seconds) for case, seconds in lines}


class Report:
    def __init__(self, case_count: int, expected: CaseSet) -> None:
        self.case_count = case_count
        self.expected = expected
        self.results: list[Result] = []
        self.failures: list[Result] = []  # those not expected

    def add(self, result: Result) -> None:
        self.results.append(result)
        if result.failed and result.case not in self.expected:
            self.failures.append(result)
        show_progress(f"{len(self.results)}/{self.case_count}, {len(self.failures)} failed: "
                      f"{result.case}")

    def pass_times(self) -> dict[str, float]:
        return {r.case: r.seconds for r in self.results if r.status == "Pass"}

    def print_times_against(self, other: dict[str, float]) -> None:
        shared = [(seconds, other[case]) for case, seconds in self.pass_times().items()
                  if case in other]
        print(f"The {len(shared)} cases that pass in both runs take "
              f"{sum(own for own, _ in shared):.1f} s in this one, "
              f"and {sum(theirs for _, theirs in shared):.1f} s in the other.")

    def write(self, folder: Path, cases: list[str]) -> None:
        self.failures.sort(key=lambda result: result.case)
        run = {result.case for result in self.results}
        files = {
            "results.txt": sorted(f"{r.case} {r.status} ({r.detail})" for r in self.results),
            "failures.txt": [f"{r.case}  # {r.status}: {r.detail}" for r in self.failures],
            "failures.log": [f"==== {r.case}: {r.status} ({r.detail})\n{r.log}\n"
                             for r in self.failures],
            PASS_TIMES: [f"{case} {seconds:.4f}" for case, seconds in self.pass_times().items()],
            "not-run.txt": [case for case in cases if case not in run],
        }
        for name, lines in files.items():
            (folder / name).write_text("".join(line + "\n" for line in lines))

    def print_totals(self, depth: int) -> None:
        groups: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for result in self.results:
            group = ".".join(result.case.split(".")[1:1 + depth])
            expected = result.failed and result.case in self.expected
            groups[group]["expected" if expected else
                          COLUMN_OF_STATUS.get(result.status, "fail")] += 1
        rows = sorted(groups.items()) + [("total", sum(groups.values(), Counter[str]()))]
        print_table([["group", *COLUMNS]] + [[group, *(str(counts[name]) for name in COLUMNS)]
                                             for group, counts in rows])

    def print_surprises(self, folder: Path) -> None:
        for result in self.results:
            if result.status == "Pass" and result.case in self.expected:
                print(f"passes, but is listed as failing: {result.case}")
        for result in self.failures[:FAILURES_SHOWN]:
            print(f"{result.status}: {result.case} ({result.detail[:160]})")
        if self.failures:
            print(f"{len(self.failures)} failed: the cases are in {folder / 'failures.txt'}, "
                  f"their logs in {folder / 'failures.log'}")
        if len(self.results) < self.case_count:
            print(f"{self.case_count - len(self.results)} not run: "
                  f"the cases are in {folder / 'not-run.txt'}")
