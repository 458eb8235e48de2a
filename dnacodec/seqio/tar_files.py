"""The members of a tar file, as a stream.

The tarfile module parses each header, but does not step through the file: it would end in silence
at a damaged header, and keep every header in memory.
"""

import io
import tarfile
from contextlib import suppress
from typing import IO, NamedTuple

from dnacodec.seqio.log import Log
from dnacodec.seqio.stream import Member, Members, Stream

_MAGICS = (b"ustar\0", b"ustar  \0")  # POSIX's and GNU's
_MAGIC_AT = 257  # in a header
_MAX_HEADERS = 1 << 16  # bytes for one member, with its long name and attributes
_HEADER_COST = 1 << 14  # charged to the budget for each header; one on the disk earns more


class _Header(NamedTuple):
    member: tarfile.TarInfo
    size: int
    padded_size: int  # of the content


def recognises(start: bytes) -> bool:
    """Return whether a file's first bytes are a POSIX or GNU tar header."""
    return start.startswith(_MAGICS, _MAGIC_AT)


def is_single(file: IO[bytes]) -> bool:
    """Return whether a tar file on the disk has one member. The file's position is kept."""
    position = file.tell()
    try:
        file.seek(0)
        header = _parse(file.read(_MAX_HEADERS))
        if header is None:
            return False
        file.seek(min(header.size + header.padded_size, file.seek(0, io.SEEK_END)))
        rest = file.read(_MAX_HEADERS)
        return len(rest) < _MAX_HEADERS and not any(rest)
    finally:
        file.seek(position)


def members(source: Stream, log: Log) -> Members:
    """Yield the regular files in a tar stream. Each is readable only until the next is taken."""
    whole = 0
    is_closed = False  # by the zeros that end a tar file; another may follow them
    while source.peek(1) or (source.cross_gap() and source.peek(1)):
        log.budget.spend(_HEADER_COST)
        ahead = source.peek(_MAX_HEADERS)
        header = _parse(ahead) if recognises(ahead) else None
        if header is None:
            is_closed |= _skip_to_header(source, log)
            continue
        is_closed = False
        source.skip(header.size)
        end = source.position + header.padded_size
        if header.member.isfile():
            size = min(header.member.size, header.padded_size)  # less, if the file is sparse
            yield Member(header.member.name, source.take(size))
        whole += source.skip(end - source.position)
    if not is_closed:
        log.cut_off("member", whole)


def _parse(ahead: bytes) -> _Header | None:
    # For a malformed header, tarfile raises all kinds of errors besides its own.
    with suppress(Exception), tarfile.TarFile(fileobj=io.BytesIO(ahead)) as tar:
        member = tar.next()
        if member and 0 < member.offset_data <= tar.offset:
            return _Header(member, member.offset_data, tar.offset - member.offset_data)
    return None


def _skip_to_header(source: Stream, log: Log) -> bool:
    """Skip zeros or junk towards the next header, and return whether it was zeros."""
    position = source.position
    source.skip_zeros()
    if source.position > position:
        return True
    ahead = source.peek(_MAX_HEADERS + tarfile.BLOCKSIZE)
    magic_at = ahead.find(b"ustar", _MAGIC_AT + 1)
    source.skip(magic_at - _MAGIC_AT if magic_at > 0 else _MAX_HEADERS)
    log.junk.add(f"byte {position:,}", source.position - position)
    return False
