from collections.abc import Iterator
from typing import Annotated

from typer import Argument, Option

import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.reports import StrengthenReport


def run(
    sources: Annotated[
        list[str], Argument(metavar="SOURCE", help="The order sheets, or reads that restore.")
    ],
    output: Annotated[
        str, Option("--output", "-o", metavar="SHEET", help="A .csv, .xlsx, .gb or .fasta.")
    ],
    oligos: Annotated[int, Option(metavar="N", help="Order at most N oligos.")],
    beside: Annotated[str | None, Option(metavar="RECORD", help="The pool's record.")] = None,
    record: Annotated[
        str | None, Option(metavar="FILE", help="Write that record again, with the supplement.")
    ] = None,
    force: options.Force = False,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Write more parity for a pool that is already made, to pour into the same tube."""
    terminal = Terminal(as_json, quiet)
    with terminal.progress() as progress:
        report = dnacodec.strengthen(
            sources,
            output,
            oligos=oligos,
            beside=beside,
            record=record,
            force=force,
            jobs=jobs,
            progress=progress,
        )
    terminal.report(report, _lines(report))


def _lines(report: StrengthenReport) -> Iterator[str]:
    noun = "molecule" if report.supplements[0].molecules else "strand"
    yield f"Wrote a supplement of {summaries.count(report.oligos, noun)}"
    rows = [
        (f"  {each.id}", summaries.ordered(each), each.primers or "") for each in report.supplements
    ]
    yield from summaries.table(rows, right={1})
    yield from summaries.order(report.order)
    before, after = map(summaries.share_down, (report.before, report.after))
    yield summaries.row("survives", f"the loss of {after} of the tube's {noun}s; before, {before}")
