from collections.abc import Iterator
from typing import Annotated

from typer import Argument, Option

import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.design.profiles import DEFAULT
from dnacodec.reports import DemoReport


def run(
    path: Annotated[
        str | None,
        Argument(metavar="PATH", help="A file or folder. [default: dnacodec's source]"),
    ] = None,
    profile: options.Profile = DEFAULT,
    seed: Annotated[int, Option(metavar="S", help="Of the damage.")] = 1,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Pack, degrade, unpack and compare, in one go."""
    terminal = Terminal(as_json, quiet)
    with terminal.progress() as progress:
        report = dnacodec.demo(path, profile=profile, seed=seed, jobs=jobs, progress=progress)
    terminal.report(report, _lines(report))
    if not report.identical:
        raise dnacodec.FileError("the input is no longer the same as what was restored")


def _lines(report: DemoReport) -> Iterator[str]:
    yield next(summaries.packed(report.pack)) + f", into {report.pack.archive.strands:,} strands"
    yield f"Degraded them to {report.degrade.fragments:,} fragments ({report.damage})"
    yield from summaries.restored(report.unpack, "Restored")
    if report.identical:
        yield "The restored files are identical to the originals, byte for byte."
