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
    identity: options.Identity = None,
    as_of: options.AsOf = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """List the files in a tube, and the primers that fetch them."""
    terminal = Terminal(as_json, quiet)
    with terminal.progress() as progress:
        report = dnacodec.list(
            sources,
            archive=archive,
            identity=identity or (),
            passphrase=None if identity else terminal.asker(),
            as_of=as_of,
            jobs=jobs,
            progress=progress,
        )
    terminal.report(report, _lines(report))


def _lines(report: ListReport) -> Iterator[str]:
    if report.catalogue:
        sets = sum(each.version == 1 for each in report.sets)
        yield f"A library of {summaries.count(sets, 'set')}"
        yield summaries.row("catalogue", f"{report.catalogue.id}, {report.catalogue.primers}")
    with_versions = {each.name for each in report.sets if each.version > 1}
    for each in report.sets:
        version = f", version {each.version}, from order {each.order}"
        yield printable(each.name) + version * (each.name in with_versions)
        yield from summaries.archive(each.archive)
        rows = [(f"    {summaries.size(file.size)}", printable(file.path)) for file in each.files]
        rows += [("    gone", printable(path)) for path in each.gone]
        yield from summaries.table(rows, right={0})
        if each.has_more_files:
            yield "    its files are not listed here: list the record, or the set's own reads"
