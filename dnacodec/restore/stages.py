"""The order in which the reassemblers paint a canvas: the cheap ones first."""

from collections.abc import Iterator

import numpy as np

from dnacodec.format.scheme import REDUNDANCY_UNIT, Scheme
from dnacodec.jit import Array
from dnacodec.pool import Pool
from dnacodec.reassembly.canvas import Canvas
from dnacodec.reassembly.labelled.search import search
from dnacodec.reassembly.mixed.extend import extend
from dnacodec.reassembly.mixed.locate import locate
from dnacodec.reassembly.reads.merge import merge
from dnacodec.workers import Progress, Workers

READS_FROM = 1.5  # the coverage at which fragments are taken to overlap

_SURELY_READS = 3.5

# Extending is slowest where it has least to start from, and there it cannot save a large canvas.
_SMALL, _LEAST_LOCATED = 1 << 20, 0.25

_FIRST_BUDGET = 4000  # placements for one strand
_MAX_BUDGET = 2_000_000
_ALLOWANCE = 16_000  # placements, for each strand of the canvas, that one later round may spend
_LEAST_ALLOWANCE = 10_000_000
_HOPELESS = 0.6  # the unsolved share of a large canvas at which no later round is tried


class Painter:
    """Paints one canvas from one pool, and counts what it did."""

    def __init__(
        self, canvas: Canvas, scheme: Scheme, pool: Pool, workers: Workers, progress: Progress
    ) -> None:
        self._canvas, self._scheme, self._pool = canvas, scheme, pool
        self._workers, self._progress = workers, progress
        self._placed = np.zeros(pool.fragments, bool)
        self._merged = 0  # reads in contigs that were placed
        self.nodes = 0
        self.extended: Array | None = None  # set it to a mask, and it gains what `extend` paints

    @property
    def placed(self) -> int:
        return max(int(np.count_nonzero(self._placed)), self._merged)

    def stages(self) -> Iterator[None]:
        """Pause wherever the canvas is worth an attempt at repair."""
        canvas, pool = self._canvas, self._pool
        open_rows = np.arange(0)
        if (pool.labels >= canvas.first).any():
            open_rows = self._search(np.arange(len(canvas.symbols)), _FIRST_BUDGET)
            yield
        if self._scheme.addressed:
            depth = len(pool.symbols) / canvas.symbols.size
            if depth >= READS_FROM and not pool.binary:
                yield from self._from_reads(depth)
            else:
                self._from_fragments()
                yield

        allowance, budget = max(_ALLOWANCE * len(canvas.symbols), _LEAST_ALLOWANCE), _FIRST_BUDGET
        if allowance > _LEAST_ALLOWANCE and len(open_rows) > _HOPELESS * len(canvas.symbols):
            return
        while (
            len(open_rows)
            and (larger := min(allowance // len(open_rows), _MAX_BUDGET)) > 2 * budget
        ):
            open_rows, budget = self._search(open_rows, larger), larger
            yield

    def _search(self, rows: Array, budget: int) -> Array:
        """Return the rows on which the budget ran out."""
        outcome = search(self._canvas, self._scheme, self._pool, rows, budget)
        self._placed[outcome.placed] = True
        self.nodes += int(outcome.tried.sum())
        open_rows: Array = rows[~outcome.solved & (outcome.tried >= budget)]
        return open_rows

    def _from_fragments(self) -> None:
        self._locate(self._pool, self._placed, (False, True), self._pool.symbols)
        needed = self._canvas.symbols.size / (1 + self._scheme.redundancy / REDUNDANCY_UNIT)
        located = self._pool.lengths[self._placed].sum()
        if needed > _SMALL and located < _LEAST_LOCATED * min(needed, len(self._pool.symbols)):
            return
        self._progress("Joining short fragments", 0, None)
        blank = None if self.extended is None else self._canvas.weight == 0
        left = np.flatnonzero(~self._placed)
        self._placed[extend(self._canvas, self._scheme, self._pool, left, self._workers)] = True
        if self.extended is not None and blank is not None:
            self.extended |= blank & (self._canvas.weight > 0)

    def _from_reads(self, depth: float) -> Iterator[None]:
        """Contigs are never extended: they end in tails or adapters, which join nothing."""
        contigs = merge(self._pool, depth, self._progress)
        placed = np.zeros(contigs.pool.fragments, bool)
        self._locate(contigs.pool, placed, (False, True), contigs.firm, contigs.reads)
        self._merged = int(contigs.reads[placed].sum())
        yield
        # A read that went into the wrong contig may still be placed by itself.
        if depth < _SURELY_READS:  # or there may be no overlaps at all, only much foreign DNA
            self._from_fragments()
        else:
            self._locate(self._pool, self._placed, (False,), None)
        yield

    def _locate(
        self,
        pool: Pool,
        placed: Array,
        passes: tuple[bool, ...],
        firm: Array | None,
        reads: Array | None = None,
    ) -> None:
        self._progress("Locating fragments", 0, None)
        for bold in passes:
            job = self._canvas, self._scheme, pool, np.flatnonzero(~placed), self._workers
            placed[locate(*job, bold=bold, firm=firm, reads=reads)] = True
