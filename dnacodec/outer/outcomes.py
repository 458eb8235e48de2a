"""One block's turn: paint what was placed, and then show its gaps or try to repair it."""

from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from dnacodec.format import blocks
from dnacodec.format.layout import Block
from dnacodec.format.scheme import Scheme
from dnacodec.outer import canvas as canvases
from dnacodec.outer.block_decoder import Draft
from dnacodec.outer.canvas import Survey
from dnacodec.outer.levels import LevelRepair
from dnacodec.outer.stretches import STRETCH, Stretches
from dnacodec.reports import BlockReport, LevelReport
from dnacodec.runtime.jit import Array


class Effort(NamedTuple):
    thorough: bool  # run every stage for every level, to learn the whole margin
    pictures: bool
    of_channel: bool = True  # whether to measure that too, and not only the blocks

    @property
    def measures(self) -> bool:
        return self.thorough or self.pictures


class Task(Enum):
    GAPS = auto()
    OPEN_STRANDS = auto()  # the gaps, each with all of its strand
    REPAIR = auto()  # level by level, as far as whole levels can be
    # The stages have done all they can. Single codewords count now, as each adds to what is known.
    SALVAGE = auto()


class Outcome(NamedTuple):
    report: BlockReport
    payload: bytes | None
    picture: Array | None = None  # of some of its strands
    survey: Survey | None = None  # of its canvas, if it is lost


class Turn(NamedTuple):
    block: Block
    draft: Draft | None  # None while it is blank
    placements: list[Stretches]
    task: Task


class Result(NamedTuple):
    draft: Draft | None  # None once there is no more to gain
    clashes: int
    gaps: Stretches | None = None
    outcome: Outcome | None = None
    revealed: bool = False  # more is known than before
    lifted: Array = np.empty(0, STRETCH)  # the places of placements that this exposed


def take_turn(scheme: Scheme, effort: Effort, turn: Turn) -> Result:
    draft = turn.draft or Draft(scheme, turn.block, effort.pictures)
    clashes = draft.add(turn.placements)
    if turn.task in (Task.GAPS, Task.OPEN_STRANDS):
        gaps = canvases.gaps(draft.canvas(), scheme, whole=turn.task == Task.OPEN_STRANDS)
        return Result(draft, clashes, gaps=gaps)

    outcome = _repair(draft, effort, salvage=turn.task == Task.SALVAGE)
    if outcome.report.margin == 1 if effort.thorough else outcome.report.restored:
        return Result(None, clashes, outcome=outcome)
    if turn.task == Task.REPAIR:
        revealed = [
            draft.reveal(level)
            for level in draft.levels
            if level.is_repaired and not effort.thorough
        ]
    elif effort.thorough:
        # One level at a time, so that the next shows what it needs given only those before it.
        useful = draft.levels[:-1] if outcome.report.restored else draft.levels
        revealed = [any(map(draft.reveal, useful))]
    else:
        revealed = list(map(draft.reveal, draft.levels))
    if not any(revealed):
        return Result(draft, clashes, outcome=outcome)
    return Result(draft, clashes, outcome=outcome, revealed=True, lifted=draft.lift())


def nothing_of(block: Block) -> Outcome:
    """The outcome of a block on which nothing was placed."""
    levels = tuple(
        LevelReport(
            symbols=level.symbols,
            parity=level.codewords * level.parity,
            erased=level.symbols,
            corrected=0,
            margin=1 - level.symbols / level.codewords / level.parity,
        )
        for level in block.levels
    )
    return Outcome(_report(block, levels, False, block.strands), None)


def intact(scheme: Scheme, block: Block, strands: Array) -> Outcome | None:
    """The outcome of a block whose strands pass its checksum as they are."""
    payload = _as_read(scheme, block, blocks.receive(scheme, block, strands))
    if payload is None:
        return None
    levels = tuple(
        replace(level, erased=0, margin=1.0) for level in nothing_of(block).report.levels
    )
    return Outcome(_report(block, levels, True, 0), payload)


def _as_read(scheme: Scheme, block: Block, received: blocks.Received) -> bytes | None:
    if received.erased.any():
        return None
    levels = [received.symbols[level.places] for level in block.levels]
    return blocks.payload_of(scheme, block, levels)


def _repair(draft: Draft, effort: Effort, salvage: bool) -> Outcome:
    scheme, block, canvas, payload = draft.scheme, draft.block, draft.canvas(), None
    received = blocks.receive(scheme, block, canvases.read_symbols(canvas, scheme))
    if not effort.measures:
        payload = _as_read(scheme, block, received)
    for level in draft.levels:
        if payload is not None:
            level.needs_no_repair()
        elif not level.is_revealed:
            level.repair(received, go_on=salvage)
    if payload is None and all(level.is_repaired for level in draft.levels):
        payload = blocks.payload_of(scheme, block, [level.symbols for level in draft.levels])
    levels = tuple(map(_level_report, draft.levels))
    report = _report(block, levels, payload is not None, canvases.count_missing(canvas))
    outcome = Outcome(report, payload)
    if payload is None and salvage:
        outcome = outcome._replace(survey=canvases.survey(canvas, scheme))
    if effort.pictures:
        truth = None if payload is None else blocks.encode(scheme, block.index, payload)
        outcome = outcome._replace(picture=draft.picture(truth))
    return outcome


def _level_report(repair: LevelRepair) -> LevelReport:
    return LevelReport(
        symbols=repair.level.symbols,
        parity=repair.level.codewords * repair.level.parity,
        erased=int(repair.erasures.sum()),
        corrected=int(repair.errors.sum()),
        margin=repair.margin if repair.is_repaired else min(repair.margin, 0.0),
    )


def _report(
    block: Block, levels: tuple[LevelReport, ...], restored: bool, missing: int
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
        missing_strands=missing,
        levels=levels,
    )
