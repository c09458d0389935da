"""Tables, a progress line, and the frame around a command's main function."""

import argparse
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from . import UsageError


def print_table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """The first columns are aligned left, the rest, which hold numbers, right."""
    widths = [max(len(row[i]) for row in rows) for i in range(len(rows[0]))]
    for row in rows:
        cells = [cell.ljust(width) if i < text_columns else cell.rjust(width)
                 for i, (cell, width) in enumerate(zip(row, widths))]
        print("  ".join(cells).rstrip())


def show_progress(text: str) -> None:
    """Replaces the progress line, which only a terminal gets. Empty text removes it."""
    if sys.stderr.isatty():
        columns = shutil.get_terminal_size().columns
        print(f"\r\033[K{text[:columns - 1]}", end="", file=sys.stderr, flush=True)


def describe_exit(status: int) -> str:
    return (signal.strsignal(-status) or f"signal {-status}") if status < 0 else f"status {status}"


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive whole number")
    return int(text)


def run_command(main: Callable[[], int]) -> NoReturn:
    """Exits with main's status, with 2 on bad usage, and with 130 when interrupted."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main())
    except (UsageError, OSError, subprocess.CalledProcessError) as error:
        show_progress("")
        print(f"scripts/{Path(sys.argv[0]).name}: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        show_progress("")
        sys.exit(130)
