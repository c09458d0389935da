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

    def write(self, folder: Path, cases: list[str]) -> None:
        self.failures.sort(key=lambda result: result.case)
        run = {result.case for result in self.results}
        files = {
            "results.txt": sorted(f"{r.case} {r.status} ({r.detail})" for r in self.results),
            "failures.txt": [f"{r.case}  # {r.status}: {r.detail}" for r in self.failures],
            "failures.log": [f"==== {r.case}: {r.status} ({r.detail})\n{r.log}\n"
                             for r in self.failures],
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
