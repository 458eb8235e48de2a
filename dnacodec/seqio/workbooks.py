"""The worksheets of an .xlsx workbook, each as the CSV file that it would be saved as."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

from dnacodec.errors import DnacodecError, printable
from dnacodec.seqio.log import Log, NotSequencesError
from dnacodec.seqio.stream import Member, Members, in_blocks
from dnacodec.seqio.tables import ROW_COST
from dnacodec.seqio.workbook_parts import Parts, beyond_limits

PART = "xl/workbook.xml"  # the member that makes a zip file a workbook

_MAX_ROWS = 1 << 20  # in a worksheet, as in Excel
_CELL_COST = 16  # charged to the budget, since an empty cell is in the CSV and not in the XML
_BATCH = 64  # rows: enough to hide the cost of catching warnings


def worksheets(file: IO[bytes], archive: zipfile.ZipFile, log: Log) -> Members:
    """Yield each worksheet as a member that holds CSV. `archive` is `file`, opened as a zip."""
    parts = Parts(archive, log)
    from openpyxl.reader.excel import ExcelReader

    with _reading(log.name):  # as load_workbook does, but through `parts`
        reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
        reader.archive = parts
        reader.read()
    for sheet in reader.wb.worksheets:
        yield Member(str(sheet.title), in_blocks(_as_csv(sheet, log)))


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Silence openpyxl's warnings about features that it drops, and report its errors as damage.

    For a damaged workbook, openpyxl raises errors of all kinds.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DnacodecError, MemoryError):
        raise
    except Exception as error:
        cause = printable(str(error).partition("\n")[0] or type(error).__name__)
        raise NotSequencesError(f"{name} is a damaged workbook: {cause}") from error


def _as_csv(sheet: Any, log: Log) -> Iterator[bytes]:
    """Yield a worksheet as CSV with one line for each row, so that line numbers are row numbers."""
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = sheet.iter_rows(values_only=True)
    width = count = 0
    while True:
        with _reading(log.name):
            batch = list(islice(rows, _BATCH))
        if not batch:
            return
        count += len(batch)
        if count > _MAX_ROWS:
            raise beyond_limits(log.name, f"has more than {_MAX_ROWS:,} rows")
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for row in batch:
            cells = ["" if value is None else " ".join(str(value).split()) for value in row]
            width = max(width, len(cells))
            log.budget.spend(ROW_COST + _CELL_COST * width + sum(map(len, cells)))
            writer.writerow(cells + [""] * (width - len(cells)) if any(cells) else [])
        yield text.getvalue().encode(errors="replace")
