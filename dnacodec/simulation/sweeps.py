"""Error rates by Monte Carlo, over every combination of the values to sweep."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields, replace
from functools import lru_cache, partial
from itertools import product
from math import sqrt
from statistics import fmean
from typing import Any, Literal

from dnacodec.channel.model import Channel
from dnacodec.design import plans
from dnacodec.design.profiles import DEFAULT, profile_named
from dnacodec.errors import UsageError, require_range
from dnacodec.reports import Rate, SimulationReport
from dnacodec.runtime.dask_workers import open_anywhere
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.workers import Progress, Tally, no_progress
from dnacodec.simulation.nested_vt import DECODERS, NestedVT, budget_for
from dnacodec.simulation.trials import ERASED, UNSOLVED, WRONG, ArchiveTrial, StrandTrial, Trial

Sweep = float | Iterable[float] | None
_STRANDS_PER_TASK = 50
_Z = 1.959964  # 95% of a normal distribution lies within so many σ


class _Default(int):
    """A default number, which `is` can tell from the same number given by the caller."""


DEFAULT_SIZE = _Default(5000)


def simulate(
    *,
    d_sec: int | None = None,
    m: int | None = None,
    layers: int | None = None,
    parity: str = "staircase",
    residue: int | Literal["unique"] = 0,
    decoder: str = DECODERS[0],
    budget: int | None = None,
    profile: str | None = None,
    plan: PathLike | None = None,
    size: int = DEFAULT_SIZE,
    redundancy: float | None = None,
    strand_length: int | None = None,
    primers: str | None = None,
    alpha: Sweep = None,
    break_rate: Sweep = None,
    mix: bool = False,
    loss: Sweep = None,
    min_length: Sweep = None,
    substitution: Sweep = None,
    insertion: Sweep = None,
    deletion: Sweep = None,
    copies: Sweep = None,
    scenario: str | None = None,
    error_rate: Sweep = None,
    spread: Sweep = None,
    read_length: Sweep = None,
    trials: int = 100,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> tuple[SimulationReport, ...]:
    """Run Monte Carlo trials, and return a report for each combination of the channel options.

    With code parameters, a trial is one strand. With a profile or a plan, a trial is an archive of
    `size` random bytes. With no channel option, the damage is that which the profile or plan claims
    to survive. A plan's size is the default too.
    """
    require_range("trials", trials, 1, 10**8)
    require_range("seed", seed, 0, 2**64 - 1)
    rates = substitution, insertion, deletion
    channels = _channels(
        alpha,
        break_rate,
        mix or None,
        loss,
        min_length,
        *rates,
        copies,
        scenario,
        error_rate,
        spread,
        read_length,
    )
    trial: StrandTrial | ArchiveTrial
    if profile is not None or plan is not None:
        if (d_sec, m, layers, budget, decoder) != (None, None, None, None, DECODERS[0]):
            raise UsageError("a profile or a plan takes no code parameters, decoder or budget")
        if profile is not None and plan is not None:
            raise UsageError("give either a profile or a plan, not both")
        planned, profile_or_default = None if plan is None else plans.load(plan), profile or DEFAULT
        size = planned.size if planned and size is DEFAULT_SIZE else int(size)
        require_range("size", size, 0, 1 << 28)
        trial = ArchiveTrial(size, profile_or_default, redundancy, strand_length, primers, planned)
        claimed = [planned.channel] if planned else profile_named(profile_or_default).channels
        channels = channels or list(claimed)
        subject = _given(
            {"profile": profile}
            | vars(trial)
            | {"profile": profile, "plan": plan and os.fspath(plan)}
        )
    elif d_sec is None or m is None or layers is None:
        raise UsageError("give a profile, a plan, or all of d_sec, m and layers")
    elif (redundancy, strand_length, primers, scenario, mix) != (None, None, None, None, False):
        raise UsageError("redundancy, strand length, primers, scenario and mix need a profile")
    elif not channels:
        raise UsageError("give some damage to simulate, such as an alpha of 0.05")
    else:
        code = NestedVT(d_sec, m, layers, parity, residue)
        trial = StrandTrial(code, decoder, budget_for(decoder, budget))
        subject = {"d_sec": d_sec, "m": m, "layers": layers, "parity": parity, "residue": residue}
        subject |= {"n": code.n, "rate": code.rate, "decoder": decoder, "budget": trial.budget}

    step = 1 if isinstance(trial, ArchiveTrial) else _STRANDS_PER_TASK
    done = Tally(progress, "Trials", trials * len(channels))
    reports = []
    with open_anywhere(jobs, scheduler) as workers:
        for channel in channels:
            tasks = (range(low, min(low + step, trials)) for low in range(0, trials, step))
            results: list[Trial] = []
            for batch in workers.map(partial(_run, trial, channel, seed), tasks):
                results += batch
                done.add(len(batch))
            reports.append(_summary({**subject, **_given(asdict(channel)), "seed": seed}, results))
    return tuple(reports)


def wilson(count: int, trials: int) -> Rate:
    """Return the rate of `count` events in `trials`, with its 95% Wilson score interval."""
    centre = (count + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * sqrt(count * (trials - count) / trials + _Z**2 / 4) / (trials + _Z**2)
    low, high = centre - half if count else 0.0, centre + half if count < trials else 1.0
    return Rate(count=count, rate=count / trials, low=low, high=high)


def _channels(*options: Any) -> list[Channel]:
    """Return a channel for each combination of `options`, which follow Channel's field order."""
    given = _given(dict(zip((field.name for field in fields(Channel)), options, strict=True)))
    lists = [
        [v] if isinstance(v, str) or not isinstance(v, Iterable) else v for v in given.values()
    ]
    combinations: Iterator[tuple[Any, ...]] = product(*lists) if given else iter(())
    return [Channel(**dict(zip(given, values, strict=True))) for values in combinations]


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _run(
    trial: StrandTrial | ArchiveTrial, channel: Channel, seed: int, numbers: range
) -> list[Trial]:
    _warm_up(replace(trial, size=100) if isinstance(trial, ArchiveTrial) else trial, channel)
    return [trial(channel, seed, number) for number in numbers]


@lru_cache(maxsize=1)
def _warm_up(trial: StrandTrial | ArchiveTrial, channel: Channel) -> None:
    """Load or compile the kernels, so that no trial is timed doing so."""
    trial(channel, 0, 0)


def _summary(parameters: dict[str, object], results: list[Trial]) -> SimulationReport:
    verdicts, trials = [result.verdict for result in results], len(results)
    return SimulationReport(
        parameters=parameters,
        trials=trials,
        unsolved=wilson(verdicts.count(UNSOLVED), trials),
        wrong=wilson(verdicts.count(WRONG), trials),
        erased=wilson(verdicts.count(ERASED), trials),
        lost=wilson(sum(result.lost for result in results), trials),
        fragments=fmean(result.fragments for result in results),
        nodes=fmean(result.nodes for result in results),
        margin=min((r.margin for r in results if r.margin is not None), default=None),
        seconds=fmean(result.seconds for result in results),
    )


def swept(reports: Iterable[SimulationReport]) -> list[str]:
    """Return the names of the parameters in which the reports differ."""
    rows = [report.parameters for report in reports]
    names = dict.fromkeys(name for row in rows for name in row)
    return [name for name in names if len({row.get(name) for row in rows}) > 1]
