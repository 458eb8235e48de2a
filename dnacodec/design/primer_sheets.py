"""A sheet of primer pairs: a CSV file with the columns Name, Forward and Reverse."""

import csv
import io
import os
import re
from collections.abc import Iterable

from dnacodec.design.primer_rules import Pair
from dnacodec.errors import FormatError, file_errors, printable
from dnacodec.format.scheme import MAX_PRIMER
from dnacodec.runtime.output import PathLike, open_output
from dnacodec.seqio.text import lines

_TITLES = "Name", "Forward", "Reverse"
_LARGEST = 1 << 24  # bytes: room for the most pairs, with many further columns


def write(pairs: Iterable[Pair], path: PathLike, force: bool) -> None:
    """Write a sheet. An existing file is replaced only with `force`."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_TITLES, *pairs])
    with open_output(path, force) as file:
        file.write(text.getvalue().encode())


def load(path: PathLike) -> list[Pair]:
    """Return the pairs in a sheet, as any spreadsheet program saves it, or raise FormatError."""
    name = printable(path)
    with file_errors("read", path), open(os.fspath(path), "rb") as file:
        raw = file.read(_LARGEST + 1)
    if len(raw) > _LARGEST:
        raise FormatError(f"{name} is beyond the limit of {_LARGEST:,} bytes for primers")
    text = b"".join(lines([raw], name)).decode(errors="replace").lstrip()
    rows = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=text.partition("\n")[0].count))
    try:
        titles = [title.strip().capitalize() for title in next(rows, [])]
        if not set(_TITLES) <= set(titles):
            raise FormatError(f"{name} must be a CSV file with the columns {', '.join(_TITLES)}")
        cells = ((row + [""] * len(titles)) for row in rows if "".join(row).strip())
        columns = [titles.index(title) for title in _TITLES]
        pairs = [
            _pair([row[at] for at in columns], f"{name}, line {rows.line_num}") for row in cells
        ]
    except csv.Error as error:
        raise FormatError(f"{name}, line {rows.line_num}: {printable(error)}") from error
    if not pairs:
        raise FormatError(f"{name} has no primers")
    return pairs


def _pair(cells: list[str], place: str) -> Pair:
    name, forward, reverse = cells
    primers = ["".join(primer.split()).upper() for primer in (forward, reverse)]
    for title, primer in zip(_TITLES[1:], primers, strict=True):
        if not re.fullmatch(f"[ACGT]{{1,{MAX_PRIMER}}}", primer):
            raise FormatError(f"{place}: {title} must have 1 to {MAX_PRIMER} of A, C, G and T")
    return Pair(printable(name.strip()) or place, *primers)
