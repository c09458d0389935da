"""Runs deqp-vk processes and turns their output into one result for each case."""

import os
import re
import select
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from . import UsageError
from .drivers import Driver
from .terminal import describe_exit

CASE_START = re.compile(r"Test case '(.+)'\.\.")
CASE_END = re.compile(r"  (Pass|Fail|QualityWarning|CompatibilityWarning|NotSupported|Waiver"
                      r"|ResourceError|InternalError|Crash|Timeout) \((.*?)\)?")
FAILURES = {"Fail", "ResourceError", "InternalError", "Crash", "Timeout", "Missing"}

DEFAULT_OPTIONS = {
    "--deqp-log-images": "disable",
    "--deqp-log-decompiled-spirv": "disable",
    "--deqp-shadercache": "disable",
}

# Time is counted in waits of this length, so a run that was suspended finds no hang.
TICK_SECONDS = 0.25
START_UP_SECONDS = 300
OUTPUT_LINES_KEPT = 2000


@dataclass
class Result:
    case: str
    status: str
    detail: str
    log: str = ""  # of a failure: what the process printed, then its entry in deqp's own log
    seconds: float = 0

    @property
    def failed(self) -> bool:
        return self.status in FAILURES


@dataclass
class Deqp:
    binary: Path
    driver: Driver
    options: list[str]  # the user's, which replace the defaults
    timeout_seconds: int
    stop: threading.Event  # ends every process

    def command(self, folder: Path, *arguments: str) -> list[str]:
        defaults = DEFAULT_OPTIONS | {"--deqp-archive-dir": str(self.binary.parent)}
        given = {option.partition("=")[0] for option in self.options}
        return [*self.driver.command(self.binary), f"--deqp-log-filename={folder / 'log.qpa'}",
                *arguments,
                *(f"{name}={value}" for name, value in defaults.items() if name not in given),
                *self.options]

    def list_cases(self, patterns: list[str]) -> list[str]:
        with tempfile.TemporaryDirectory(prefix="scoria-cts-") as folder:
            command = self.command(Path(folder), "--deqp-runmode=stdout-caselist",
                                   "--deqp-case=" + ",".join(patterns))
            listing = subprocess.run(command, cwd=folder, env=self.driver.environment(),
                                     capture_output=True, text=True, errors="replace")
        if listing.returncode != 0:
            raise UsageError(f"{self.binary} could not list its cases "
                             f"({describe_exit(listing.returncode)}):\n{listing.stderr[-2000:]}")
        return re.findall(r"^TEST: (.+)$", listing.stdout, re.MULTILINE)

    def run(self, cases: list[str]) -> Iterator[Result]:
        """One result for each case. After a crash or a hang, a new process takes the rest."""
        remaining = dict.fromkeys(cases)
        while remaining and not self.stop.is_set():
            with tempfile.TemporaryDirectory(prefix="scoria-cts-") as folder:
                for result in Process(self, Path(folder), list(remaining)).results():
                    remaining.pop(result.case, None)
                    yield result


class Process:
    """One run of deqp-vk, which may end before its cases do."""

    def __init__(self, deqp: Deqp, folder: Path, cases: list[str]) -> None:
        self.deqp = deqp
        self.folder = folder
        self.unstarted = set(cases)
        self.running: str | None = None
        # Held back until the process has outlived it: a crash in clean-up is the last case's.
        self.finished: Result | None = None
        self.output: list[str] = []
        self.log_offset = 0
        self.case_start = time.monotonic()
        self.seconds_left = float(START_UP_SECONDS)
        (folder / "cases.txt").write_text("".join(case + "\n" for case in cases))

    def results(self) -> Iterator[Result]:
        command = self.deqp.command(self.folder, f"--deqp-caselist-file={self.folder}/cases.txt")
        with subprocess.Popen(command, cwd=self.folder, env=self.deqp.driver.environment(),
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT) as child:
            try:
                for line in self._lines(child):
                    yield from self._read(line)
            finally:
                child.kill()
        if not self.deqp.stop.is_set():
            yield from self._conclude(child.returncode)

    def _lines(self, child: subprocess.Popen[bytes]) -> Iterator[str]:
        """Until the process ends, the time is up or the run is stopped."""
        assert child.stdout
        pipes = [child.stdout.fileno()]
        partial = b""
        while self.seconds_left > 0 and not self.deqp.stop.is_set():
            started = os.times().elapsed
            if select.select(pipes, [], [], TICK_SECONDS if pipes else 0.01)[0]:
                data = os.read(pipes[0], 1 << 16)
                *lines, partial = (partial + (data or b"\n")).split(b"\n")
                yield from (line.decode(errors="replace") for line in lines)
                if not data:
                    pipes.clear()
            elif child.poll() is not None:
                return
            self.seconds_left -= min(os.times().elapsed - started, TICK_SECONDS)

    def _read(self, line: str) -> Iterator[Result]:
        if (start := CASE_START.fullmatch(line)) and start[1] in self.unstarted:
            if self.finished:
                yield self.finished
            self.unstarted.remove(start[1])
            self.running, self.finished, self.output = start[1], None, []
            self.seconds_left = self.deqp.timeout_seconds
            self.case_start = time.monotonic()
        elif self.running and (end := CASE_END.fullmatch(line)):
            self.finished = self._result(self.running, end[1], end[2])
            self.running = None
            self.seconds_left = START_UP_SECONDS  # the next case may open a large group
        elif line:
            self.output.append(line)
            del self.output[:-OUTPUT_LINES_KEPT]

    def _conclude(self, exit_status: int) -> Iterator[Result]:
        hung = self.seconds_left <= 0
        status, detail = ("Timeout", "no answer") if hung else ("Crash", describe_exit(exit_status))
        if self.running:
            yield self._result(self.running, status, detail)
        elif self.finished and exit_status < 0 and not self.finished.failed:
            yield self._result(self.finished.case, status, f"{detail}, after the case had ended")
        elif self.finished:
            yield self.finished
        elif "DONE!" not in self.output:
            raise UsageError(f"{self.deqp.binary} ran no case ({detail}):\n"
                             + "\n".join(self.output[-20:]))
        else:
            # Only now is it sure: deqp-vk also says that it is done when it gives up after a case.
            for case in sorted(self.unstarted):
                yield Result(case, "Missing", "this deqp-vk has no such case")

    def _result(self, case: str, status: str, detail: str) -> Result:
        result = Result(case, status, detail, seconds=time.monotonic() - self.case_start)
        if result.failed:
            result.log = "\n".join([*self.output, self._log_entry(case)])
            if status == "Crash" and self.output:
                result.detail += f": {self.output[-1]}"
        return result

    def _log_entry(self, case: str) -> str:
        try:
            with open(self.folder / "log.qpa", "rb") as log:
                log.seek(self.log_offset)
                text = log.read()
        except FileNotFoundError:
            return ""
        start = text.find(f"#beginTestCaseResult {case}\n".encode())
        if start < 0:
            return ""
        self.log_offset += start
        return b"".join(text[start:].partition(b"#endTestCaseResult")[:2]).decode(errors="replace")
