"""Writing a sheet as an .xlsx that dnacodec can read back, the same for the same input."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from html import escape
from itertools import chain
from typing import IO

from dnacodec.errors import UsageError, file_errors, printable
from dnacodec.seqio import workbook_parts
from dnacodec.seqio.orders import Naming
from dnacodec.sequences import Pool

_MAX_ROWS, _MAX_CELL = 1 << 20, 32_767  # the rows, and the letters in a cell, that Excel holds
_ROW_XML = 160  # bytes around a row's two texts, at most
_CELL_XML = 80  # bytes around a further text
_NAME_XML = 32  # bytes of a strand's own name, at most
_OTHER_XML = 1 << 16  # bytes beside the rows
_EPOCH = datetime(1980, 1, 1)  # zip's earliest time, which stands for every time


class WorkbookLimits:
    """A running count that refuses too large a workbook early, before all of it is coded."""

    def __init__(self, naming: Naming) -> None:
        self._rows, self._size = 1, _OTHER_XML
        self._row_size = _ROW_XML + (_xml_size(naming.pool_name or "") or _NAME_XML)
        self._row_size += max(
            (_CELL_XML + _xml_size(printable(name)) for name in naming.sets), default=0
        )

    def count(self, pool: Pool) -> None:
        """Count a batch of strands, and raise UsageError if a workbook cannot hold the total."""
        self._rows += pool.fragments
        self._size += len(pool.symbols) + self._row_size * pool.fragments
        if self._rows > _MAX_ROWS or self._size > workbook_parts.MAX_SIZE:
            raise UsageError(
                f"an .xlsx holds at most {_MAX_ROWS:,} rows, "
                f"and {workbook_parts.MAX_SIZE:,} bytes unpacked: write a .csv"
            )
        if pool.lengths.max(initial=0) > _MAX_CELL:
            raise UsageError(f"a cell holds at most {_MAX_CELL:,} letters: write a .csv")


def _xml_size(text: str) -> int:
    return len(escape(text).encode("ascii", "xmlcharrefreplace"))


def write_workbook(file: IO[bytes], pools: Iterator[Pool], naming: Naming) -> None:
    """Write an .xlsx order, with a row for each strand."""
    write_rows(file, "Order", chain([naming.titles], naming.rows(pools, is_workbook=True)))


def write_rows(file: IO[bytes], title: str, rows: Iterable[Sequence[str]]) -> None:
    """Write an .xlsx with one worksheet, in which every cell is text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.writer.excel import ExcelWriter

    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet(title)
    for row in rows:
        cells = [WriteOnlyCell(sheet, text) for text in row]
        for cell in cells:
            cell.data_type = "s"  # otherwise a name that begins with = would be a formula
        sheet.append(cells)
    workbook.properties.created = workbook.properties.modified = _EPOCH
    with file_errors("write", "a temporary file"), tempfile.TemporaryFile() as draft:
        ExcelWriter(workbook, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED)).save()
        _copy_undated(draft, file)


def _copy_undated(draft: IO[bytes], file: IO[bytes]) -> None:
    """Copy a zip file without its times. If it packs so well as to pass for a bomb, do not pack."""
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(file, "w") as copy:
        is_readable = workbook_parts.is_within_limits(source.infolist())
        for name in source.namelist():
            part = zipfile.ZipInfo(name, _EPOCH.timetuple()[:6])
            part.compress_type = zipfile.ZIP_DEFLATED if is_readable else zipfile.ZIP_STORED
            with source.open(name) as content, copy.open(part, "w") as out:
                shutil.copyfileobj(content, out)
