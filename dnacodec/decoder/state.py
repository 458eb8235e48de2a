"""What a placer is given, and what it returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from dnacodec.decoder.assignments import Assignments
from dnacodec.decoder.budgets import SearchBudgets
from dnacodec.decoder.clusters import Clusterings
from dnacodec.decoder.depths import StrandDepths
from dnacodec.decoder.intake import Intake
from dnacodec.decoder.live_forecast import Outlook
from dnacodec.decoder.status import Status
from dnacodec.decoder.store import Batch, ReadStore
from dnacodec.format.header import Header
from dnacodec.outer.archive_canvas import ArchiveCanvas, PlacementsByBlock
from dnacodec.outer.stretches import Stretches
from dnacodec.runtime.arrays import Indices
from dnacodec.runtime.workers import SERIAL, Progress, Workers, no_progress
from dnacodec.sequences import Pool

_Result = TypeVar("_Result")


class Runners(NamedTuple):
    """Where work runs, and who is told of it."""

    threads: Workers  # for work that shares memory
    anywhere: Workers  # the same threads, or Dask's workers
    progress: Progress
    on_outlook: Callable[[Outlook], None] = lambda _: None


ALONE = Runners(SERIAL, SERIAL, no_progress)


@dataclass(frozen=True)
class View:
    """One section of an archive, as a placer sees it. A placer paints nothing and marks no read."""

    header: Header
    strands: range  # the numbers of the data strands that a read may be from
    canvas: ArchiveCanvas
    reads: ReadStore
    intake: Intake | None  # the source, if it may have more reads
    runners: Runners
    # What some of the placers remember from one run to the next.
    depths: StrandDepths
    assignments: Assignments
    budgets: SearchBudgets
    clusterings: Clusterings
    settled: list[Pool]  # the strands that the instalment in hand has put beyond doubt
    # Where the restore stands, and how often this placer has run in this pass.
    status: Status
    runs: int = 0

    def map_unplaced(
        self, function: Callable[..., _Result], *shared: Any
    ) -> Iterator[tuple[Batch, _Result]]:
        """Yield each batch of unplaced reads with function(*shared, its pool), from any worker."""
        return self.runners.anywhere.paired(
            function, ((batch, batch.pool) for batch in self.reads.unplaced()), *shared
        )


class Found:
    """What one run of a placer found. The loop paints it, and updates the reads."""

    def __init__(self, view: View, given: int | None = None) -> None:
        self.placements = PlacementsByBlock(view.header, view.canvas.open)
        self.given = view.status.unplaced if given is None else given  # reads
        self.count = self.symbols = 0  # placements, and the symbols in them
        self.nodes = 0  # placements that a search tried
        self.gain = 0.0  # the share of the gaps that is filled, if another run might fill more
        self.begins_pass = False  # every stage should run again
        self._placed: list[Indices] = []
        self._done: list[Indices] = []

    def add(self, placements: Stretches, batch: Batch | None = None) -> None:
        """Take placements. If they are of a batch's reads, those reads count as placed."""
        if batch is not None:
            placements.places["source"] = batch.numbers[placements.places["fragment"]]
            self.add_placed(placements.places["source"].copy())
        self.placements.add(placements)
        self.count += len(placements.places)
        self.symbols += int(placements.places["length"].sum())

    def add_placed(self, reads: Indices) -> None:
        """Count stored reads as placed."""
        self._placed.append(reads)

    def add_done(self, reads: Indices) -> None:
        """Count stored reads as placed, and as of no further use."""
        self._done.append(reads)

    def reads(self) -> tuple[Indices, Indices]:
        """Return the numbers of the reads that are placed, and of those that are done."""
        none = np.empty(0, np.int64)
        return np.concatenate([none, *self._placed]), np.concatenate([none, *self._done])
