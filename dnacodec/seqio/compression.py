"""Decompressing gzip, bzip2, xz and zstd, and keeping all that a damaged file still holds.

Libraries that open compressed files either drop the end of one that is cut off, or stop at the
first damage. So this module drives the decompressors itself.
"""

import re
from collections.abc import Callable, Generator, Iterator
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from dnacodec.errors import FormatError, printable
from dnacodec.seqio.log import Log
from dnacodec.seqio.stream import BLOCK, GAP, Stream, in_blocks

_PIECE = 1 << 14  # bytes of input for one call, whose output is lost if the call fails
_PIECE_SHARE = 64  # a piece grows to 1/64 of the input read so far, since fewer calls are faster
_MAX_PIECE = 1 << 17  # bytes: larger ones gain nothing
_TRIAL = 1 << 12  # bytes that must decompress, for a magic number to count as a stream's start
# A cut-off deflate stream takes what follows it for its own, and fails within some 100 kB.
_MAX_DOUBT = 4 * BLOCK  # bytes of input and output
_MAX_DAMAGE = 1000  # damaged places in a file: each may cause _MAX_DOUBT bytes to be read twice
_STREAM_COST = 1 << 13  # charged to the budget for each stream; one that holds a read earns more
_XZ_MEMORY = 1 << 30  # xz -9 needs 65 MiB
_ZSTD_WINDOW = 1 << 31  # zstd --long=31, its largest. Memory is taken only as the content fills it.


class _Codec(NamedTuple):
    name: str
    magic: bytes
    trailer: int  # the bytes at a stream's end that hold its checksum
    module: str
    decompressor: Callable[[ModuleType], Any]


class _BoundedZstd:
    """zstandard's decompressor with zlib's interface, which can bound the output of one call."""

    # Bytes of input at a time. Four bytes of zstd can stand for 128 KiB, so these give 16 MiB.
    _STEP = 512

    def __init__(self, zstandard: ModuleType) -> None:
        self._stream = zstandard.ZstdDecompressor(max_window_size=_ZSTD_WINDOW).decompressobj()
        self.unconsumed_tail = b""

    @property
    def eof(self) -> bool:
        """Whether the end of the zstd frame has been reached."""
        return bool(self._stream.eof)

    @property
    def unused_data(self) -> bytes:
        """The input that follows the end of the frame."""
        return bytes(self._stream.unused_data) + self.unconsumed_tail

    def decompress(self, piece: bytes, enough: int) -> bytes:
        """Return the output for `piece`, stopping once there are `enough` bytes.

        The input that was not reached is left in `unconsumed_tail`.
        """
        parts, size, used = [], 0, 0
        while used < len(piece) and size < enough and not self._stream.eof:
            parts.append(self._stream.decompress(piece[used : used + self._STEP]))
            size, used = size + len(parts[-1]), used + self._STEP
        self.unconsumed_tail = piece[used:]
        return b"".join(parts)


_ZSTD = _Codec("zstd", b"\x28\xb5\x2f\xfd", 4, "zstandard", _BoundedZstd)
_CODECS = (
    # zlib-ng is twice as fast as zlib, and reports damage just as zlib does.
    _Codec("gzip", b"\x1f\x8b\x08", 8, "zlib_ng.zlib_ng", lambda zlib: zlib.decompressobj(31)),
    _Codec("bzip2", b"BZh", 11, "bz2", lambda bz2: bz2.BZ2Decompressor()),
    _Codec("xz", b"\xfd7zXZ\0", 64, "lzma", lambda xz: xz.LZMADecompressor(memlimit=_XZ_MEMORY)),
    _ZSTD,
)
_SKIPPABLE_FRAME = re.compile(rb"[\x50-\x5f]\x2a\x4d\x18")  # zstd's; pzstd starts with one
_LONGEST_MAGIC = max(len(codec.magic) for codec in _CODECS)


class _DamageError(Exception):
    """A decompressor has failed. This class replaces each library's own error class."""


def recognises(start: bytes) -> bool:
    """Return whether a file's first bytes are those of gzip, bzip2, xz or zstd."""
    return _codec_of(start) is not None


def decompressed(source: Stream, log: Log) -> Iterator[bytes]:
    """Yield the decompressed content in blocks, with a GAP wherever some content is lost."""
    for block in in_blocks(_all_streams(source, log), source):
        log.budget.spend(len(block))
        yield block


def _all_streams(source: Stream, log: Log) -> Iterator[bytes]:
    """Yield the content of consecutive streams, skipping any zeros or junk between them."""
    while True:
        source.skip_zeros()
        start = source.peek(_LONGEST_MAGIC)
        if codec := _codec_of(start):
            log.budget.spend(_STREAM_COST)
            is_whole = yield from _one_stream(source, codec, log)
            if not is_whole:
                yield GAP
                _skip_to_stream(source, log)
            if log.damage.count > _MAX_DAMAGE:
                raise FormatError(f"{log.name} is damaged in more than {_MAX_DAMAGE:,} places")
        elif start:
            position = source.position
            _skip_to_stream(source, log)
            log.junk.add(f"byte {position:,}", source.position - position)
        elif source.cross_gap():
            yield GAP
        else:
            return


def _one_stream(source: Stream, codec: _Codec, log: Log) -> Generator[bytes, None, bool]:
    """Yield one stream's content, and return whether the content is complete.

    A second stream may seem to start inside this stream. Then this stream is cut off there, or it
    holds a compressed file, or the match is chance. Output is held back until this stream either
    fails or goes on.
    """
    decompressor = _decompressor(codec, log)
    start = source.position
    doubted, held = (
        bytearray(),
        bytearray(),
    )  # input and output since another stream seemed to start
    cause = ""
    in_trailer = False
    try:
        while not decompressor.eof and (piece := _next_piece(source, codec, start)):
            at_magic = piece.startswith(codec.magic) and source.position > start
            in_doubt = bool(doubted) or (at_magic and _starts_stream(source, log))
            in_trailer = len(piece) == 1
            if at_magic:
                log.budget.spend(_STREAM_COST)
            source.read(len(piece))
            if in_doubt:
                doubted += piece
            for part in _expand(decompressor, piece):
                if in_doubt:
                    held += part
                else:
                    yield part
                if len(doubted) + len(held) > _MAX_DOUBT:
                    yield bytes(held)
                    doubted, held, in_doubt = bytearray(), bytearray(), False
    except _DamageError as error:
        cause = str(error)

    is_nested = codec.magic in held
    if doubted and not decompressor.eof and not is_nested:
        source.unread(bytes(doubted))
        log.damage.add(f"byte {source.position:,}: a stream is cut off, and another follows")
        return False
    if held:
        yield bytes(held)
    if cause:
        log.damage.add(f"byte {source.position:,}: {cause}")
        if in_trailer:  # only the checksum is wrong, so nothing is missing
            _skip_to_stream(source, log)
        return in_trailer
    if decompressor.eof and decompressor.unused_data:
        source.unread(decompressor.unused_data)
    return bool(decompressor.eof)


def _next_piece(source: Stream, codec: _Codec, start: int) -> bytes:
    """Peek at the next input for the stream that began at byte `start`.

    The piece stops short of any place where the stream may end. A trailer is given one byte at a
    time, so that a wrong checksum loses no output.
    """
    size = min(max((source.position - start) // _PIECE_SHARE, _PIECE), _MAX_PIECE)
    reach = size + codec.trailer + len(codec.magic)
    ahead = source.glance(reach)
    end = ahead.find(codec.magic, 1)
    if end < 0 and len(ahead) == reach:
        return ahead[:size]
    if end < 0:
        end = len(ahead)
    return ahead[: max(end - codec.trailer, 1)]


def _expand(decompressor: Any, piece: bytes) -> Iterator[bytes]:
    """Yield the output for one piece of input, about a block at a time."""
    while True:
        try:
            part = decompressor.decompress(piece, BLOCK)
        except MemoryError:
            raise
        except Exception as error:
            raise _DamageError(printable(error)) from error
        if part:
            yield part
        if decompressor.eof or len(part) < BLOCK:
            return
        piece = getattr(decompressor, "unconsumed_tail", b"")  # bz2 and lzma buffer their input


def _skip_to_stream(source: Stream, log: Log) -> None:
    """Go to where the next stream starts, or else to a gap or the end."""
    while (ahead := source.peek(_PIECE + _LONGEST_MAGIC)) and not _starts_stream(source, log):
        found = [ahead.find(codec.magic, 1) for codec in _CODECS]
        source.read(min((at for at in found if at > 0), default=_PIECE))


def _starts_stream(source: Stream, log: Log) -> bool:
    ahead = source.peek(_TRIAL)
    codec = _codec_of(ahead)
    if codec is None:
        return False
    log.budget.spend(_STREAM_COST)
    try:
        log.budget.spend(len(next(_expand(_decompressor(codec, log), ahead), b"")))
    except _DamageError:
        return False
    return True


def _codec_of(start: bytes) -> _Codec | None:
    if _SKIPPABLE_FRAME.match(start):
        return _ZSTD
    return next((codec for codec in _CODECS if start.startswith(codec.magic)), None)


def _decompressor(codec: _Codec, log: Log) -> Any:
    """Return a new decompressor. Its module is imported late: Python may lack bz2 or lzma."""
    try:
        module = import_module(codec.module)
    except ImportError as error:
        raise FormatError(
            f"{log.name} is compressed with {codec.name}, and this Python has no {codec.module} "
            f"module ({printable(error)}): decompress it first"
        ) from error
    return codec.decompressor(module)
