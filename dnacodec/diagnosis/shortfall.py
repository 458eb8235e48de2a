"""Examining reads that did not restore a block: what fewer of them give, and what they are like."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import NamedTuple

from dnacodec.decoder.sections import Section
from dnacodec.decoder.session import FINAL, Session
from dnacodec.diagnosis.forecast import HOPELESS, SHARES, Curve, Forecast, forecast
from dnacodec.outer.canvas import Reach
from dnacodec.outer.outcomes import Deficit, Outcome
from dnacodec.reads import cycles

READS_FROM = 1.5  # the coverage at which fragments are taken to be reads
_REREAD = 0.05  # or the share of their cells that were seen twice, as in one copy none is
_WELL_READ = 3  # flawless sightings of each header tile, at which most strands have several reads
# Trimmed reads leave the strands' ends to be guessed from the checks, which succeeds less often.
_GUESSED = 0.75
_NOTHING_PLACED = Deficit(lacking=1, repairable=0, at_last=0, reach=Reach(0, 1), reread=0)


class Shortfall(NamedTuple):
    """What is known of some reads that failed."""

    forecast: Forecast
    lacking: float  # the share of the worst codeword that is erased
    error_rate: float
    fault: cycles.Fault | None
    are_too_short: bool  # to reach every base, or to be placed at all
    are_overtrimmed: bool  # cut into the strand itself
    are_duplicates: bool  # of a few molecules, whose errors they share
    are_mostly_foreign: bool


def put_off(
    session: Session, section: Section, sequenced: bool, cleanup: ExitStack
) -> Callable[[], Shortfall] | None:
    """Return a function that examines a session's worst block, or None if the source is not reads.

    That takes time and temporary space, so it waits until all that was restored is saved. The
    session is kept for it until `cleanup` ends.
    """
    header, reads = session.state.header, session.state.reads
    if reads.binary or reads.labelled:
        return None
    worst = min(session.outcomes(), key=lambda each: (each.report.restored, each.report.margin))
    coverage = reads.symbols / (header.strands * header.scheme.width)
    if not (
        sequenced or coverage >= READS_FROM or (worst.deficit or _NOTHING_PLACED).reread > _REREAD
    ):
        return None
    session.keep_until(cleanup)
    return partial(_examine, session, section, worst)


def _examine(session: Session, section: Section, worst: Outcome) -> Shortfall:
    state, archives, deficit = session.state, section.archives, worst.deficit or _NOTHING_PLACED
    header, curve, sample = state.header, _curve(session, worst), state.reads.sample.pool
    fault = (section.intake and section.intake.joint) or cycles.fault_in(sample)
    is_cut = bool(fault or cycles.cut_at(sample, header.scheme.width))
    is_within = cycles.cut_at(sample, header.scheme.length, spare=0) is not None
    has_no_ends = deficit.reach.at_ends < _GUESSED and not (archives and archives.primers(header))
    # Strands that are well read, in reads that are cut short, and yet not placed.
    is_well_read = bool(archives and archives.rereads(header) >= _WELL_READ)
    is_futile = is_cut and is_well_read and curve.has_hardly_begun
    is_blind = deficit.reach.blind > curve.repairable
    placed = session.stats.placed / max(session.stats.fragments, 1)
    return Shortfall(
        forecast=HOPELESS if is_blind or is_futile else forecast(curve),
        lacking=deficit.lacking,
        error_rate=state.noise.rates.total,
        fault=fault,
        are_too_short=is_futile or deficit.reach.blind > 0,
        are_overtrimmed=is_within and has_no_ends and not fault,
        are_duplicates=state.clusterings.has_duplicates,
        # The strands that are decoded have at least their share of the archive's own reads.
        are_mostly_foreign=placed < min(0.5, 0.8 * (1 - deficit.lacking)),
    )


def _curve(session: Session, worst: Outcome) -> Curve:
    """Decode the block again from each share of the reads, with the symbols that are known now."""
    index, deficit = worst.report.index, worst.deficit or _NOTHING_PLACED
    block, lacking = session.state.header.block(index), []
    first = block.levels[0]
    repairable = deficit.repairable or first.checks * first.codewords / first.symbols
    for done, share in enumerate(SHARES[:-1] if worst.deficit else ()):
        session.state.runners.progress("Forecasting", done, len(SHARES) - 1)
        with closing(session.thinned(share, index)) as fewer:
            fewer.solve(FINAL)
            (outcome,) = fewer.outcomes()
        lacking.append((outcome.deficit or deficit).lacking)
    lacking += [deficit.lacking] * (len(SHARES) - len(lacking))
    return Curve(tuple(lacking), block.strands, repairable, deficit.at_last or repairable)
