"""Starts the window servers, and the programs that run until they are stopped."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

# Far longer than anything takes, even on a busy machine.
TIMEOUT_SECONDS = 60
POLL_SECONDS = 0.1


@contextmanager
def running(command: list[str], environment: dict[str, str],
            files: tuple[int, ...] = ()) -> Iterator[subprocess.Popen[bytes]]:
    """What the program printed is shown only with a failure."""
    with (tempfile.TemporaryFile("w+") as log,
          subprocess.Popen(command, env=environment, pass_fds=files, stdout=log,
                           stderr=log) as process):
        try:
            yield process
        except AssertionError as failure:
            log.seek(0)
            failure.add_note(f"{command[0]} printed: {log.read()}")
            raise
        finally:
            process.terminate()


def wait_until(process: subprocess.Popen[bytes], is_done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not is_done():
        if process.poll() is not None:
            raise AssertionError(f"{process.args!r} ended with status {process.returncode}")
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {process.args!r}")
        time.sleep(POLL_SECONDS)


@contextmanager
def x_server(environment: dict[str, str]) -> Iterator[dict[str, str]]:
    """Yields the environment for its clients."""
    reader, writer = os.pipe()
    # vkd3d scales its windows by the resolution, which is exact with whole millimetres.
    command = ["Xvfb", "-displayfd", str(writer), "-nolisten", "tcp", "-noreset",
               "-dpi", "96", "-screen", "0", "1440x960x24"]
    with running(command, environment, (writer,)), open(reader) as announcement:
        os.close(writer)
        number = announcement.readline().strip()
        if not number:
            raise AssertionError("Xvfb did not start")
        yield environment | {"DISPLAY": f":{number}"}


@contextmanager
def wayland_server(environment: dict[str, str], side: int) -> Iterator[dict[str, str]]:
    """Yields the environment for its clients. Its screen is square."""
    socket = "scoria-test"
    # --debug allows screenshots.
    command = ["weston", "--backend=headless-backend.so", "--use-pixman", "--debug",
               f"--config={Path(__file__).resolve().with_name('weston.ini')}",
               f"--width={side}", f"--height={side}", f"--socket={socket}"]
    with running(command, environment) as server:
        wait_until(server, Path(environment["XDG_RUNTIME_DIR"], socket).exists)
        yield environment | {"WAYLAND_DISPLAY": socket}
