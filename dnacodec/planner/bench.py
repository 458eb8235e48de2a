"""Running the planner's trials, and estimating their work.

Work is in seconds of one core, roughly. It is estimated and never timed, so that the same question
gives the same plan on every machine.
"""

from dataclasses import dataclass
from itertools import count
from math import inf
from typing import NamedTuple

from dnacodec.channel.model import Channel
from dnacodec.design.plans import Plan
from dnacodec.format.header import MIN_SIZE, Header
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.reports import UnpackReport
from dnacodec.runtime.workers import Progress, Workers
from dnacodec.simulation.trials import ArchiveTrial

OVERHEAD = 150  # bytes that one file gains on its way into a block, about
_SEED = 0x706C616E  # far from those that `simulate` is given, so that its trials are fresh


class Work(NamedTuple):
    """The seconds for each part of a trial, fitted to `verify` under the profiles' damage."""

    trial: float = 0.15  # for any trial
    clustered: float = 0.3  # more for a trial that clusters reads, to learn their error rates
    read: float = 0.12e-6  # for each symbol that is read
    misread: float = 3e-6  # for each wrong symbol, which the consensus must correct
    # For decoding a written symbol, in a cluster of one read, for each unit of the error rate.
    # Below the error rate `noisy`, this work falls as the square of the rate.
    decoded: float = 1.8e-3
    noisy: float = 0.03
    # At each level, the reads that are in no cluster are tried again. This is for a written symbol,
    # in a cluster of one read. From the error rate `flawed` on, most reads have an error.
    lone: float = 3.5e-6
    flawed: float = 0.004
    soft: float = 4e-6  # for each symbol of a noisy read that is too rare to be clustered
    broken: float = 100e-6  # for each fragment, which is tried again at each level
    ordered: float = 8e-6  # for each two fragments with one label, whose order is searched for
    node: float = 0.1e-6  # for each node of that search, once a trial has counted the nodes
    large: int = 1 << 25  # symbols: a trial of more runs alone, on all threads, to bound the memory


WORK = Work()


def work_of(scheme: Scheme, stored: int, channel: Channel) -> float:
    """Return the estimated seconds for one trial with an archive that stores `stored` bytes."""
    breaks = channel.break_chance(scheme.length)
    each = WORK.read + WORK.misread * channel.error_share + WORK.broken * breaks
    if not channel.mixes:
        each += WORK.ordered * breaks**2 * scheme.length
    errors = channel.error_share
    if is_clustered := channel.mixes and channel.depth > 1 and errors > 0:
        each += WORK.decoded * errors * min(errors / WORK.noisy, 1) / channel.depth**2
        levels = len(scheme.parity.levels)
        each += WORK.lone * levels * min(errors / WORK.flawed, 1) / channel.depth**2
    elif channel.mixes:
        each += WORK.soft * min(errors / WORK.noisy, 1)
    return (
        WORK.trial + WORK.clustered * is_clustered + _symbols_read(scheme, stored, channel) * each
    )


def work_done(plan: Plan, report: UnpackReport) -> float:
    """Return the estimated seconds for a finished trial, given the nodes that it searched.

    A search for the order of fragments may take far more work than `work_of` foresees.
    """
    foreseen = work_of(plan.scheme, plan.size + OVERHEAD, plan.channel)
    return max(foreseen, WORK.node * report.nodes)


def _symbols_read(scheme: Scheme, stored: int, channel: Channel) -> float:
    return Header(scheme, max(stored, MIN_SIZE)).symbols * max(channel.depth, 1)


def size_for(scheme: Scheme, symbols: float) -> int:
    """Return the size in bytes of an archive that has about `symbols` symbols."""
    return max(int(symbols * BLOCK_SIZE / Header(scheme, BLOCK_SIZE).symbols), 1)


@dataclass
class Bench:
    """A runner of the planner's trials, which gives each trial a seed that no earlier one had."""

    workers: Workers
    progress: Progress

    def __post_init__(self) -> None:
        self._numbers = count()

    def run(
        self, stage: str, plan: Plan, trials: int, work: float = inf
    ) -> list[UnpackReport] | None:
        """Return the `verify` reports of `trials` archives that went through the plan's damage.

        Return None if any archive is lost. The trials end early once they have taken more than
        `work` seconds, by estimate.
        """
        is_large = _symbols_read(plan.scheme, plan.size + OVERHEAD, plan.channel) > WORK.large
        outer, jobs = (Workers(), self.workers.jobs) if is_large else (self.workers, 1)
        numbers = [next(self._numbers) for _ in range(trials)]
        reports: list[UnpackReport] = []
        self.progress(stage, 0, trials)
        trial = ArchiveTrial(plan.size, plan=plan)
        for report in outer.map(trial.verified, numbers, plan.channel, _SEED, jobs):
            if report is None:
                return None
            reports.append(report)
            self.progress(stage, len(reports), trials)
            if (work := work - work_done(plan, report)) < 0:
                break
        return reports
