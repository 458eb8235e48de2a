"""Turning a chain into the cells that it paints."""

from typing import NamedTuple

from dnacodec.format.leaves import Leaves, address
from dnacodec.inner.mixed.chains import NOWHERE
from dnacodec.inner.mixed.correction import correct_leaf
from dnacodec.outer import stretches
from dnacodec.outer.cells import CHECKED, DOUBTFUL, HEAVIEST, LIKELY, cell_of, fill
from dnacodec.outer.stretches import MAPPED, Stretches
from dnacodec.runtime.arrays import Cells, Counts, Indices, Symbols
from dnacodec.runtime.jit import helper, subroutine
from dnacodec.sequences import copy


class Chained(NamedTuple):
    """A stretch of a fragment, oriented to lie along its strand, and its chain."""

    symbols: Symbols
    support: Counts  # [symbol]: how many reads vouch for it; or empty, for a lone fragment
    at: Indices  # [leaf]: the symbol at which it starts and passes its check, or NOWHERE
    strand: int
    whole: bool  # the stretch is all of its fragment, so its ends may be those of a break
    corrects: bool  # try to correct a lone failing leaf by one edit


@subroutine
def trace(
    leaves: Leaves, chained: Chained, row: Cells, room: Stretches, count: int
) -> tuple[int, int]:
    """Write the placement of a chain as room.places[count].

    Return the range of the stretch's symbols from its first passing leaf to the end of its last.
    `row` is scratch for a strand's cells and one leaf more.
    """
    size, length = leaves.length, len(chained.symbols)
    trail = leaves.width - leaves.lead - leaves.number * size
    _drop_lucky_end(leaves, chained, -1)
    _drop_lucky_end(leaves, chained, 1)
    passed = begin = end = low = shift = offset = last = seed = 0
    for leaf in range(leaves.number):
        start = chained.at[leaf]
        if start == NOWHERE:
            continue
        column = leaves.lead + leaf * size
        if not passed:
            begin, offset, seed = start, max(start - column, 0), column
            low = column - start + offset
            # Beyond a leaf that failed there may be an indel, an adapter or another strand.
            trusted = chained.whole and (leaf == 0 or start <= size + leaves.lead * (leaf == 1))
            _lay(chained, offset, start, LIKELY if trusted else DOUBTFUL, row[low:])
            if leaf == 1 and _correct(leaves, chained, 0, leaves.lead, start, row):
                low, offset = 0, start - column
                _lay(chained, 0, leaves.lead, LIKELY, row)
        elif leaf != last + 2 or not _correct(leaves, chained, leaf - 1, end, start, row):
            _bridge(leaves, chained, end, start, row[end + shift : column])
        _lay(chained, start, start + size, CHECKED, row[column:])
        passed, end, shift, last = passed + 1, start + size, column - start, leaf
    stop = min(length, leaves.width - shift)
    trusted = chained.whole and (
        last == leaves.number - 1 or length - end <= size + trail * (last == leaves.number - 2)
    )
    _lay(chained, end, stop, LIKELY if trusted else DOUBTFUL, row[end + shift :])
    high = stop + shift
    if last == leaves.number - 2 and _correct(leaves, chained, last + 1, end, length - trail, row):
        high = leaves.width
        _lay(chained, length - trail, length, LIKELY, row[high - trail :])

    copy(
        row[low:high], room.cells[stretches.append(room, count, chained.strand, low, high - low) :]
    )
    place = room.places[count]
    place.offset, place.seed, place.passed, place.placer = offset, seed, passed, MAPPED
    return begin, end


@helper
def _drop_lucky_end(leaves: Leaves, chained: Chained, way: int) -> None:
    """Forget an outermost leaf that passed alone, if the fragment goes on unexplained beyond it.

    Among the steps that a chain tries, a tail passes one such check for one read in twelve.
    """
    leaf = leaves.number - 1 if way > 0 else 0
    while chained.at[leaf] == NOWHERE:
        leaf -= way
    inner = leaf - way
    while 0 <= inner < leaves.number and chained.at[inner] == NOWHERE:
        inner -= way
    start, primers = chained.at[leaf], leaves.width - leaves.number * leaves.length
    beyond = len(chained.symbols) - start - leaves.length if way > 0 else start
    is_alone = inner != leaf - way and 0 <= inner < leaves.number
    if is_alone and (beyond >= leaves.length + primers or len(chained.support)):
        chained.at[leaf] = NOWHERE


@subroutine
def _correct(leaves: Leaves, chained: Chained, leaf: int, low: int, high: int, row: Cells) -> bool:
    """Write the leaf to `row` if symbols [low, high) are that leaf with one error. Say if so."""
    if not chained.corrects or high <= low:
        return False
    wanted, cells = address(leaves, chained.strand, leaf), row[leaves.lead + leaf * leaves.length :]
    return correct_leaf(leaves, wanted, chained.symbols[low:high], row[leaves.width :], cells)


@helper
def _bridge(leaves: Leaves, chained: Chained, low: int, high: int, cells: Cells) -> None:
    """Fill the cells of failing leaves, between two that passed, from symbols [low, high)."""
    # One wrong base scrambles a constrained word; elsewhere a failing leaf is mostly right.
    if high - low == len(cells) and not len(leaves.words):
        _lay(chained, low, high, LIKELY, cells)
    else:
        for i in range(len(cells)):
            cells[i] = cell_of(0, DOUBTFUL)


@helper
def _lay(chained: Chained, low: int, high: int, weight: int, cells: Cells) -> None:
    """Write the cells of symbols [low, high). A contig's weights also depend on its support."""
    if not len(chained.support):
        fill(chained.symbols[low:high], weight, cells)
        return
    for i in range(low, high):
        reads = chained.support[i]
        heavier = (
            min(CHECKED * max(reads, 1), HEAVIEST) if weight == CHECKED else min(reads, weight)
        )
        cells[i - low] = cell_of(chained.symbols[i], heavier)
