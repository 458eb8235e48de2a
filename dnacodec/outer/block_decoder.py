"""The outer decoder of one block: paint, repair level by level, reveal, and retract."""

from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from dnacodec.format import blocks, keys
from dnacodec.format.layout import Block
from dnacodec.format.leaves import leaves_of
from dnacodec.format.scheme import Scheme
from dnacodec.outer import audit, doubts, outcomes, pictures, stretches
from dnacodec.outer import canvas as canvases
from dnacodec.outer.canvas import Canvas
from dnacodec.outer.cells import CHECKED, COVERED, EVEN, are_known
from dnacodec.outer.levels import LevelRepair
from dnacodec.outer.outcomes import Deficit, Outcome
from dnacodec.outer.stretches import CONSENSUS, DECODED, NO_SOURCE, Stretches
from dnacodec.reports import BlockReport
from dnacodec.runtime.arrays import Indices, Mask, RsSymbols


class Repair(NamedTuple):
    """How a block is to be repaired."""

    singly: bool  # single codewords count, and not only whole levels
    reveals: int  # the most levels whose repaired symbols are then made known to the canvas
    margin: float  # a block that is restored with so much margin is finished

    @property
    def measures(self) -> bool:
        """Whether all the margin that there is must be found."""
        return self.margin >= 1

    def is_enough(self, block: BlockReport) -> bool:
        """Return whether a restored block is finished.

        Unless margins are measured, each level but the last was revealed as soon as it could be,
        and so its margin says little.
        """
        return (block if self.measures else block.levels[-1]).margin >= self.margin


class BlockDecoder:
    """A block that is being restored. It is pickled on its way to a worker or a disk."""

    def __init__(self, scheme: Scheme, block: Block) -> None:
        self._scheme, self.block = scheme, block
        self._levels = [LevelRepair(level, scheme.parity.reserve) for level in block.levels]
        self._confirmed = canvases.blank(scheme, block.first, block.strands)
        self._tentative: list[Stretches] = []  # until a known level confirms or contradicts them
        # What decoding made of the leaves in doubt. It has weighed their reads, and outranks them.
        self._decoded: Canvas | None = None
        self._both: Canvas | None = None  # all three painted together, while that is up to date
        self._fates = pictures.blank(self._confirmed)
        self.has_known = False  # repaired symbols have been revealed to the canvas

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_both": None}

    @property
    def nbytes(self) -> int:
        """The memory that it takes, about."""
        cells = self._confirmed.cells.nbytes * (1 + bool(self._tentative) + bool(self._decoded))
        return cells + sum(part.nbytes for part in self._tentative) + 2 * self.block.symbols

    def take_checks(self, block: Block) -> None:
        """Take any further checks that supplements have given the same block."""
        for repair, level in zip(self._levels, block.levels, strict=True):
            repair.level = repair.level._replace(extra=level.extra)

    def paint(self, parts: list[Stretches]) -> int:
        """Take in placements, and return how many of them clashed with confirmed ones."""
        if not parts:
            return 0
        placements = stretches.joined(parts)
        places = placements.places
        places["level"] = sum(level.is_revealed for level in self._levels)
        is_whole, is_decoded = (
            places["passed"] == self._scheme.shape.leaves,
            places["placer"] == DECODED,
        )
        if self._decoded:
            canvases.clear(
                self._decoded, placements.keep(is_whole | (places["placer"] == CONSENSUS))
            )
        if is_decoded.any():
            blank = canvases.blank(self._scheme, self.block.first, self.block.strands)
            self._decoded, self._both = self._decoded or blank, None
            canvases.overwrite(self._decoded, decoded := placements.keep(is_decoded))
            pictures.note(self._fates, self._confirmed, self._scheme, decoded)
        is_firm = ~is_decoded & (is_whole | (len(self._levels) == 1))
        if (is_tentative := ~is_decoded & ~is_firm).any():
            self._tentative.append(placements.keep(is_tentative))
            if self._decoded:
                self._both = None
            elif self._both:
                canvases.paint(self._both, self._tentative[-1])
        return self._confirm(placements.keep(is_firm)) if is_firm.any() else 0

    def canvas(self) -> Canvas:
        """Return the canvas, with the tentative placements and the decoded leaves too."""
        if (self._tentative or self._decoded) and not self._both:
            self._both = self._confirmed._replace(cells=self._confirmed.cells.copy())
            for part in self._tentative:
                canvases.paint(self._both, part)
            if self._decoded:
                canvases.overwrite(self._both, canvases.as_stretches(self._decoded))
        return self._both or self._confirmed

    def doubts(self, sure: int) -> Mask:
        """Return [strand, leaf]: whether a leaf fails, or has a cell lighter than `sure`."""
        return doubts.in_leaves(self.canvas(), self._decoded, leaves_of(self._scheme), sure)

    def repair(self, how: Repair) -> Outcome:
        """Decode each level that is not yet known, and return the block's outcome."""
        scheme, block, canvas = self._scheme, self.block, self.canvas()
        received = blocks.receive(scheme, block, canvases.read_symbols(canvas, scheme))
        # The checksum says nothing of the parity symbols, so only decoding gives the true margin.
        is_first = all(level.is_untouched for level in self._levels)
        payload = (
            payload_as_read(scheme, block, received) if is_first and not how.measures else None
        )
        if payload is None and self._decoded:
            self._repair_by_confidence(canvas, how)
        for level in self._levels:
            if payload is not None:
                level.needs_no_repair()
            elif not level.is_revealed:
                level.repair(received, how.singly)
        if payload is None and all(level.is_repaired for level in self._levels):
            payload = self._payload_of([level.symbols for level in self._levels])
            for level in self._levels if payload is not None else ():
                level.pass_checksum()

        fates, missing = self._fates.copy(), canvases.count_missing(canvas)
        for part in self._tentative:
            pictures.note(fates, canvas, scheme, part)
        return Outcome(
            report=outcomes.report_of(block, self._levels, payload is not None, missing),
            payload=payload,
            picture=pictures.take(fates, canvas, scheme),
            deficit=self._deficit(canvas) if how.singly and payload is None else None,
        )

    def reveal(self, how: Repair, is_restored: bool) -> bool:
        """Make repaired symbols known to the canvas, and return whether any of them are new."""
        useful = self._levels[:-1] if is_restored else self._levels  # the last has none to help
        revealed = 0
        for level in useful:
            if revealed < how.reveals and (how.singly or level.is_repaired):
                revealed += self._reveal(level)
        self.has_known |= revealed > 0
        return revealed > 0

    def retract(self, settings: audit.Settings) -> Indices:
        """Drop the placements that known symbols contradict. Return each one's read and strand."""
        leaves, reads = leaves_of(self._scheme), [np.empty((0, 2), np.int64)]
        parts, self._tentative, self._both = self._tentative, [], None
        for part in parts:
            verdicts = audit.audit(self._confirmed, leaves, part, settings)
            self._confirm(part.keep(verdicts == audit.RIGHT))
            if (is_unsure := verdicts == audit.UNSURE).any():
                self._tentative.append(part.keep(is_unsure))
            if self._decoded:
                canvases.clear(self._decoded, part.keep(verdicts == audit.WRONG))
            wrong = part.places[(verdicts == audit.WRONG) & (part.places["source"] != NO_SOURCE)]
            reads.append(np.column_stack([wrong["source"], wrong["strand"]]))
        return np.concatenate(reads)

    def with_only(self, kept: Mask) -> "BlockDecoder":
        """Return a copy that has the known symbols, and of the rest only these strands."""
        copy = deepcopy(self)
        cells = copy._confirmed.cells
        cells[~kept] = np.where(are_known(cells), cells & ~np.uint8(COVERED), 0)[~kept]
        copy._tentative, copy._decoded = [], None
        return copy

    def _payload_of(self, repaired: list[RsSymbols]) -> bytes | None:
        return blocks.payload_of(self._scheme, self.block, repaired)

    def _deficit(self, canvas: Canvas) -> Deficit:
        stuck = next((each for each in self._levels if not each.is_repaired), self._levels[-1])
        return Deficit(
            # A symbol that decoding doubts is wrong so often that it costs about an erasure.
            lacking=min(
                stuck.lacking + (canvases.doubted_share(self._decoded) if self._decoded else 0), 1
            ),
            repairable=stuck.repairable,
            at_last=self._levels[-1].repairable,
            reach=canvases.reach(canvas, self._scheme),
            reread=canvases.reread_share(canvas),
        )

    def _repair_by_confidence(self, canvas: Canvas, how: Repair) -> None:
        """Generalised minimum distance decoding: erase more of the doubtful symbols at each try.

        A wrong symbol costs two erasures, so erasing below even odds is best on average. Trying
        other limits gains the luck of each codeword, which matters only as a last resort.
        """
        for least in range(EVEN, CHECKED + 1 if how.singly else EVEN + 1):
            symbols = canvases.read_symbols(canvas, self._scheme, least)
            received = blocks.receive(self._scheme, self.block, symbols)
            for level in self._levels:
                if not level.is_revealed:
                    level.repair(received, how.singly, must_be_sure=True)

    def _reveal(self, level: LevelRepair) -> bool:
        numbers = level.reveal()
        if not len(numbers):
            return False
        symbols, self._both = np.zeros(self.block.symbols, np.uint16), None
        symbols[level.level.places] = level.symbols
        whitened = keys.whiten(symbols, self._scheme.salt, self.block.index)
        return canvases.reveal(self._confirmed, self._scheme, numbers, whitened[numbers])

    def _confirm(self, placements: Stretches) -> int:
        self._both = None
        pictures.note(self._fates, self._confirmed, self._scheme, placements)
        return canvases.paint(self._confirmed, placements)


def payload_as_read(scheme: Scheme, block: Block, received: blocks.Received) -> bytes | None:
    """Return a block's payload if its symbols pass the checksum with no repair."""
    if received.erased.any():
        return None
    levels = [received.symbols[level.places] for level in block.levels]
    return blocks.payload_of(scheme, block, levels)
