"""Compiling kernels on all cores. None of this runs while every kernel is found in the cache.

The first kernel that is missing is compiled together with the others of its group, and with the
groups that the command is sure to need. numba holds the GIL, so the work is done by processes of
their own, which leave it in the cache. If one fails, its kernel is compiled when it is called.
"""

import gc
import os
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue
from typing import NamedTuple

from dnacodec.runtime import kernel_groups
from dnacodec.runtime.kernel_groups import Group

STAGE = "Compiling kernels"
_SERVE = f"import {__name__} as compiling; compiling.serve()"


class _Request(NamedTuple):
    groups: Sequence[Group]
    processes: int
    progress: Callable[[str, int, int | None], None]


_requests: list[_Request] = []  # of the commands that are running, the outermost first


@contextmanager
def on_demand(
    groups: Sequence[Group], processes: int, progress: Callable[[str, int, int | None], None]
) -> Iterator[None]:
    """Within this context, a missing kernel is compiled with its group and with these groups."""
    request = _Request(groups, processes, progress)
    _requests.append(request)
    try:
        yield
    finally:
        _requests.remove(request)


def has_cores() -> bool:
    """Return whether a running command may use several cores."""
    return any(request.processes > 1 for request in _requests[:1])


def compile_around(missing: str) -> None:
    """Compile this kernel's group, and the groups that the running commands will need."""
    if requests := list(_requests):
        groups = [group for request in requests for group in request.groups]
        groups += [group for group in kernel_groups.GROUPS if missing in group]
        names = [name for group in groups for name in group]
        compile_missing(names, requests[0].processes, requests[0].progress)


def compile_missing(
    names: Iterable[str], processes: int, progress: Callable[[str, int, int | None], None]
) -> int:
    """Compile those of these kernels that the cache lacks, and return their number."""
    kernels = {name: kernel_groups.kernel_named(name) for name in names}
    sizes = {name: kernel.size for name, kernel in kernels.items() if kernel.is_missing()}
    if not sizes:
        return 0
    # The largest go first, so that all processes end at about the same time.
    waiting = deque(sorted(sizes, key=sizes.__getitem__, reverse=True))
    done, total = 0, sum(sizes.values())
    progress(STAGE, done, total)
    for name in _in_processes(waiting, processes) if min(processes, len(sizes)) > 1 else ():
        done += sizes[name]
        progress(STAGE, done, total)
    for name, size in sizes.items():
        if kernels[name].is_missing():
            kernels[name].compile()
            done = min(done + size, total)
            progress(STAGE, done, total)
    return len(sizes)


def _in_processes(waiting: deque[str], processes: int) -> Iterator[str]:
    """Hand each name to the next process that is free. Yield the names as they are compiled."""
    finished: SimpleQueue[str | None] = SimpleQueue()

    def feed(process: subprocess.Popen[str]) -> None:
        assert process.stdin and process.stdout
        with suppress(IndexError, OSError, ValueError), process.stdin:
            while True:
                print(name := waiting.popleft(), file=process.stdin, flush=True)
                if not process.stdout.readline():
                    break
                finished.put(name)
        finished.put(None)

    with ThreadPoolExecutor(processes) as feeders, ExitStack() as stack:
        started = 0
        with suppress(OSError):
            for _ in range(min(processes, len(waiting))):
                process = stack.enter_context(_start())
                stack.callback(process.kill)
                feeders.submit(feed, process)
                started += 1
        for _ in range(started):
            yield from iter(finished.get, None)


def _start() -> subprocess.Popen[str]:
    """Start a process that imports the same packages as this one, whatever its folder holds."""
    return subprocess.Popen(
        [sys.executable or "", "-P", "-c", _SERVE],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        text=True,
    )


def serve() -> None:
    """Compile each kernel that standard input names, and answer with a line."""
    gc.disable()  # it would take a fifteenth of the time, and this process is short-lived
    for line in sys.stdin:
        kernel_groups.kernel_named(line.strip()).compile()
        print(flush=True)
