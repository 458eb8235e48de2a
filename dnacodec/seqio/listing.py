"""Listing a source's files: those under its folders, with the parts of a split file together."""

import os
import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from dnacodec.errors import FileError, file_errors
from dnacodec.runtime.output import STDIO, PathLike

# `split` ends a part's name in two or more letters or digits that count up.
_PART = re.compile(r"(?P<stem>.*?)(?P<counter>[a-z]{2}|\d{2,})")
_SIGNATURE = 4  # bytes: two files that begin with the same are each a file of its own

Version = tuple[int, ...]
"""What differs once a file has been written to, or replaced."""


class SourceFile(NamedTuple):
    """One file of a source."""

    parts: tuple[PathLike | None, ...]  # one path, unless it was split. None is a missing part.
    is_named: bool  # by the user, and not found in a folder

    @property
    def paths(self) -> list[PathLike]:
        """The parts that exist, in order."""
        return [part for part in self.parts if part is not None]


class _Numbered(NamedTuple):
    """A file, and its place among those whose names differ only in their counters."""

    series: object
    number: int
    file: SourceFile


def list_files(named: list[PathLike], warnings: list[str]) -> list[SourceFile]:
    """Return what `list_paths` does, with the parts of each split file together."""
    runs = groupby(map(_numbered, list_paths(named, warnings)), lambda each: each.series)
    return [file for _, series in runs for file in _joined(list(series))]


def list_paths(named: list[PathLike], warnings: list[str]) -> list[SourceFile]:
    """Return the files that these paths stand for.

    What is found in a folder and cannot be read is left out, with a warning.
    """
    files: list[SourceFile] = []
    for path in named:
        if path != STDIO:
            with file_errors("read", path):
                os.stat(path)
        if path != STDIO and os.path.isdir(path):
            files += [SourceFile((found,), False) for found in _under(path, set(), warnings)]
        else:
            files.append(SourceFile((path,), True))
    return files


def _under(folder: PathLike, seen: set[object], warnings: list[str]) -> Iterator[PathLike]:
    """Yield the files that are not hidden. Links are followed, and nothing is visited twice."""
    with file_errors("read", folder):
        seen.add(identity_of(folder))
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    for path in (os.path.join(folder, name) for name in names):
        try:
            with file_errors("read", path):
                if (identity := identity_of(path)) in seen:
                    continue
                if os.path.isfile(path):
                    open(path, "rb").close()
                    seen.add(identity)
                    yield path
                elif os.path.isdir(path):
                    yield from _under(path, seen, warnings)
        except FileError as error:
            warnings.append(f"skipped: {error}")


def identity_of(path: PathLike) -> object:
    """Return what is the same for all of a file's names."""
    status = os.stat(path)
    # Some network disks give every file the number 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def version_of(status: os.stat_result) -> Version:
    """Return a file's version. Copiers may keep the size and set the mtime, but not the ctime."""
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def _numbered(file: SourceFile) -> _Numbered:
    (path,) = file.paths
    match = _PART.fullmatch(os.fspath(path))
    if not match or not os.path.isfile(path):
        return _Numbered(object(), 0, file)
    counter = match["counter"]
    letters = 26 * (ord(counter[0]) - ord("a")) + ord(counter[1]) - ord("a")
    series = match["stem"], len(counter), counter.isdigit()
    return _Numbered(series, int(counter) if counter.isdigit() else letters, file)


def _joined(series: list[_Numbered]) -> list[SourceFile]:
    """Return one file if these are the parts of one, and otherwise each as it is."""
    paths = {each.number: each.file.paths[0] for each in series}
    numbers = [each.number for each in series]
    # They count from 0 or 1, and few are missing.
    is_counted = numbers == sorted(paths) and numbers[0] <= 1 and numbers[-1] <= 2 * len(series)
    if len(series) < 2 or not is_counted or not _are_cut(list(paths.values())):
        return [each.file for each in series]
    parts = tuple(paths.get(number) for number in range(numbers[0], numbers[-1] + 1))
    return [SourceFile(parts, series[0].file.is_named)]


def _are_cut(paths: list[PathLike]) -> bool:
    """Whether these files have the sizes of parts, and some begin unlike the first."""
    starts, sizes = set(), []
    for path in paths:
        with file_errors("read", path), open(path, "rb") as file:
            starts.add(file.read(_SIGNATURE))
            sizes.append(file.seek(0, os.SEEK_END))
    *full, last = sizes
    # `split -n` shares the bytes out evenly, and gives the rest to the first parts or the last.
    is_even = max(full) - min(full) <= 1 and last < min(full) + len(sizes)
    return is_even and len(starts) > 1
