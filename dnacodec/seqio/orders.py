"""Writing order sheets.

A chip or a sub-pool fails as a stretch of rows, so each block is spread over the whole sheet.
"""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from dnacodec.errors import UsageError, printable
from dnacodec.runtime.arrays import Floats
from dnacodec.runtime.spool import Spool
from dnacodec.sequences import UNLABELLED, Pool, joined

_HANDS = 256  # equal parts of the order, which are sorted in memory one at a time
# The rows and the letters in a cell that a spreadsheet holds, and the symbols that dnacodec's own
# reader takes from a workbook.
_MAX_ROWS, _MAX_CELL, _MAX_SYMBOLS = 1 << 20, 32_767, 1 << 27
_LONGEST_NAME = 100


class Dealer:
    """An interleaver that spreads each batch of strands evenly over the whole order."""

    def __init__(self) -> None:
        self._hands: Spool[tuple[Floats, Pool]] = Spool()

    def add(self, pool: Pool) -> None:
        """Put a batch aside, with an evenly spaced place from 0 to 1 for each of its strands."""
        places = (np.arange(pool.fragments) + 0.5) / max(pool.fragments, 1)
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


def require_pool_name(name: str, is_workbook: bool) -> None:
    """Raise UsageError unless a spreadsheet would show `name` as plain text, and it is short."""
    if not name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
        raise UsageError(
            f"a pool's name must be 1 to {_LONGEST_NAME} printable characters: '{printable(name)}'"
        )
    if not is_workbook and re.match(r"\s*[-+=@#]", name):
        raise UsageError(
            f"a spreadsheet would not take '{name}' in a .csv as text: begin it with a letter"
        )


def titles(pool_name: str | None) -> tuple[str, str]:
    """Return the titles of an order sheet's two columns."""
    return "Name" if pool_name is None else "Pool name", "Sequence"


class WorkbookLimits:
    """A running count that refuses too large a workbook early, before all of it is coded."""

    def __init__(self) -> None:
        self._rows, self._symbols = 1, 0

    def count(self, pool: Pool) -> None:
        """Count a batch of strands, and raise UsageError if a workbook cannot hold the total."""
        self._rows, self._symbols = self._rows + pool.fragments, self._symbols + len(pool.symbols)
        if self._rows > _MAX_ROWS or self._symbols > _MAX_SYMBOLS:
            raise UsageError(
                f"an .xlsx holds at most {_MAX_ROWS:,} rows and {_MAX_SYMBOLS:,} bases: "
                "write a .csv"
            )
        if pool.lengths.max(initial=0) > _MAX_CELL:
            raise UsageError(f"a cell holds at most {_MAX_CELL:,} letters: write a .csv")


def write_workbook(file: IO[bytes], pools: Iterator[Pool], pool_name: str | None) -> None:
    """Write an .xlsx order. Each strand's row has its name or `pool_name`, and its sequence."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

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
    workbook.save(file)
