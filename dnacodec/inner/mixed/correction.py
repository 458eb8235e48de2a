"""Correcting a leaf that fails its check by one substitution, insertion or deletion.

A few check bits cannot single out one edit in every case. But the edits that would pass agree on
most of the leaf, so that much is painted, and only the remainder is erased.
"""

from dnacodec.format.leaves import Leaves, residue_of
from dnacodec.outer.cells import DOUBTFUL, LIKELY, cell_of, fill
from dnacodec.runtime.arrays import Cells, Symbols
from dnacodec.runtime.jit import helper
from dnacodec.sequences import copy


@helper
def correct_leaf(
    leaves: Leaves, wanted: int, received: Symbols, trial: Symbols, cells: Cells
) -> bool:
    """Return whether one edit of `received` gives a leaf with the residue `wanted`.

    If so, write the leaf to `cells`: LIKELY where all such edits agree, and erased elsewhere.
    `trial` is scratch for one leaf.
    """
    size, letters = leaves.length, 2 if leaves.binary else 4
    surplus, found = len(received) - size, False
    if abs(surplus) > 1:
        return False
    for at in range(size + (surplus > 0)):
        # The symbols before `at` and after it are taken as they are.
        copy(received[:at], trial)
        if surplus > 0:
            copy(received[at + 1 :], trial[at:])
        else:
            copy(received[at + 1 + surplus :], trial[at + 1 :])
        for letter in range(1 if surplus > 0 else letters):
            if surplus <= 0:
                trial[at] = letter
            # A base that stays as it is mends nothing, and an edit within a run was just tried.
            same = received[at] if surplus == 0 else received[max(at - 1, 0)]
            is_idle = (received[at] if surplus > 0 else letter) == same and (at > 0 or not surplus)
            if is_idle or residue_of(leaves, trial) != wanted:
                continue
            if not found:
                fill(trial[:size], LIKELY, cells)
            for i in range(size):
                if cells[i] != cell_of(trial[i], LIKELY):
                    cells[i] = cell_of(0, DOUBTFUL)
            found = True
    return found
