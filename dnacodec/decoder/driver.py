"""The driver: it gives a source's reads to a session, and says when to solve and how hard.

Nothing below it knows of sources, or of waiting for a sequencer.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import NamedTuple

from dnacodec.decoder.intake import Intake
from dnacodec.decoder.live_forecast import LiveForecast, updated
from dnacodec.decoder.sections import Section
from dnacodec.decoder.session import FINAL, MEASURING, MODERATE, QUICK, THOROUGH, Effort, Session
from dnacodec.decoder.state import Runners
from dnacodec.decoder.stats import Stats
from dnacodec.format.header import Header
from dnacodec.outer.outcomes import Outcome

OnForecast = Callable[[LiveForecast], None]

# Reading pauses for a repair at this coverage, and again each time the coverage has grown by half.
FIRST_PAUSE, PAUSE_GROWTH = 2, 1.5
# No pause comes sooner than so many symbols, which take a fifth of a second. So a small pool is
# always read to its end, and any other archive in it is noticed.
LEAST_SYMBOLS = 1 << 25
# From this coverage on a pause tries every stage, and again at four times as much. Reads that need
# the dearest stages are seldom sequenced deeper than this on purpose.
FIRST_ATTEMPT, ATTEMPT_GROWTH = 128, 4
FIRST_LIVE_PAUSE = 0.9  # the coverage; the later pauses of a live run follow from its forecast
LEAST_CLUSTERED = 4  # the coverage from which clustering a live run is worth its time
FLAWED = 0.8  # if so many of the reads have errors, mapping alone will not restore them


class Decoded(NamedTuple):
    """A section once it has been decoded."""

    header: Header
    last: bool  # False at the end of a source that is cut off
    outcomes: Iterable[Outcome]  # of its wanted blocks, in order
    stats: Stats
    lost_blocks: int = 0
    stopped_early: bool = False  # every block was restored before the source's end
    only_just: bool = False  # it took every stage, to restore the blocks or to widen their margin
    session: Session | None = None  # None if that was on another worker


def open_session(section: Section, blocks: Sequence[int], runners: Runners) -> Session:
    """Return a session for these blocks of a section, with the reads that it has so far."""
    return Session(
        section.header, blocks, runners, section.reads, section.clusterings, section.blocks.start
    )


def decoded(section: Section, session: Session) -> Decoded:
    """Return what a session has made of a section. It can be read until the session is closed."""
    stats = Stats()
    stats.add(section.stats)
    stats.add(session.stats)
    has_more = bool(section.intake and section.intake.has_more())
    return Decoded(
        header=session.state.header,
        last=section.last,
        outcomes=session.outcomes(),
        stats=stats,
        lost_blocks=len(session.state.canvas.lost),
        stopped_early=has_more,
        only_just=session.is_exhausted and not has_more,
        session=session,
    )


@contextmanager
def decode(
    section: Section,
    blocks: Sequence[int],
    wants_margin: bool,
    runners: Runners,
    on_forecast: OnForecast = lambda _: None,
) -> Iterator[Decoded]:
    """Decode these blocks of a section, reading as much of its source as that takes."""
    with closing(open_session(section, blocks, runners)) as session:
        if section.intake and wants_margin:
            _read_all(session, section.intake)
        elif section.intake:
            _read_until_restored(session, section, section.intake, on_forecast)
        if not (section.intake and section.intake.has_more()):
            if wants_margin or not session.is_restored:
                _strengthen(session, section, FINAL)
            session.solve(MEASURING if wants_margin else FINAL)
        yield decoded(section, session)


def _read_all(session: Session, intake: Intake) -> None:
    """The pauses let mapping learn which strands need no more reads."""
    while intake.has_more():
        session.solve(QUICK._replace(margin=MEASURING.margin))
        session.add(intake.batches(_next_pause(session) - session.state.reads.symbols))


def _read_until_restored(
    session: Session, section: Section, intake: Intake, on_forecast: OnForecast
) -> None:
    state, forecast = session.state, LiveForecast()
    attempt_at = max(FIRST_ATTEMPT * state.written, LEAST_SYMBOLS)
    while intake.has_more():
        symbols = state.reads.symbols
        is_due = symbols >= _next_live_pause(session, forecast)
        if symbols >= state.written / 2 or intake.is_live:  # or else no repair could succeed
            session.solve(QUICK)
            effort = _live_effort(session, intake, is_due) if intake.is_live else _effort(session)
            if symbols >= attempt_at and not intake.is_live:
                effort, attempt_at = THOROUGH, ATTEMPT_GROWTH * symbols
            if (is_due or intake.is_stalled or not intake.is_live) and not session.is_restored:
                _strengthen(session, section, effort)
            session.solve(effort)
        if session.is_restored:
            return
        if intake.is_live and (is_due or (intake.is_stalled and symbols > forecast.symbols)):
            forecast = updated(
                forecast, symbols, state.canvas.reports.values(), state.canvas.blocks
            )
        on_forecast(forecast)
        pause = _next_live_pause(session, forecast) if intake.is_live else _next_pause(session)
        session.add(intake.batches(max(pause - symbols, 1)))


def _strengthen(session: Session, section: Section, effort: Effort) -> None:
    """A supplement's reads are among those that the session could not place."""
    if section.strengthen:
        session.strengthen(section.strengthen(session.state.reads, effort))


def _next_pause(session: Session) -> float:
    """The symbols that will have been read when reading next pauses for a repair."""
    symbols = session.state.reads.symbols
    first = max(FIRST_PAUSE * session.state.written, LEAST_SYMBOLS)
    return PAUSE_GROWTH * symbols if symbols >= first else first


def _next_live_pause(session: Session, forecast: LiveForecast) -> float:
    written, pause = session.state.written, forecast.next_pause
    if forecast.symbols < LEAST_CLUSTERED * written:  # no forecast foresees what clusters give
        pause = min(pause, LEAST_CLUSTERED * written)
    return max(FIRST_LIVE_PAUSE * written, pause)


def _is_mostly_flawed(session: Session) -> bool:
    """Whether most reads have errors, or are broken or foreign."""
    reads = session.state.reads
    return reads.count_in_use() > FLAWED * reads.fragments


def _effort(session: Session) -> Effort:
    """While a file has more reads, they cost less than the dearest stages would."""
    reads = session.state.reads
    is_due = reads.symbols >= FIRST_PAUSE * session.state.written and not reads.labelled
    return MODERATE if is_due and _is_mostly_flawed(session) else QUICK


def _live_effort(session: Session, intake: Intake, is_due: bool) -> Effort:
    """Noisy reads need the dearer stages, and others gain most from them near the end."""
    state = session.state
    if intake.is_stalled:  # so there is time for everything
        return THOROUGH
    if not is_due or not (_is_mostly_flawed(session) or state.canvas.has_known):
        return QUICK
    return THOROUGH if state.reads.symbols >= LEAST_CLUSTERED * state.written else MODERATE
