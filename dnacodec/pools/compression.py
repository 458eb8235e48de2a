"""The bytes of a source file, decompressed if their content shows that they are compressed.

Libraries that open compressed files either drop the end of one that is cut off, or pass over a
damaged later stream in silence. So this drives the decompressors itself.
"""

import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from importlib import import_module
from itertools import chain
from typing import IO, Any

from dnacodec.errors import FormatError, file_errors, printable
from dnacodec.output import STDIO, PathLike, standard_stream

_BLOCK = 1 << 20
_PIECE = 1 << 16  # of compressed input: what follows a stream's end is copied
_LONGEST_MAGIC = 6


class CutOffError(Exception):
    """A stream ended before it should."""


def name_of(path: PathLike) -> str:
    return "standard input" if path == STDIO else printable(path)


def blocks(path: PathLike, on_read: Callable[[int], None]) -> Iterator[bytes]:
    """The content, a megabyte or so at a time. `on_read` is told of the bytes read."""
    with (
        file_errors("read", name_of(path)),
        nullcontext(standard_stream(sys.stdin)) if path == STDIO else open(path, "rb") as file,
    ):
        start = next(_read(file, _BLOCK, on_read), b"")
        if _decompressor(start, name_of(path)):
            yield from _decompressed(chain([start], _read(file, _PIECE, on_read)), name_of(path))
        elif start:
            yield start
            yield from _read(file, _BLOCK, on_read)


def _read(file: IO[bytes], size: int, on_read: Callable[[int], None]) -> Iterator[bytes]:
    while data := file.read(size):
        on_read(len(data))
        yield data


def _decompressor(start: bytes, name: str) -> Any:
    if start.startswith(b"\x1f\x8b"):
        return zlib.decompressobj(wbits=31)
    if start.startswith(b"BZh"):
        return _library("bz2", "bzip2", name).BZ2Decompressor()
    if start.startswith(b"\xfd7zXZ\x00"):
        return _library("lzma", "xz", name).LZMADecompressor(memlimit=1 << 30)
    if start.startswith((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")):  # pzstd starts with the second
        home = "compression" if sys.version_info >= (3, 14) else "backports"
        return _library(f"{home}.zstd", "zstd", name).ZstdDecompressor()
    return None


def _library(module: str, kind: str, name: str) -> Any:
    """Python can be built without any of these, so each is imported by the file that needs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise FormatError(
            f"{name} is compressed with {kind}, and this Python has no {module} module "
            f"({printable(error)}): decompress it first"
        ) from error


def _decompressed(pieces: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Any number of streams, end to end, with any zeros between them."""
    data, block, stream = b"", bytearray(), None
    while True:
        if stream is None:
            while len(data := data.lstrip(b"\0")) < _LONGEST_MAGIC and (more := next(pieces, b"")):
                data += more
            if len(data) < _LONGEST_MAGIC:
                break
            if (stream := _decompressor(data, name)) is None:
                raise FormatError(f"{name} cannot be decompressed: something else follows a stream")
        try:
            part = stream.decompress(data, _BLOCK)
        except MemoryError:
            raise
        except Exception as error:  # each format has an error class of its own
            raise FormatError(f"{name} cannot be decompressed: {printable(error)}") from error
        block += part
        if len(block) >= _BLOCK:
            yield bytes(block)
            block.clear()
        if stream.eof:
            data, stream = stream.unused_data, None
        elif len(part) == _BLOCK:  # only zlib hands back the input that it has not used
            data = getattr(stream, "unconsumed_tail", b"")
        elif not (data := next(pieces, b"")):
            break
    if block:
        yield bytes(block)
    if stream or data:
        raise CutOffError
