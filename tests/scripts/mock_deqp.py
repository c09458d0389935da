#!/usr/bin/env python3
"""Stands in for deqp-vk. The last part of a case's name says what the case does."""

import fnmatch
import os
import signal
import sys
import time
from pathlib import Path
from typing import TextIO

CASES = [f"dEQP-VK.good.pass_{i}" for i in range(50)] + [
    "dEQP-VK.good.unsupported",
    "dEQP-VK.good.warn",
    "dEQP-VK.bad.pass_first",
    "dEQP-VK.bad.fail",
    "dEQP-VK.bad.crash",
    "dEQP-VK.bad.pass_second",
    "dEQP-VK.bad.abandon",
    "dEQP-VK.bad.pass_third",
    "dEQP-VK.slow.hang",
    "dEQP-VK.slow.chatter",
    "dEQP-VK.slow.pass_last",
    "dEQP-VK.late.corrupt",
]
STATUSES = {"unsupported": "NotSupported", "warn": "QualityWarning", "fail": "Fail",
            "abandon": "ResourceError"}


def run_case(case: str, log: TextIO) -> None:
    action = case.rpartition(".")[2]
    print(f"\nTest case '{case}'..", flush=True)
    print(f"#beginTestCaseResult {case}\n<Text>log of {action}</Text>", file=log, flush=True)
    if action == "crash":
        print("last words", file=sys.stderr, flush=True)
        os.kill(os.getpid(), signal.SIGKILL)
    while action in ("hang", "chatter"):
        time.sleep(0.01)
        if action == "chatter":
            print("still here", flush=True)
    print("#endTestCaseResult", file=log, flush=True)
    print(f"  {STATUSES.get(action, 'Pass')} ({os.environ['VK_DRIVER_FILES']})", flush=True)
    if action == "abandon":
        sys.exit("\nDONE!\nTest run was ABORTED!")
    if action == "corrupt":
        os.kill(os.getpid(), signal.SIGKILL)


def main() -> None:
    options = dict(argument.split("=", 1) for argument in sys.argv[1:])
    if "--deqp-unknown" in options or len(options) != len(sys.argv[1:]):
        sys.exit("bad command line")
    if options.get("--deqp-runmode") == "stdout-caselist":
        for pattern in options["--deqp-case"].split(","):
            print("GROUP: dEQP-VK.good")
            print("".join(f"TEST: {case}\n" for case in fnmatch.filter(CASES, pattern)))
        return
    wanted = Path(options["--deqp-caselist-file"]).read_text().split()
    with open(options["--deqp-log-filename"], "w") as log:
        for case in CASES:
            if case in wanted:
                run_case(case, log)
    print("\nDONE!")


if __name__ == "__main__":
    main()
