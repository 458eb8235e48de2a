"""From a walk to the cells that it paints."""

from typing import NamedTuple

from dnacodec.format.leaves import Leaves, address
from dnacodec.inner.mixed.chains import NOWHERE
from dnacodec.inner.mixed.correction import mend
from dnacodec.outer import stretches
from dnacodec.outer.cells import CHECKED, DOUBTFUL, HEAVIEST, LIKELY, cell_of, fill
from dnacodec.outer.stretches import LOCATED, Stretches
from dnacodec.runtime.jit import Array, helper
from dnacodec.sequences import copy


class Walked(NamedTuple):
    """A stretch of a fragment, turned to lie along its strand."""

    symbols: Array
    support: Array  # [symbol]: how many reads vouch for it; or empty, for a lone fragment
    at: Array  # [leaf]: the symbol at which it starts and passes its check, or NOWHERE
    strand: int
    whole: bool  # the stretch is all of its fragment, so its ends may be those of a break
    mends: bool


@helper
def trace(
    leaves: Leaves, walked: Walked, row: Array, room: Stretches, count: int
) -> tuple[int, int]:
    """Add the placement as room.places[count]. Return the span of the symbols that passed.

    `row` is scratch for a strand's cells and one leaf more.
    """
    size, length = leaves.length, len(walked.symbols)
    trail = leaves.width - leaves.lead - leaves.number * size
    _drop_lucky_end(leaves, walked, -1)
    _drop_lucky_end(leaves, walked, 1)
    passed = begin = end = low = shift = offset = last = 0
    for leaf in range(leaves.number):
        start = walked.at[leaf]
        if start == NOWHERE:
            continue
        column = leaves.lead + leaf * size
        if not passed:
            begin, offset = start, max(start - column, 0)
            low = column - start + offset
            # Beyond a leaf that failed there may be an indel, an adapter or another strand.
            trusted = walked.whole and (leaf == 0 or start <= size + leaves.lead * (leaf == 1))
            _lay(walked, offset, start, LIKELY if trusted else DOUBTFUL, row[low:])
            if leaf == 1 and _mend(leaves, walked, 0, leaves.lead, start, row):
                low, offset = 0, start - column
                _lay(walked, 0, leaves.lead, LIKELY, row)
        elif leaf != last + 2 or not _mend(leaves, walked, leaf - 1, end, start, row):
            _bridge(leaves, walked, end, start, row[end + shift : column])
        _lay(walked, start, start + size, CHECKED, row[column:])
        passed, end, shift, last = passed + 1, start + size, column - start, leaf
    stop = min(length, leaves.width - shift)
    trusted = walked.whole and (
        last == leaves.number - 1 or length - end <= size + trail * (last == leaves.number - 2)
    )
    _lay(walked, end, stop, LIKELY if trusted else DOUBTFUL, row[end + shift :])
    high = stop + shift
    if last == leaves.number - 2 and _mend(leaves, walked, last + 1, end, length - trail, row):
        high = leaves.width
        _lay(walked, length - trail, length, LIKELY, row[high - trail :])

    copy(row[low:high], room.cells[stretches.append(room, count, walked.strand, low, high - low) :])
    place = room.places[count]
    place.offset, place.passed, place.placer = offset, passed, LOCATED
    return begin, end


@helper
def _drop_lucky_end(leaves: Leaves, walked: Walked, way: int) -> None:
    """Forget an outermost leaf that passed alone, if the fragment goes on unexplained beyond it.

    Among the steps that a walk tries, a tail passes one such check for one read in twelve.
    """
    leaf = leaves.number - 1 if way > 0 else 0
    while walked.at[leaf] == NOWHERE:
        leaf -= way
    inner = leaf - way
    while 0 <= inner < leaves.number and walked.at[inner] == NOWHERE:
        inner -= way
    start, primers = walked.at[leaf], leaves.width - leaves.number * leaves.length
    beyond = len(walked.symbols) - start - leaves.length if way > 0 else start
    is_alone = inner != leaf - way and 0 <= inner < leaves.number
    if is_alone and (beyond >= leaves.length + primers or len(walked.support)):
        walked.at[leaf] = NOWHERE


@helper
def _mend(leaves: Leaves, walked: Walked, leaf: int, low: int, high: int, row: Array) -> bool:
    """Try symbols [low, high) as this leaf with one error."""
    if not walked.mends or high <= low:
        return False
    wanted, cells = address(leaves, walked.strand, leaf), row[leaves.lead + leaf * leaves.length :]
    return mend(leaves, wanted, walked.symbols[low:high], row[leaves.width :], cells)


@helper
def _bridge(leaves: Leaves, walked: Walked, low: int, high: int, cells: Array) -> None:
    """Fill the cells of failing leaves, between two that passed, from symbols [low, high)."""
    # One wrong base scrambles a constrained word; elsewhere a failing leaf is mostly right.
    if high - low == len(cells) and not len(leaves.words):
        _lay(walked, low, high, LIKELY, cells)
    else:
        for i in range(len(cells)):
            cells[i] = cell_of(0, DOUBTFUL)


@helper
def _lay(walked: Walked, low: int, high: int, weight: int, cells: Array) -> None:
    if not len(walked.support):
        fill(walked.symbols[low:high], weight, cells)
        return
    for i in range(low, high):
        reads = walked.support[i]
        heavier = (
            min(CHECKED * max(reads, 1), HEAVIEST) if weight == CHECKED else min(reads, weight)
        )
        cells[i - low] = cell_of(walked.symbols[i], heavier)
