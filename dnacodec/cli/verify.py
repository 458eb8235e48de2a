import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal


def run(
    sources: options.Sources,
    plot: options.Plot = None,
    archive: options.Archive = None,
    record: options.Record = None,
    follow: options.Follow = False,
    idle: options.Idle = None,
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
                force=force,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
    except dnacodec.DamageError as error:
        raise terminal.failure(error, "Verified", None) from error
    terminal.report(report, summaries.each_restored(report, "Verified"))
