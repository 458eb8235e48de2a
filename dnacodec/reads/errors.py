"""Counting the errors of a read against the sequence that it was read from."""

from typing import NamedTuple

import numpy as np

from dnacodec.runtime.arrays import Bases, Counts, Integers
from dnacodec.runtime.jit import helper, subroutine

KINDS = MATCH, SUBSTITUTION, INSERTION, DELETION = range(4)
_BAND = 32  # bases on each side of the straight path
_FAR = 1 << 14  # the cost outside the band


class Rates(NamedTuple):
    """The errors of each kind, per base of the strand."""

    substitution: float
    insertion: float
    deletion: float

    @property
    def total(self) -> float:
        """The errors of all kinds, per base."""
        return sum(self)


def rates_of(counts: Counts) -> Rates:
    """Return the error rates, given a count for each of KINDS."""
    bases = max(int(counts.sum() - counts[INSERTION]), 1)
    return Rates(*(counts[SUBSTITUTION:] / bases).tolist())


def scratch(longest: int) -> Integers:
    """Allocate the `costs` of `count_errors`, for a `truth` of up to `longest` bases."""
    return np.empty((longest + 1, 2 * _BAND + 1), np.int16)


@subroutine
def count_errors(truth: Bases, read: Bases, costs: Integers, counts: Counts) -> None:
    """Add an alignment with the fewest edits to counts[position in `truth`, kind].

    costs[i, c] is the distance from truth[:i] to read[:j], with j = c + the band's start in row i.
    """
    for i in range(len(truth) + 1):
        start = _band_start(truth, read, i)
        for j in range(max(start, 0), min(start + costs.shape[1], len(read) + 1)):
            cost = j if i == 0 else _cost(truth, read, costs, i - 1, j) + 1
            if i and j:
                diagonal = _cost(truth, read, costs, i - 1, j - 1) + (truth[i - 1] != read[j - 1])
                cost = min(cost, diagonal, _cost(truth, read, costs, i, j - 1) + 1)
            costs[i, j - start] = min(cost, _FAR)
    i, j = len(truth), len(read)
    while i:
        here = _cost(truth, read, costs, i, j)
        differs = j > 0 and truth[i - 1] != read[j - 1]
        if j and here == _cost(truth, read, costs, i - 1, j - 1) + differs:
            kind = SUBSTITUTION if differs else MATCH
        else:
            kind = INSERTION if j and here == _cost(truth, read, costs, i, j - 1) + 1 else DELETION
        counts[i - 1, kind] += 1
        i, j = i - (kind != INSERTION), j - (kind != DELETION)
    counts[0, INSERTION] += j


@helper
def _band_start(truth: Bases, read: Bases, i: int) -> int:
    return i * len(read) // max(len(truth), 1) - _BAND


@helper
def _cost(truth: Bases, read: Bases, costs: Integers, i: int, j: int) -> int:
    column = j - _band_start(truth, read, i)
    return costs[i, column] if 0 <= column < costs.shape[1] else _FAR
