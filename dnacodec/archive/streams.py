"""The bytes of a source file, decompressed if their content shows that they are compressed."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from importlib import import_module
from typing import IO, Any

from dnacodec.archive.output import STDIO, PathLike
from dnacodec.errors import FormatError, file_errors, printable

_BLOCK = 1 << 20
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
# The standard library's readers give all that a cut-off file holds; faster ones drop a buffer.
_MODULES = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bz2",
    b"\xfd7zXZ\x00": "lzma",
    b"\x28\xb5\x2f\xfd": _ZSTD,
    b"\x50\x2a\x4d\x18": _ZSTD,  # the skippable frame that pzstd starts with
}


class CutOffError(Exception):
    """A stream ended before it should."""


def name_of(path: PathLike) -> str:
    return "standard input" if path == STDIO else printable(path)


def blocks(path: PathLike, on_read: Callable[[int], None]) -> Iterator[bytes]:
    """The content, a megabyte at a time. `on_read` is told of the bytes taken from the file."""
    with file_errors("read", name_of(path)), ExitStack() as stack:
        file = sys.stdin.buffer if path == STDIO else stack.enter_context(open(path, "rb"))
        start = file.read(_BLOCK)
        on_read(len(start))
        for magic, module in _MODULES.items():
            if start.startswith(magic):
                raw = io.BufferedReader(_Resumed(start, file, on_read))
                with import_module(module).open(raw) as plain:
                    yield from _decompressed(plain, name_of(path))
                return
        while start:
            yield start
            start = file.read(_BLOCK)
            on_read(len(start))


def _decompressed(file: Any, name: str) -> Iterator[bytes]:
    """`read1`, because a `read` that meets the end of a cut-off file loses what it had."""
    block, cut_off = bytearray(), False
    try:
        while part := file.read1(_BLOCK):
            block += part
            if len(block) >= _BLOCK:
                yield bytes(block)
                block.clear()
    except EOFError:
        cut_off = True
    except MemoryError:
        raise
    except Exception as error:  # each format has an error class of its own
        raise FormatError(f"{name} cannot be decompressed: {printable(error)}") from error
    if block:
        yield bytes(block)
    if cut_off:
        raise CutOffError


class _Resumed(io.RawIOBase):
    """A file with its first bytes put back, for a pipe cannot be rewound."""

    def __init__(self, start: bytes, file: IO[bytes], on_read: Callable[[int], None]) -> None:
        self._start, self._file, self._on_read = io.BytesIO(start), file, on_read

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if count := self._start.readinto(buffer):
            return count
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        self._on_read(len(data))
        return len(data)
