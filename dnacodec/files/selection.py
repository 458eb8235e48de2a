"""Which entries `--only` chooses."""

import unicodedata
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from itertools import accumulate

from dnacodec.format.files import FILE

Selection = Callable[[bytes], bool]


def selection(patterns: list[bytes]) -> Selection:
    """Return a test of whether a path is chosen. With no patterns, every path is chosen.

    A pattern chooses the entries whose path or name it matches, and everything inside them.
    """
    globs = [_composed(pattern) for pattern in patterns]

    def chosen(path: bytes) -> bool:
        parts = _composed(path).split("/")
        paths = accumulate(parts, lambda folder, part: f"{folder}/{part}")
        return any(_matches(name, globs) for name in [*paths, *parts])

    return chosen if patterns else lambda path: True


def is_satisfied(patterns: list[bytes], restored: dict[bytes, int]) -> bool:
    """Return whether each pattern is the plain path of a restored file.

    If so, no entry whose name was lost could have been chosen.
    """
    if not patterns or not all(map(_is_plain_path, patterns)):
        return False
    files = {_composed(path) for path, kind in restored.items() if kind == FILE}
    return all(_composed(pattern) in files for pattern in patterns)


def _is_plain_path(pattern: bytes) -> bool:
    return b"/" in pattern and not set(pattern) & set(b"*?[")


def _matches(name: str, globs: Iterable[str]) -> bool:
    return any(name == glob or fnmatchcase(name, glob) for glob in globs)


def _composed(name: bytes) -> str:
    """Return a name in NFC: a keyboard gives é as one character, and a Mac may store it as two."""
    return unicodedata.normalize("NFC", name.decode("utf-8", "surrogateescape"))
