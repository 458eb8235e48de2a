"""Saying in one line what was lost, how far short it fell, and what would have helped."""

from collections.abc import Sequence
from math import ceil

from dnacodec.codes.alphabets import BINARY
from dnacodec.errors import printable
from dnacodec.format.scheme import MAX_REDUNDANCY
from dnacodec.reports import BlockReport, UnpackReport

_LISTED = 5
_READS_FROM = 1.5  # the coverage at which fragments are taken to be reads
_DEEP = 60  # coverage at which more of the same reads add little


def explain(
    report: UnpackReport, *, cut_off: bool, all_named: bool, labelled: bool, reads: bool
) -> str:
    lost = [block for block in report.blocks if not block.restored]
    parts = ["the source is cut off"] if cut_off else []
    if lost:
        worst = min(lost, key=lambda block: block.margin)
        which = _some([str(block.index) for block in lost])
        total = "" if cut_off else f" of {report.archive.blocks}"
        parts.append(
            f"{len(lost)}{total} block{'s' * (len(lost) > 1 or bool(total))} lost (no. {which})"
        )
        parts.append(_shortfall(worst))
    files = _some([printable(name) for name in report.lost_files])
    if not all_named:
        files = (f"{files}, and " if files else "") + "those whose names were in a lost block"
    parts.append(f"files lost: {files or 'none'}")
    if lost and not cut_off:
        parts.append(_advice(report, worst, labelled, reads))
    return "cannot restore everything: " + "; ".join(parts)


def _some(names: Sequence[str]) -> str:
    more = len(names) - _LISTED
    return ", ".join(names[:_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def _shortfall(block: BlockReport) -> str:
    erased, repairable = block.erased / block.symbols, block.parity / block.symbols
    text = f"block {block.index} has {erased:.1%} of its symbols erased"
    if erased <= repairable:
        return f"{text}, and with its errors is beyond the {repairable:.1%} that its parity repairs"
    short = block.erased - block.parity
    return f"{text} and its parity repairs {repairable:.1%}: {short:,} symbols short"


def _advice(report: UnpackReport, worst: BlockReport, labelled: bool, reads: bool) -> str:
    archive = report.archive
    if archive.needs_labels and not labelled:
        return "this archive's code needs strand=N labels; the tube profiles do not"
    if archive.alphabet != BINARY and (reads or report.coverage >= _READS_FROM):
        return _sequencing_advice(report)
    # Half as much again allows for the errors, which a failed repair cannot count.
    damage = 1.5 * max(worst.erased, worst.parity) / worst.symbols
    seen = f"coverage is {report.coverage:.2f}× with {_missing(report):.1%} of strands missing"
    if damage >= MAX_REDUNDANCY / (1 + MAX_REDUNDANCY):
        return f"{seen}; more or longer fragments would help, or a hardier profile"
    redundancy = ceil(100 * max(damage / (1 - damage), 1.5 * archive.redundancy)) / 100
    return f"{seen}; more fragments would help, or packing with about --redundancy {redundancy:g}"


def _missing(report: UnpackReport) -> float:
    return sum(b.missing_strands for b in report.blocks) / sum(b.strands for b in report.blocks)


def _sequencing_advice(report: UnpackReport) -> str:
    missing, placed = _missing(report), report.placed / report.fragments
    seen = f"coverage is {report.coverage:.1f}× with {missing:.1%} of strands missing"
    # Very uneven sequencing (gamma, shape 2) of the strands that are there would miss this share.
    depth = report.coverage * placed / max(1 - missing, 0.01)
    by_chance = (1 + depth / 2) ** -2
    if placed < 0.3 and report.coverage >= 10:
        return (
            f"{seen}; only {placed:.0%} of reads could be placed, so most are noisy or foreign: "
            "better reads would help more than more sequencing"
        )
    if missing > 2 * by_chance + 0.02 and depth > 5:
        return f"{seen}; they seem gone, so more sequencing is unlikely to help"
    if report.coverage >= _DEEP:
        return f"{seen}; that is deep already, so more sequencing is unlikely to help"
    return f"{seen}; more sequencing is likely to help"
