"""Saying what was lost, and how far short it fell."""

from collections.abc import Sequence

from dnacodec.errors import printable
from dnacodec.reports import BlockReport, LevelReport, UnpackReport

_LISTED = 5


def explain(report: UnpackReport, *, cut_off: bool, all_named: bool) -> str:
    """Return what is lost. Any advice is put before this, unless the source is cut off."""
    start = "the source is cut off, so give all of it; " * cut_off
    return f"{start}files lost: {lost_files(report, all_named)}"


def lost_blocks(report: UnpackReport) -> str:
    """Return a phrase that counts and lists the lost blocks."""
    lost = [str(block.index) for block in report.blocks if not block.restored]
    return f"{len(lost)} of {report.archive.blocks} blocks lost (no. {_some(lost)})"


def lost_files(report: UnpackReport, all_named: bool = True) -> str:
    """Return the names of the first few lost files."""
    names = _some([printable(name) for name in report.lost_files])
    if all_named:
        return names or "none"
    if names:
        return f"{names}, and any whose names are lost too"
    return "some, with their names" if any(block.restored for block in report.blocks) else "all"


def shortfall(report: UnpackReport) -> str:
    """Return a phrase that says how far the worst block is from being repaired."""
    block = min((b for b in report.blocks if not b.restored), key=lambda block: block.margin)
    level = stuck_level(block)
    erased, repairable = level.erased / level.symbols, level.parity / level.symbols
    where = f"level {block.levels.index(level)} of " if len(block.levels) > 1 else ""
    text = f"{where}block {block.index} has {erased:.1%} of its symbols erased"
    if erased <= repairable:
        return f"{text}, and with its errors is beyond the {repairable:.1%} that its parity repairs"
    short = level.erased - level.parity
    return f"{text} and its parity repairs {repairable:.1%}: {short:,} symbols short"


def stuck_level(block: BlockReport) -> LevelReport:
    """Return the first level that could not be repaired. Later levels never had its help."""
    return next((level for level in block.levels if level.margin <= 0), block.levels[-1])


def _some(names: Sequence[str]) -> str:
    more = len(names) - _LISTED
    return ", ".join(names[:_LISTED]) + (f" and {more:,} more" if more > 0 else "")
