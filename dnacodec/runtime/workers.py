"""Handing work to threads. Results always come back in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

from dnacodec.errors import require_range

_Result = TypeVar("_Result")

Progress = Callable[[str, int, int | None], None]
"""Told the name of a stage, how much of it is done, and how much there is, if that is known."""

_MAX_DEFAULT_JOBS = 8  # each job holds a block in memory, and one thread feeds them all
_RECYCLED = 30 << 20  # bytes: glibc adapts to blocks of up to 32 MiB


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
    remote: bool = False

    def map(
        self, function: Callable[..., _Result], items: Iterable[Any], *shared: Any
    ) -> Iterator[_Result]:
        """function(*shared, item) for each item, taking only a few ahead: a stream stays one."""
        if self.executor is None:
            yield from (function(*shared, item) for item in items)
            return
        submit = self._submitter(function, shared)
        pending: deque[Future[_Result]] = deque()
        try:
            for item in items:
                pending.append(submit(item))
                if len(pending) > self.jobs + 1:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()

    def _submitter(
        self, function: Callable[..., Any], shared: tuple[Any, ...]
    ) -> Callable[[Any], Future[Any]]:
        assert self.executor
        return partial(self.executor.submit, function, *shared)


SERIAL = Workers()


@contextmanager
def open_workers(jobs: int | None) -> Iterator[Workers]:
    """`jobs` threads; by default one for each core."""
    if jobs is not None:
        require_range("jobs", jobs, 1, 1024)
    _recycle_large_arrays()
    if jobs == 1:
        yield SERIAL
    else:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        jobs = jobs or min(cores or 1, _MAX_DEFAULT_JOBS)
        with ThreadPoolExecutor(jobs, "dnacodec") as executor:
            yield Workers(executor, jobs)


@cache
def _recycle_large_arrays() -> None:
    """glibc gives large arrays back to the system, which clears them for the next block's use.

    Once it has seen one of some size freed, it keeps those that are smaller. See mallopt(3).
    """
    bytes(_RECYCLED)
