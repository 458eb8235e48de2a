"""Warnings that a restore is not as good as it looks."""

from collections.abc import Iterator

from dnacodec.decoder.session import NARROW
from dnacodec.format.header import Header
from dnacodec.reports import UnpackReport
from dnacodec.seqio.sources import FileCounts, Sources


def of_design(header: Header, sources: Sources) -> Iterator[str]:
    """Yield a warning for a file, among others, that has just the strands that were ordered."""
    width = header.scheme.width
    design = FileCounts(header.strands, header.strands * width, width)
    if any(counts != design for counts in sources.by_file.values()):
        for name in (name for name, counts in sources.by_file.items() if counts == design):
            yield (
                f"{name} is the design, by the number and length of its strands, and it was "
                "counted as reads: leave it out, to learn whether the reads alone would do"
            )


def of_margin(report: UnpackReport, took_every_stage: bool, is_measured: bool) -> Iterator[str]:
    """Yield a warning if a restore only just succeeded.

    A margin that is not measured is only a lower bound, unless it took every stage.
    """
    if report.margin < NARROW and (is_measured or took_every_stage):
        yield (
            f"the restore only just succeeded, with {report.margin:.0%} of the parity to spare: "
            "a little more damage, or a few reads fewer, and it would fail"
        )
