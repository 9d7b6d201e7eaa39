"""Running many tasks on this machine's cores or on a Dask cluster, and showing progress."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from bayesrel.errors import BayesrelError, quoted, whole

_QUIET_SECONDS = 2
_LOG_SECONDS = 15


def _interactive() -> bool:
    return sys.stderr.isatty()


@contextmanager
def working(label: str) -> Iterator[None]:
    """A spinner on a terminal, for work whose length is unknown."""
    if not _interactive() or _Progress.active:
        yield
        return
    from rich.console import Console

    _Progress.active = True  # one display at a time
    try:
        with Console(stderr=True).status(label):
            yield
    finally:
        _Progress.active = False


class _Progress:
    """One line on standard error, once the work proves long: redrawn in a terminal or notebook, repeated in a log."""

    active = False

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
        line = f"{self.label}: {done:,} of {self.total:,}, {left}".ljust(60 * self.redraw)
        print("\r" * self.redraw + line, end="" if self.redraw and not finished else "\n", file=sys.stderr, flush=True)


def run_all(
    function: Callable[[Any], Any], tasks: Sequence[Any], workers: Any, label: str, progress: bool
) -> Iterator[tuple[int, Any]]:
    """(index, result) for each task, as it finishes.

    `workers` is a number of processes, None for one on each core, or a Dask client or scheduler address.
    """
    meter = _Progress(label, len(tasks))
    outer, _Progress.active = _Progress.active, True
    try:
        for done, result in enumerate(_results(function, tasks, workers), 1):
            if progress:
                meter.update(done)
            yield result
    finally:
        _Progress.active = outer


def _indexed(function: Callable[[Any], Any], index: int, task: Any) -> tuple[int, Any]:
    return index, function(task)


def _results(function: Callable[[Any], Any], tasks: Sequence[Any], workers: Any) -> Iterator[tuple[int, Any]]:
    if isinstance(workers, str) or hasattr(workers, "submit"):
        yield from _on_dask(function, tasks, workers)
        return
    count = min(len(tasks), (os.cpu_count() or 1) if workers is None else whole("workers", workers))
    if count <= 1:
        yield from enumerate(map(function, tasks))
        return
    from joblib import Parallel, cpu_count, delayed

    parallel = Parallel(min(count, cpu_count()) if workers is None else count, return_as="generator_unordered")
    yield from parallel(delayed(_indexed)(function, index, task) for index, task in enumerate(tasks))


def _on_dask(function: Callable[[Any], Any], tasks: Sequence[Any], client: Any) -> Iterator[tuple[int, Any]]:
    try:
        import distributed
    except ImportError:
        raise BayesrelError(
            "A cluster needs Dask; install this package with its extra: pip install '.[dask]'."
        ) from None
    with ExitStack() as stack:
        if isinstance(client, str):
            try:
                client = stack.enter_context(distributed.Client(client, timeout=15, set_as_default=False))
            except (OSError, ValueError) as error:
                raise BayesrelError(
                    f"No Dask scheduler answers at {quoted(client)} ({error}); check the address."
                ) from None
        futures = [client.submit(_indexed, function, index, task, pure=False) for index, task in enumerate(tasks)]
        stack.callback(client.cancel, futures)
        for future in distributed.as_completed(futures, loop=client.loop):
            yield future.result()
