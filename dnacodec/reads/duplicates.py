"""Finding the molecules behind PCR duplicates.

Reads of one molecule share its errors of synthesis. In a cluster they outvote the other molecules
of the strand, however wrong they are, so each molecule must count only once.
"""

from typing import Annotated

import numpy as np

from dnacodec.runtime.arrays import Indices, Integers
from dnacodec.runtime.jit import kernel
from dnacodec.sequences import Pool

_LEAST_ALIKE = 3  # reads of a molecule: the two of one pair share their errors of PCR too
_COMMON = 0.2  # of the reads: so many more have duplicates than could be flawless
_ODD = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, as in Fibonacci hashing


def molecules(reads: Pool, error_rate: float) -> Indices | None:
    """Return the number of one read of each molecule, or None if PCR duplicates are rare.

    Duplicates show as far more identical reads than `error_rate`, per base, would leave flawless.
    """
    flawless = np.mean((1 - error_rate) ** reads.lengths)
    _, firsts, counts = np.unique(hashes_of(reads), return_index=True, return_counts=True)
    is_molecule = counts >= _LEAST_ALIKE
    is_shared = counts[is_molecule].sum() / reads.fragments >= flawless + _COMMON
    return np.sort(firsts[is_molecule]) if is_shared else None


def hashes_of(reads: Pool) -> Integers:
    """Return a 64-bit hash of each read, which is the same for its reverse complement."""
    hashes = np.empty(reads.fragments, np.uint64)
    _hash(reads, hashes)
    return hashes


@kernel
def _hash(reads: Pool, hashes: Annotated[Integers, np.uint64]) -> None:
    for read in range(len(hashes)):
        bases = reads.symbols[reads.offsets[read] : reads.offsets[read + 1]]
        forward = reverse = np.uint64(1)
        for at in range(len(bases)):
            forward = forward * _ODD + np.uint64(bases[at])
            reverse = reverse * _ODD + np.uint64(bases[len(bases) - 1 - at] ^ 3)
        hashes[read] = min(forward, reverse)
