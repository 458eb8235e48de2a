"""Naming the cause of a failure, and what would help. A laboratory pays to follow this."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from dnacodec.codes.alphabets import BINARY
from dnacodec.decoder.loop import Decoded
from dnacodec.diagnosis.explanation import stuck_level
from dnacodec.format.scheme import MAX_REDUNDANCY
from dnacodec.outer.canvas import Survey
from dnacodec.reads.adapter import without_adapters
from dnacodec.reports import BlockReport, UnpackReport

TOO_FEW, TOO_SHORT, TOO_NOISY = "too few reads", "reads too short", "too noisy"
LOST, FOREIGN = "strands lost", "foreign reads"
UNLABELLED, DAMAGED = "labels missing", "too much damage"

READS_FROM = 1.5  # the coverage at which fragments are taken to be reads
_CLUSTERED_FROM = 5  # the coverage from which most of an archive's own reads are placed
_NOISY = 0.14  # errors per base, as aligned, that more depth corrects only slowly
_DEEP = 15  # the coverage from which that is so
_CLEAN = 0.03  # errors per base at which a lone read places itself


class Reads(NamedTuple):
    """What can be said of reads without knowing their strands."""

    cut_at: int | None  # the length at which the sequencer stopped, if it stopped most of them
    error_rate: float | None  # as their clusters show it
    are_duplicates: bool = False  # of a few molecules, whose errors they share


class Advice(NamedTuple):
    """The cause of a failure, and what would help."""

    cause: str
    text: str


def observe(decoded: Decoded) -> Reads:
    """Return what a section's sample and its clusters show of its reads."""
    lengths = without_adapters(decoded.reads.sample.pool).lengths if decoded.reads else ()
    usual, longest = np.percentile(lengths, (50, 90)) if len(lengths) else (0, 1)
    cut_at = int(longest) if usual >= 0.95 * longest else None
    return Reads(cut_at, decoded.noise and decoded.noise.rates.total, decoded.has_duplicates)


def advise(
    report: UnpackReport, surveys: Sequence[Survey], reads: Reads, labelled: bool, sequenced: bool
) -> Advice:
    """Return the cause of a failure. `surveys` are of the lost blocks that have a canvas."""
    archive, worst = report.archive, min(report.blocks, key=lambda block: block.margin)
    if archive.needs_labels and not labelled:
        return Advice(
            UNLABELLED, "this archive's code needs strand=N labels; the tube profiles do not"
        )
    if archive.alphabet == BINARY or not (sequenced or report.coverage >= READS_FROM):
        return _for_fragments(report, worst)

    seen = f"coverage is {report.coverage:.1f}× with {_missing(report):.1%} of strands missing"
    errors, unplaced = reads.error_rate or 0, 1 - report.placed / report.fragments
    if errors >= _NOISY and report.coverage >= _DEEP:
        return Advice(
            TOO_NOISY,
            f"the reads have over {errors:.0%} errors, and {seen}: "
            "better reads would help far more than more of them",
        )
    if _are_too_short(report, surveys, reads):
        width = archive.strand_length + sum(archive.primer_lengths)
        return Advice(
            TOO_SHORT,
            "they do not reach every base, so more of them will not help: "
            f"sequence all {width} nt of a strand, in one read or in two that overlap",
        )
    if reads.are_duplicates:
        return Advice(
            LOST,
            f"{seen}, and the reads are PCR duplicates of a few faulty molecules, "
            "so more sequencing will not help, but a larger sample of the pool may",
        )
    sees_lone_reads = errors < _CLEAN or unplaced < 0.2
    if sees_lone_reads and any(_seems_gone(survey, worst) for survey in surveys):
        return Advice(
            LOST,
            f"{seen}, and the others are read many times: what is missing is not in this sample, "
            "so more sequencing will not help, but another sample of the pool may",
        )
    if unplaced > 0.5 and report.coverage >= _CLUSTERED_FROM and errors < _NOISY / 2:
        return Advice(
            FOREIGN,
            f"{unplaced:.0%} of the reads are not from this archive, and its own are too few: "
            "enrich it, as by PCR with its primers, or sequence several times as much",
        )
    return Advice(TOO_FEW, f"{seen}; more sequencing is likely to help")


def _missing(report: UnpackReport) -> float:
    return sum(b.missing_strands for b in report.blocks) / sum(b.strands for b in report.blocks)


def _are_too_short(report: UnpackReport, surveys: Sequence[Survey], reads: Reads) -> bool:
    """Either no read reaches some columns, or none is long enough to be placed at all."""
    archive = report.archive
    if reads.cut_at is None or reads.cut_at >= archive.strand_length + max(archive.primer_lengths):
        return False
    is_blind = any(survey.blind > 0 for survey in surveys)
    return is_blind or (
        _missing(report) > 0.5
        and report.placed < report.fragments / 2
        and reads.error_rate is not None
    )


def _seems_gone(survey: Survey, block: BlockReport) -> bool:
    """Whether more reads would still leave more erased than the parity repairs.

    What they can find is Chao's (1984) estimate, from what was read once and twice. That is a lower
    bound, so half as much again is allowed.
    """
    unseen, once, twice = survey.depths
    repairable = min(level.parity / level.symbols for level in block.levels)
    findable = 1.5 * max(once**2 / max(2 * twice, 1e-9), once)
    return bool(unseen - findable > 0.9 * repairable or once + twice < unseen / 10)


def _for_fragments(report: UnpackReport, worst: BlockReport) -> Advice:
    # Half as much again allows for the errors, which a failed repair cannot count.
    level = stuck_level(worst)
    extra = report.archive.levels[worst.levels.index(level)]
    damage = 1.5 * (max(level.erased, level.parity) / level.symbols - extra) / (1 - extra)
    seen = f"coverage is {report.coverage:.2f}× with {_missing(report):.1%} of strands missing"
    if damage >= MAX_REDUNDANCY / (1 + MAX_REDUNDANCY):
        return Advice(DAMAGED, f"{seen}; more or longer fragments would help, or a hardier profile")
    redundancy = ceil(100 * max(damage / (1 - damage), 1.5 * report.archive.redundancy)) / 100
    more = f"more fragments would help, or packing with about --redundancy {redundancy:g}"
    return Advice(DAMAGED, f"{seen}; {more}")
