"""Finding known strands in reads, to learn what the channel did to them."""

from math import log
from typing import NamedTuple

import numpy as np

from dnacodec.reads import errors, gather, kmers, overlap
from dnacodec.reads.errors import count_errors
from dnacodec.reads.gather import MEMBER, Member
from dnacodec.reads.kmers import Index
from dnacodec.reads.overlap import Scoring
from dnacodec.runtime.arrays import Bases, Counts, Indices, Integers, Mask, Records
from dnacodec.runtime.jit import helper, int64, kernel
from dnacodec.sequences import Pool, orient

_CLEAN_INDEX = kmers.Settings(share=1 / 2, chance_hits=0.02)
_CLEAN = 0.05  # errors per base, at which nearly every read still has one of that index's k-mers
_INTACT = 0.45  # the share of its k-mers with which a noisier read is all but sure to have one
_MOST_STRANDS = 256  # in one read
_RAGGED = 12  # bases at each end of a whole strand that errors may cut from its overlap


class Known(NamedTuple):
    """The strands to look for, and the scoring of a read against them."""

    indexed: Index  # of the strands
    rules: Scoring


class Seen(NamedTuple):
    """Counts of the strands, lengths and errors that were found in some reads."""

    reads: Counts  # [strand]: how often it was found
    first: Indices  # [read]: the first strand found in it, or −1
    lengths: Counts  # [length]: how many of the stretches that were found had it
    errors: Counts  # [position, kind], if they were asked for


def known(strands: Pool, error_rate: float) -> Known:
    """Index the strands, to find them in reads with up to `error_rate` errors per base."""
    shortest = max(int(log(_INTACT) / log(1 - max(error_rate, _CLEAN))), kmers.DENSE.shortest)
    settings = _CLEAN_INDEX if error_rate <= _CLEAN else kmers.DENSE._replace(shortest=shortest)
    return Known(kmers.index(strands, settings), overlap.scoring(error_rate))


def recognise(strands: Known, with_errors: bool, reads: Pool) -> Seen:
    """Find the known strands in each read, and count them. `with_errors` counts the edits too."""
    pool = strands.indexed.reads
    length, longest = int(pool.lengths.max()), int(reads.lengths.max(initial=0))
    seen = Seen(
        reads=np.zeros(pool.fragments, np.int32),
        first=np.full(reads.fragments, -1, np.int32),
        lengths=np.zeros(length + 1, np.int64),
        errors=np.zeros((length * with_errors, len(errors.KINDS)), np.int64),
    )
    # Here a read is the draft, and the strands in it are its cluster.
    work, members = gather.scratch(longest, length), np.empty(_MOST_STRANDS, MEMBER)
    oriented, costs = np.empty(longest, np.uint8), errors.scratch(length)
    _recognise(
        strands, np.empty(0, bool), gather.SETTINGS, reads, work, members, oriented, costs, seen
    )
    return seen


@kernel
def _recognise(
    strands: Known,
    taken: Mask,
    settings: gather.Settings,
    reads: Pool,
    work: gather.Scratch,
    members: Records,
    oriented: Bases,
    costs: Integers,
    seen: Seen,
) -> None:
    for number in range(len(reads.labels)):
        read = reads.symbols[reads.offsets[number] : reads.offsets[number + 1]]
        count = gather.gather(strands.indexed, taken, read, strands.rules, settings, work, members)
        for i in range(count):
            if _is_outdone(members[:count], i):
                continue
            strand = members[i].read
            seen.reads[strand] += 1
            seen.first[number] = strand if seen.first[number] < 0 else seen.first[number]
            _tally(strands.indexed.reads, read, members[i], oriented, costs, seen)


@helper
def _is_outdone(members: Records, which: int) -> bool:
    """Return whether a better strand covers the middle of member `which`'s stretch of the read."""
    member, middle = members[which], (members[which].low + members[which].high) // 2
    for i in range(len(members)):
        is_better = members[i].score > member.score or (
            members[i].score == member.score and i < which
        )
        if is_better and members[i].low <= middle < members[i].high:
            return True
    return False


@helper
def _tally(
    strands: Pool, read: Bases, member: Member, oriented: Bases, costs: Integers, seen: Seen
) -> None:
    """Add to `seen` the length of one strand's stretch of the read, and its errors if asked for."""
    strand = strands.symbols[strands.offsets[member["read"]] : strands.offsets[member["read"] + 1]]
    low, high = int64(member["low"]), int64(member["high"])
    before, after = int64(member["read_low"]), len(strand) - member["read_high"]
    if max(before, after) <= _RAGGED:
        head, tail = min(before, low), min(after, len(read) - high)
        low, high, before, after = low - head, high + tail, before - head, after - tail
    if member["flip"]:
        before, after = after, before
    truth = strand[before : len(strand) - after]
    seen.lengths[len(truth)] += 1
    if len(seen.errors):
        orient(read[low:high], bool(member["flip"]), oriented)
        count_errors(truth, oriented[: high - low], costs, seen.errors[before:])
