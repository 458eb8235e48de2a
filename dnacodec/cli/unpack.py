from typing import Annotated

from typer import Option

import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.decoder.archives import ALL
from dnacodec.runtime.output import STDIO


def run(
    sources: options.Sources,
    output: Annotated[
        str, Option("--output", "-o", metavar="DIR", help="A folder, or - for the one file.")
    ],
    only: Annotated[
        list[str] | None, Option(metavar="GLOB", help="Just the paths that match. May be repeated.")
    ] = None,
    partial: Annotated[
        bool, Option("--partial", help="If some files are lost, still restore the whole ones.")
    ] = False,
    plot: options.Plot = None,
    archive: options.Archive = None,
    record: options.Record = None,
    follow: options.Follow = False,
    idle: options.Idle = None,
    identity: options.Identity = None,
    as_of: options.AsOf = None,
    force: options.Force = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Restore the files from strands, fragments or reads."""
    terminal = Terminal(as_json, quiet, verbose=verbose, piping=output == STDIO)
    try:
        with terminal.progress() as progress:
            report = dnacodec.unpack(
                sources,
                output,
                only=only or (),
                partial=partial,
                plot=plot,
                archive=archive,
                record=record,
                follow=follow,
                idle=idle,
                identity=identity or (),
                passphrase=None if identity else terminal.asker(),
                as_of=as_of,
                force=force,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
    except dnacodec.DamageError as error:
        whole = error.report.files if error.report and not partial and archive != ALL else 0
        hint = f"--partial restores the {summaries.count(whole, 'whole file')}" if whole else None
        raise terminal.failure(error, "Restored" if partial else None, hint) from error
    lines = summaries.each_restored(report, "Restored")
    terminal.report(report, [*lines, *summaries.after_following(follow)])
