from collections.abc import Iterator

import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.summaries import row
from dnacodec.cli.terminal import Terminal
from dnacodec.reports import InfoReport


def run(
    sources: options.Sources, as_json: options.Json = False, quiet: options.Quiet = False
) -> None:
    """Show a pool's parameters, sizes and density."""
    terminal = Terminal(as_json, quiet)
    with terminal.progress() as progress:
        report = dnacodec.info(sources, progress=progress)
    terminal.report(report, _lines(report))


def _lines(report: InfoReport) -> Iterator[str]:
    yield f"A pool of {summaries.count(report.fragments, 'fragment')}, {report.symbols:,} symbols"
    yield from summaries.order(report.order)
    for archive in report.archives:
        yield from summaries.archive(archive)
        yield row(
            "density",
            f"{summaries.density(archive.density, archive.alphabet)} of the compressed data",
        )
        code = f"d_sec {archive.d_sec}, m {archive.m}, {summaries.count(archive.layers, 'layer')}"
        yield row("code", f"{code}, {archive.parity} parity, redundancy {archive.redundancy:g}")
        if any(archive.levels):
            shares = ", ".join(f"{share:.1%}" for share in archive.levels)
            yield row("levels", f"{shares} of parity, beyond the redundancy")
        labels = "needs labels" if archive.needs_labels else "needs no labels"
        yield row("format", f"version {archive.format_version}, {archive.alphabet}, {labels}")
