"""Handing work to threads or to a Dask cluster. Results always come back in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from dnacodec.errors import UsageError, file_errors, missing_extra, require_range

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

Progress = Callable[[str, int, int | None], None]
"""Told the name of a stage, how much of it is done, and how much there is, if that is known."""

_MAX_DEFAULT_JOBS = 8  # each job holds a block in memory, and one thread feeds them all


def no_progress(stage: str, done: int, total: int | None) -> None:
    pass


@dataclass
class Tally:
    """Adds up the work of one stage, and reports it."""

    progress: Progress
    stage: str
    total: int | None
    done: int = 0

    def add(self, amount: int) -> None:
        self.done += amount
        self.progress(self.stage, self.done, self.total)


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None  # None runs everything in the calling thread
    jobs: int = 1

    def map(
        self, function: Callable[[_Item], _Result], items: Iterable[_Item]
    ) -> Iterator[_Result]:
        """Like `map`. It takes only a few items ahead, so a stream stays a stream."""
        if self.executor is None:
            yield from map(function, items)
            return
        pending: deque[Future[_Result]] = deque()
        try:
            for item in items:
                pending.append(self.executor.submit(function, item))
                if len(pending) > self.jobs + 1:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


SERIAL = Workers()


@contextmanager
def open_workers(jobs: int | None, scheduler: str | None = None) -> Iterator[Workers]:
    """`jobs` threads, or the workers of the Dask scheduler at the given address."""
    if jobs is not None:
        require_range("jobs", jobs, 1, 1024)
    if scheduler is not None:
        with _cluster(scheduler, jobs) as workers:
            yield workers
    elif jobs == 1:
        yield SERIAL
    else:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        jobs = jobs or min(cores or 1, _MAX_DEFAULT_JOBS)
        with ThreadPoolExecutor(jobs, "dnacodec") as executor:
            yield Workers(executor, jobs)


@contextmanager
def _cluster(address: str, jobs: int | None) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("a scheduler", "cluster") from None
    try:
        with file_errors("reach the scheduler at", address):
            client = Client(address, timeout=10, set_as_default=False)
    except ValueError as error:
        raise UsageError(f"{address!r} is not a scheduler's address: {error}") from error
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise UsageError(f"the scheduler at {address} has no workers")
        yield Workers(client.get_executor(pure=False), jobs or 2 * threads)
