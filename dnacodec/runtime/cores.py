"""How many cores this process may use."""

import os
from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from pathlib import Path

_CGROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# The files that hold a quota and its period, in versions 2 and 1 of Linux's control groups.
_QUOTA_FILES = ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")


def usable_cores() -> int:
    """Return the cores that the process may run on, or a container's CPU limit if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_quotas()])


def _quotas() -> Iterator[int]:
    for group in _groups():
        for names in _QUOTA_FILES:
            with suppress(OSError, ValueError):  # a group with no limit has "max", or −1
                quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
                if quota > 0 and period > 0:
                    yield ceil(quota / period)


def _groups() -> Iterator[Path]:
    """Yield the folders of this process's groups, and of all the groups above them."""
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own = Path(path.lstrip("/"))
            for mount in _mounts(controllers):
                yield from (mount / group for group in (own, *own.parents))


def _mounts(controllers: str) -> list[Path]:
    """Return where the CPU's groups are mounted, for the controllers of one line of _OWN_GROUPS."""
    if not controllers:  # version 2
        return [_CGROUPS]
    if "cpu" not in controllers.split(","):
        return []
    # The line may say cpuacct,cpu where the folder is called cpu,cpuacct, or just cpu.
    return [mount for mount in _CGROUPS.iterdir() if "cpu" in mount.name.split(",")]
