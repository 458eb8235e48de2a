"""Rows of a strand's fragments, and the evidence for each.

A row's score is

    check bits passed − Σ log₂(fragments left at each step),

the log odds that it is right. Each parity field is compared, as far as it is covered, with the one
that the encoder would write. So is each bit that a repaired level has made known.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes.vt import parity_value
from dnacodec.format.leaves import residue_of
from dnacodec.inner.labelled.checks import MISFIT, NONE, UNIT, Checks
from dnacodec.inner.labelled.pieces import Pieces, bits_before, weighted_sum
from dnacodec.outer import stretches
from dnacodec.outer.cells import is_known
from dnacodec.outer.stretches import Stretches
from dnacodec.runtime.arrays import Cells, Indices, Integers, Mask, Records, Residues, Symbols
from dnacodec.runtime.jit import helper, int64, unsigned
from dnacodec.sequences import copy

_NODE = np.dtype(
    [
        ("parent", np.int32),
        ("piece", np.int32),  # the last in its row; NONE in a root
        ("origin", np.int32),  # where its row starts
        ("end", np.int32),  # in bits
        ("score", np.int32),
    ],
    align=True,
)


class Rows(NamedTuple):
    """The tree of rows for one strand. A node's row is its parent's, and one piece more."""

    nodes: Annotated[Records, _NODE]
    # [node, layer]: the VT sum so far of the code's node that is open at the row's end
    sums: Annotated[Integers, 2, np.int32]
    is_used: Mask  # [piece]: it is in the row in hand, or kept
    free: Indices  # the pieces that may come next in that row
    strand: Symbols  # the symbols of a row
    held: Cells  # the strand's cells on the canvas
    next_known: Annotated[Indices, np.int32]  # [column]: the first known column from there on


def room_for(nodes: int, layers: int, pieces: int, width: int) -> Rows:
    """Allocate for so many nodes and pieces, in a strand of which nothing is known."""
    return Rows(
        nodes=np.empty(nodes, _NODE),
        sums=np.empty((nodes, layers), np.int32),
        is_used=np.empty(pieces, bool),
        free=np.empty(pieces, np.int64),
        strand=np.empty(width, np.uint8),
        held=np.empty(width, np.uint8),
        next_known=np.full(width + 1, width, np.int32),
    )


@helper
def load_known(rows: Rows, gaps: Stretches, strand: int) -> None:
    """Take in what the gaps show of a strand."""
    stretches.fill_row(gaps, strand, rows.held)
    following = len(rows.held)
    for column in range(len(rows.held) - 1, -1, -1):
        following = column if is_known(rows.held[unsigned(column)]) else following
        rows.next_known[unsigned(column)] = following


@helper
def list_free(rows: Rows, pieces: Pieces, count: int, node: int) -> tuple[int, int]:
    """List in rows.free the pieces that are left beside a node's row, but only one of any twins.

    Return how many are listed, and how many are left.
    """
    for piece in range(count):
        rows.is_used[piece] = pieces.kept[piece]
    last = rows.nodes[unsigned(node)]
    while last.piece != NONE:
        rows.is_used[unsigned(last.piece)] = True
        last = rows.nodes[unsigned(last.parent)]
    listed, left, was_free = 0, 0, False
    for piece in range(count):  # with no branch, as half of them would be guessed wrongly
        is_free = not rows.is_used[piece]
        rows.free[unsigned(listed)] = piece
        listed += is_free & (not (was_free & pieces.is_twin[piece]))
        left, was_free = left + is_free, is_free
    return listed, left


@helper
def carry_sums(checks: Checks, pieces: Pieces, rows: Rows, node: int) -> None:
    """Work out the VT sums so far of the code's nodes that are still open at this row's end."""
    last = rows.nodes[unsigned(node)]
    position = rows.nodes[unsigned(last.parent)].end
    shift = pieces.bounds[unsigned(last.piece)] - position
    for layer in range(len(checks.open_node)):
        inside = checks.open_node[layer, unsigned(last.end)]
        if inside != NONE:
            start, split = checks.tree.start[unsigned(inside)], checks.tree.split[unsigned(inside)]
            before = rows.sums[unsigned(last.parent), layer] * (start < position)
            total = _sum(pieces, start, position, min(split, last.end), shift)
            rows.sums[unsigned(node), layer] = before + total


@helper
def compare_known(checks: Checks, pieces: Pieces, piece: int, rows: Rows, position: int) -> int:
    """Return the score of the known bits that `piece` covers from `position`, or MISFIT."""
    halve = checks.step - 1
    low, high = pieces.bounds[unsigned(piece)] >> halve, pieces.bounds[unsigned(piece + 1)] >> halve
    shift, score = low - (position >> halve), 0
    column = rows.next_known[unsigned(position >> halve)]
    while column + shift < high:
        if pieces.symbols[unsigned(column + shift)] != rows.held[unsigned(column)] & 3:
            score += checks.differing
            if checks.differing == MISFIT or score < checks.differing:
                return MISFIT
        else:
            score += checks.step * UNIT
        column = rows.next_known[unsigned(column + 1)]
    return score


@helper
def compare_parity(
    checks: Checks, pieces: Pieces, piece: int, rows: Rows, parent: int, residues: Residues
) -> int:
    """Return the score of the parity bits that `piece` covers after `parent`, or MISFIT."""
    tree, position = checks.tree, int64(rows.nodes[unsigned(parent)].end)
    shift = pieces.bounds[unsigned(piece)] - position  # from the strand's positions to the pieces'
    end, gain = pieces.bounds[unsigned(piece + 1)] - shift, 0
    if len(checks.leaves.words):
        _lay(checks, pieces, piece, position, rows.strand)
    for number in range(checks.next_node[unsigned(position)], len(tree.start)):
        node = unsigned(number)
        start, split, layer = tree.start[node], tree.split[node], unsigned(tree.layer[node])
        if split >= end:
            break
        if start < rows.nodes[unsigned(parent)].origin:
            continue
        low, high = max(split, position), min(tree.end[node], end)
        if len(checks.leaves.words):
            is_right = residue_of(checks.leaves, rows.strand[start // 2 :]) == residues[node]
        else:
            total = rows.sums[unsigned(parent), layer] * (start < position)
            total += _sum(pieces, start, position, split, shift)
            delta = parity_value(total, residues[node], tree.modulus[node])
            is_right = _is_field(checks, pieces, number, delta, low, high, shift)
        if not is_right:
            return MISFIT
        gain += (high - low) * checks.worth[layer]
    return gain


@helper
def write(checks: Checks, pieces: Pieces, rows: Rows, node: int, out: Symbols) -> int:
    """Write the symbols of the row of `node` to `out`. Return the column at which they end."""
    length: int = rows.nodes[node].end // checks.step
    while rows.nodes[node].piece != NONE:
        piece, node = rows.nodes[node].piece, rows.nodes[node].parent
        _lay(checks, pieces, piece, rows.nodes[node].end, out)
    return length


@helper
def _is_field(
    checks: Checks, pieces: Pieces, node: int, delta: int, low: int, high: int, shift: int
) -> bool:
    """Return whether positions [low, high) of a node's parity field are those that write δ."""
    tree = checks.tree
    if tree.is_compact:
        expected = delta >> (tree.end[unsigned(node)] - high) & ((1 << (high - low)) - 1)
        return bool(bits_before(pieces, high + shift, high - low) == expected)
    weights, split, wrong = tree.weights[tree.layer[node]], tree.split[node], False
    for at in range(split, high):
        weight = weights[unsigned(at - split)]
        bit = delta >= weight
        delta -= bit * weight
        if at >= low:
            wrong |= bits_before(pieces, at + shift + 1, 1) != bit
    return not wrong


@helper
def _sum(pieces: Pieces, start: int, low: int, high: int, shift: int) -> int:
    """Return what strand positions [low, high) add to the VT sum of the code's node at `start`."""
    low = max(low, start) + shift
    return weighted_sum(pieces, low, max(high + shift, low), start + shift)


@helper
def _lay(checks: Checks, pieces: Pieces, piece: int, position: int, out: Symbols) -> None:
    low, high = pieces.bounds[piece] // checks.step, pieces.bounds[piece + 1] // checks.step
    copy(pieces.symbols[low:high], out[position // checks.step :])
