"""Error rates by Monte Carlo, over every combination of the values to sweep."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields, replace
from functools import lru_cache, partial
from itertools import product
from math import sqrt
from statistics import fmean
from typing import Any, Literal, NamedTuple

from dnacodec.channel import options
from dnacodec.channel.model import Channel
from dnacodec.channel.options import takes_damage
from dnacodec.design import plans
from dnacodec.design.profiles import profile_named
from dnacodec.errors import UsageError, require_range
from dnacodec.reports import Rate, SimulationReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.dask_workers import open_anywhere
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.workers import Progress, Tally, no_progress
from dnacodec.simulation.nested_vt import DECODERS, NestedVT, budget_for
from dnacodec.simulation.trials import (
    ERASED,
    UNSOLVED,
    WRONG,
    ArchiveTrial,
    Codec,
    CodecTrial,
    OwnChannel,
    StrandTrial,
    Trial,
)

Sweep = float | Iterable[float] | None
CountSweep = int | Iterable[int] | None
_STRANDS_PER_TASK = 50
_Z = 1.959964  # 95% of a normal distribution lies within so many σ


class _Default(int):
    """A default number, which `is` can tell from the same number given by the caller."""


DEFAULT_SIZE = _Default(5000)
_USUAL_READS = Channel(mix=True, copies=3, substitution=0.01)


class _Point(NamedTuple):
    """One combination of a sweep."""

    trial: StrandTrial | ArchiveTrial | CodecTrial
    channel: Channel | OwnChannel
    subject: dict[str, Any]  # the parameters of the code


@checks_types
@takes_damage(after="primers", form=options.swept)
def simulate(
    *,
    d_sec: CountSweep = None,
    m: CountSweep = None,
    layers: CountSweep = None,
    parity: str = "staircase",
    residue: int | Literal["unique"] = 0,
    decoder: str = DECODERS[0],
    budget: int | None = None,
    profile: str | Iterable[str] | None = None,
    plan: PathLike | None = None,
    size: int | Iterable[int] = DEFAULT_SIZE,
    redundancy: Sweep = None,
    strand_length: CountSweep = None,
    primers: str | Sequence[str] | None = None,
    channel: OwnChannel | Iterable[OwnChannel] | None = None,
    codec: Codec | None = None,
    trials: int = 100,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    **damage: Any,
) -> tuple[SimulationReport, ...]:
    """Run Monte Carlo trials, and return a report for each combination of the options in lists.

    With code parameters, a trial is one strand. With a profile or a plan, a trial is an archive of
    `size` random bytes. With no channel option, the damage is that which the profile or plan claims
    to survive. A plan's size is the default too.
    A `channel` is a function that takes an archive's strands and a numpy generator, and returns
    reads as `decode` takes them. For a code that needs labels, it takes one strand at a time.
    A `codec` is somebody else's code in place of ours: `codec.encode(bytes)` gives strands, and
    `codec.decode(reads)` the bytes. If that raises it has refused, and other bytes are wrong.
    """
    require_range("trials", trials, 1, 10**8)
    require_range("seed", seed, 0, 2**64 - 1)
    damage = {each.name: damage.get(each.name) for each in fields(Channel)}
    given = _combinations(damage | {"mix": damage["mix"] or None})
    channels: list[Channel | OwnChannel] = [Channel(**each) for each in given if each]
    if channel is not None:
        functions = _listed(channel)
        if channels or not all(map(callable, functions)):
            raise UsageError(
                "a channel is a function of strands and rng, and takes no other damage"
            )
        channels = functions

    pair = primers if primers is None or isinstance(primers, str) else ",".join(primers)
    shape = {"d_sec": d_sec, "m": m, "layers": layers}
    of_archive = {"redundancy": redundancy, "strand_length": strand_length, "primers": pair}
    if codec is not None:
        if _given({"profile": profile, "plan": plan, "budget": budget, **shape, **of_archive}):
            raise UsageError("a codec takes a size and damage, and no options of our own codes")
        name = getattr(codec, "__name__", type(codec).__name__)
        points = [
            _Point(CodecTrial(codec, _checked_size(each)), own, {"codec": name, "size": int(each)})
            for each in _listed(size)
            for own in _required(channels)
        ]
        jobs = jobs if scheduler else 1  # it may keep state from encode to decode
    elif profile is not None or plan is not None:
        if (budget, decoder) != (None, DECODERS[0]):
            raise UsageError("a profile or a plan takes no decoder or budget")
        if profile is not None and plan is not None:
            raise UsageError("give either a profile or a plan, not both")
        codes = _combinations({"profile": profile, "size": size, **of_archive, **shape})
        points = [point for code in codes for point in _of_archives(code, plan, channels)]
    elif None in shape.values():
        raise UsageError("give a profile, a plan, a codec, or all of d_sec, m and layers")
    elif _given(of_archive) or damage.get("scenario") or damage.get("mix"):
        raise UsageError("redundancy, strand length, primers, scenario and mix need a profile")
    else:
        codes = _combinations(shape | {"parity": parity, "residue": residue})
        points = [
            _of_strands(code, decoder, budget, each)
            for code in codes
            for each in _required(channels)
        ]

    done, reports = Tally(progress, "Trials", trials * len(points)), []
    with open_anywhere(jobs, scheduler, progress) as workers:
        for trial, each, subject in points:
            step = _STRANDS_PER_TASK if isinstance(trial, StrandTrial) else 1
            tasks = (range(low, min(low + step, trials)) for low in range(0, trials, step))
            results: list[Trial] = []
            for batch in workers.map(partial(_run, trial, each, seed), tasks):
                results += batch
                done.add(len(batch))
            reports.append(_summary({**subject, **_described(each), "seed": seed}, results))
    return tuple(reports)


def _required(channels: list[Channel | OwnChannel]) -> list[Channel | OwnChannel]:
    if not channels:
        raise UsageError("give some damage to simulate, such as an alpha of 0.05")
    return channels


def _checked_size(size: int) -> int:
    require_range("size", size, 0, 1 << 28)
    return int(size)


def _of_archives(
    code: dict[str, Any], plan: PathLike | None, channels: list[Channel | OwnChannel]
) -> list[_Point]:
    planned = None if plan is None else plans.load(plan)
    size = planned.size if planned and code["size"] is DEFAULT_SIZE else int(code["size"])
    code = code | {"size": _checked_size(size)}
    trial = ArchiveTrial(**code, plan=planned)
    claimed = [planned.channel] if planned else profile_named(trial.profile).channels
    subject = code | _given({"plan": plan and os.fspath(plan)})
    return [_Point(trial, each, subject) for each in channels or claimed]


def _of_strands(
    shape: dict[str, Any], decoder: str, budget: int | None, channel: Channel | OwnChannel
) -> _Point:
    code = NestedVT(**shape)
    trial = StrandTrial(code, decoder, budget_for(decoder, budget))
    derived = {"n": code.n, "rate": code.rate, "decoder": decoder, "budget": trial.budget}
    return _Point(trial, channel, shape | derived)


def wilson(count: int, trials: int) -> Rate:
    """Return the rate of `count` events in `trials`, with its 95% Wilson score interval."""
    centre = (count + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * sqrt(count * (trials - count) / trials + _Z**2 / 4) / (trials + _Z**2)
    low, high = centre - half if count else 0.0, centre + half if count < trials else 1.0
    return Rate(count=count, rate=count / trials, low=low, high=high)


def _combinations(options: dict[str, Any]) -> list[dict[str, Any]]:
    """Return each way to take one value of every given option. The last changes fastest."""
    given = _given(options)
    lists = map(_listed, given.values())
    return [dict(zip(given, values, strict=True)) for values in product(*lists)]


def _listed(value: Any) -> list[Any]:
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def _described(channel: Channel | OwnChannel) -> dict[str, Any]:
    if isinstance(channel, Channel):
        return _given(asdict(channel))
    return {"channel": getattr(channel, "__name__", None) or repr(channel)}


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _run(trial: Any, channel: Channel | OwnChannel, seed: int, numbers: range) -> list[Trial]:
    if isinstance(trial, ArchiveTrial):
        _warm_up(
            replace(trial, size=100), channel if isinstance(channel, Channel) else _USUAL_READS
        )
    elif isinstance(trial, StrandTrial):
        _warm_up(trial, channel if isinstance(channel, Channel) else Channel())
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
        density=results[0].density,
    )
