"""The members of a zip file. Their list is at its end, so a stream is first copied to a file."""

import copy
import io
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, cast

from dnacodec.errors import file_errors, printable
from dnacodec.seqio import foreign
from dnacodec.seqio.foreign import ForeignError
from dnacodec.seqio.log import Log, NotSequencesError
from dnacodec.seqio.stream import GAP, Member, Members, Stream, in_blocks

_MAX_LIST = 1 << 24  # bytes in the list of members, which is held in memory: some 100,000 of them
_MEMBER_COST = 1 << 14  # charged to the budget for each member; its headers on the disk earn more
_PIECE = 1 << 16  # bytes of output for one call, which are lost if the call fails
_ENCRYPTED = 1  # a member's flag
# zipfile expands the other methods with no bound on memory.
METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


@contextmanager
def spooled(source: Stream, name: str) -> Iterator[IO[bytes]]:
    """Yield a temporary copy of a stream. The copy has no name, so even a kill leaves nothing."""
    with file_errors("make a temporary copy of", name):
        folder = tempfile.gettempdir()
        file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        for block in source:
            with file_errors("copy", f"{name} to {folder} (set TMPDIR to another folder)"):
                file.write(block)
                file.flush()
        yield file
    finally:
        with suppress(OSError):  # closing tries once more to write what did not fit
            file.close()


class _TooManyError(Exception):
    """The list of a zip file's members is beyond _MAX_LIST."""


class _Bounded:
    """A file that refuses a huge read, which is how zipfile takes in the list of members."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.seek, self.tell, self.seekable = file.seek, file.tell, file.seekable

    def read(self, size: int = -1) -> bytes:
        """Return up to `size` bytes, or raise _TooManyError if `size` exceeds _MAX_LIST."""
        if size > _MAX_LIST:
            raise _TooManyError
        return self._file.read(size)


def opened(file: IO[bytes], name: str) -> zipfile.ZipFile:
    """Open a zip file, or raise NotSequencesError if its list of members cannot be read."""
    try:
        return zipfile.ZipFile(cast(io.BufferedIOBase, _Bounded(file)))
    except _TooManyError:
        raise NotSequencesError(
            f"{name} has a list of members beyond the limit of {_MAX_LIST:,} bytes: unzip it first"
        ) from None
    except Exception as error:  # zipfile raises all kinds besides its own
        raise NotSequencesError(
            f"{name} is a zip file that is cut off or damaged ({printable(error)}): "
            "fetch it again, or fix it with zip -FF FILE --out fixed.zip"
        ) from error


def files_in(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Return the members that are not folders, in the order in which they are stored."""
    files = [info for info in archive.infolist() if not info.filename.endswith("/")]
    return sorted(files, key=lambda info: info.header_offset)


def members(archive: zipfile.ZipFile, log: Log, on_block: Callable[[], None]) -> Members:
    """Yield the files in a zip file. `on_block` is called for each block that is expanded."""
    for info in files_in(archive):
        log.budget.spend(_MEMBER_COST)
        yield Member(info.filename, _blocks(archive, info, log, on_block))


def _blocks(
    archive: zipfile.ZipFile, info: zipfile.ZipInfo, log: Log, on_block: Callable[[], None]
) -> Iterator[bytes]:
    name = printable(info.filename)
    if info.flag_bits & _ENCRYPTED:
        raise ForeignError(f"{log.name}/{name}", foreign.ENCRYPTED)
    if info.compress_type not in METHODS:
        raise ForeignError(f"{log.name}/{name}", foreign.RARE_ZIP_METHOD)
    for block in in_blocks(_pieces(archive, info, log)):
        on_block()
        log.budget.spend(len(block))
        yield block


def _pieces(archive: zipfile.ZipFile, info: zipfile.ZipInfo, log: Log) -> Iterator[bytes]:
    """Yield a member's content in pieces, and note any damage in `log`.

    The CRC is checked here, because for a wrong CRC zipfile would drop the last piece.
    """
    unchecked = copy.copy(info)
    del unchecked.CRC
    crc = 0
    try:
        with archive.open(unchecked) as file:
            while piece := file.read(_PIECE):
                crc = zlib.crc32(piece, crc)
                yield piece
    except Exception as error:  # zipfile raises all kinds besides its own
        log.damage.add(printable(f"{info.filename}: {str(error) or 'it is cut off'}"))
        yield GAP
        return
    if crc != info.CRC:
        log.damage.add(f"{printable(info.filename)}: its CRC is wrong")
