"""The stage for reads: merge the rest into contigs, and locate those."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.jit import Array
from dnacodec.pool import UNKNOWN, Pool, joined
from dnacodec.reassembly.mixed.locate import Settings, locate
from dnacodec.reassembly.mixed.windows import Windows
from dnacodec.reassembly.reads.merge import merge
from dnacodec.restore.counts import Counts, Step
from dnacodec.restore.rest import PLACED, Rest
from dnacodec.workers import Progress, Workers

_USUAL_DEPTH = 30


class Contigs(NamedTuple):
    pool: Pool
    support: Array  # for each symbol
    reads: Array  # their numbers in the rest
    owners: Array  # [read]: its contig
    placed: Array  # [contig]


class Piling:
    def __init__(self, rest: Rest) -> None:
        self._rest = rest
        self._contigs: Contigs | None = None
        self._made_from = 0  # so many fragments

    def contigs(self, workers: Workers, progress: Progress) -> Contigs:
        if self._contigs is None or self._made_from != self._rest.fragments:
            batches = list(self._rest.batches(up_to=PLACED))
            reads = joined(batch.pool for batch in batches)
            merged = merge(reads, _USUAL_DEPTH, progress)
            support = np.repeat(merged.reads.clip(max=255).astype(np.uint8), merged.pool.lengths)
            support[merged.firm == UNKNOWN] = 0
            numbers = np.concatenate([batch.numbers for batch in batches])
            placed = np.zeros(merged.pool.fragments, bool)
            self._contigs = Contigs(merged.pool, support, numbers, merged.owners, placed)
            self._made_from = self._rest.fragments
        return self._contigs

    def place(
        self, index: Windows, settings: Settings, workers: Workers, progress: Progress
    ) -> Iterator[Step]:
        contigs = self.contigs(workers, progress)
        left = np.flatnonzero(~contigs.placed)
        pool, support = (
            contigs.pool.take(left),
            contigs.pool._replace(symbols=contigs.support).take(left),
        )
        placements = locate(index, pool, settings, len(pool.symbols), support.symbols)
        contigs.placed[left[placements.places["fragment"]]] = True
        placed = self._rest.mark(contigs.reads[contigs.placed[contigs.owners]], PLACED)
        yield Step(placements, Counts(placed=placed))
