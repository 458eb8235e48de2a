"""One block's turn: paint what was placed on its canvas, and try to repair it."""

from typing import NamedTuple

import numpy as np

from dnacodec.format import blocks
from dnacodec.format.blocks import Repair
from dnacodec.format.scheme import Block, Scheme
from dnacodec.jit import Array
from dnacodec.reassembly import canvas as canvases
from dnacodec.reassembly.canvas import Canvas, Survey
from dnacodec.reassembly.stretches import Stretches
from dnacodec.reports import BlockReport
from dnacodec.restore import pictures


class Effort(NamedTuple):
    thorough: bool  # go on after a block is restored, to learn its whole margin
    pictures: bool

    @property
    def measures(self) -> bool:
        return self.thorough or self.pictures


class Outcome(NamedTuple):
    report: BlockReport
    payload: bytes | None
    picture: Array | None = None  # of some of its strands
    survey: Survey | None = None  # of its canvas, if it is lost

    @property
    def merit(self) -> tuple[bool, float]:
        return self.report.restored, self.report.margin


class Draft(NamedTuple):
    """A block that is being painted."""

    canvas: Canvas
    placers: Array | None  # which one first painted each cell of a picture's strands

    @property
    def nbytes(self) -> int:
        return self.canvas.cells.nbytes


class Turn(NamedTuple):
    block: Block
    draft: Draft | None  # None while it is blank
    placements: list[Stretches]
    repair: bool  # or else show its gaps


class Result(NamedTuple):
    draft: Draft | None  # None once there is no more to gain
    clashes: int
    outcome: Outcome | None = None
    gaps: Stretches | None = None


def take_turn(scheme: Scheme, effort: Effort, turn: Turn) -> Result:
    block, draft, clashes = turn.block, turn.draft, 0
    if draft is None:
        canvas = canvases.blank(scheme, block.first, block.strands)
        draft = Draft(canvas, pictures.blank(canvas) if effort.pictures else None)
    for placements in turn.placements:
        if draft.placers is not None:
            pictures.note_placers(draft.placers, draft.canvas, placements)
        clashes += canvases.paint(draft.canvas, placements)
    if not turn.repair:
        return Result(draft, clashes, gaps=canvases.gaps(draft.canvas, scheme))
    outcome = _repair(scheme, block, draft)
    finished = outcome.report.margin == 1 if effort.thorough else outcome.report.restored
    return Result(None if finished else draft, clashes, outcome)


def nothing_of(block: Block) -> Outcome:
    """The outcome of a block on which nothing was placed."""
    erasures = np.diff(np.linspace(0, block.symbols, block.codewords + 1, dtype=np.int64))
    repair = Repair(None, erasures, np.zeros_like(erasures))
    return Outcome(_report(block, repair, block.strands), None)


def _repair(scheme: Scheme, block: Block, draft: Draft) -> Outcome:
    repair = blocks.decode(scheme, block, canvases.read_bits(draft.canvas, scheme))
    outcome = Outcome(_report(block, repair, canvases.count_missing(draft.canvas)), repair.payload)
    if repair.payload is None:
        outcome = outcome._replace(survey=canvases.survey(draft.canvas, scheme))
    if draft.placers is None:
        return outcome
    truth = None if repair.payload is None else blocks.encode(scheme, block.index, repair.payload)
    picture = pictures.finish(draft.placers, draft.canvas, scheme, truth)
    return outcome._replace(picture=picture)


def _report(block: Block, repair: Repair, missing: int) -> BlockReport:
    margin = 1 - int((repair.erasures + 2 * repair.errors).max()) / block.parity
    return BlockReport(
        index=block.index,
        restored=repair.payload is not None,
        symbols=block.symbols,
        parity=block.codewords * block.parity,
        erased=int(repair.erasures.sum()),
        corrected=int(repair.errors.sum()),
        margin=min(margin, 0.0) if repair.payload is None else margin,
        strands=block.strands,
        missing_strands=missing,
    )
