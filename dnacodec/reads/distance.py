"""The edit distance between each read and its strand, by Ukkonen's furthest-reaching diagonals."""

import numpy as np

from dnacodec.reads.alignment import Pairs
from dnacodec.runtime.arrays import Bases, Counts, Integers
from dnacodec.runtime.jit import helper, kernel

_UNREACHED = -2  # and still so after one more step


def edit_distances(pairs: Pairs) -> Counts:
    """Return, for each pair, the fewest substitutions, insertions and deletions between them."""
    longest = max(pairs.truths.lengths.max(initial=0), pairs.reads.lengths.max(initial=0))
    distances = np.empty(len(pairs.columns), np.int64)
    _fill(pairs, np.empty(2 * longest + 5, np.int64), distances)
    return distances


@kernel
def _fill(pairs: Pairs, reached: Integers, distances: Counts) -> None:
    truths, reads = pairs.truths, pairs.reads
    for i in range(len(distances)):
        truth = truths.symbols[truths.offsets[i] : truths.offsets[i + 1]]
        distances[i] = _distance(
            truth, reads.symbols[reads.offsets[i] : reads.offsets[i + 1]], reached
        )


@helper
def _distance(truth: Bases, read: Bases, reached: Integers) -> int:
    """reached[middle + d] is how far along the truth the diagonal d gets with so many edits."""
    middle, edits = len(reached) // 2, 0
    reached[middle] = -1
    while True:
        low, high = max(-edits, -len(truth)), min(edits, len(read))
        left = _UNREACHED
        for diagonal in range(low, high + 1):
            own = reached[middle + diagonal] if abs(diagonal) < max(edits, 1) else _UNREACHED
            has_right = diagonal < high and abs(diagonal + 1) < edits
            right = reached[middle + diagonal + 1] if has_right else _UNREACHED
            end = min(len(truth), len(read) - diagonal)
            at = min(max(left, own + 1, right + 1), end)
            while at < end and truth[at] == read[at + diagonal]:
                at += 1
            if at == len(truth) and at + diagonal == len(read):
                return edits
            left, reached[middle + diagonal] = own, at
        edits += 1
