from typing import Annotated

from typer import Option

import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.reports import SurveyReport


def run(
    sources: options.Sources,
    plot: options.Plot = None,
    archive: options.Archive = None,
    record: options.Record = None,
    follow: options.Follow = False,
    idle: options.Idle = None,
    reference: Annotated[
        list[str] | None,
        Option(metavar="SOURCE", help="The strands as ordered, to measure even a failed run."),
    ] = None,
    table: Annotated[
        str | None, Option(metavar="CSV", help="Write each strand's reads, errors and GC.")
    ] = None,
    top_up: Annotated[
        str | None, Option(metavar="SHEET", help="Write an order of the gone and weak strands.")
    ] = None,
    force: options.Force = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Decode everything, restore no file, and report the margin and the channel."""
    terminal = Terminal(as_json, quiet, verbose=verbose)
    try:
        with terminal.progress() as progress:
            report = dnacodec.verify(
                sources,
                plot=plot,
                archive=archive,
                record=record,
                follow=follow,
                idle=idle,
                reference=reference,
                table=table,
                top_up=top_up,
                force=force,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
    except dnacodec.DamageError as error:
        raise terminal.failure(error, "Verified", None) from error
    if isinstance(report, SurveyReport):
        terminal.report(report, summaries.surveyed(report))
    else:
        lines = summaries.each_restored(report, "Verified")
        terminal.report(report, [*lines, *summaries.after_following(follow)])
