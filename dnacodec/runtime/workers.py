"""Handing work to threads. Results always come back in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

from dnacodec.errors import require_range
from dnacodec.runtime import compiling
from dnacodec.runtime.cores import usable_cores
from dnacodec.runtime.kernel_groups import Group

_Result = TypeVar("_Result")
_Note = TypeVar("_Note")

Progress = Callable[[str, int, int | None], None]
"""A callback that takes a stage's name, the amount done, and the total if that is known."""

_MAX_DEFAULT_JOBS = 8  # each job holds a block in memory, and one thread feeds them all
_RECYCLED = 30 << 20  # bytes: glibc adapts to blocks of up to 32 MiB


def no_progress(stage: str, done: int, total: int | None) -> None:
    """Ignore a report of progress. This is the default `Progress`."""


@dataclass
class Tally:
    """A running total of one stage's work, which is reported to `progress` as it grows."""

    progress: Progress
    stage: str
    total: int | None
    done: int = 0

    def add(self, amount: int) -> None:
        """Add `amount` to the work done, and report the new total."""
        self.done += amount
        self.progress(self.stage, self.done, self.total)


@dataclass(frozen=True)
class Workers:
    """Where tasks run: in the calling thread, on a pool of threads, or on a Dask cluster."""

    executor: Executor | None = None  # None runs everything in the calling thread
    jobs: int = 1
    remote: bool = False  # whether the tasks run on a Dask cluster

    def map(
        self, function: Callable[..., _Result], items: Iterable[Any], *shared: Any
    ) -> Iterator[_Result]:
        """Yield function(*shared, item) for each item, in the order of the items.

        Only a few items are taken ahead of the results, so a stream is never held in memory whole.
        """
        if self.executor is None:
            yield from (function(*shared, item) for item in items)
            return
        submit = self._submitter(function, shared)
        pending: deque[Future[_Result]] = deque()
        try:
            for item in items:
                pending.append(submit(item))
                if len(pending) > self.jobs + 1:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        finally:
            for future in pending:
                future.cancel()

    def paired(
        self, function: Callable[..., _Result], pairs: Iterable[tuple[_Note, Any]], *shared: Any
    ) -> Iterator[tuple[_Note, _Result]]:
        """Like `map`, for pairs of a note and an item. A note stays here, and joins its result."""
        notes: deque[_Note] = deque()

        def items() -> Iterator[Any]:
            for note, item in pairs:
                notes.append(note)
                yield item

        return ((notes.popleft(), result) for result in self.map(function, items(), *shared))

    def _result(self, future: Future[_Result]) -> _Result:
        return future.result()

    def _submitter(
        self, function: Callable[..., Any], shared: tuple[Any, ...]
    ) -> Callable[[Any], Future[Any]]:
        assert self.executor
        return partial(self.executor.submit, function, *shared)


SERIAL = Workers()


def count_jobs(jobs: int | None) -> int:
    """Return `jobs`, or by default one for each core, up to _MAX_DEFAULT_JOBS."""
    if jobs is not None:
        require_range("jobs", jobs, 1, 1024)
    return jobs or min(usable_cores(), _MAX_DEFAULT_JOBS)


@contextmanager
def open_workers(
    jobs: int | None, progress: Progress = no_progress, kernels: Sequence[Group] = ()
) -> Iterator[Workers]:
    """Yield workers with `jobs` threads.

    If a kernel has to be compiled meanwhile, so many processes compile these groups with it.
    """
    count = count_jobs(jobs)
    _recycle_large_arrays()
    with compiling.on_demand(kernels, min(count, usable_cores()), progress):
        if jobs == 1:
            yield SERIAL
        else:
            with ThreadPoolExecutor(count, "dnacodec") as executor:
                yield Workers(executor, count)


@cache
def _recycle_large_arrays() -> None:
    """Allocate and free one large buffer, so that glibc reuses the memory of large arrays.

    Otherwise glibc returns each to the system, which must clear it for the next block. Once glibc
    has seen a buffer of some size freed, it keeps those that are smaller. See mallopt(3).
    """
    bytes(_RECYCLED)
