"""Order sheets: finding their column of sequences, and reading them as if they were FASTA."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from dnacodec.errors import FormatError
from dnacodec.pools.compression import CutOffError

_DELIMITERS = "\t;,"
_FIRST_ROWS = 20
_BATCH = 4096  # rows
_TITLES = (r"sequences?", r"(\w+[ _])?sequences?\b[^,;\t]*", r"seq\b[^,;\t]*")  # the best first
_SEQUENCE = re.compile(r"(5\W+)?[ACGTUNRYKMSWBDHV ]{12,}(\W+3\W)?|[01N]{12,}", re.IGNORECASE)


class Layout(NamedTuple):
    delimiter: str
    column: int
    titles: int  # rows before the first sequence
    title: str | None  # of the column


def layout_of(start: bytes) -> Layout | None:
    """The layout of the sheet that begins so, or None if this is no sheet."""
    lines = start[: 1 << 17].decode(errors="replace").split("\n")[:_FIRST_ROWS]
    content = next((line for line in lines if line.strip() and line[0] not in "#;"), "")
    if content.lstrip().startswith((">", "@")):
        return None
    for row, line in enumerate(lines):
        splits = {delimiter: _cells(line, delimiter) for delimiter in _DELIMITERS}
        found = [
            (len(cell), Layout(delimiter, column, row, None))
            for delimiter, cells in splits.items()
            for column, cell in enumerate(cells)
            if _SEQUENCE.fullmatch(cell)
        ]
        if found and line[0] not in "#;":
            # Without a title, a line of nothing but bases, numbers and tabs is one sequence.
            bare = re.fullmatch(r"[\d\s]*+[ACGTUN\s]++[\d\s]*", line, re.IGNORECASE)
            if bare or _SEQUENCE.fullmatch(line.strip()):
                return None
            return max(found, key=lambda pair: pair[0])[1]
        for pattern in _TITLES:
            for delimiter, cells in splits.items():
                for column, cell in enumerate(cells):
                    if re.fullmatch(pattern, cell, re.IGNORECASE) and _heads(
                        lines[row + 1 :], delimiter, column
                    ):
                        return Layout(delimiter, column, row + 1, cell)
    return None


def as_fasta(texts: Iterator[bytes], name: str, layout: Layout) -> Iterator[bytes]:
    """Two lines for each line of the sheet: a row's other cells as a name, then its sequence."""
    lines = (line for text in texts for line in text.decode(errors="replace").split("\n")[:-1])
    rows, records, done = _reader(lines, layout.delimiter), [], 0
    try:
        for cells in rows:
            comment = bool(cells) and cells[0].startswith("#")
            sequence = cells.pop(layout.column) if layout.column < len(cells) else None
            is_title = rows.line_num <= layout.titles or (sequence or "").strip() == layout.title
            if is_title or (comment and not _SEQUENCE.fullmatch(sequence or "")):
                sequence = ""
            elif sequence is None and any(map(str.strip, cells)):
                if next(lines, None) is None:
                    raise CutOffError
                raise FormatError(f"{name}, line {rows.line_num}: this row has no sequence column")
            records.append(
                ">\n\n" * (rows.line_num - done - 1) + f">{' '.join(cells)}\n {sequence or ''}\n"
            )
            done = rows.line_num
            if len(records) == _BATCH:
                yield "".join(records).encode()
                records = []
    except csv.Error as error:
        raise FormatError(f"{name}, line {rows.line_num}: {error}") from error
    except CutOffError:
        yield "".join([*records, ">\n"]).encode()
        raise
    yield "".join(records).encode()


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(_reader([line], delimiter))]
    except csv.Error:
        return []


def _heads(below: list[str], delimiter: str, column: int) -> bool:
    """Whether a sequence, however short, is among the cells below a title."""
    cells = (cell for line in below for cell in _cells(line, delimiter)[column : column + 1])
    return any(_SEQUENCE.fullmatch(cell) or re.fullmatch("[ACGTUacgtu]+", cell) for cell in cells)
