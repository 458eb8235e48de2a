"""Writing order sheets.

A chip or a sub-pool fails as a stretch of rows, so each block is spread over the whole sheet.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from dnacodec.errors import UsageError, printable
from dnacodec.format.primers import Primers
from dnacodec.runtime.arrays import Floats, Indices
from dnacodec.runtime.spool import Spool
from dnacodec.seqio.vendors import Vendor
from dnacodec.sequences import UNLABELLED, Pool, joined

_HANDS = 256  # equal parts of the order, which are sorted in memory one at a time
LONGEST_OLIGO = 350  # nt, that Twist and IDT make in a pool
_LONGEST_NAME = 100
_FORMULA = re.compile(r"^(?=\s*[-+=@#])")


class Dealer:
    """An interleaver that spreads each batch of strands evenly over the whole order."""

    def __init__(self) -> None:
        self._hands: Spool[tuple[Floats, Pool]] = Spool()

    def add(self, pool: Pool) -> None:
        """Put a batch aside, with an evenly spaced place from 0 to 1 for each of its strands."""
        places = _places(pool.fragments)
        bounds = np.searchsorted(places, np.arange(_HANDS + 1) / _HANDS)
        for hand in np.flatnonzero(np.diff(bounds)).tolist():
            which = np.arange(bounds[hand], bounds[hand + 1])
            share = pool.take(which)
            self._hands.add(hand, (places[which], share), share.nbytes + 8 * len(which))

    def dealt(self) -> Iterator[Pool]:
        """Yield all the strands in batches, sorted by their places. This empties the dealer."""
        for hand in filter(self._hands.__contains__, range(_HANDS)):
            places, pools = zip(*self._hands.take(hand), strict=True)
            yield joined(pools).take(np.argsort(np.concatenate(places), kind="stable"))

    def close(self) -> None:
        """Discard any strands that are left, and their temporary file."""
        self._hands.close()


def rows_of(sizes: list[int]) -> list[Indices]:
    """Return the rows to which a dealer gives the strands of batches of these sizes."""
    order = np.argsort(np.concatenate(list(map(_places, sizes))), kind="stable")
    return np.split(np.argsort(order), np.cumsum(sizes)[:-1])


def _places(strands: int) -> Floats:
    return (np.arange(strands) + 0.5) / max(strands, 1)


def name_of_row(prefix: str, row: int, label: int) -> str:
    """Return a strand's own name on a sheet."""
    return f"{prefix}s{row}" if label == UNLABELLED else f"{prefix}s{row} strand={label}"


def as_text(cell: str, is_workbook: bool = False) -> str:
    """Return a user's text for a cell. In a .csv only an apostrophe marks it as no formula."""
    return printable(cell) if is_workbook else _FORMULA.sub("'", printable(cell))


class Naming(NamedTuple):
    """How the rows of an order sheet are named."""

    pool_name: str | None = None  # stands in every row, in place of a name of its own
    sets: tuple[str, ...] = ()  # of a library. A strand's label is then the number of its set.
    names: tuple[str, ...] = ()  # of the rows, if they keep those of an earlier sheet
    prefix: str = ""  # of the names that are made
    primers: tuple[Primers, ...] = ()  # to mark, where a format can
    vendor: Vendor | None = None  # whose columns stand in place of the usual ones

    @property
    def titles(self) -> list[str]:
        """The titles of the columns."""
        if self.vendor:
            return list(self.vendor.titles)
        name = "Name" if self.pool_name is None else "Pool name"
        return [name, "Sequence", *["Set"] * bool(self.sets)]

    def rows(self, pools: Iterable[Pool], is_workbook: bool) -> Iterator[list[str]]:
        """Yield the cells of each strand's row."""
        sets, numbers = [as_text(name, is_workbook) for name in self.sets], count()
        for pool in pools:
            for label, sequence in zip(pool.labels.tolist(), pool.as_strings(), strict=True):
                row = next(numbers)
                own = name_of_row(self.prefix, row, UNLABELLED if sets or self.vendor else label)
                name = as_text(self.names[row], is_workbook) if self.names else own
                more = self.vendor.constants if self.vendor else sets[label : label + 1]
                yield [self.pool_name or name, sequence, *more]

    def require_plain(self, is_workbook: bool) -> None:
        """Raise UsageError unless a spreadsheet would show the pool's name as short, plain text."""
        if (name := self.pool_name) is None:
            return
        if not name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
            raise UsageError(
                f"a pool's name must be 1 to {_LONGEST_NAME} printable characters: "
                f"'{printable(name)}'"
            )
        if not is_workbook and _FORMULA.match(name):
            raise UsageError(
                f"a spreadsheet would not take '{name}' in a .csv as text: begin it with a letter"
            )
