import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, fields
from typing import Annotated, Any

from typer import Option

import dnacodec
from dnacodec.channel.model import Channel
from dnacodec.channel.options import number_in, takes_damage
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.commands.guard import Guard
from dnacodec.plots.figure import require_can_draw
from dnacodec.plots.sweep import swept
from dnacodec.reports import Rate, SimulationReport
from dnacodec.simulation.nested_vt import DECODERS
from dnacodec.simulation.sweeps import DEFAULT_SIZE

_Values = list[str] | None


@takes_damage(after="primers", form=options.swept_damage)
def run(
    d_sec: Annotated[_Values, options.D_SEC] = None,
    m: Annotated[_Values, options.CHILDREN] = None,
    layers: Annotated[_Values, options.LAYERS] = None,
    parity: Annotated[str, Option(metavar="STYLE", help="staircase or compact.")] = "staircase",
    residue: Annotated[str, Option(metavar="R", help="A number, or unique.")] = "0",
    decoder: Annotated[str, Option(metavar="NAME", help=f"{', '.join(DECODERS)}.")] = DECODERS[0],
    budget: Annotated[
        int | None, Option(metavar="N", help="Nodes to search for one strand.")
    ] = None,
    profile: Annotated[str | None, Option(metavar="NAME", help=options.PROFILE_HELP)] = None,
    plan: options.Plan = None,
    size: Annotated[
        _Values,
        Option(metavar="BYTES", help=f"Of each archive. [default: a plan's, or {DEFAULT_SIZE}]"),
    ] = None,
    redundancy: Annotated[_Values, options.REDUNDANCY] = None,
    strand_length: Annotated[_Values, options.STRAND_LENGTH] = None,
    primers: options.Primers = None,
    trials: Annotated[int, Option(metavar="N", help="For each channel.")] = 100,
    seed: Annotated[int, Option(metavar="S", help="Of the data and the damage.")] = 0,
    as_csv: Annotated[bool, Option("--csv", help="Print the report as CSV.")] = False,
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Draw the rates, as .png, .svg or .pdf.")
    ] = None,
    force: options.Force = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    **damage: Any,
) -> None:
    """Measure error rates by Monte Carlo.

    With --d-sec, --m and --layers a trial is one strand; with --profile or --plan, a whole archive.
    A profile, or a number of the code or the channel, may be a list to sweep: --alpha 0.05,0.1.
    """
    if as_csv and as_json:
        raise dnacodec.UsageError("give either --csv or --json, not both")
    if plot is not None:
        require_can_draw(plot)
        Guard([plan]).require_outputs([plot], force)
    terminal = Terminal(as_json, quiet)
    chosen: Any = int(residue) if residue.isdecimal() else residue
    for option in fields(Channel):
        if kind := number_in(option):
            damage[option.name] = _numbers(damage[option.name], kind)
    with terminal.progress() as progress:
        reports = dnacodec.simulate(
            d_sec=_numbers(d_sec, int),
            m=_numbers(m, int),
            layers=_numbers(layers, int),
            parity=parity,
            residue=chosen,
            decoder=decoder,
            budget=budget,
            profile=None if profile is None else profile.split(","),
            plan=plan,
            size=_numbers(size, int) or DEFAULT_SIZE,
            redundancy=_numbers(redundancy),
            strand_length=_numbers(strand_length, int),
            primers=primers,
            trials=trials,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            **damage,
        )
    if as_csv:
        Terminal(as_json=False, quiet=False).report(reports, _csv(reports))
    else:
        terminal.report(reports, _lines(reports))
    if plot is not None:
        dnacodec.plot(reports, plot, force=force)


def _numbers(values: _Values, kind: Callable[[str], Any] = float) -> list[Any] | None:
    try:
        return [kind(part) for value in values for part in value.split(",")] if values else None
    except ValueError:
        wanted = "numbers, such as 0.05,0.1" if kind is float else "whole numbers, such as 20,30"
        raise dnacodec.UsageError(f"{values} is not a list of {wanted}") from None


def _lines(reports: Sequence[SimulationReport]) -> Iterator[str]:
    varied, first = swept(reports), reports[0]
    fixed = (
        f"{name} {_shown(value)}"
        for name, value in first.parameters.items()
        if value and all(report.parameters.get(name) == value for report in reports)
    )
    yield f"{first.trials:,} trials each, with 95% intervals: {', '.join(fixed)}"
    archives = "size" in first.parameters
    kinds = ("unsolved", "wrong") if archives else ("unsolved", "wrong", "erased", "lost")
    rows = [
        [
            *(_shown(report.parameters.get(name)) for name in varied),
            *[f"{report.density or 0:.3f}"] * archives,
            *(_rate(getattr(report, kind)) for kind in kinds),
            *["-" if report.margin is None else f"{report.margin:.0%}"] * archives,
            f"{report.nodes:,.0f}",
            f"{1000 * report.seconds:.2f}",
        ]
        for report in reports
    ]
    yield from summaries.table(
        [
            [*varied, *["density"] * archives, *kinds, *["least margin"] * archives, "nodes", "ms"],
            *rows,
        ]
    )


def _shown(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _rate(rate: Rate) -> str:
    return f"{rate.rate:.2%} ({100 * rate.low:.2f}–{100 * rate.high:.2f})"


def _csv(reports: Sequence[SimulationReport]) -> list[str]:
    rows = []
    for report in reports:
        fields = asdict(report)
        row = fields.pop("parameters")
        for name, value in fields.items():
            nested = isinstance(value, dict)
            row |= {f"{name}_{part}": v for part, v in value.items()} if nested else {name: value}
        rows.append(row)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().splitlines()
