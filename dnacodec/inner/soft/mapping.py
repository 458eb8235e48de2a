"""Mapping a noisy read of a whole strand by its soft residues.

A few strands can all be scored. Among many, the likeliest rows of residues are looked up first, and
only the strands that they name are scored.
"""

from math import ceil, log
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes.words import INVALID
from dnacodec.format.leaves import Leaves, address
from dnacodec.inner.soft import residues
from dnacodec.inner.soft.pieces import FLANK
from dnacodec.inner.soft.residues import Sums, Table
from dnacodec.qualities import MISSING
from dnacodec.reads import lookup
from dnacodec.reads.lookup import Lookup, entry_of, find, key_of, mix, value_of
from dnacodec.reads.noise import Noise
from dnacodec.reads.pair_hmm import MIDDLE
from dnacodec.runtime.arrays import (
    Bases,
    Floats,
    Floats32,
    Indices,
    Integers,
    Labels,
    Qualities,
    Records,
)
from dnacodec.runtime.jit import helper, int64, kernel, subroutine
from dnacodec.runtime.lanes import LANES, load, store, total
from dnacodec.sequences import UNKNOWN, Pool, offsets_of, orient

LEAST_SHARE = 0.85  # of a strand: a shorter read is a fragment, and is left to other stages
MOST_CANDIDATES = 4  # for a read whose strand is in doubt: a fifth is seldom the right one

_FEW = 1000  # strands that can all be scored, in about the time that a read's table takes
_HITS = 32  # strands that one row of residues may name by chance
_MOST_SCORED = 3000  # for one read. Only a foreign or hopeless read takes so many.
_TIERS = (1.0, 0.1, 0.01, 0.001, 0.0001)  # rows are tried in these ranges of their chance
_AMPLE = 200  # the odds at which no better strand is looked for, and no other is a candidate
_SLIM = 1e-4  # the odds below which not even known symbols make a candidate worth a look
# Trimming is mostly exact. Each base that it is off by is so much rarer, unless it missed a primer.
_SPREAD, _UNTRIMMED = 0.4, 0.005
_DRIFT = 0.55  # the weight of each further base of drift, in the middle of a strand

CANDIDATE = np.dtype(
    [
        ("piece", np.int64),
        ("strand", np.int32),
        ("flip", np.bool_),
        ("first", np.int64),  # where the strand begins in the oriented piece; may be outside it
        ("last", np.int64),  # and where it ends
        ("odds", np.float64),  # against a strand taken at random
    ],
    align=True,
)


class Targets(NamedTuple):
    """The strands that reads are mapped to."""

    leaves: Leaves
    strands: Labels
    span: int  # leaves in a row of residues; 0 if every strand is scored
    table: Lookup  # from a row's first leaf and its residues to a strand
    rivals: int  # the number of strands that a read may be from, targets or not


class _Scratch(NamedTuple):
    margin: int  # the bases around a piece that a band can reach, if the piece is the shortest
    bases: Annotated[Bases, 2]  # [flip]: the piece in hand, with what lies around it
    qualities: Annotated[Qualities, 2]  # [flip]
    tables: tuple[Table, Table]
    # [flip, start or end, base]: the weight of a strand's doing so there
    ends: Annotated[Floats32, 3]
    lanes: Floats32
    # CANDIDATE, the best first; `first` is the middle of its band
    best: Annotated[Records, CANDIDATE]


def targets_of(leaves: Leaves, strands: Labels, rivals: int) -> Targets:
    """Return the index of these strands."""
    span = 0
    if len(strands) > _FEW:
        span = min(max(ceil(log(len(strands) / _HITS, leaves.modulus)), 1), leaves.number)
    entries = np.empty(len(strands) * (leaves.number - span + 1) * (span > 0), np.int64)
    _list_rows(leaves, strands, span, entries)
    return Targets(leaves, strands, span, lookup.build(entries), rivals)


def least_length(leaves: Leaves) -> int:
    """Return the length of the shortest read that is taken to hold a whole strand."""
    return ceil(LEAST_SHARE * leaves.number * leaves.length)


def map_pieces(targets: Targets, noise: Noise, reads: Pool, spans: Indices) -> tuple[Records, Pool]:
    """Return the candidates of the pieces in `spans`, and each one's read, cut and oriented.

    A row of `spans` is a read, and the range of its piece in reads.symbols. A cut read has FLANK
    bases on each side of its strand, which are UNKNOWN where the read has ended.
    """
    leaves = targets.leaves
    length = leaves.number * leaves.length
    margin = int((1 - LEAST_SHARE) * length) + leaves.length + 2 * LANES
    size = int((spans[:, 2] - spans[:, 1]).max(initial=length)) + 2 * margin
    scratch = _Scratch(
        margin=margin,
        bases=np.empty((2, size), np.uint8),
        qualities=np.empty((2, size if len(reads.qualities) else 0), np.uint8),
        tables=(residues.table_for(leaves, size), residues.table_for(leaves, size)),
        ends=np.empty((2, 2, size + LANES), np.float32),
        lanes=np.empty(LANES, np.float32),
        best=np.empty(MOST_CANDIDATES, CANDIDATE),
    )
    found = np.empty(MOST_CANDIDATES * len(spans), CANDIDATE)
    sums = residues.sums_of(leaves, noise)
    found = found[: _map_pieces(targets, sums, noise, reads, spans, scratch, found)].copy()

    offsets = offsets_of(found["last"] - found["first"] + 2 * FLANK)
    symbols = np.empty(offsets[-1], np.uint8)
    qualities = np.empty(offsets[-1] if len(reads.qualities) else 0, np.uint8)
    cut = Pool(symbols, offsets, found["strand"].copy(), False, qualities)
    _cut_all(reads, spans, found, cut)
    return found, cut


@kernel
def _list_rows(leaves: Leaves, strands: Labels, span: int, entries: Integers) -> None:
    each = leaves.number - span + 1
    for row in range(len(entries) // each):
        for first in range(each):
            key = first + 1
            for leaf in range(first, first + span):
                key = mix(key, address(leaves, strands[row], leaf))
            entries[row * each + first] = entry_of(key_of(key), int64(strands[row]))


@helper
def _cut(reads: Pool, read: int, low: int, flip: bool, bases: Bases, qualities: Qualities) -> None:
    """Fill `bases` and `qualities` from reads.symbols[low] on, and orient them."""
    first, end = max(low, reads.offsets[read]), min(low + len(bases), reads.offsets[read + 1])
    bases[:], qualities[:] = UNKNOWN, MISSING
    at = low + len(bases) - end if flip else first - low
    orient(reads.symbols[first:end], flip, bases[at:])
    orient(reads.qualities[first:end], flip, qualities[at:])


@kernel
def _cut_all(
    reads: Pool, spans: Annotated[Indices, 2], found: Annotated[Records, CANDIDATE], out: Pool
) -> None:
    for number in range(len(found)):
        each, span = found[number], spans[found[number].piece]
        low = (span[2] - each.last if each.flip else span[1] + each.first) - FLANK
        start, end = out.offsets[number], out.offsets[number + 1]
        _cut(reads, span[0], low, each.flip, out.symbols[start:end], out.qualities[start:end])


@kernel
def _map_pieces(
    targets: Targets,
    sums: Sums,
    noise: Noise,
    reads: Pool,
    spans: Annotated[Indices, 2],
    scratch: _Scratch,
    found: Annotated[Records, CANDIDATE],
) -> int:
    leaves, margin, count = targets.leaves, scratch.margin, 0
    length = leaves.number * leaves.length
    for piece in range(len(spans)):
        read, low, high = spans[piece, 0], spans[piece, 1], spans[piece, 2]
        size, chance = high - low + 2 * margin, 0.0
        for flip in range(2):
            bases, qualities = scratch.bases[flip, :size], scratch.qualities[flip, :size]
            _cut(reads, read, low - margin, flip == 1, bases, qualities)
            residues.fill(leaves, sums, noise, bases, qualities, scratch.tables[flip])
            _weigh_ends(margin, size - margin, scratch.ends[flip, :, :size])
            chance += max(
                _score(leaves, sums, -1, flip, margin, scratch),
                _score(leaves, sums, -1, flip, size - margin - length, scratch),
            )
        for each in scratch.best:
            each.strand, each.odds = -1, _SLIM * chance * targets.rivals
        _search(targets, sums, margin, size - margin - length, chance * targets.rivals, scratch)
        for each in scratch.best:
            if each.strand >= 0 and each.odds * _AMPLE**2 > scratch.best[0].odds:
                first, last = _ends_of(
                    leaves, sums, each.strand, int(each.flip), each.first, scratch
                )
                kept = found[count]
                kept.piece, kept.strand, kept.flip = piece, each.strand, each.flip
                kept.first, kept.last, kept.odds = first - margin, last - margin, each.odds / chance
                count += 1
            if scratch.best[0].odds > _AMPLE * chance * targets.rivals:
                break
    return count


@helper
def _weigh_ends(start: int, end: int, weights: Floats) -> None:
    for side, at in enumerate((start, end)):
        weights[side] = _UNTRIMMED
        for aside in range(-MIDDLE, MIDDLE + 1):
            weights[side, at + aside] += _SPREAD ** abs(aside)


@helper
def _score(
    leaves: Leaves, sums: Sums, strand: int, flip: int, origin: int, scratch: _Scratch
) -> float:
    """The weight of the read, if the strand starts within a few bases of `origin`."""
    low, ends = origin - MIDDLE, scratch.ends[flip]
    paths = residues.chain(leaves, sums, scratch.tables[flip], strand, low, load(ends[0], low))
    return total(paths * load(ends[1], low + leaves.number * leaves.length))


@subroutine
def _search(
    targets: Targets, sums: Sums, at_start: int, at_end: int, chance: float, scratch: _Scratch
) -> None:
    """Fill scratch.best. The strand starts at `at_start` or `at_end` if that end was trimmed."""
    leaves, scored = targets.leaves, 0
    earliest, latest = min(at_start, at_end), max(at_start, at_end)
    if not targets.span:
        bands = (latest - earliest) // MIDDLE + 1
        for band in range(bands):
            origin = earliest + (latest - earliest) * (2 * band + 1) // (2 * bands)
            for flip in range(2):
                for strand in targets.strands:
                    _try(leaves, sums, int64(strand), flip, origin, scratch)
            if scratch.best[0].odds > _AMPLE * chance:
                return
        return
    for tier in range(len(_TIERS) - 1):
        for origin in range(earliest - MIDDLE + 2, latest + MIDDLE - 1):
            aside = min(abs(origin - at_start), abs(origin - at_end))
            prior = max(_DRIFT**aside, 0.05 * (earliest < origin < latest))
            for row in range(2 * (leaves.number - targets.span + 1)):
                table, first = scratch.tables[row & 1], row >> 1
                key, weight = first + 1, prior
                for leaf in range(first, first + targets.span):
                    start = origin + leaf * leaves.length
                    key = mix(key, table.residues[start])
                    weight *= table.flawless[start] * (table.residues[start] != INVALID)
                if not _TIERS[tier + 1] < weight <= _TIERS[tier]:
                    continue
                low, high = find(targets.table, key_of(key))
                for entry in targets.table.entries[low:high]:
                    _try(leaves, sums, value_of(entry), row & 1, origin, scratch)
                scored += high - low
                if scratch.best[0].odds > _AMPLE * chance or scored > _MOST_SCORED:
                    return


@helper
def _try(
    leaves: Leaves, sums: Sums, strand: int, flip: int, origin: int, scratch: _Scratch
) -> None:
    """Score one strand, and keep it if it is among the best."""
    best, odds = scratch.best, _score(leaves, sums, strand, flip, origin, scratch)
    if not odds > best[-1].odds:
        return
    at = 0  # the place that it takes: its own from an earlier try, or else the last
    while at < len(best) - 1 and best[at].strand != strand:
        at += 1
    if odds > best[at].odds:
        while at and best[at - 1].odds < odds:
            best[at], at = best[at - 1], at - 1
        best[at].strand, best[at].flip, best[at].first, best[at].odds = strand, flip, origin, odds


@subroutine
def _ends_of(
    leaves: Leaves, sums: Sums, strand: int, flip: int, origin: int, scratch: _Scratch
) -> tuple[int, int]:
    """The likeliest pair of bases at which a strand starts, near `origin`, and ends."""
    low, length = origin - MIDDLE, leaves.number * leaves.length
    ends, lanes, best = scratch.ends[flip], scratch.lanes, (0.0, origin, origin + length)
    for lane in range(LANES):
        lanes[:] = 0
        lanes[lane] = ends[0, low + lane]
        paths = residues.chain(leaves, sums, scratch.tables[flip], strand, low, load(lanes, 0))
        store(lanes, 0, paths * load(ends[1], low + length))
        for last in range(LANES):
            if lanes[last] > best[0]:
                best = float(lanes[last]), low + lane, low + length + last
    return best[1], max(best[2], best[1])
