"""The blocks of a restore. Each has a canvas of its own, and they are never all in memory."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dnacodec.format.header import Header
from dnacodec.outer import stretches
from dnacodec.outer.block_decoder import Draft
from dnacodec.outer.outcomes import Effort, Outcome, Result, Task, Turn, nothing_of, take_turn
from dnacodec.outer.stretches import NO_SOURCE, Stretches
from dnacodec.runtime.jit import Array
from dnacodec.runtime.spool import MEMORY, Spool
from dnacodec.runtime.workers import Progress, Workers

_DEAL_AT = 1 << 25  # bytes of placements: dealt together, each block's share is worth a write


class News(NamedTuple):
    """What a repair means for the stages."""

    revealed: bool  # more is known, so they may place what they could not
    lifted: Array  # the fragments, by their number in the rest, that were placed wrongly


class Blocks:
    def __init__(
        self,
        header: Header,
        indices: Sequence[int],
        effort: Effort,
        workers: Workers,
        progress: Progress,
    ) -> None:
        self._header, self._indices, self._effort = header, indices, effort
        self._workers, self._progress = workers, progress
        self.open = set(indices)  # those that can still gain
        self.lost = set(indices)  # those that are not restored, so far
        self.clashes = 0
        self._undealt: list[Stretches] = []
        self._undealt_bytes = 0
        self._changed: set[int] = set()  # since their last repair
        self._placements: Spool[Stretches] = Spool()
        self._drafts: Spool[Draft] = Spool(0 if workers.remote else MEMORY)
        self._outcomes: Spool[Outcome] = Spool()

    def add(self, placements: Stretches) -> None:
        self._undealt.append(placements)
        self._undealt_bytes += placements.nbytes
        if self._undealt_bytes >= _DEAL_AT:
            self._deal()

    def gaps(self) -> Stretches:
        """Paint the open blocks, and return what they still lack."""
        self._deal()
        turns = self._take_turns(sorted(self.open), Task.GAPS)
        return stretches.joined([result.gaps for _, result in turns if result.gaps])

    def open_strands(self, index: int) -> Stretches:
        """The strands of one open block that still lack something, as far as they are known."""
        self._deal()
        ((_, result),) = self._take_turns([index], Task.OPEN_STRANDS)
        assert result.gaps
        return result.gaps

    def repair(self, salvage: bool = False) -> News:
        """Repair the blocks that gained a placement, or salvage all that ever had one."""
        self._deal()
        begun = {index for index in self.open if index in self._drafts} if salvage else set()
        indices, self._changed = sorted(self._changed | begun), set()
        revealed, lifted = False, [np.empty(0, np.int64)]
        turns = self._take_turns(indices, Task.SALVAGE if salvage else Task.REPAIR)
        for done, (index, result) in enumerate(turns):
            self._progress("Repairing blocks", done, len(indices))
            assert result.outcome
            self._outcomes.drop(index)
            self._outcomes.add(index, result.outcome, len(result.outcome.payload or b""))
            if result.outcome.report.restored:
                self.lost.discard(index)
            revealed |= result.revealed
            lifted.append(result.lifted["source"])
        sources = np.concatenate(lifted)
        return News(revealed, sources[sources != NO_SOURCE])

    def outcomes(self) -> Iterator[Outcome]:
        for index in self._indices:
            yield next(self._outcomes.read(index), None) or nothing_of(self._header.block(index))

    def close(self) -> None:
        for spool in (self._placements, self._drafts, self._outcomes):
            spool.close()

    def _deal(self) -> None:
        placements = stretches.joined(self._undealt)
        self._undealt, self._undealt_bytes = [], 0
        for index, share in placements.split(self._header.blocks_of(placements.places["strand"])):
            if index in self.open:
                self._placements.add(index, share, share.nbytes)
                self._changed.add(index)

    def _take_turns(self, indices: list[int], task: Task) -> Iterator[tuple[int, Result]]:
        turns = (
            Turn(
                block=self._header.block(index),
                draft=next(self._drafts.read(index), None),
                placements=self._placements.take(index),
                task=task,
            )
            for index in indices
        )
        results = self._workers.map(take_turn, turns, self._header.scheme, self._effort)
        for index, result in zip(indices, results, strict=True):
            self.clashes += result.clashes
            self._drafts.drop(index)
            if result.draft:
                self._drafts.add(index, result.draft, result.draft.nbytes)
            else:
                self.open.remove(index)
            yield index, result
