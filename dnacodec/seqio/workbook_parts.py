"""The XML parts of a workbook on their way to openpyxl, which sets no bound on memory or time."""

import io
import zipfile
from contextlib import suppress
from typing import IO, NoReturn
from xml.parsers import expat

from dnacodec.seqio.log import Log, NotSequencesError
from dnacodec.seqio.zip_files import METHODS

MAX_SIZE = 1 << 28  # bytes in all parts: some 700,000 strands of 200 nt
_MAX_RATIO = 50  # an order sheet expands 4 to 20 times
_SMALL = 1 << 20  # bytes, up to which any ratio is harmless
_MAX_HELD = 1 << 22  # bytes of a part's XML that openpyxl keeps as a tree, at 100 times the size
_ELEMENT_COST = 256  # charged to the budget; a cell is two elements, and some 4 bytes on the disk

_NAMESPACE = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_DROPPED = (f"{_NAMESPACE} row", f"{_NAMESPACE} si")  # openpyxl keeps no tree of a row or string
_END_TAG = len("</x:row>")  # bytes at most, as programs write it


def beyond_limits(name: str, cause: str) -> NotSequencesError:
    """Return the error for a workbook that is too costly to read. `cause` follows its name."""
    return NotSequencesError(f"{name} {cause}, beyond the limits for a workbook: save it as .csv")


def is_within_limits(parts: list[zipfile.ZipInfo]) -> bool:
    """Return whether a workbook's parts expand little enough. zipfile holds each to its size."""
    size, stored = sum(part.file_size for part in parts), sum(part.compress_size for part in parts)
    return size <= min(MAX_SIZE, _SMALL + _MAX_RATIO * stored)


class Parts:
    """A stand-in for the ZipFile that openpyxl reads, which enforces the limits for a workbook."""

    def __init__(self, archive: zipfile.ZipFile, log: Log) -> None:
        parts = archive.infolist()
        if not is_within_limits(parts):
            size = sum(part.file_size for part in parts)
            raise beyond_limits(log.name, f"expands to {size:,} bytes")
        if any(part.compress_type not in METHODS for part in parts):
            raise beyond_limits(log.name, "is zipped by a method other than deflate")
        self._archive = archive
        self._log = log
        self.filename = log.name
        self.namelist = archive.namelist

    def open(self, name: str, mode: str = "r") -> io.RawIOBase:
        """Open one part for reading, under the limits. `mode` is ignored."""
        return _Part(self._archive.open(name), self._log)

    def read(self, name: str) -> bytes:
        """Return the whole content of one part, under the limits."""
        with self.open(name) as part:
            return part.readall()


class _Part(io.RawIOBase):
    """One part of a workbook. Each piece is parsed here first, to see its cost to openpyxl."""

    def __init__(self, file: IO[bytes], log: Log) -> None:
        self._file = file
        self._log = log
        self._held = 0  # bytes
        self._row_start = 0
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end

    def read(self, size: int = -1) -> bytes:
        """Return up to `size` bytes, after charging them and their elements to the budget."""
        if size < 0:
            return self.readall()
        piece = self._file.read(size)
        self._log.budget.spend(len(piece))
        self._held += len(piece)
        with suppress(expat.ExpatError):  # openpyxl reports it, unless this part is a picture
            self._parser.Parse(piece)
        if self._held > _MAX_HELD:
            raise beyond_limits(self._log.name, "has too large a row, or too much beside its rows")
        return piece

    def close(self) -> None:
        """Close the part and the zip member under it."""
        self._file.close()
        super().close()

    def _start(self, tag: str, attributes: object) -> None:
        self._log.budget.spend(_ELEMENT_COST)
        if tag in _DROPPED:
            self._row_start = self._parser.CurrentByteIndex

    def _end(self, tag: str) -> None:
        if tag in _DROPPED:
            end = self._parser.CurrentByteIndex + _END_TAG
            self._held -= end - self._row_start
            self._row_start = end

    def _refuse_doctype(self, *declaration: object) -> NoReturn:
        """Refuse a DOCTYPE: no spreadsheet writes one, and its entities can expand without end."""
        raise beyond_limits(self._log.name, "declares XML entities")
