"""Handing work to a Dask cluster, through the same `Workers` as to threads."""

import logging
import pickle
import pkgutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeVar, cast

from dnacodec.errors import FileError, UsageError, file_errors, missing_extra, printable
from dnacodec.runtime.kernel_groups import Group
from dnacodec.runtime.workers import Progress, Workers, no_progress, open_workers

_Result = TypeVar("_Result")

_PATIENCE = 10  # seconds, for a scheduler to answer
_MOST_STALLS = 6  # of that length in a row: a worker that can free its memory resumes sooner
_NO_WORKERS = "has no workers left"
_TASKS_PER_THREAD = 2  # one to work on, and one on its way
_SETTINGS = {
    # Batches are sent with their tasks on purpose: the scheduler can then give them out again.
    "distributed.admin.large-graph-warning-threshold": "4 GiB",
}
# Which of these logs a lost connection depends on what the client was doing.
_CLIENT_LOGGERS = (
    "distributed.client",  # reconnecting
    "distributed.batched",  # sending a task
    "tornado.application",  # fetching a result
    "concurrent.futures",  # cancelling a task
)


@dataclass(frozen=True)
class _DaskWorkers(Workers):
    """The workers of a Dask cluster. Tasks and results are pickled here, and not by Dask.

    Dask would look inside tuples for tasks, and hand back arrays that are read-only, for which
    numba compiles every kernel again.
    """

    client: Any = None
    address: str = ""

    def map(
        self, function: Callable[..., _Result], items: Iterable[Any], *shared: Any
    ) -> Iterator[_Result]:
        """Yield function(*shared, item) for each item in order, computed on the Dask cluster."""
        with _dask_errors(self.client, self.address):
            for result in super().map(function, items, *shared):
                yield pickle.loads(cast(bytes, result))

    def _result(self, future: Future[_Result]) -> _Result:
        """Wait for a result. Dask pauses a worker that is short of memory, and tells no client."""
        stalls = 0
        while not wait([future], _PATIENCE).done:
            stalls = stalls + 1 if (cause := _stall(self.client)) else 0
            message = f"the scheduler at {printable(self.address)} {cause}"
            if stalls == 1:
                logging.getLogger("dnacodec").info(f"Waiting, since {message}.")
            if stalls > _MOST_STALLS and cause != _NO_WORKERS:  # another may yet be started
                raise FileError(message)
        return future.result()

    def _submitter(
        self, function: Callable[..., Any], shared: tuple[Any, ...]
    ) -> Callable[[Any], Future[Any]]:
        import cloudpickle  # which also sends a codec's class that only the user's script has

        try:
            pickled = cloudpickle.dumps(partial(function, *shared))
        except (TypeError, pickle.PicklingError) as error:
            raise UsageError(
                f"the work cannot be sent to a scheduler: {printable(error)}"
            ) from error
        # The function and its shared arguments are sent once. As a task's result they outlive a
        # worker, which scattered data would not.
        task = self.client.submit(bytes, pickled, pure=False)
        submit = cast(Executor, self.executor).submit
        return lambda item: submit(_call, task, pickle.dumps(item))


@contextmanager
def open_anywhere(
    jobs: int | None,
    scheduler: str | None,
    progress: Progress = no_progress,
    kernels: Sequence[Group] = (),
) -> Iterator[Workers]:
    """Yield the workers of the Dask scheduler at an address, or `jobs` threads if that is None."""
    with open_workers(jobs, progress, kernels) as threads:
        if scheduler is None:
            yield threads
            return
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise missing_extra("a scheduler", "cluster") from None
    try:
        with file_errors("reach the scheduler at", scheduler):
            client = Client(scheduler, timeout=_PATIENCE, set_as_default=False)
    except ValueError as error:
        raise UsageError(f"{scheduler!r} is not a scheduler's address: {error}") from error
    except (TypeError, RuntimeError) as error:  # Dask's own, for a tls:// address
        raise UsageError(
            f"cannot connect to the scheduler at {printable(scheduler)}: {printable(error)}; "
            "for TLS, name the certificates in Dask's configuration, under distributed.comm.tls"
        ) from error
    with _quiet_once_lost(client), client, dask.config.set(_SETTINGS):
        with _dask_errors(client, scheduler):
            count = sum(client.nthreads().values())
            if not count:
                raise UsageError(f"the scheduler at {scheduler} has no workers")
            _require_dnacodec(client, scheduler)
        executor = client.get_executor(pure=False)
        yield _DaskWorkers(executor, jobs or _TASKS_PER_THREAD * count, True, client, scheduler)


def _stall(client: Any) -> str | None:
    """Return why no task is being worked on, or None if one is."""
    paused = client.run_on_scheduler(_paused_workers)
    tasks = client.processing()
    if not tasks:
        return _NO_WORKERS
    if paused and not any(tasks[worker] for worker in tasks if worker not in paused):
        return f"has a paused worker, {paused[0]}, which is near its memory limit: raise that limit"
    return None


def _paused_workers(dask_scheduler: Any) -> list[str]:
    return [name for name, each in dask_scheduler.workers.items() if each.status.name == "paused"]


def _require_dnacodec(client: Any, address: str) -> None:
    """Raise UsageError unless every worker and the scheduler have this version of dnacodec.

    The scheduler needs dnacodec because it unpickles each task.
    """
    ask = pkgutil.resolve_name, "dnacodec:__version__"
    ours = pkgutil.resolve_name(ask[1])
    questions: dict[str, Callable[[], list[str]]] = {
        "the scheduler": lambda: [client.run_on_scheduler(*ask)],
        "a worker of the scheduler": lambda: list(client.run(*ask).values()),
    }
    for who, versions in questions.items():
        try:
            others = [f"has dnacodec {version}" for version in versions() if version != ours]
        except (ImportError, AttributeError):
            others = ["lacks dnacodec"]
        if others:
            raise UsageError(f"{who} at {address} {others[0]}: install dnacodec {ours} there")


@contextmanager
def _dask_errors(client: Any, address: str) -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker as error:
        raise FileError(
            f"a task killed several workers of the scheduler at {address}: they may lack memory"
        ) from error
    except Exception as error:
        # Dask has no one error for a lost scheduler: the error depends on what it was doing.
        if isinstance(error, CancelledError | OSError) or client.status != "running":
            raise FileError(f"the scheduler at {printable(address)} stopped midway") from error
        raise


@contextmanager
def _quiet_once_lost(client: Any) -> Iterator[None]:
    """Keep Dask from logging tracebacks about a lost scheduler, which `_dask_errors` reports."""

    def is_shown(record: logging.LogRecord) -> bool:
        is_about_connection = bool(record.exc_info and isinstance(record.exc_info[1], OSError))
        return client.status == "running" and not is_about_connection

    with ExitStack() as stack:
        for logger in map(logging.getLogger, _CLIENT_LOGGERS):
            logger.addFilter(is_shown)
            stack.callback(logger.removeFilter, is_shown)
        yield


def _call(task: bytes, item: bytes) -> bytes:
    return pickle.dumps(_loaded(task)(pickle.loads(item)))


_loaded = lru_cache(maxsize=1)(pickle.loads)
