"""Running many tasks on this machine's cores, on an executor or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import ExitStack
from typing import Any

from bayesrel.errors import BayesrelError, quoted, whole
from bayesrel.runtime.pickling import ByValue
from bayesrel.runtime.progress import counting


def run_all(
    function: Callable[[Any], Any], tasks: Sequence[Any], workers: Any, label: str, progress: bool
) -> Iterator[tuple[int, Any]]:
    """(index, result) for each task, as it finishes.

    `workers` is a number of processes, None for one on each core, a concurrent.futures executor, or a Dask client
    or scheduler address.
    """
    with counting(label, len(tasks)) as meter:
        for done, result in enumerate(_results(function, tasks, workers), 1):
            if progress:
                meter.update(done)
            yield result


def _indexed(function: Callable[[Any], Any], index: int, task: Any) -> tuple[int, Any]:
    return index, function(task)


def _results(function: Callable[[Any], Any], tasks: Sequence[Any], workers: Any) -> Iterator[tuple[int, Any]]:
    if isinstance(workers, Executor):
        yield from _on_executor(function, tasks, workers)
        return
    if isinstance(workers, str) or hasattr(workers, "scheduler_info"):
        yield from _on_dask(function, tasks, workers)
        return
    if hasattr(workers, "submit") or hasattr(workers, "map"):
        raise BayesrelError(
            f"workers is a {type(workers).__name__}; give a number, a concurrent.futures executor or a Dask client."
        )
    count = min(len(tasks), (os.cpu_count() or 1) if workers is None else whole("workers", workers))
    if count <= 1:
        yield from enumerate(map(function, tasks))
        return
    from joblib import Parallel, cpu_count, delayed

    parallel = Parallel(min(count, cpu_count()) if workers is None else count, return_as="generator_unordered")
    yield from parallel(delayed(_indexed)(function, index, task) for index, task in enumerate(tasks))


def _on_executor(function: Callable[[Any], Any], tasks: Sequence[Any], executor: Executor) -> Iterator[tuple[int, Any]]:
    futures = [executor.submit(_indexed, ByValue(function), index, task) for index, task in enumerate(tasks)]
    try:
        for future in as_completed(futures):
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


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
