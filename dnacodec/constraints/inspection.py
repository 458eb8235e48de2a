"""What a vendor will look at in an order: its size, and its worst run, GC, hairpin and repeat."""

from typing import Annotated

import numpy as np

from dnacodec.constraints import structure
from dnacodec.constraints.screen import is_gc
from dnacodec.constraints.structure import recurrences
from dnacodec.reports import OrderReport
from dnacodec.runtime.arrays import Floats, Integers
from dnacodec.runtime.jit import kernel
from dnacodec.sequences import UNKNOWN, Pool

USUAL_WINDOW = 50  # bases
_RUN, _STEM, _REPEAT = range(3)


class Inspection:
    """The worst of the oligos that have been added."""

    def __init__(self, window: int | None = None) -> None:
        self._window = window or USUAL_WINDOW
        self._oligos = self._bases = 0
        self._longest, self._gc = np.zeros(3, np.int64), np.array([1.0, 0.0])

    def add(self, pool: Pool) -> None:
        """Look at some oligos. A binary pool has none."""
        if pool.binary:
            return
        self._oligos, self._bases = self._oligos + pool.fragments, self._bases + len(pool.symbols)
        known = pool._replace(symbols=pool.symbols % UNKNOWN)  # an N is taken for an A
        table = structure.table_for(int(pool.lengths.max(initial=0)))
        _inspect(known, self._window, table, self._longest, self._gc)

    def report(self) -> OrderReport | None:
        """Return the report, or None if there was no oligo."""
        run, stem, repeat = self._longest.tolist()
        report = OrderReport(
            oligos=self._oligos,
            bases=self._bases,
            run=run,
            gc_window=self._window,
            gc=(float(self._gc[0]), float(self._gc[1])),
            stem=stem,
            repeat=repeat,
        )
        return report if self._oligos else None


@kernel
def _inspect(
    pool: Pool, window: int, table: Annotated[Integers, 2], longest: Integers, gc: Floats
) -> None:
    for number in range(len(pool.labels)):
        strand = pool.symbols[pool.offsets[number] : pool.offsets[number + 1]]
        size, run, count = min(window, len(strand)), 0, 0
        for at in range(len(strand)):
            run = run + 1 if at and strand[at] == strand[at - 1] else 1
            longest[_RUN] = max(longest[_RUN], run)
            count += is_gc(strand[at]) - (is_gc(strand[at - size]) if at >= size else 0)
            if at + 1 >= size:
                gc[0], gc[1] = min(gc[0], count / size), max(gc[1], count / size)
        for kind in (_STEM, _REPEAT):
            while longest[kind] < structure.LONGEST:
                if not recurrences(strand, longest[kind] + 1, kind == _STEM, 0, table).number:
                    break
                longest[kind] += 1
