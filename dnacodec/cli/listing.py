from collections.abc import Iterator
from typing import Annotated

from typer import Argument

import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.errors import printable
from dnacodec.reports import ListReport


def run(
    sources: Annotated[
        list[str], Argument(metavar="SOURCE", help="A record; or strands or reads, in any format.")
    ],
    archive: options.Archive = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """List the files in a tube, and the primers that fetch them."""
    terminal = Terminal(as_json, quiet)
    with terminal.progress() as progress:
        report = dnacodec.list(sources, archive=archive, jobs=jobs, progress=progress)
    terminal.report(report, _lines(report))


def _lines(report: ListReport) -> Iterator[str]:
    if report.catalogue:
        yield f"A library of {summaries.count(len(report.sets), 'set')}"
        yield summaries.row("catalogue", f"{report.catalogue.id}, {report.catalogue.primers}")
    for each in report.sets:
        yield printable(each.name)
        yield from summaries.archive(each.archive)
        rows = [(f"    {summaries.size(file.size)}", printable(file.path)) for file in each.files]
        yield from summaries.table(rows, right={0})
