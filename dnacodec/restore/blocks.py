"""The blocks of a restore. Each has a canvas of its own, and they are never all in memory."""

from collections.abc import Iterator, Sequence

from dnacodec.format.header import Header
from dnacodec.reassembly import stretches
from dnacodec.reassembly.stretches import Stretches
from dnacodec.restore.repair import Draft, Effort, Outcome, Result, Turn, nothing_of, take_turn
from dnacodec.spool import MEMORY, Spool
from dnacodec.workers import Progress, Workers

_DEAL_AT = 1 << 25  # bytes of placements: dealt together, each block's share is worth a write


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
        self.clashes = 0
        self._undealt: list[Stretches] = []
        self._undealt_bytes = 0
        self._changed: set[int] = set()  # since their last repair
        self._merits: dict[int, tuple[bool, float]] = {}
        self._placements: Spool[Stretches] = Spool()
        self._drafts: Spool[Draft] = Spool(0 if workers.remote else MEMORY)
        self._outcomes: Spool[Outcome] = Spool()

    @property
    def lost(self) -> set[int]:
        """Those that are not restored, so far."""
        return {index for index in self.open if not self._merits.get(index, (False,))[0]}

    def add(self, placements: Stretches) -> None:
        self._undealt.append(placements)
        self._undealt_bytes += placements.nbytes
        if self._undealt_bytes >= _DEAL_AT:
            self._deal()

    def gaps(self) -> Stretches:
        """Paint the open blocks, and return what they still lack."""
        self._deal()
        turns = self._take_turns(sorted(self.open), repair=False)
        return stretches.joined([result.gaps for _, result in turns if result.gaps])

    def repair(self) -> None:
        """Paint and repair the blocks that gained a placement. Each keeps its best outcome."""
        self._deal()
        changed, self._changed = sorted(self._changed), set()
        for done, (index, result) in enumerate(self._take_turns(changed, repair=True)):
            self._progress("Repairing blocks", done, len(changed))
            outcome = result.outcome
            if outcome and outcome.merit >= self._merits.get(index, outcome.merit):
                self._merits[index] = outcome.merit
                self._outcomes.drop(index)
                self._outcomes.add(index, outcome, len(outcome.payload or b""))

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

    def _take_turns(self, indices: list[int], repair: bool) -> Iterator[tuple[int, Result]]:
        turns = (
            Turn(
                block=self._header.block(index),
                draft=next(self._drafts.read(index), None),
                placements=self._placements.take(index),
                repair=repair,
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
