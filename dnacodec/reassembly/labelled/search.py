"""Best-first reassembly of strands whose fragments are known to belong together.

A node of the search is a row of fragments from the start of the strand. Its score is

    check bits passed − Σ log₂(fragments left at each step),

the log odds that it is the true beginning. Each parity field is compared, bit by bit as it is
covered, with the one that the encoder would write. A budget counts the placements tried, so the
result is the same on every machine.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.codes.alphabets import BINARY, split_bases
from dnacodec.codes.shape import Tree
from dnacodec.codes.vt import parity_value
from dnacodec.codes.words import WORD_BITS, WORD_LENGTH
from dnacodec.format.scheme import Scheme
from dnacodec.jit import Array, helper, kernel
from dnacodec.pool import UNKNOWN, Pool, copy, offsets_of
from dnacodec.reassembly.canvas import CHECKED, LIKELY, Canvas, vote
from dnacodec.reassembly.labelled import heap
from dnacodec.reassembly.leaves import Leaves, leaves_of, word_residue

_UNIT = 16  # scores are integers, in 1/_UNIT of a bit
_SUPPORT = 8 * _UNIT  # what must follow a fragment of an unsolved strand for it to be kept
_MAX_COPIES = 4  # fragments beyond so many strands' worth are left to the other reassemblers
_NONE = -1

# The columns of a search node.
_PARENT, _PIECE, _END, _SCORE, _SUMS = range(5)


class _Plan(NamedTuple):
    """The strand as the search sees it: in bits, two to a base, primers included."""

    tree: Tree
    leaves: Leaves
    step: int  # bits per symbol
    length: int
    next_node: Array  # [position]: the first tree node that ends after it
    open_node: Array  # [layer, position]: the tree node that it lies in, or _NONE
    worth: Array  # [layer]: the score of one matching parity bit
    penalty: Array  # [count]: log₂ count


class _Pieces(NamedTuple):
    """One strand's fragments, end to end. Prefix sums make any VT sum O(1)."""

    symbols: Array
    bits: Array
    used: Array  # [piece]
    bounds: Array  # piece i is bits[bounds[i]:bounds[i + 1]]
    ones: Array  # [i]: Σ bits[j] over j < i
    moments: Array  # [i]: Σ j·bits[j] over j < i
    fragment: Array  # [piece]: its number in the pool
    twin: Array  # [piece]: the nearest earlier piece with the same symbols, or _NONE


class _Work(NamedTuple):
    nodes: Array
    queue: Array
    strand: Array  # the symbols that a node spells
    overlap: Array


class Outcome(NamedTuple):
    solved: Array  # per strand
    tried: Array  # per strand: placements tried
    placed: Array  # the fragments in solved strands


def search(
    canvas: Canvas, scheme: Scheme, pool: Pool, rows: Array, budget: int, every: bool = False
) -> Outcome:
    """Reassemble the given rows of the canvas from the fragments that are labelled for them.

    It paints the first full solution, or with `every` the overlap of all that it finds. Where the
    budget runs out before any, it paints the beginning that is well supported.
    """
    labels = pool.labels.astype(np.int64) - canvas.first
    order = np.flatnonzero((labels >= 0) & (labels < len(canvas.symbols)))
    order = order[np.argsort(labels[order], kind="stable")]
    groups = offsets_of(np.bincount(labels[order], minlength=len(canvas.symbols)))

    plan = _plan(scheme)
    room = _MAX_COPIES * plan.length + 1
    pieces = _Pieces(*np.empty((3, room), np.uint8), *np.empty((5, room), np.int64))
    capacity = budget + room
    work = _Work(
        np.empty((capacity, _SUMS + scheme.shape.layers), np.int32),
        np.empty(capacity, np.int64),
        *np.empty((2, scheme.width), np.uint8),
    )
    outcome = Outcome(
        np.zeros(len(rows), bool), np.empty(len(rows), np.int64), np.zeros(pool.fragments, bool)
    )
    _search_rows(plan, pieces, work, canvas, pool, order, groups, rows, budget, every, outcome)
    return outcome._replace(placed=np.flatnonzero(outcome.placed))


def _plan(scheme: Scheme) -> _Plan:
    tree, leaves = scheme.shape.tree, leaves_of(scheme)
    step = 1 if scheme.alphabet == BINARY else 2
    if len(leaves.words):  # a word can be checked only once it is whole
        start = tree.start // WORD_BITS * WORD_LENGTH * step
        end = start + WORD_LENGTH * step
        tree = tree._replace(start=start, split=end - 1, end=end)
    shift = step * scheme.lead
    tree = tree._replace(start=tree.start + shift, split=tree.split + shift, end=tree.end + shift)

    positions = np.arange(step * scheme.width + 1)
    open_node = np.full((scheme.shape.layers, len(positions)), _NONE)
    worth = np.zeros(scheme.shape.layers, np.int64)
    for node, layer in enumerate(tree.layer):
        open_node[layer, tree.start[node] : tree.end[node]] = node
        # A staircase field has many more bits than it has information.
        worth[layer] = (
            _UNIT * np.log2(tree.modulus[node]) / (tree.end[node] - tree.split[node]) + 0.5
        )
    penalty = (_UNIT * np.log2(np.arange(_MAX_COPIES * len(positions)).clip(1))).astype(np.int64)
    next_node = np.searchsorted(tree.end, positions, side="right")
    return _Plan(tree, leaves, step, len(positions) - 1, next_node, open_node, worth, penalty)


@kernel
def _search_rows(
    plan: _Plan,
    pieces: _Pieces,
    work: _Work,
    canvas: Canvas,
    pool: Pool,
    order: Array,
    groups: Array,
    rows: Array,
    budget: int,
    every: bool,
    outcome: Outcome,
) -> None:
    for i in range(len(rows)):
        row = rows[i]
        count = _load(plan, pieces, pool, order[groups[row] : groups[row + 1]])
        node, outcome.tried[i] = _explore(
            plan, pieces, count, work, canvas.residues[row], budget, every
        )
        solved = outcome.solved[i] = work.nodes[node, _END] == plan.length
        if solved:
            vote(canvas.symbols[row], canvas.weight[row], work.overlap, CHECKED)
            while node:
                outcome.placed[pieces.fragment[work.nodes[node, _PIECE]]] = True
                node = work.nodes[node, _PARENT]
        else:
            enough = work.nodes[node, _SCORE] - _SUPPORT
            while node and work.nodes[node, _SCORE] > enough:
                node = work.nodes[node, _PARENT]
            known = work.strand[: _spell(plan, pieces, work, node, work.strand)]
            vote(canvas.symbols[row], canvas.weight[row], known, LIKELY)


@helper
def _load(plan: _Plan, pieces: _Pieces, pool: Pool, fragments: Array) -> int:
    """Copy a strand's fragments into `pieces`, and return their number."""
    count = size = pieces.bounds[0] = 0
    for fragment in fragments:
        symbols = pool.symbols[pool.offsets[fragment] : pool.offsets[fragment + 1]]
        if len(symbols) == 0 or (size + len(symbols)) * plan.step >= len(pieces.bits):
            continue
        bits = pieces.bits[size * plan.step : (size + len(symbols)) * plan.step]
        if plan.step == 1:
            copy(symbols, bits)
        else:
            split_bases(symbols, bits)
        copy(symbols, pieces.symbols[size:])
        size += len(symbols)
        pieces.bounds[count + 1] = size * plan.step
        pieces.fragment[count], pieces.twin[count] = fragment, _NONE
        for other in range(count - 1, -1, -1):
            if _equal(pieces.bits[pieces.bounds[other] : pieces.bounds[other + 1]], bits):
                pieces.twin[count] = other
                break
        count += 1

    ones = moment = 0
    for i in range(size * plan.step + 1):
        pieces.ones[i], pieces.moments[i] = ones, moment
        bit = pieces.bits[i] & 1
        ones += bit
        moment += i * bit
    return count


@helper
def _explore(
    plan: _Plan, pieces: _Pieces, count: int, work: _Work, residues: Array, budget: int, every: bool
) -> tuple[int, int]:
    """Return a solution, or else the best node, and the number of placements tried."""
    nodes = work.nodes
    for column in range(nodes.shape[1]):
        nodes[0, column] = 0
    made, tried, best, solution = 1, 0, 0, 0
    waiting = heap.push(work.queue, 0, 0, 0)
    while waiting and tried < budget:
        parent, waiting = heap.pop(work.queue, waiting)
        position, left = nodes[parent, _END], _mark_used(pieces, count, nodes, parent)
        if parent:
            _carry_sums(plan, pieces, nodes, parent)
        if len(plan.leaves.words):
            _spell(plan, pieces, work, parent, work.strand)
        for piece in range(count):
            twin = pieces.twin[piece]
            if pieces.used[piece] or (twin != _NONE and not pieces.used[twin]):
                continue
            tried += 1
            end = position + pieces.bounds[piece + 1] - pieces.bounds[piece]
            if end > plan.length:
                continue
            gain = _check(plan, pieces, piece, work, parent, residues)
            if gain < 0:
                continue
            score = nodes[parent, _SCORE] + gain - plan.penalty[left]
            nodes[made, _PARENT], nodes[made, _PIECE] = parent, piece
            nodes[made, _END], nodes[made, _SCORE] = end, score
            if end < plan.length:
                waiting = heap.push(work.queue, waiting, score, made)
                best = made if score > nodes[best, _SCORE] else best
            elif solution:
                for i in range(_spell(plan, pieces, work, made, work.strand)):
                    work.overlap[i] = (
                        work.overlap[i] if work.overlap[i] == work.strand[i] else UNKNOWN
                    )
            else:
                solution = made
                _spell(plan, pieces, work, made, work.overlap)
                if not every:
                    return solution, tried
            made += 1
    return solution if solution else best, tried


@helper
def _check(
    plan: _Plan, pieces: _Pieces, piece: int, work: _Work, parent: int, residues: Array
) -> int:
    """The score of the parity bits that `piece` covers after `parent`, or −1 if one is wrong."""
    tree, position = plan.tree, work.nodes[parent, _END]
    shift = pieces.bounds[piece] - position  # from a position in the strand to one in `bits`
    end, gain = pieces.bounds[piece + 1] - shift, 0
    if len(plan.leaves.words):
        _lay(plan, pieces, piece, position, work.strand)
    for node in range(plan.next_node[position], len(tree.start)):
        split, layer = tree.split[node], tree.layer[node]
        if split >= end:
            break
        if len(plan.leaves.words):
            if word_residue(plan.leaves, work.strand[tree.start[node] // 2 :]) != residues[node]:
                return -1
            gain += plan.worth[layer]
            continue
        total = _sum(pieces, tree.start[node], position, split, shift)
        if tree.start[node] < position:
            total += work.nodes[parent, _SUMS + layer]
        delta = parity_value(total, residues[node], tree.modulus[node])
        stop, wrong = min(tree.end[node], end), False
        for at in range(split, stop):
            weight = tree.weights[layer, at - split]
            bit = delta >= weight
            delta -= bit * weight
            if at >= position:
                wrong |= pieces.bits[at + shift] != bit
        if wrong:
            return -1
        gain += (stop - max(split, position)) * plan.worth[layer]
    return gain


@helper
def _sum(pieces: _Pieces, start: int, low: int, high: int, shift: int) -> int:
    """What strand positions [low, high) add to the VT sum of a tree node that begins at `start`."""
    low = max(low, start) + shift
    high = max(high + shift, low)
    ones = pieces.ones[high] - pieces.ones[low]
    return pieces.moments[high] - pieces.moments[low] - (start + shift - 1) * ones  # type: ignore[no-any-return]


@helper
def _carry_sums(plan: _Plan, pieces: _Pieces, nodes: Array, node: int) -> None:
    """Work out the VT sums so far of the tree nodes that are still open at this node's end."""
    parent, end = nodes[node, _PARENT], nodes[node, _END]
    position = nodes[parent, _END]
    shift = pieces.bounds[nodes[node, _PIECE]] - position
    for layer in range(len(plan.open_node)):
        inside = plan.open_node[layer, end]
        if inside != _NONE:
            start = plan.tree.start[inside]
            total = _sum(pieces, start, position, min(plan.tree.split[inside], end), shift)
            before = nodes[parent, _SUMS + layer] if start < position else 0
            nodes[node, _SUMS + layer] = total + before


@helper
def _mark_used(pieces: _Pieces, count: int, nodes: Array, node: int) -> int:
    """Mark the pieces on the way to `node`, and return how many are left."""
    for piece in range(count):
        pieces.used[piece] = False
    while node:
        pieces.used[nodes[node, _PIECE]] = True
        node, count = nodes[node, _PARENT], count - 1
    return count


@helper
def _spell(plan: _Plan, pieces: _Pieces, work: _Work, node: int, out: Array) -> int:
    """Write out the symbols on the way to `node`, and return their number."""
    length: int = work.nodes[node, _END] // plan.step
    while node:
        piece, node = work.nodes[node, _PIECE], work.nodes[node, _PARENT]
        _lay(plan, pieces, piece, work.nodes[node, _END], out)
    return length


@helper
def _lay(plan: _Plan, pieces: _Pieces, piece: int, position: int, out: Array) -> None:
    low, high = pieces.bounds[piece] // plan.step, pieces.bounds[piece + 1] // plan.step
    copy(pieces.symbols[low:high], out[position // plan.step :])


@helper
def _equal(a: Array, b: Array) -> bool:
    if len(a) != len(b):
        return False
    same = 0
    while same < len(a) and a[same] == b[same]:
        same += 1
    return same == len(a)
