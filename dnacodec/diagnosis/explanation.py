"""Saying what was lost, and how far short it fell."""

from collections.abc import Sequence

from dnacodec.errors import printable
from dnacodec.reports import BlockReport, LevelReport, UnpackReport

_LISTED = 5


def explain(report: UnpackReport, *, cut_off: bool, all_named: bool) -> str:
    """Return the start of the error's one line: the lost blocks and files."""
    parts = ["the source is cut off"] if cut_off else []
    if not all(block.restored for block in report.blocks):
        parts += [lost_blocks(report, knows_total=not cut_off), shortfall(report)]
    files = lost_files(report)
    if not all_named:
        files = (f"{files}, and " if files else "") + "those whose names were in a lost block"
    parts.append(f"files lost: {files or 'none'}")
    return "cannot restore everything: " + "; ".join(parts)


def lost_blocks(report: UnpackReport, knows_total: bool = True) -> str:
    """Return a phrase that counts and lists the lost blocks."""
    lost = [str(block.index) for block in report.blocks if not block.restored]
    total = f" of {report.archive.blocks}" if knows_total else ""
    noun = "blocks" if len(lost) > 1 or knows_total else "block"
    return f"{len(lost)}{total} {noun} lost (no. {_some(lost)})"


def lost_files(report: UnpackReport) -> str:
    """Return the names of the first few lost files."""
    return _some([printable(name) for name in report.lost_files])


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
