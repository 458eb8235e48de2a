import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.runtime.output import STDIO


def run(
    sources: options.Sources,
    output: options.PoolOutput,
    force: options.Force = False,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Write a pool in another format."""
    terminal = Terminal(as_json, quiet, piping=output == STDIO)
    with terminal.progress() as progress:
        report = dnacodec.convert(sources, output, force=force, progress=progress)
    terminal.report(report, summaries.pool(report))
