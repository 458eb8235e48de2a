"""Examining reads that did not restore a block: what fewer of them give, and what they are like."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import NamedTuple

import numpy as np

from dnacodec.decoder import session as loop
from dnacodec.decoder.sections import section_of
from dnacodec.decoder.session import Decoded
from dnacodec.decoder.state import View
from dnacodec.diagnosis.forecast import HOPELESS, SHARES, Curve, Forecast, forecast
from dnacodec.outer.block_decoder import BlockDecoder
from dnacodec.outer.canvas import Reach
from dnacodec.outer.outcomes import Outcome, Survey
from dnacodec.reads import cycles
from dnacodec.runtime.workers import no_progress

READS_FROM = 1.5  # the coverage at which fragments are taken to be reads
_REREAD = 0.05  # or the share of their cells that were seen twice, as in one copy none is
_WELL_READ = 3  # flawless sightings of each header tile, at which most strands have several reads
# Trimmed reads leave the strands' ends to be guessed from the checks, which succeeds less often.
_GUESSED = 0.75
_NOTHING_PLACED = Survey(lacking=1, repairable=0, at_last=0, reach=Reach(0, 1), reread=0)


class Shortfall(NamedTuple):
    """What is known of some reads that failed."""

    forecast: Forecast
    lacking: float  # the share of the worst codeword that is erased
    error_rate: float | None  # None if no stage could learn it
    fault: cycles.Fault | None
    are_too_short: bool  # to reach every base, or to be placed at all
    are_overtrimmed: bool  # cut into the strand itself
    are_duplicates: bool  # of a few molecules, whose errors they share
    are_mostly_foreign: bool


def put_off(
    decoded: Decoded, sequenced: bool, cleanup: ExitStack
) -> Callable[[], Shortfall] | None:
    """Return a function that examines a section's worst block, or None if the source is not reads.

    That takes time and temporary space, so it waits until all that was restored is saved. The reads
    are kept for it until `cleanup` ends.
    """
    view = decoded.view
    if view is None or view.reads.binary or view.reads.labelled:
        return None
    worst = min(view.canvas.outcomes(), key=lambda each: (each.report.restored, each.report.margin))
    survey, reads = worst.survey or _NOTHING_PLACED, view.reads
    coverage = reads.symbols / (view.header.strands * view.header.scheme.width)
    if not (sequenced or coverage >= READS_FROM or survey.reread > _REREAD):
        return None
    cleanup.enter_context(closing(reads.retain()))
    decoder = view.canvas.decoder_of(worst.report.index)
    return partial(_examine, decoded, view, worst, decoder)


def _examine(
    decoded: Decoded, view: View, worst: Outcome, decoder: BlockDecoder | None
) -> Shortfall:
    survey, reads = worst.survey or _NOTHING_PLACED, view.reads
    curve, sample = _curve(view, worst, decoder), reads.sample.pool
    fault = (view.intake and view.intake.joint) or cycles.fault_in(sample)
    cut = cycles.cut_at(sample, view.header.scheme.width)
    is_within = cycles.cut_at(sample, view.header.scheme.length, spare=0) is not None
    has_no_ends = survey.reach.at_ends < _GUESSED and decoded.primers is None
    # Strands that are well read, in reads that are cut short, and yet not placed.
    is_futile = bool(fault or cut) and decoded.tile_rereads >= _WELL_READ and curve.has_hardly_begun
    is_blind = survey.reach.blind > curve.repairable
    placed = decoded.stats.placed / decoded.stats.fragments
    return Shortfall(
        forecast=HOPELESS if is_blind or is_futile else forecast(curve),
        lacking=survey.lacking,
        error_rate=decoded.noise and decoded.noise.rates.total,
        fault=fault,
        are_too_short=is_futile or survey.reach.blind > 0,
        are_overtrimmed=is_within and has_no_ends and not fault,
        are_duplicates=decoded.has_duplicates,
        # The strands that are decoded have at least their share of the archive's own reads.
        are_mostly_foreign=placed < min(0.5, 0.8 * (1 - survey.lacking)),
    )


def _curve(view: View, worst: Outcome, decoder: BlockDecoder | None) -> Curve:
    """Decode the block again from each share of the reads, with the symbols that are known now."""
    block, survey = view.header.block(worst.report.index), worst.survey or _NOTHING_PLACED
    first = block.levels[0]
    repairable = survey.repairable or first.parity * first.codewords / first.symbols
    # A flawless read was dropped once it was painted. Its strand is kept if its rank is low enough.
    unstored = view.depths.unstored(range(block.first, block.end))
    ranks, lacking = np.random.default_rng(0).random(block.strands), []
    quiet = view.runners._replace(progress=no_progress)
    for done, share in enumerate(SHARES[:-1] if decoder else ()):
        assert decoder
        view.runners.progress("Forecasting", done, len(SHARES) - 1)
        start = decoder.with_only(ranks > (1 - share) ** unstored)
        with closing(view.reads.copy(share)) as fewer:
            section = section_of(view.header, range(view.header.blocks), True, fewer)
            with loop.decode(section, [block.index], False, quiet, start) as thinned:
                (outcome,) = thinned.outcomes
        lacking.append((outcome.survey or survey).lacking)
    lacking += [survey.lacking] * (len(SHARES) - len(lacking))
    return Curve(tuple(lacking), block.strands, repairable, survey.at_last or repairable)
