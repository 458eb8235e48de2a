"""Writing order sheets.

A chip or a sub-pool fails as a stretch of rows, so each block is spread over the whole sheet.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from dnacodec.errors import UsageError, printable
from dnacodec.runtime.arrays import Floats
from dnacodec.runtime.spool import Spool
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


class Naming(NamedTuple):
    """How the rows of an order sheet are named."""

    pool_name: str | None = None  # stands in every row, in place of a name of its own
    sets: tuple[str, ...] = ()  # of a library. A strand's label is then the number of its set.

    @property
    def titles(self) -> list[str]:
        """The titles of the columns."""
        return ["Name" if self.pool_name is None else "Pool name", "Sequence"] + ["Set"] * bool(
            self.sets
        )

    def rows(self, pools: Iterable[Pool], is_workbook: bool) -> Iterator[list[str]]:
        """Yield the cells of each strand's row."""
        # In a .csv only an apostrophe keeps a spreadsheet from taking text for a formula.
        sets = [
            name if is_workbook else _FORMULA.sub("'", name) for name in map(printable, self.sets)
        ]
        numbers = count()
        for pool in pools:
            for label, sequence in zip(pool.labels.tolist(), pool.as_strings(), strict=True):
                own = f"s{next(numbers)}" + (
                    "" if sets or label == UNLABELLED else f" strand={label}"
                )
                yield [self.pool_name or own, sequence, *sets[label : label + 1]]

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
