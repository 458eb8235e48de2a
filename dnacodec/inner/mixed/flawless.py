"""Numbering strands that are whole, flawless and the right way round, by their residues alone.

Mapping would place them too, but it takes ten times as long to compile.
"""

import numpy as np

from dnacodec.format.leaves import Leaves, address, leaves_of, residue_of
from dnacodec.format.scheme import Scheme
from dnacodec.reads.lookup import mix
from dnacodec.runtime.arrays import Integers, Labels
from dnacodec.runtime.jit import kernel
from dnacodec.sequences import UNLABELLED, Pool


def labels_of(scheme: Scheme, strands: range, pool: Pool) -> Labels:
    """Return the strand whose address each fragment has, or UNLABELLED if none of these has it."""
    found, wanted = np.zeros(pool.fragments, np.int64), np.zeros(len(strands), np.int64)
    _list_keys(leaves_of(scheme), pool, strands.start, found, wanted)
    order = np.argsort(wanted)
    nearest = order[np.searchsorted(wanted[order], found).clip(max=len(order) - 1)]
    is_found = (wanted[nearest] == found) & (pool.lengths == scheme.width)
    return np.where(is_found, strands.start + nearest, UNLABELLED).astype(np.int32)


@kernel
def _list_keys(leaves: Leaves, pool: Pool, first: int, found: Integers, wanted: Integers) -> None:
    """Fold into one number the residues of each fragment, and the addresses of each strand."""
    for i in range(len(found)):
        symbols = pool.symbols[pool.offsets[i] : pool.offsets[i + 1]]
        for leaf in range(leaves.number if len(symbols) == leaves.width else 0):
            start = leaves.lead + leaf * leaves.length
            found[i] = mix(found[i], residue_of(leaves, symbols[start:]))
    for i in range(len(wanted)):
        for leaf in range(leaves.number):
            wanted[i] = mix(wanted[i], address(leaves, first + i, leaf))
