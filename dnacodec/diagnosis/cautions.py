"""Warnings that a restore is not as good as it looks."""

from collections.abc import Iterator
from math import exp

from dnacodec.decoder.archives import listing
from dnacodec.decoder.session import NARROW
from dnacodec.decoder.supplements import Supplements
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
            f"the restore only just succeeded, with {report.margin:.0%} of its error correction "
            "left: a little more damage, or a few reads fewer, and it would fail"
        )
        if is_measured:
            yield _remedy(report)


def of_supplements(supplements: Supplements) -> Iterator[str]:
    """Yield a warning if a supplement could not be used."""
    if lost := supplements.lost:
        yield f"too little is left of the supplement {listing(lost)} for all of its parity to count"


def _remedy(report: UnpackReport) -> str:
    """A top-up mends whole strands, oligo for oligo. A supplement mends any damage, at a price."""
    worst = min(report.blocks, key=lambda block: block.margin)
    level = min(worst.levels, key=lambda level: level.margin)
    damage = (level.erased + 2 * level.corrected) / level.symbols
    missing, unread = worst.missing_strands / worst.strands, exp(-report.coverage)
    # Reads that are drawn at random miss that share. If far fewer are missing, none were drawn.
    gone = missing - unread if missing > unread / 2 else missing
    if gone > damage / 2:
        return (
            "a top-up would help more than a supplement, since strands that are gone cause most of "
            "the damage: verify --top-up writes one"
        )
    return (
        "a supplement would help more than a top-up, since most of the damage is in strands that "
        "are still there: dnacodec strengthen writes one"
    )
