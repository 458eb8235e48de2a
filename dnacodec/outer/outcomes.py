"""What became of a block: its payload if it is restored, and its report either way."""

from collections.abc import Sequence
from typing import NamedTuple

from dnacodec.format.layout import Block, Level
from dnacodec.outer.canvas import Reach
from dnacodec.outer.levels import LevelRepair
from dnacodec.outer.pictures import Picture
from dnacodec.reports import BlockReport, LevelReport


class Deficit(NamedTuple):
    """How far a lost block is from being repaired. All are shares."""

    lacking: float  # of the worst codeword in the first level that is lost: it is erased
    repairable: float  # of a codeword in that level
    at_last: float  # the same for the last level
    reach: Reach
    reread: float  # of the cells that reads vouch for: more than one does


class Outcome(NamedTuple):
    """A block as its latest repair left it."""

    report: BlockReport
    payload: bytes | None  # None while the block is lost
    picture: Picture | None = None  # None if the block never had a canvas
    deficit: Deficit | None = None  # of the canvas, if even salvaging did not restore the block

    @property
    def nbytes(self) -> int:
        """The memory that it takes, about."""
        return len(self.payload or b"") + sum(array.nbytes for array in self.picture or ())


def untouched(block: Block) -> Outcome:
    """Return the outcome of a block on which nothing was placed."""
    levels = tuple(
        _level_report(
            level, level.symbols, 0, min(1 - level.symbols / level.codewords / level.checks, 0)
        )
        for level in block.levels
    )
    return Outcome(_block_report(block, levels, False, block.strands), None)


def undamaged(block: Block, payload: bytes) -> Outcome:
    """Return the outcome of a block that passed its checksum as it was read."""
    levels = tuple(_level_report(level, 0, 0, 1.0) for level in block.levels)
    return Outcome(_block_report(block, levels, True, 0), payload)


def report_of(
    block: Block, repairs: Sequence[LevelRepair], restored: bool, missing_strands: int
) -> BlockReport:
    """Return a block's report, from the repair of each of its levels."""
    levels = tuple(
        _level_report(
            repair.level,
            erased=int(repair.erasures.sum()),
            corrected=int(repair.errors.sum()),
            margin=repair.margin if repair.is_repaired else min(repair.margin, 0.0),
        )
        for repair in repairs
    )
    return _block_report(block, levels, restored, missing_strands)


def _block_report(
    block: Block, levels: tuple[LevelReport, ...], restored: bool, missing_strands: int
) -> BlockReport:
    margins = [level.margin for level in levels]
    # The levels after one that is lost never had its help, so they say nothing of the shortfall.
    margin = min(margins) if restored else next((m for m in margins if m <= 0), 0.0)
    return BlockReport(
        index=block.index,
        restored=restored,
        symbols=block.symbols,
        parity=sum(level.parity for level in levels),
        erased=sum(level.erased for level in levels),
        corrected=sum(level.corrected for level in levels),
        margin=margin,
        strands=block.strands,
        missing_strands=missing_strands,
        levels=levels,
    )


def _level_report(level: Level, erased: int, corrected: int, margin: float) -> LevelReport:
    return LevelReport(
        symbols=level.symbols,
        parity=level.codewords * level.checks,
        erased=erased,
        corrected=corrected,
        margin=margin,
    )
