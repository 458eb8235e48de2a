"""Naming the cause of a failure, and what would help. A laboratory pays to follow this."""

from math import ceil, floor, log10
from typing import NamedTuple

from dnacodec.diagnosis.explanation import stuck_level
from dnacodec.diagnosis.shortfall import Shortfall
from dnacodec.format.scheme import MAX_REDUNDANCY
from dnacodec.reports import BlockReport, UnpackReport

TOO_FEW, TOO_SHORT, TOO_NOISY = "too few reads", "reads too short", "too noisy"
LOST, FOREIGN, FAILED_CYCLES = "strands lost", "foreign reads", "failed cycles"
UNLABELLED, DAMAGED = "labels missing", "too much damage"

# These only name the cause. Whether more reads would help is for the forecast to say.
_NOISY = 0.14  # errors per base, as aligned, at which most of a strand's reads are needed
_DEEP = 15  # the coverage at which less noisy reads would have done

_TRIMMED = "the reads lack the ends of the strands, as they do if too much is trimmed off"
_FUTILE = "more of these reads will not help"
_UNTRIMMED = "give the untrimmed reads, with their primers and adapters"


class Advice(NamedTuple):
    """The cause of a failure, and what would help."""

    cause: str
    text: str
    more_reads: float | None = None


def advise(report: UnpackReport, shortfall: Shortfall | None, labelled: bool, reads: int) -> Advice:
    """Return the cause of a failure. There is a `shortfall` if the source is `reads`, so many."""
    if report.archive.needs_labels and not labelled:
        return Advice(
            UNLABELLED,
            "give each fragment its strand=N label, which this code needs; tube profiles do not",
        )
    if shortfall is None:
        return _for_fragments(report, min(report.blocks, key=lambda block: block.margin))
    if shortfall.forecast.factor is None:
        return _beyond_more_reads(report, shortfall)
    return _with_more_reads(report, shortfall, _rounded_up(shortfall.forecast.factor), reads)


def _with_more_reads(
    report: UnpackReport, shortfall: Shortfall, factor: float, reads: int
) -> Advice:
    amount = f"about {factor:g} times these reads"
    more = f"({_rounded_up(round((factor - 1) * reads)):,.0f} more)"
    forecast = (
        f"{amount} should restore it {more}"
        if shortfall.forecast.is_firm
        else f"try {amount} {more}, though these cannot tell whether that is enough"
    )
    if shortfall.are_overtrimmed:
        return Advice(TOO_SHORT, f"{_UNTRIMMED}, since {_TRIMMED}; otherwise {forecast}", factor)
    if shortfall.forecast.chance < 0.5:
        return Advice(
            LOST, f"take another sample, since {_faulty(shortfall)}; otherwise {forecast}", factor
        )
    errors, unplaced = shortfall.error_rate, 1 - report.placed / report.fragments
    if errors >= _NOISY and report.coverage >= _DEEP:
        better = f"get better reads, since these have over {errors:.0%} errors"
        return Advice(TOO_NOISY, f"{better}; otherwise {forecast}", factor)
    if shortfall.are_mostly_foreign:
        return Advice(
            FOREIGN,
            f"enrich the archive by PCR with its primers, since {unplaced:.0%} of the reads seem "
            f"to be of other DNA; otherwise {forecast}",
            factor,
        )
    has_failed = shortfall.fault and not shortfall.fault.is_joint
    fault = f", even though {shortfall.fault.text}" if shortfall.fault and has_failed else ""
    return Advice(TOO_FEW, f"{forecast}{fault}; coverage is {report.coverage:.1f}×", factor)


def _beyond_more_reads(report: UnpackReport, shortfall: Shortfall) -> Advice:
    width = report.archive.strand_length + sum(report.archive.primer_lengths)
    longer = f"sequence all {width} nt of a strand, in one read or in two that overlap"
    if (fault := shortfall.fault) and not fault.is_joint:
        return Advice(
            FAILED_CYCLES, f"sequence the same sample again, since {fault.text}; {_FUTILE}"
        )
    if shortfall.are_overtrimmed:
        return Advice(TOO_SHORT, f"{_UNTRIMMED}, since {_TRIMMED}; {_FUTILE}")
    if shortfall.are_too_short:
        cause = fault.text if fault else "the reads do not reach every base"
        return Advice(TOO_SHORT, f"{longer}, since {cause}; {_FUTILE}")
    # A strand is missing only if it was not read, and its reads would be among the unplaced.
    missing, unplaced = _unplaced_strands(report), 1 - report.placed / report.fragments
    are_unseen = missing > shortfall.lacking / 2 and unplaced < missing / 2
    cause = _faulty(shortfall)
    if are_unseen and not shortfall.are_duplicates:
        cause = f"{missing:.0%} of the strands are missing"
    return Advice(LOST, f"try another or a larger sample of the pool, since {cause}; {_FUTILE}")


def _faulty(shortfall: Shortfall) -> str:
    if shortfall.are_duplicates:
        return "the reads are PCR duplicates of a few faulty molecules"
    return "some strands seem to be absent or faulty in this sample"


def _unplaced_strands(report: UnpackReport) -> float:
    return sum(b.missing_strands for b in report.blocks) / sum(b.strands for b in report.blocks)


def _rounded_up(number: float) -> float:
    """To two significant digits."""
    digits = 1 - floor(log10(max(number, 1)))
    return round(ceil(round(number * 10.0**digits, 6)) / 10.0**digits, 1)


def _for_fragments(report: UnpackReport, worst: BlockReport) -> Advice:
    # Half as much again allows for the errors, which a failed repair cannot count.
    level = stuck_level(worst)
    extra = report.archive.levels[worst.levels.index(level)]
    damage = 1.5 * (max(level.erased, level.parity) / level.symbols - extra) / (1 - extra)
    unplaced = f"{_unplaced_strands(report):.1%} of the strands were not found"
    seen = f"coverage is {report.coverage:.2f}×, and {unplaced}"
    if damage >= MAX_REDUNDANCY / (1 + MAX_REDUNDANCY):
        return Advice(DAMAGED, f"more or longer fragments would help, or a hardier profile; {seen}")
    redundancy = ceil(100 * max(damage / (1 - damage), 1.5 * report.archive.redundancy)) / 100
    more = f"more fragments would help, or packing with about --redundancy {redundancy:g}"
    return Advice(DAMAGED, f"{more}; {seen}")
