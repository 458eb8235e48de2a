"""Writing an order sheet as an .xlsx that dnacodec can read back, the same for the same input."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from datetime import datetime
from html import escape
from typing import IO

import numpy as np

from dnacodec.errors import UsageError, file_errors
from dnacodec.seqio import workbook_parts
from dnacodec.seqio.orders import titles
from dnacodec.sequences import UNLABELLED, Pool

_MAX_ROWS, _MAX_CELL = 1 << 20, 32_767  # the rows, and the letters in a cell, that Excel holds
_ROW_XML = 160  # bytes around a row's two texts, at most
_NAME_XML = 32  # bytes of a strand's own name, at most
_OTHER_XML = 1 << 16  # bytes beside the rows
_EPOCH = datetime(1980, 1, 1)  # zip's earliest time, which stands for every time


class WorkbookLimits:
    """A running count that refuses too large a workbook early, before all of it is coded."""

    def __init__(self, pool_name: str | None) -> None:
        self._rows, self._size = 1, _OTHER_XML
        name = escape(pool_name or "").encode("ascii", "xmlcharrefreplace")
        self._row_size = _ROW_XML + (len(name) or _NAME_XML)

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


def write_workbook(file: IO[bytes], pools: Iterator[Pool], pool_name: str | None) -> None:
    """Write an .xlsx order. Each strand's row has its name or `pool_name`, and its sequence."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.writer.excel import ExcelWriter

    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("Order")
    sheet.append(titles(pool_name))
    count = 0
    for pool in pools:
        letters = np.frombuffer(b"01NNN" if pool.binary else b"ACGTN", np.uint8)
        text = letters[pool.symbols].tobytes().decode()
        for label, low, high in zip(pool.labels, pool.offsets, pool.offsets[1:], strict=False):
            own = f"s{count}" + (f" strand={label}" if label != UNLABELLED else "")
            name = WriteOnlyCell(sheet, own if pool_name is None else pool_name)
            name.data_type = "s"  # otherwise a name that begins with = would be a formula
            sheet.append([name, text[low:high]])
            count += 1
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
