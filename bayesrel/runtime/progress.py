"""Spinners and progress lines for long work."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 2
_LOG_SECONDS = 15


_displays = threading.local()  # how many this thread has open; only the outermost draws a spinner


def _interactive() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def _display() -> Iterator[bool]:
    """Count one more open display in this thread, and yield whether it is the outermost."""
    depth = getattr(_displays, "depth", 0)
    _displays.depth = depth + 1
    try:
        yield depth == 0
    finally:
        _displays.depth = depth


@contextmanager
def working(label: str, *, shown: bool = True) -> Iterator[None]:
    """A spinner on a terminal, for work whose length is unknown."""
    with _display() as outermost:
        if not (shown and outermost and _interactive() and threading.current_thread() is threading.main_thread()):
            yield
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner

        spinner, console = Spinner("dots", label), Console(stderr=True)
        with Live(spinner, console=console, transient=True, redirect_stdout=False, redirect_stderr=False):
            yield


@contextmanager
def counting(label: str, total: int) -> Iterator["Meter"]:
    with _display():
        yield Meter(label, total)


class Meter:
    """A progress line on standard error, which appears only once the work has taken a few seconds.

    It is redrawn in a terminal or a notebook, and repeated in a log file.
    """

    def __init__(self, label: str, total: int) -> None:
        self.label, self.total, self.start = label, total, time.monotonic()
        self.redraw = _interactive() or "ipykernel" in sys.modules
        self.due, self.shown = self.start + _QUIET_SECONDS, False

    def update(self, done: int) -> None:
        now, finished = time.monotonic(), done == self.total
        if done == 1:
            self.start = now  # the first task also pays for starting the workers
        if (now < self.due or done == 1) and not (finished and self.shown):
            return
        self.due, self.shown = now + (0.5 if self.redraw else _LOG_SECONDS), True
        left = "done" if finished else f"about {(now - self.start) * (self.total - done) / (done - 1):.0f} s left"
        line = f"{self.label}: {done:,} of {self.total:,}, {left}"
        if self.redraw:
            line = "\r" + line.ljust(60)
        print(line, end="" if self.redraw and not finished else "\n", file=sys.stderr, flush=True)
