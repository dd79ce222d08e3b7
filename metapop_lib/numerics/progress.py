"""Tell a waiting user how far a long job has got."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_line(label: str, show: bool) -> Iterator[Callable[[float], None]]:
    """Give a function that takes the share done, and rewrites one line of stderr if `show`."""
    next_report = 0.0

    def report(share: float) -> None:
        nonlocal next_report
        if show and (share >= 1 or time.monotonic() >= next_report):
            next_report = time.monotonic() + 0.25
            print(f"\r{label}: {share:4.0%}", end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if next_report:
            print(file=sys.stderr)
