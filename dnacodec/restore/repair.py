"""From fragments to blocks: paint a canvas, repair it, and paint more only if that fails."""

from functools import partial
from typing import NamedTuple

import numpy as np

from dnacodec.format import blocks
from dnacodec.format.blocks import Repair
from dnacodec.format.scheme import Block, Scheme
from dnacodec.jit import Array
from dnacodec.pool import MAX_SYMBOLS, Pool, too_large
from dnacodec.reassembly import canvas as canvases
from dnacodec.reassembly.canvas import Canvas
from dnacodec.reports import BlockReport
from dnacodec.restore.stages import Painter
from dnacodec.workers import Progress, Workers

# What became of each symbol in a picture of a block.
LOCATED, EXTENDED, ERASED, CORRECTED = range(4)
_PICTURE_ROWS = 100
_SPARSEST = 16  # a pool with under 1/16 of a canvas's symbols is too small for any redundancy


class Effort(NamedTuple):
    thorough: bool  # go on painting after a block is restored, to learn its whole margin
    pictures: bool


class Outcome(NamedTuple):
    report: BlockReport
    payload: bytes | None
    picture: Array | None = None  # of some of its strands


class Restored(NamedTuple):
    outcomes: dict[int, Outcome]
    placed: int = 0
    nodes: int = 0


def merit(outcome: Outcome) -> tuple[bool, float]:
    return outcome.report.restored, outcome.report.margin


def restore(
    effort: Effort, workers: Workers, progress: Progress, job: tuple[Scheme, list[Block], Pool]
) -> Restored:
    """Restore neighbouring blocks on one canvas."""
    scheme, run, pool = job
    strands = run[-1].end - run[0].first
    best = {block.index: _nothing_of(block) for block in run}
    if strands * scheme.length > _SPARSEST * len(pool.symbols):
        return Restored(best)
    if strands * scheme.width > MAX_SYMBOLS:
        raise too_large()
    canvas = canvases.blank(scheme, run[0].first, strands)
    painter = Painter(canvas, scheme, pool, workers, progress)
    if effort.pictures:
        painter.extended = np.zeros(canvas.symbols.shape, bool)
    for _ in painter.stages():
        attempts = workers.map(partial(_mend, canvas, scheme, painter.extended), run)
        for done, outcome in enumerate(attempts):
            progress("Repairing blocks", done, len(run))
            best[outcome.report.index] = max(outcome, best[outcome.report.index], key=merit)
        reports = [(block, best[block.index].report) for block in run]
        run = [
            b
            for b, report in reports
            if not report.restored or (effort.thorough and report.margin < 1)
        ]
        if not run:
            break
    return Restored(best, painter.placed, painter.nodes)


def _mend(canvas: Canvas, scheme: Scheme, extended: Array | None, block: Block) -> Outcome:
    words = canvases.read_bits(canvas, scheme, block.first, block.strands)
    repair = blocks.decode(scheme, block, words)
    rows = slice(block.first - canvas.first, block.end - canvas.first)
    missing = block.strands - int(np.count_nonzero(canvas.weight[rows].max(axis=1)))
    outcome = Outcome(_report(block, repair, missing), repair.payload)
    if extended is None:
        return outcome

    sample = slice(None, None, -(-block.strands // _PICTURE_ROWS))
    area = rows, slice(scheme.lead, scheme.lead + scheme.length)
    picture = np.where(extended[area][sample], EXTENDED, LOCATED).astype(np.uint8)
    if repair.payload is not None:
        truth = blocks.encode(scheme, block.index, repair.payload)
        picture[canvas.symbols[area][sample] != truth[sample]] = CORRECTED
    picture[canvas.weight[area][sample] == 0] = ERASED
    return outcome._replace(picture=picture)


def _nothing_of(block: Block) -> Outcome:
    erasures = np.diff(np.linspace(0, block.symbols, block.codewords + 1, dtype=np.int64))
    repair = Repair(None, erasures, np.zeros_like(erasures))
    return Outcome(_report(block, repair, block.strands), None)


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
