"""The evidence that the canvas gives for a chain: how well the read agrees with what is painted.

Under a leaf that passes, the read is known to be in step with its strand. From the seed and from
the chain's ends it is followed for as long as it agrees. A fragment that is followed to its end may
also complete a leaf there, and touch the end of a hole.
"""

from math import log2
from typing import NamedTuple

import numpy as np

from dnacodec.format.leaves import Leaves, address, residue_of
from dnacodec.inner.mixed.chains import NOWHERE, Chain
from dnacodec.outer.cells import is_in_gap, symbol_of, weight_of
from dnacodec.reads.noise import Noise
from dnacodec.runtime.arrays import Cells, Indices, Symbols
from dnacodec.runtime.jit import helper, subroutine, unsigned
from dnacodec.sequences import UNKNOWN, copy

FAILS = -1


class Costs(NamedTuple):
    """Bits of evidence, under the model of the noise."""

    differing: float  # lost for a symbol that differs from the canvas
    leaving: float  # lost where the read falls out of step, or goes on as something else
    failing: float  # lost for a leaf that the fragment completes, and that fails
    touching: float  # gained for each end of a hole that the fragment touches


class Agreement(NamedTuple):
    """The evidence in bits, and the range of the read's symbols that it explains."""

    bits: float
    low: int
    high: int


class Laid(NamedTuple):
    """A read on a strand."""

    symbols: Symbols
    whole: bool  # it is all of a fragment, so its ends may be those of a break
    strand: int
    cells: Cells  # of that strand, with its primers


def costs_for(leaves: Leaves, noise: Noise, touching: float) -> Costs:
    """Return the costs under this noise."""
    failing = noise.differing_bits - log2(leaves.length / 4)  # the fragment has about a third of it
    return Costs(noise.differing_bits, noise.leaving_bits, max(failing, 1.0), touching)


@subroutine
def agreement(
    leaves: Leaves, costs: Costs, laid: Laid, chain: Chain, at: Indices, joint: Symbols
) -> Agreement:
    """Return the evidence for a chain, whose leaves start at `at`. `joint` is scratch."""
    size, length, bits = leaves.length, len(laid.symbols), 0.0
    for leaf in range(chain.first, chain.last + 1):
        if at[leaf] != NOWHERE:  # if it differs much, either read may have passed by luck
            under = laid.cells[leaves.lead + leaf * size :]
            shared = _compare(leaves, costs, under, laid.symbols[at[leaf] : at[leaf] + size])
            bits += max(shared, -2 * costs.leaving)
    low = high = 0
    for way in range(-1, 2, 2):
        column, start, is_straight = chain.column, chain.origin, True
        if chain.first <= chain.last:
            outermost = chain.last if way > 0 else chain.first
            edge, edge_at = (outermost + (way > 0)) * size, at[outermost] + size * (way > 0)
            is_straight = edge - column == edge_at - start
            if way * (edge - column) > 0:
                inner = _to_passing_leaf(leaves, at, column, way)
                bits += _follow(leaves, costs, laid, column, start, way, inner)[1]
                column, start, is_straight = edge, edge_at, True
        left = length - start if way > 0 else start
        total, best, reach = _follow(leaves, costs, laid, column, start, way, left)
        closing = 0.0
        if laid.whole and total > -np.inf:
            closing = _close(leaves, costs, laid, column - start, way, joint)
        is_vouched = closing > 0 or (reach > 0 and left - reach <= size)
        if total + closing >= best - costs.leaving:
            bits, reach = bits + total + closing, left if is_vouched and is_straight else reach
        else:
            bits += best - costs.leaving
        low, high = (start - reach, high) if way < 0 else (low, start + reach)
    return Agreement(bits, low, high)


@helper
def _compare(leaves: Leaves, costs: Costs, cells: Cells, symbols: Symbols) -> float:
    compared = differing = np.int32(0)
    for i in range(len(symbols)):  # with no branch, so that it vectorises
        is_believed = weight_of(cells[i]) > 0
        compared = np.int32(compared + is_believed)
        differing = np.int32(differing + (is_believed & (cells[i] & 3 != symbols[i])))
    return float((1 if leaves.binary else 2) * (compared - differing) - costs.differing * differing)


@helper
def _to_passing_leaf(leaves: Leaves, at: Indices, column: int, way: int) -> int:
    """The symbols from `column` to the next leaf that passes. There must be one in that way."""
    leaf = min(max((column - (way < 0)) // leaves.length, 0), leaves.number - 1)
    while at[leaf] == NOWHERE:
        leaf += way
    return max(way * ((leaf + (way < 0)) * leaves.length - column), 0)


@helper
def _follow(
    leaves: Leaves, costs: Costs, laid: Laid, column: int, start: int, way: int, count: int
) -> tuple[float, float, int]:
    """Compare `count` symbols with the canvas, from where symbols[start] lies at `column`.

    Return the evidence of them all, or −∞ if the read is soon lost; the most that the first few
    give; and their number. Primers are passed over, since every strand has them.
    """
    length = leaves.number * leaves.length
    room = min(len(laid.symbols) - start, length - column) if way > 0 else min(start, column)
    total = best = 0.0
    reach, back, step = 0, int(way < 0), 1 if leaves.binary else 2
    for i in range(max(-column if way > 0 else column - length, 0), min(count, room)):
        cell = laid.cells[unsigned(leaves.lead + column + way * i - back)]
        if not weight_of(cell):
            continue
        is_same = cell & 3 == laid.symbols[unsigned(start + way * i - back)]
        total += step if is_same else -costs.differing
        if total > best:
            best, reach = total, i + 1
        elif total < best - costs.leaving - costs.differing:
            return -np.inf, best, reach
    return total, best, reach


@helper
def _close(
    leaves: Leaves, costs: Costs, laid: Laid, origin: int, way: int, joint: Symbols
) -> float:
    """The evidence at one end of a fragment, whose first symbol would lie at column `origin`."""
    inside = leaves.lead + origin + (len(laid.symbols) - 1 if way > 0 else 0)
    if not 0 <= inside < leaves.width or not is_in_gap(laid.cells[inside]):
        return 0
    if 0 <= inside + way < leaves.width and is_in_gap(laid.cells[inside + way]):
        return 0
    if way > 0 and len(laid.symbols) > leaves.width - leaves.length:
        return 0  # a whole strand has its length wherever it belongs
    bits = joint_bits(leaves, laid, origin, way, joint)
    return costs.touching + (bits if bits != FAILS else -costs.failing)


@helper
def joint_bits(leaves: Leaves, laid: Laid, origin: int, way: int, joint: Symbols) -> int:
    """Check the leaf that one end of a fragment shares with the canvas. `joint` is scratch.

    Return the bits that it passes, or FAILS; or 0 if there is no such leaf, or part of it is blank.
    """
    size, length = leaves.length, len(laid.symbols)
    leaf = (origin + (length - 1 if way > 0 else 0)) // size
    start = leaf * size - origin  # in the fragment
    is_counted = 0 <= start <= length - size or (way > 0 and start < 0)
    if is_counted or not 0 <= leaf < leaves.number:
        return 0
    under, seen = laid.cells[leaves.lead + leaf * size :], np.uint8(0)
    for i in range(size):
        joint[i] = symbol_of(under[i])
    copy(laid.symbols[max(start, 0) : start + size], joint[max(-start, 0) :])
    for i in range(size):
        seen = np.uint8(seen | joint[i])
    if seen & UNKNOWN:
        return 0
    if residue_of(leaves, joint) != address(leaves, laid.strand, leaf):
        return FAILS
    # A fragment cannot bring more evidence to a leaf than it brings bits.
    brought = (1 if leaves.binary else 2) * (min(start + size, length) - max(start, 0))
    return min(brought, leaves.check_bits)
