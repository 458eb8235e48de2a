import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal


def run(
    sources: options.Sources,
    archive: options.Archive = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Decode everything, write nothing, and report the margin."""
    terminal = Terminal(as_json, quiet)
    try:
        with terminal.progress() as progress:
            report = dnacodec.verify(
                sources, archive=archive, jobs=jobs, scheduler=scheduler, progress=progress
            )
    except dnacodec.DamageError as error:
        if error.report:
            terminal.report(error.report, summaries.restored(error.report, "Verified"))
        raise
    terminal.report(report, summaries.each_restored(report, "Verified"))
