"""Turning a chain into the cells that it paints."""

from typing import NamedTuple

from dnacodec.format.leaves import Leaves, address
from dnacodec.inner.mixed.agreement import Agreement
from dnacodec.inner.mixed.chains import NOWHERE, Chain
from dnacodec.inner.mixed.correction import correct_leaf
from dnacodec.outer import stretches
from dnacodec.outer.cells import CHECKED, DOUBTFUL, HEAVIEST, LIKELY, cell_of, fill
from dnacodec.outer.stretches import EXTENDED, MAPPED, Stretches
from dnacodec.runtime.arrays import Cells, Counts, Indices, Symbols
from dnacodec.runtime.jit import helper, subroutine
from dnacodec.sequences import copy


class Chained(NamedTuple):
    """A stretch of a fragment, oriented to lie along its strand, and its chain."""

    symbols: Symbols
    support: Counts  # [symbol]: how many reads vouch for it; or empty, for a lone fragment
    strand: int
    at: Indices  # [leaf]: the symbol at which it starts and passes its check, or NOWHERE
    chain: Chain
    vouched: Agreement  # the symbols that the chain and the canvas explain
    whole: bool  # the stretch is all of its fragment, so its ends may be those of a break
    corrects: bool  # try to correct a lone failing leaf by one edit


@subroutine
def trace(
    leaves: Leaves, chained: Chained, row: Cells, room: Stretches, count: int
) -> tuple[int, int]:
    """Write the placement of a chain as room.places[count].

    Return the range of the stretch's symbols that it explains. `row` is scratch for a strand's
    cells and one leaf more.
    """
    size, length, at = leaves.length, len(chained.symbols), chained.at
    trail = leaves.width - leaves.lead - leaves.number * size
    first, last = chained.chain.first, chained.chain.last
    column, begin = leaves.lead + chained.chain.column, chained.chain.origin
    explained = chained.vouched.low, chained.vouched.high
    if first <= last:
        first = _without_lucky_end(leaves, chained, first, last, -1)
        last = _without_lucky_end(leaves, chained, last, first, 1)
        column, begin = leaves.lead + first * size, at[first]
        explained = (
            explained[0] if first == chained.chain.first else begin,
            explained[1] if last == chained.chain.last else at[last] + size,
        )
    # Beyond a leaf that failed there may be an indel, an adapter or another strand.
    leaf = max((column - leaves.lead) // size, 0)
    before = begin - (column - leaves.lead - leaf * size)
    trusted = explained[0] == 0 or leaf == 0 or before <= size + leaves.lead * (leaf == 1)
    offset, seed = max(begin - column, 0), column
    low, end, shift, passed, previous = column - begin + offset, begin, column - begin, 0, first - 1
    _lay(chained, offset, begin, LIKELY if trusted and chained.whole else DOUBTFUL, row[low:])
    if first == 1 <= last and _correct(leaves, chained, 0, leaves.lead, begin, row):
        low, offset = 0, begin - column
        _lay(chained, 0, leaves.lead, LIKELY, row)
    for leaf in range(first, last + 1):
        start, column = at[leaf], leaves.lead + leaf * size
        if start == NOWHERE:
            continue
        if leaf != previous + 2 or not _correct(leaves, chained, leaf - 1, end, start, row):
            _bridge(leaves, chained, end, start, row[end + shift : column])
        _lay(chained, start, start + size, CHECKED, row[column:])
        passed, end, shift, previous = passed + 1, start + size, column - start, leaf
    leaf = min(-((leaves.lead - end - shift) // size), leaves.number)
    after, left = length + shift - leaves.lead - leaf * size, leaves.number - leaf
    trusted = explained[1] == length or left == 0 or after <= size + trail * (left == 1)
    stop = min(length, leaves.width - shift)
    _lay(chained, end, stop, LIKELY if trusted and chained.whole else DOUBTFUL, row[end + shift :])
    high = stop + shift
    if passed and left == 1 and _correct(leaves, chained, leaf, end, length - trail, row):
        high = leaves.width
        _lay(chained, length - trail, length, LIKELY, row[high - trail :])

    start = stretches.append(room, count, chained.strand, low, high - low)
    copy(row[low:high], room.cells[start:])
    place = room.places[count]
    place.offset, place.seed, place.passed = offset, seed, passed
    place.placer = EXTENDED if chained.vouched.bits > chained.chain.bits else MAPPED
    return explained


@helper
def _without_lucky_end(leaves: Leaves, chained: Chained, leaf: int, other: int, way: int) -> int:
    """Return the outermost leaf to believe, given the outermost that pass at both ends.

    One that passed alone is not, if the fragment goes on unexplained beyond it. Among the steps
    that a chain tries, a tail passes one such check for one read in twelve.
    """
    if leaf == other or chained.at[leaf - way] != NOWHERE:
        return leaf
    start, primers = chained.at[leaf], leaves.width - leaves.number * leaves.length
    beyond = len(chained.symbols) - start - leaves.length if way > 0 else start
    if beyond < leaves.length + primers and not len(chained.support):
        return leaf
    leaf -= way
    while chained.at[leaf] == NOWHERE:
        leaf -= way
    return leaf


@subroutine
def _correct(leaves: Leaves, chained: Chained, leaf: int, low: int, high: int, row: Cells) -> bool:
    """Write the leaf to `row` if symbols [low, high) are that leaf with one error. Say if so."""
    if not chained.corrects or high <= low or len(chained.support):  # a contig is decoded instead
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
