"""The canvas of a whole archive. Each block has its own, and they are never all in memory."""

from collections.abc import Callable, Container, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from dnacodec.format.header import Header
from dnacodec.format.layout import Block
from dnacodec.format.scheme import Scheme
from dnacodec.outer import audit, outcomes, stretches
from dnacodec.outer import canvas as canvases
from dnacodec.outer.block_decoder import BlockDecoder, Repair
from dnacodec.outer.outcomes import Outcome
from dnacodec.outer.stretches import Stretches
from dnacodec.reports import BlockReport
from dnacodec.runtime.arrays import Indices
from dnacodec.runtime.spool import MEMORY, Spool
from dnacodec.runtime.workers import Progress, Workers

_Seen = TypeVar("_Seen")

_DEAL_AT = 1 << 25  # bytes of placements: dealt together, each block's share is worth a write


class PlacementsByBlock:
    """Placements that wait to be painted. Those that do not fit in memory wait on a disk."""

    def __init__(self, header: Header, wanted: Container[int]) -> None:
        self._header, self._wanted = header, wanted
        self._undealt: list[Stretches] = []
        self._undealt_bytes = 0
        self._blocks: set[int] = set()
        self._dealt: Spool[Stretches] = Spool()

    def add(self, placements: Stretches) -> None:
        """Keep those of the placements that lie in a wanted block."""
        self._undealt.append(placements)
        self._undealt_bytes += placements.nbytes
        if self._undealt_bytes >= _DEAL_AT:
            self._deal()

    def blocks(self) -> set[int]:
        """Return the numbers of the blocks that have placements."""
        self._deal()
        return self._blocks

    def take(self, index: int) -> list[Stretches]:
        """Remove and return the placements of one block."""
        self._deal()
        return self._dealt.take(index)

    def _deal(self) -> None:
        placements = stretches.joined(self._undealt)
        self._undealt, self._undealt_bytes = [], 0
        for index, share in placements.split(self._header.blocks_of(placements.places["strand"])):
            if index in self._wanted:
                self._dealt.add(index, share, share.nbytes)
                self._blocks.add(index)


class Repaired(NamedTuple):
    """What one repair of the archive did."""

    tried: int  # blocks
    restored: int  # of those, for the first time
    revealed: bool  # more symbols are known, so placers may now place what they could not
    retracted: Indices  # [placement]: the read and the strand of each that known symbols contradict


class _Task(NamedTuple):
    block: Block
    decoder: BlockDecoder | None  # None while nothing is painted
    placements: list[Stretches]

    def decoder_for(self, scheme: Scheme) -> BlockDecoder:
        if self.decoder is None:
            return BlockDecoder(scheme, self.block)
        self.decoder.take_checks(self.block)
        return self.decoder


class _Result(NamedTuple):
    decoder: BlockDecoder | None  # None once the block is finished
    outcome: Outcome
    clashes: int
    retracted: Indices | None  # None if nothing was revealed


class ArchiveCanvas:
    """The wanted blocks of an archive, as far as they are known."""

    def __init__(
        self, header: Header, wanted: Sequence[int], workers: Workers, progress: Progress
    ) -> None:
        self._header, self._wanted = header, wanted
        self._workers, self._progress = workers, progress
        self.open = set(wanted)  # the blocks that are not finished
        self.lost = set(wanted)  # the blocks that are not restored
        self.blocks = len(wanted)
        self.reports: dict[int, BlockReport] = {}  # the latest of each block that was painted
        self.has_known = False  # some repaired symbols have been revealed
        self.clashes = 0  # placements that differed from what the canvas held
        self._decoders: Spool[BlockDecoder] = Spool(0 if workers.remote else MEMORY)
        self._strengthened: set[int] = set()  # blocks that were not repaired since they got checks
        self._outcomes: Spool[Outcome] = Spool()

    def begin_with(self, decoder: BlockDecoder) -> None:
        """Take up a block from where this decoder stands."""
        self._decoders.add(decoder.block.index, decoder, decoder.nbytes)
        self.has_known |= decoder.has_known

    def strengthen(self, header: Header) -> None:
        """Give the open blocks the further checks in this header, at their next repair."""
        self._header = header
        self._strengthened = {index for index in self.open if index in self._decoders}

    def decoder_of(self, index: int) -> BlockDecoder | None:
        """Return an open block's decoder, or None if nothing is painted on it."""
        return self._task(index, []).decoder

    def open_strands(self, index: int | None = None) -> Stretches:
        """Return, whole, the strands that have a gap: of one open block, or of them all."""
        tasks = (self._task(each, []) for each in (sorted(self.open) if index is None else [index]))
        return stretches.joined(list(self._workers.map(_open_strands, tasks, self._header.scheme)))

    def visit(self, function: Callable[..., _Seen], *shared: Any) -> Iterator[tuple[int, _Seen]]:
        """Yield each open block's number with function(*shared, its decoder), from any worker."""
        tasks = ((index, self._task(index, [])) for index in sorted(self.open))
        return self._workers.paired(_visit, tasks, self._header.scheme, function, shared)

    def paint_and_repair(
        self, placements: PlacementsByBlock, how: Repair, costs: audit.Settings
    ) -> Repaired:
        """Paint the placements and repair their blocks, both in one visit to each block.

        A repair of single codewords also visits every open block that was ever painted.
        """
        painted = {index for index in self.open if index in self._decoders}
        indices = sorted(placements.blocks() | (painted if how.singly else self._strengthened))
        self._strengthened = set()
        tasks = (self._task(index, placements.take(index)) for index in indices)
        lost_before, retracted = len(self.lost), []
        results = self._workers.map(_paint_and_repair, tasks, self._header.scheme, how, costs)
        for done, result in enumerate(results):
            self._progress("Repairing blocks", done, len(indices))
            self._keep(result)
            if result.retracted is not None:
                retracted.append(result.retracted)
                self.has_known = True
        reads = np.concatenate([np.empty((0, 2), np.int64), *retracted])
        return Repaired(len(indices), lost_before - len(self.lost), bool(retracted), reads)

    def outcomes(self) -> Iterator[Outcome]:
        """Yield the outcome of each wanted block, in order."""
        for index in self._wanted:
            kept = next(self._outcomes.read(index), None)
            yield kept or outcomes.untouched(self._header.block(index))

    def close(self) -> None:
        """Free the memory and the temporary files."""
        self._decoders.close()
        self._outcomes.close()

    def _task(self, index: int, placements: list[Stretches]) -> _Task:
        return _Task(self._header.block(index), next(self._decoders.read(index), None), placements)

    def _keep(self, result: _Result) -> None:
        index = result.outcome.report.index
        self.clashes += result.clashes
        self.reports[index] = result.outcome.report
        self._outcomes.drop(index)
        self._outcomes.add(index, result.outcome, result.outcome.nbytes)
        if result.outcome.report.restored:
            self.lost.discard(index)
        self._decoders.drop(index)
        if result.decoder:
            self._decoders.add(index, result.decoder, result.decoder.nbytes)
        else:
            self.open.remove(index)


def _visit(scheme: Scheme, function: Callable[..., _Seen], shared: Any, task: _Task) -> _Seen:
    return function(*shared, task.decoder_for(scheme))


def _open_strands(scheme: Scheme, task: _Task) -> Stretches:
    return canvases.open_strands(task.decoder_for(scheme).canvas(), scheme)


def _paint_and_repair(scheme: Scheme, how: Repair, costs: audit.Settings, task: _Task) -> _Result:
    decoder = task.decoder_for(scheme)
    clashes = decoder.paint(task.placements)
    outcome = decoder.repair(how)
    if outcome.report.restored and how.is_enough(outcome.report):
        return _Result(None, outcome, clashes, None)
    is_revealed = decoder.reveal(how, outcome.report.restored)
    return _Result(decoder, outcome, clashes, decoder.retract(costs) if is_revealed else None)
