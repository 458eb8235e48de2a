"""How far two sequences agree, outward from a k-mer that they share.

Wavefronts (Myers, 1986) find how far each number of edits reaches. An overlap scores
slope · length − edits. The slope lies between the edits per base of related sequences and those of
unrelated ones, so the score rises for as long as they are related.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.runtime.arrays import Bases, Integers
from dnacodec.runtime.jit import helper, int64

UNRELATED = 0.53  # edits per base between random DNA sequences, measured
_DIAGONALS = 128  # on each side of the shared k-mer's
FRONTS = (2, 2 * _DIAGONALS + 5)  # the shape of the scratch
_UNREACHED = -(1 << 20)
_RANKS = 512  # more than the diagonals: one number then ranks them, the lowest first among equals


class Scoring(NamedTuple):
    """How an overlap is scored, and when its alignment stops."""

    slope: float  # the score for each base of overlap; an edit costs 1
    drop: float  # below the best score, at which the search ends
    lag: int  # bases, of both together, by which a diagonal may trail the best
    least: float  # the score, beyond the k-mer's, that is no longer chance


class Reach(NamedTuple):
    """How far the best alignment runs in each sequence, and its score."""

    first: int  # bases of the first sequence
    second: int
    score: float


def scoring(distance: float) -> Scoring:
    """Return the scoring for sequences that differ by `distance` edits per base.

    The noisier they are, the longer chance can pass for kinship. The forms were fitted so that
    about one chance k-mer in a thousand passes, and a true overlap seldom ends early.
    """
    slope = (min(distance, 0.42) + UNRELATED) / 2
    contrast = UNRELATED - slope
    return Scoring(slope, 2 + 0.25 / contrast, round(8 + 30 * distance), 1 + 0.42 / contrast)


@helper
def reach(a: Bases, i: int, b: Bases, j: int, way: int, rules: Scoring, fronts: Integers) -> Reach:
    """Return the best alignment from a[i] and b[j] on, forwards if `way` is 1 and backwards if −1.

    `fronts` is scratch, of the shape FRONTS.
    """
    a_left, b_left = (len(a) - i, len(b) - j) if way > 0 else (i + 1, j + 1)
    # fronts[edits % 2, middle + d] is the furthest x at which x bases of a meet x − d of b.
    middle = low = high = _DIAGONALS + 2
    x = fronts[0, middle] = _slide(a, i, b, j, way, min(a_left, b_left))
    best, edits, at_end = Reach(x, x, rules.slope * x), 0, x == min(a_left, b_left)
    while not at_end:
        edits += 1
        old, new = fronts[1 - edits % 2], fronts[edits % 2]
        old[low - 2] = old[low - 1] = old[high + 1] = old[high + 2] = _UNREACHED
        low, high = max(low - 1, 2), min(high + 1, len(new) - 3)
        ranking = _UNREACHED * _RANKS
        for at in range(low, high + 1):
            x = max(old[np.uint64(at)] + 1, old[np.uint64(at - 1)] + 1, old[np.uint64(at + 1)])
            y = x - (at - middle)
            room = min(a_left - x, b_left - y)
            if room < 0 or x < 0:
                x = _UNREACHED
            else:
                x += _slide(a, i + way * x, b, j + way * y, way, room)
            new[np.uint64(at)] = x
            ranking = max(ranking, (2 * x - (at - middle)) * _RANKS + _RANKS - 1 - at)
        furthest, leader = ranking // _RANKS, _RANKS - 1 - ranking % _RANKS
        score = rules.slope * furthest / 2 - edits
        if score < best.score - rules.drop:
            break
        x = new[leader]
        if score > best.score:
            best = Reach(x, furthest - x, score)
        at_end = x == a_left or furthest - x == b_left
        while 2 * new[low] - (low - middle) < furthest - rules.lag:
            low += 1
        while 2 * new[high] - (high - middle) < furthest - rules.lag:
            high -= 1
    return best


@helper
def _slide(a: Bases, i: int, b: Bases, j: int, way: int, room: int) -> int:
    """Count the bases that match in a row from a[i] and b[j], up to `room`.

    Most runs end at once, where a branch would often be mispredicted. So the first three bases are
    compared together.
    """
    if room >= 3:
        one = a[np.uint64(i)] == b[np.uint64(j)]
        two = one & (a[np.uint64(i + way)] == b[np.uint64(j + way)])
        if not two & (a[np.uint64(i + 2 * way)] == b[np.uint64(j + 2 * way)]):
            return int64(one) + int64(two)
    same = 0
    while same < room and a[np.uint64(i + way * same)] == b[np.uint64(j + way * same)]:
        same += 1
    return same
