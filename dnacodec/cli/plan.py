from collections.abc import Iterator
from dataclasses import replace
from statistics import median
from typing import Annotated, Any

from typer import Argument, Option

import dnacodec
from dnacodec.channel.options import takes_damage
from dnacodec.cli import options, summaries
from dnacodec.cli.summaries import count, row
from dnacodec.cli.terminal import Terminal
from dnacodec.reports import PlanReport
from dnacodec.runtime.output import STDIO


@takes_damage(after="like", form=options.damage)
def run(
    output: Annotated[str, Option("--output", "-o", metavar="PLAN", help="A JSON file, or -.")],
    inputs: Annotated[
        list[str] | None, Argument(metavar="INPUT", help="Files, folders or -.")
    ] = None,
    size: Annotated[
        int | None, Option(metavar="BYTES", help="In place of the files, once compressed.")
    ] = None,
    like: Annotated[
        list[str] | None, Option(metavar="SOURCE...", help="Measure the damage in a pilot run.")
    ] = None,
    strand_length: options.StrandLength = None,
    join: options.Join = None,
    oligos: options.Oligos = None,
    alphabet: options.Alphabet = None,
    primers: options.Primers = None,
    primer_set: options.PrimerSet = None,
    avoid: options.Avoid = None,
    max_run: options.MaxRun = None,
    gc: options.Gc = None,
    gc_window: options.GcWindow = None,
    max_stem: options.MaxStem = None,
    no_rules: options.NoRules = False,
    minimise: Annotated[
        str, Option(metavar="WHAT", help="bases, to order the fewest; or reads, to sequence least.")
    ] = "bases",
    force: options.Force = False,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    **damage: Any,
) -> None:
    """Find the densest code that survives some damage, for pack --plan."""
    terminal = Terminal(as_json, quiet, piping=output == STDIO)
    with terminal.progress() as progress:
        report = dnacodec.plan(
            inputs,
            output,
            size=size,
            like=like,
            strand_length=strand_length,
            join=join,
            oligos=oligos,
            no_rules=no_rules,
            primer_set=primer_set,
            alphabet=alphabet,
            primers=primers,
            avoid=avoid,
            max_run=max_run,
            gc=gc,
            gc_window=gc_window,
            max_stem=max_stem,
            minimise=minimise,
            force=force,
            jobs=jobs,
            progress=progress,
            **damage,
        )
    terminal.report(report, _lines(report))


def _lines(report: PlanReport) -> Iterator[str]:
    archive, margins = report.archive, report.margins
    flags = (
        f"--{name.replace('_', '-')}" + ("" if value is True else f" {value}")
        for name, value in report.damage.items()
    )
    yield f"Planned for {summaries.size(report.size)}"
    yield from summaries.wrapped("damage", " ".join(flags))
    leaves = f"{archive.m} leaves of {archive.d_sec} bits"
    parity = f"{count(len(archive.levels), 'level')}, redundancy {archive.redundancy:g}"
    yield row("code", f"{archive.alphabet}, {leaves}, {parity}")
    yield row("density", summaries.density(report.density, archive.alphabet))
    yield from summaries.strands(archive)
    bases = f"{report.bases:,} {summaries.unit(archive.alphabet)}"
    yield row("to order", f"{bases}, in {count(report.oligos, 'row')}")
    if report.reads:
        each = report.reads / report.oligos
        unit = "molecule" if archive.molecules else "strand"
        yield row("to read", f"{report.reads:,} reads, {each:.2g} a {unit}")
    if report.survives:
        yield from summaries.survival(replace(report.survives, depth=None), archive)
    tried = (
        f"{len(margins)} of {len(margins)} restored, of {summaries.size(report.trial_size)} each"
    )
    yield row("trials", tried)
    yield row("margin", f"{min(margins):.0%} at the least, and {median(margins):.0%} as a rule")
    if report.headroom_trials:
        tried = f"{report.headroom_trials} of {report.headroom_trials} restored"
        yield row("headroom", f"{tried} with {report.headroom - 1:.0%} more damage")
    else:
        yield row("headroom", "none was shown; simulate --plan can look for it")
