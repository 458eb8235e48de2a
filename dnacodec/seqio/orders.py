"""Writing order sheets.

A chip or a sub-pool fails as a stretch of rows, so each block is spread over the whole sheet.
"""

import re
from collections.abc import Iterator

import numpy as np

from dnacodec.errors import UsageError, printable
from dnacodec.runtime.arrays import Floats
from dnacodec.runtime.spool import Spool
from dnacodec.sequences import Pool, joined

_HANDS = 256  # equal parts of the order, which are sorted in memory one at a time
LONGEST_OLIGO = 350  # nt, that Twist and IDT make in a pool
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
