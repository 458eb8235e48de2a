"""Order sheets: finding their columns of sequences, and reading their rows."""

import csv
import re
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

from dnacodec.format.spelling import unmodified
from dnacodec.seqio.log import Budget
from dnacodec.seqio.stream import GAP
from dnacodec.seqio.tables import ROW_COST, UNFIT, Table, lines_of, record

LONGEST_INDEX = 32  # nt: an index with its UMI, or a primer, is no longer

CELL_BREAK = "\x1f"  # between a row's other cells, in its record's name: ASCII's unit separator

SPACE = " "  # as a delimiter, it parts only a line's last word from the rest
DELIMITERS = "\t;,"
FIRST_ROWS = 20  # in which the title or the first sequence must be
_FIRST_BYTES = 1 << 17  # searched for those rows: the longest cell that the csv module takes
_MAX_CELL_LINES = 100  # a quote that is still open after so many is a stray one
_LONGER = 1.5  # a column whose sequences are so many times the titled column's holds the strands

PLAIN_TITLE = re.compile(r"sequences?", re.IGNORECASE)
_GROUPS = re.compile(r"pool( name)?|set|replication", re.IGNORECASE)
_NAME = re.compile(r"((oligo|sequence|seq|strand)[ _]?)?(name|id)", re.IGNORECASE)
_TITLES = (  # the best first
    PLAIN_TITLE,
    re.compile(r"(\w+[ _])?sequences?\b[^,;\t]*", re.IGNORECASE),
    re.compile(r"seq\b[^,;\t]*", re.IGNORECASE),
)
# Twelve letters tell a sequence from ordinary text.
_SEQUENCE = re.compile(r"(5\W++)?[ACGTUNRYKMSWBDHV ]{12,}+(\W*+3\W)?|[01N]{12,}", re.IGNORECASE)
_NAMED_SEQUENCE = re.compile(rf".*\S +[ACGTUN]{{{LONGEST_INDEX + 1},}}\s*", re.IGNORECASE)
_BASES = re.compile(r"[ACGTU]+", re.IGNORECASE)
_NUMBERED_BASES = re.compile(r"[\d\s]*+[ACGTUN\s]++[\d\s]*", re.IGNORECASE)
_TOTAL = re.compile(r"\W*((grand |sub)?totals?|sum)\b", re.IGNORECASE)


class Layout(NamedTuple):
    """Where an order sheet keeps its sequences."""

    delimiter: str
    columns: tuple[int, ...]  # the numbers of the columns that hold sequences
    title_lines: int  # before the first row
    title: str | None  # of the first of those columns
    groups: str | None = None  # the title of a column that tells the sheet's kind: pools, sets, …
    name: int = 0  # the column that names each row


class _Row(NamedTuple):
    cells: list[str]
    lines: int = 1  # that it spans
    searched: int = 0  # lines that were searched for the end of a quoted cell


def layout_of(start: bytes) -> Layout | None:
    """Return the layout of a sheet, given its first lines, or None if the text is no sheet."""
    lines = start[:_FIRST_BYTES].decode(errors="replace").split("\n", FIRST_ROWS)[:FIRST_ROWS]
    content = next((line for line in lines if line.strip() and not is_comment(line)), "")
    if content.lstrip().startswith((">", "@")):
        return None
    for number, line in enumerate(lines):
        if not is_comment(line) and (layout := _untitled_layout(line, number)):
            # Without a title, a line of nothing but bases, numbers and tabs is one sequence.
            is_bare = _NUMBERED_BASES.fullmatch(line) or _SEQUENCE.fullmatch(line.strip())
            return None if is_bare else layout
        if layout := _titled_layout(line, number, lines[number + 1 :]):
            return layout
    return None


def is_comment(line: str) -> bool:
    """Return whether a line is a comment, as FASTA may have them too."""
    return line.startswith(("#", ";"))


def _untitled_layout(line: str, number: int) -> Layout | None:
    """Return the layout in which this line's longest sequence is a cell, or None."""
    best, longest = None, 0
    for delimiter in DELIMITERS:
        for column, cell in enumerate(_cells(line, delimiter)):
            if _is_sequence(cell) and len(cell) > longest:
                best, longest = Layout(delimiter, (column,), number, None), len(cell)
    if best is None and _NAMED_SEQUENCE.fullmatch(line):
        return Layout(SPACE, (1,), number, None)
    return best


def _titled_layout(line: str, number: int, below: list[str]) -> Layout | None:
    for pattern in _TITLES:
        for delimiter in DELIMITERS:
            titles = _cells(line, delimiter)
            matches = [column for column, title in enumerate(titles) if pattern.fullmatch(title)]
            if not matches:
                continue
            rows = [_cells(row, delimiter) for row in below if row.strip()]
            bases = _bases_by_column(rows)
            titled = next((column for column in matches if bases[column] or not rows), None)
            if titled is not None:
                columns = _strand_columns(titles, titled, bases)
                title = titles[columns[0]] if columns[0] < len(titles) else None
                groups = next(filter(_GROUPS.fullmatch, titles), None)
                name = next((at for at, each in enumerate(titles) if _NAME.fullmatch(each)), 0)
                return Layout(delimiter, columns, number + 1, title, groups, name)
    return None


def _bases_by_column(rows: list[list[str]]) -> Counter[int]:
    """Return the length of the longest sequence in each column, however short."""
    bases: Counter[int] = Counter()
    for row in rows:
        for column, cell in enumerate(map(unmodified, row)):
            if _SEQUENCE.fullmatch(cell) or _BASES.fullmatch(cell):
                bases[column] = max(bases[column], len(cell))
    return bases


def _strand_columns(titles: list[str], titled: int, bases: Counter[int]) -> tuple[int, ...]:
    """Return the columns that hold strands: the chosen one, and any with a like title.

    The titled column is chosen, unless it holds only indexes or primers.
    """
    longest = max(bases, key=bases.__getitem__, default=titled)
    is_certain = PLAIN_TITLE.fullmatch(titles[titled]) and bases[titled] > LONGEST_INDEX
    is_outdone = bases[longest] >= _LONGER * bases[titled]
    chosen = longest if is_outdone and not is_certain else titled
    # "Sequence 1" and "Sequence 2" are two halves of one list.
    stems = [title.rstrip("0123456789 _#").lower() for title in titles]
    if chosen >= len(stems) or not stems[chosen]:
        return (chosen,)
    alike = [column for column, stem in enumerate(stems) if stem == stems[chosen]]
    return tuple(column for column in alike if column == chosen or bases[column] > LONGEST_INDEX)


def table(texts: Iterator[bytes], layout: Layout, budget: Budget) -> Table:
    """Return the sequences in runs of a sheet's lines as FASTA."""
    fasta = _as_fasta(texts, layout, budget)
    return Table(fasta, 2 * len(layout.columns), "this row has no sequence column")


def _as_fasta(texts: Iterator[bytes], layout: Layout, budget: Budget) -> Iterator[bytes]:
    """Yield FASTA with one record for each line of the sheet and each column of sequences."""
    blank = record("", "") * len(layout.columns)
    lines: list[str] = []
    titles_left = layout.title_lines
    for text in chain(texts, [None]):  # None is the end
        lines += lines_of(text or b"")
        ready = len(lines) - _MAX_CELL_LINES if text else len(lines)  # a cell may go on
        budget.spend(ROW_COST * len(layout.columns) * max(ready, 0))
        at = min(titles_left, len(lines))
        titles_left -= at
        records = [blank * at]
        is_cut_off = text == GAP
        while at < ready:
            row = _row(lines, at, layout)
            budget.spend(ROW_COST * row.searched)
            at += row.lines
            fasta = _records(row.cells, layout) if any(row.cells) else blank
            is_last = text is None and at == len(lines)
            if is_last and fasta.endswith(f"{UNFIT}\n"):
                is_cut_off = True
            else:
                records.append(fasta + blank * (row.lines - 1))
        del lines[:at]
        if fasta := "".join(records):
            yield fasta.encode()
        if is_cut_off:
            yield GAP


def _records(cells: list[str], layout: Layout) -> str:
    """Return a row's sequences as FASTA, named by the other cells, which may hold a label."""
    first = layout.columns[0]
    if first >= len(cells):
        unfit = record(" ".join(cells), "" if is_remark(cells) else UNFIT)
        return record("", "") * (len(layout.columns) - 1) + unfit
    records = []
    for previous, column in pairwise((-1, *layout.columns)):
        cell = cells[column] if column < len(cells) else ""
        sequence = unmodified(cell)
        if cells[first] == layout.title or (is_remark(cells) and not _is_sequence(cell)):
            sequence = ""
        names = cells[previous + 1 : column]
        if len(layout.columns) == 1:
            names += cells[column + 1 :]
            if (at := layout.name - (layout.name > column)) < len(names):
                names.insert(0, names.pop(at))
        records.append(record(CELL_BREAK.join(names), sequence))
    return "".join(records)


def is_remark(cells: list[str]) -> bool:
    """Return whether a row starts like a comment or a row of totals."""
    start = next(filter(None, cells), "")
    return start.startswith("#") or bool(_TOTAL.match(start))


def rows_in(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the cells of each row in a small sheet, after the number of the row's first line.

    Here SPACE parts all the words of a line.
    """
    if delimiter == SPACE:
        return enumerate(map(str.split, lines), 1)
    # A stray quote is told by the column of sequences, which a first reading shows.
    first = lines[:FIRST_ROWS]
    bases = _bases_by_column([cells for _, cells in _rows(first, delimiter, sys.maxsize)])
    bases = bases or _bases_by_column([_cells(line, delimiter) for line in first])
    return _rows(lines, delimiter, max(bases, key=bases.__getitem__, default=0))


def _rows(lines: list[str], delimiter: str, column: int) -> Iterator[tuple[int, list[str]]]:
    layout, at = Layout(delimiter, (column,), 0, None), 0
    while at < len(lines):
        row = _row(lines, at, layout)
        yield at + 1, row.cells
        at += row.lines


def _row(lines: list[str], at: int, layout: Layout) -> _Row:
    """Return the row that starts on line `at`.

    A quoted cell may span lines. But a quote that never closes, or that would swallow other rows,
    is a stray one, and its row is that one line.
    """
    line = lines[at]
    if '"' not in line or layout.delimiter == SPACE:
        return _Row(_split(line, layout.delimiter))
    ahead = range(at, min(at + _MAX_CELL_LINES, len(lines)))
    # The last line is taken only by a quote that is still open.
    supply = chain((lines[number] + "\n" for number in ahead), [""])
    reader = csv.reader(supply, delimiter=layout.delimiter, skipinitialspace=True)
    try:
        cells = [cell.replace("\n", " ").strip() for cell in next(reader)]
    except csv.Error:  # a cell is too long
        return _Row(_split(line, layout.delimiter), searched=reader.line_num)
    spanned = reader.line_num
    if spanned == 1:
        return _Row(cells)
    if spanned > len(ahead) or _swallows_rows(cells, lines[at : at + spanned], layout):
        return _Row(_without_stray_quote(line, layout.delimiter), searched=spanned)
    return _Row(cells, spanned, spanned)


def _without_stray_quote(line: str, delimiter: str) -> list[str]:
    """Return the cells of a line whose last cell has a quote that opens and does not close."""
    *closed, unclosed = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in closed] + _split(unclosed, delimiter)


def _swallows_rows(cells: list[str], lines: list[str], layout: Layout) -> bool:
    """Return whether `lines` hold more sequences as separate rows than as the one row `cells`."""
    column = layout.columns[0]
    rows = (_cells(line, layout.delimiter) for line in lines)
    alone = sum(column < len(row) and _is_sequence(row[column]) for row in rows)
    if column >= len(cells) or not _is_sequence(cells[column]):
        return alone > 0
    is_wrapped = not any(cells[column] in line for line in lines)
    return alone > 1 and not is_wrapped


def _cells(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line, read without the lines around it."""
    return _row([line], 0, Layout(delimiter, (0,), 0, None)).cells


def _split(line: str, delimiter: str) -> list[str]:
    """Return the cells of a line, ignoring any quotes."""
    line = line.replace('"', "")
    cells = line.rstrip().rpartition(SPACE)[::2] if delimiter == SPACE else line.split(delimiter)
    return [cell.strip() for cell in cells]


def _is_sequence(cell: str) -> bool:
    return bool(_SEQUENCE.fullmatch(unmodified(cell)))
