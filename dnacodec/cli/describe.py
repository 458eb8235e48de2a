from typing import Annotated

from typer import Argument, Option

import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.runtime.output import STDIO


def run(
    record: Annotated[str, Argument(metavar="RECORD", help="The record that pack wrote.")],
    output: Annotated[str, Option("--output", "-o", metavar="PAGE", help="An .html file, or -.")],
    force: options.Force = False,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Write one page to print: the PCR for the bench, and how to read the tube for the box."""
    terminal = Terminal(as_json, quiet, piping=output == STDIO)
    with terminal.progress():
        report = dnacodec.describe(record, output, force=force)
    described = summaries.count(len({each.name for each in report.sets}), "set")
    terminal.report(report, [f"Described {described}: open the page in a browser, and print it"])
