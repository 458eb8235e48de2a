"""Which entries `--only` chooses."""

import unicodedata
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from itertools import accumulate

from dnacodec.format.files import FILE

Selection = Callable[[bytes], bool]


def selection(patterns: list[bytes]) -> Selection:
    """Choose what a pattern matches, by path or by name, and all inside it. With none, all."""
    globs = [_composed(pattern) for pattern in patterns]

    def chosen(path: bytes) -> bool:
        parts = _composed(path).split("/")
        paths = accumulate(parts, lambda folder, part: f"{folder}/{part}")
        return any(_matches(name, globs) for name in [*paths, *parts])

    return chosen if patterns else lambda path: True


def is_satisfied(patterns: list[bytes], restored: dict[bytes, int]) -> bool:
    """Whether each pattern is the plain path of a restored file, and so needs no lost name."""
    if not patterns or not all(map(_is_plain_path, patterns)):
        return False
    files = {_composed(path) for path, kind in restored.items() if kind == FILE}
    return all(_composed(pattern) in files for pattern in patterns)


def _is_plain_path(pattern: bytes) -> bool:
    return b"/" in pattern and not set(pattern) & set(b"*?[")


def _matches(name: str, globs: Iterable[str]) -> bool:
    return any(name == glob or fnmatchcase(name, glob) for glob in globs)


def _composed(name: bytes) -> str:
    """One spelling for é, which a keyboard gives as one character and a Mac may store as two."""
    return unicodedata.normalize("NFC", name.decode("utf-8", "surrogateescape"))
