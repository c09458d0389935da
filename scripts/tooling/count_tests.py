"""Counts the cases inside the test programs that meson ran. usage: count_tests.py TESTLOG_JSON"""

import json
import re
import sys
from pathlib import Path

# As cmocka prints them, and unittest when verbose.
CASE_STARTED = re.compile(r"^\[ RUN      \] |^test_\w+ \(.*\) \.\.\. ", re.MULTILINE)
CASE_PASSED = re.compile(r"^\[       OK \] |^test_\w+ \(.*\) \.\.\. ok$", re.MULTILINE)


def count(result: str, output: str) -> tuple[int, int]:
    """Passed and failed. A program that names no cases is one."""
    passed = len(CASE_PASSED.findall(output))
    if result == "SKIP":
        return 0, 0
    if result == "OK":
        return max(passed, 1), 0
    return passed, max(len(CASE_STARTED.findall(output)) - passed, 1)


def main(log: str) -> None:
    programs = [json.loads(line) for line in Path(log).read_text().splitlines()]
    counts = [count(each["result"], f"{each.get('stdout', '')}\n{each.get('stderr', '')}")
              for each in programs]
    print(f"{sum(passed for passed, _ in counts)} passed, "
          f"{sum(failed for _, failed in counts)} failed")


if __name__ == "__main__":
    main(*sys.argv[1:])
