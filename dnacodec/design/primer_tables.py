"""Finding the primers in a text: a table with a pair or one primer in each row, or FASTA."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from dnacodec.errors import FormatError
from dnacodec.format.spelling import unmodified, visible
from dnacodec.seqio import sheets
from dnacodec.seqio.whole_texts import Text

SIDES = "Forward", "Reverse"
_WORDS = "forward|fwd|fw|for|f|left|sense", "reverse|rev|rv|r|right|antisense"  # for each side
# A side ends a name after a separator, as in pair1_F; or with none, as in 27F and GapdhF.
_SUFFIXES = [
    re.compile(rf"(?:^|[\s_.-]|(?<=\d)|(?<=[a-z])(?=[A-Z]))(?i:{words})$") for words in _WORDS
]
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")  # ForwardPrimer is two words
_NAME_TITLE = re.compile(r"((primer|pair|oligo|sequence|set)[ _]?)*(name|id)|pair", re.IGNORECASE)
_NOT_AS_ORDERED = re.compile(r"compl|revcomp|\brc\b|3\W+(to\W+)?5", re.IGNORECASE)
# A cell with so many letters, nearly all bases, is meant as a primer even if it is misspelt.
_LEAST_LETTERS, _LEAST_BASES = 10, 0.8


class Written(NamedTuple):
    """One primer, as it is written."""

    place: str  # for messages
    name: str  # of its pair
    side: int  # its index in SIDES
    text: str
    is_paired: bool  # with the other primer in its row, whatever their name


class _Row(NamedTuple):
    place: str
    cells: list[str]

    def cell(self, column: int | None) -> str:
        """Return a cell, which is empty if the row has no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def primer_columns(self) -> list[int]:
        """The columns that seem to hold primers."""
        return [column for column, cell in enumerate(self.cells) if _is_primer(cell)]


def primers_in(text: Text) -> Iterator[Written]:
    """Yield the primers in a text, if it has any. Raise FormatError if their roles are unclear."""
    lines = list(map(visible, text.lines))
    content = (line.strip() for line in lines if line.strip() and not sheets.is_comment(line))
    if next(content, "").startswith(">"):
        return _in_fasta(text.name, lines)
    rows = [
        _Row(f"{text.name}, line {number}", cells)
        for number, cells in sheets.rows_in(lines, _delimiter(lines))
        if any(cells)
    ]
    return _in_table(rows)


def _in_fasta(name: str, lines: list[str]) -> Iterator[Written]:
    records: list[tuple[str, str, list[str]]] = []
    for number, line in enumerate(map(str.strip, lines), 1):
        if line.startswith(">"):
            records.append((f"{name}, line {number}", line[1:].strip(), []))
        elif line and not sheets.is_comment(line):
            records[-1][2].append(line)
    for place, title, parts in records:
        yield _single(place, [*title.split()[:1], title], "".join(parts))


def _delimiter(lines: list[str]) -> str:
    """Return the delimiter that sets a primer apart in the most rows, or else the commonest."""
    first = list(islice(filter(str.strip, lines), 2 * sheets.FIRST_ROWS))

    def merit(delimiter: str) -> tuple[int, int]:
        rows = (cells for _, cells in sheets.rows_in(first, delimiter))
        parted = sum(len(cells) > 1 and any(map(_is_primer, cells)) for cells in rows)
        return parted, 0 if delimiter == sheets.SPACE else "".join(first).count(delimiter)

    return max(sheets.DELIMITERS + sheets.SPACE, key=merit)


def _in_table(rows: list[_Row]) -> Iterator[Written]:
    start = next((at for at, row in enumerate(rows) if row.primer_columns), len(rows))
    held = {column for row in rows[start:][: sheets.FIRST_ROWS] for column in row.primer_columns}
    for at in reversed(range(min(start, sheets.FIRST_ROWS))):
        if columns := _titled_columns(rows[at], held):
            return _in_pairs(rows[at], rows[at + 1 :], *columns)
    if not held:
        return iter(())

    # The titles, if there are any, do not tell the sides.
    first, columns = rows[start], sorted(held)
    above = (row for row in reversed(rows[:start]) if all(map(row.cell, columns)))
    titles = next(above, _Row(first.place, []))
    if len(columns) == 1 or any(map(_side_in, first.cells)):
        return _in_singles(titles, rows[start:], columns)
    # Two columns are in the order of SIDES, unless titles tell them apart by more than a number.
    if len(columns) > 2 or len({re.sub(r"\d", "", titles.cell(at)) for at in columns}) > 1:
        raise _unclear(titles, "Forward and Reverse")
    return _in_pairs(titles, rows[start:], *columns)


def _titled_columns(titles: _Row, held: set[int]) -> list[int]:
    """Return the column of each side, or none if a row lacks their titles.

    `held` are the columns that hold primers, which tell `Forward primer` from `Forward Tm`.
    """
    found = []
    for side, words in zip(SIDES, _WORDS, strict=True):
        named = [
            column
            for column, title in enumerate(titles.cells)
            if {word.lower() for word in _WORD.findall(title)} & set(words.split("|"))
            and not _NOT_AS_ORDERED.search(title)
        ]
        filled = [column for column in named if column in held]
        exact = [column for column in filled or named if titles.cell(column).title() == side]
        found.append(exact[:1] or filled or named)
    forward, reverse = found
    is_a_caption = bool(held) and not held & {*forward, *reverse}
    if not forward or not reverse or forward == reverse or is_a_caption:
        return []
    if len(forward + reverse) > len(SIDES):
        raise _unclear(titles, "Forward and Reverse")
    return forward + reverse


def _in_pairs(titles: _Row, rows: list[_Row], *columns: int) -> Iterator[Written]:
    name = _name_column(titles, 0 if min(columns) else None)
    for row in _with_primers(titles, rows, columns):
        for side, column in enumerate(columns):
            yield Written(row.place, row.cell(name), side, row.cell(column), is_paired=True)


def _in_singles(titles: _Row, rows: list[_Row], held: list[int]) -> Iterator[Written]:
    usable = [column for column in held if not _NOT_AS_ORDERED.search(titles.cell(column))]
    columns = [at for at in usable if sheets.PLAIN_TITLE.fullmatch(titles.cell(at))] or usable
    if len(columns) != 1:
        raise _unclear(titles, "Name and Sequence")
    name = _name_column(titles, None)
    for row in _with_primers(titles, rows, tuple(columns)):
        others = [cell for at, cell in enumerate(row.cells) if cell and at not in held]
        # A side may have a cell of its own, which then follows the name.
        names = [row.cell(name)] if row.cell(name) else others
        sides = [cell for cell in others if (found := _side_in(cell)) and not found[0]]
        names = [each for each in names if each not in sides] or names
        names += [f"{each} {side}" for each in names[:1] for side in sides]
        yield _single(row.place, names, row.cell(columns[0]))


def _with_primers(titles: _Row, rows: list[_Row], columns: tuple[int, ...]) -> Iterator[_Row]:
    """Yield the rows that are not notes, totals or the titles again."""
    for row in rows:
        is_note = sheets.is_remark(row.cells) or not any(map(row.cell, columns))
        if row.primer_columns or not (is_note or row.cells == titles.cells):
            yield row


def _name_column(titles: _Row, usual: int | None) -> int | None:
    return next((at for at, each in enumerate(titles.cells) if _NAME_TITLE.fullmatch(each)), usual)


def _single(place: str, names: list[str], text: str) -> Written:
    """Return a primer that stands alone. The first of its `names` that ends in a side counts."""
    for name, side in filter(None, map(_side_in, names)):
        return Written(place, name, side, text, is_paired=False)
    raise FormatError(
        f"{place}: this primer's side is unclear: end its name in _F or _R, "
        "or use the columns Name, Forward and Reverse"
    )


def _side_in(name: str) -> tuple[str, int] | None:
    """Return the pair's name and the side, if a primer's name ends in a side."""
    for side, suffix in enumerate(_SUFFIXES):
        if found := suffix.search(name):
            return name[: found.start()].rstrip(" _.-"), side
    return None


def _is_primer(cell: str) -> bool:
    bare = unmodified(cell)
    letters = [letter for letter in bare.upper() if letter.isalpha()]
    if len(letters) < _LEAST_LETTERS or re.search("[,;\t_]", bare):
        return False
    return sum(letter in "ACGTUN" for letter in letters) >= _LEAST_BASES * len(letters)


def _unclear(titles: _Row, wanted: str) -> FormatError:
    return FormatError(
        f"{titles.place}: it is unclear which columns hold the primers, 5′ to 3′: "
        f"use the titles {wanted}"
    )
