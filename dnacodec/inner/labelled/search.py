"""Best-first reassembly of strands whose fragments are known to belong together.

A node of the search is a row of fragments from the start of the strand. Its score is

    check bits passed − Σ log₂(fragments left at each step),

the log odds that it is the true beginning. Each parity field is compared, bit by bit as it is
covered, with the one that the encoder would write. So is each bit that a repaired level has made
known. A budget counts the placements tried, so the result is the same on every machine.

A run of tiny fragments, or a lost one, stops a row. The search can then keep what is well
supported and resume beyond it, with rows that may start anywhere in a short stretch.
"""

from functools import lru_cache
from typing import Annotated, Literal, NamedTuple

import numpy as np

from dnacodec.codes.alphabets import BINARY, split_bases
from dnacodec.codes.shape import Tree
from dnacodec.codes.vt import parity_value
from dnacodec.codes.words import WORD_BITS, WORD_LENGTH
from dnacodec.format.leaves import Leaves, leaves_of, residue_of
from dnacodec.format.scheme import Scheme
from dnacodec.inner.labelled import heap
from dnacodec.outer import stretches
from dnacodec.outer.cells import CHECKED, LIKELY, fill, is_known
from dnacodec.outer.stretches import SEARCHED, Stretches
from dnacodec.runtime.arrays import (
    Bits,
    Cells,
    Counts,
    Indices,
    Integers,
    Labels,
    Mask,
    Offsets,
    Records,
    Residues,
    Symbols,
)
from dnacodec.runtime.jit import helper, kernel, subroutine
from dnacodec.sequences import UNKNOWN, Pool, copy

_UNIT = 16  # scores are integers, in 1/_UNIT of a bit
_NONE = -1
_MISFIT = -(1 << 20)  # a score
_EDITED = 9  # bits that a differing known base costs, where rules have edited about one in 500
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")

_NODE = np.dtype(
    [
        ("parent", np.int32),
        ("piece", np.int32),  # the last in its row; _NONE in a root
        ("origin", np.int32),  # where its row starts
        ("end", np.int32),  # in bits
        ("score", np.int32),
    ]
)


class Settings(NamedTuple):
    """How long the search goes on, and what it keeps of a strand that it cannot solve."""

    budget: int  # placements to try for one strand
    every: bool = False  # go on after the first solution, and keep the overlap of all
    resumes: bool = False  # start again beyond each spot at which the budget runs out
    # In an unsolved strand, a fragment is kept if its row gains so many bits from that fragment on:
    # odds of 256 to 1.
    support: int = 8
    stretch: int = 128  # bits in which a resumed row may start: a few fragments' worth
    least_resumed: int = 5  # bits: a resumed row that scores less is luck
    # Fragments beyond so many strands' worth are reads, and are left to the other reassemblers.
    max_copies: int = 4


class Strands(NamedTuple):
    """The strands to search for, and what is known of them."""

    numbers: Labels  # ascending
    residues: Annotated[Residues, 2]  # [i, node]: what the nodes of strand numbers[i] should have
    gaps: Stretches = stretches.joined([])  # what the canvas knows of these strands


class _Plan(NamedTuple):
    """The strand as the search sees it: in bits, two to a base, primers included."""

    tree: Tree
    leaves: Leaves
    step: int  # bits per symbol
    length: int  # bits
    next_node: Indices  # [position]: the first tree node that ends after it
    open_node: Annotated[Indices, 2]  # [layer, position]: the tree node that it lies in, or _NONE
    worth: Integers  # [layer]: the score of one matching parity bit
    penalty: Integers  # [count]: log₂ count
    differing: int  # the score of a symbol that differs from the known one
    is_row: bool  # the strand is a row of leaves on whole symbols, with no other check


class _Pieces(NamedTuple):
    """One strand's fragments, end to end. Prefix sums make any VT sum O(1)."""

    symbols: Symbols
    bits: Bits
    used: Bits  # [piece]: it is in the row in hand, or kept
    kept: Bits  # [piece]: it is in a row that the search has gone beyond
    bounds: Offsets  # piece i is bits[bounds[i]:bounds[i + 1]]
    ones: Counts  # [i]: Σ bits[j] over j < i
    moments: Integers  # [i]: Σ j·bits[j] over j < i
    fragment: Indices  # [piece]: its number in the pool
    twin: Indices  # [piece]: the nearest earlier piece with the same symbols, or _NONE


class _Work(NamedTuple):
    nodes: Annotated[Records, _NODE]
    sums: Annotated[
        Integers, 2, np.int32
    ]  # [node, layer]: the VT sum so far of the tree node that is open at its end
    queue: Integers  # a heap of the nodes that are still to be grown
    strand: Symbols  # the symbols of a node's row
    overlap: Symbols  # the symbols on which all solutions so far agree, and UNKNOWN elsewhere
    held: Cells  # the strand's cells on the canvas
    next_known: Annotated[
        Indices, np.int32
    ]  # [column]: the first column from there on whose cell is known


class Found(NamedTuple):
    """The placements that a search made, and how it fared with each strand and fragment."""

    placements: Stretches  # one for each strand
    solved: Mask  # [strand searched]
    tried: Counts  # [strand searched]: placements tried
    out_of_budget: Mask  # [strand searched]: the budget ran out before any solution
    placed: Mask  # [fragment]: it is in a solved strand


def search(scheme: Scheme, strands: Strands, pool: Pool, settings: Settings) -> Found:
    """Reassemble each of `strands` from the fragments of `pool` that bear its label.

    Where the budget runs out before any solution, the strand's placement holds only the part that
    is well supported.
    """
    order = np.argsort(pool.labels, kind="stable")
    labels, count = pool.labels[order], len(strands.numbers)
    groups = np.column_stack([labels.searchsorted(strands.numbers, side) for side in _SIDES])

    plan = _plan(scheme, settings.max_copies)
    room = settings.max_copies * plan.length + 1
    pieces = _Pieces(*np.empty((4, room), np.uint8), *np.empty((5, room), np.int64))
    capacity = settings.budget + room + settings.stretch
    work = _Work(
        nodes=np.empty(capacity, _NODE),
        sums=np.empty((capacity, scheme.shape.layers), np.int32),
        queue=np.empty(capacity, np.int64),
        strand=np.empty(scheme.width, np.uint8),
        overlap=np.empty(scheme.width, np.uint8),
        held=np.empty(scheme.width, np.uint8),
        next_known=np.full(scheme.width + 1, scheme.width, np.int32),
    )
    found = Found(
        placements=stretches.room_for(count, count * scheme.width),
        solved=np.zeros(count, bool),
        tried=np.empty(count, np.int64),
        out_of_budget=np.empty(count, bool),
        placed=np.zeros(pool.fragments, bool),
    )
    _search(plan, settings, strands, pool, order, groups, pieces, work, found)
    return found


@lru_cache(maxsize=4)
def _plan(scheme: Scheme, max_copies: int) -> _Plan:
    tree, leaves = scheme.shape.tree, leaves_of(scheme)
    step = 1 if scheme.alphabet == BINARY else 2
    if len(leaves.words):  # a word can be checked only once it is whole
        start = tree.start // WORD_BITS * WORD_LENGTH * step
        end = start + leaves.length * step
        tree = tree._replace(start=start, split=end - 1, end=end)
    shift = step * scheme.lead
    tree = tree._replace(start=tree.start + shift, split=tree.split + shift, end=tree.end + shift)

    positions = np.arange(step * scheme.width + 1)
    open_node = np.full((scheme.shape.layers, len(positions)), _NONE)
    worth = np.zeros(scheme.shape.layers, np.int64)
    for node, layer in enumerate(tree.layer):
        open_node[layer, tree.start[node] : tree.end[node]] = node
        # A staircase field has many more bits than it has information.
        field_bits = tree.end[node] - tree.split[node]
        worth[layer] = int(_UNIT * np.log2(tree.modulus[node]) / field_bits + 0.5)
    penalty = (_UNIT * np.log2(np.arange(max_copies * len(positions)).clip(1))).astype(np.int64)
    next_node = np.searchsorted(tree.end, positions, side="right")
    differing, length = -_EDITED * _UNIT if scheme.parity.reserve else _MISFIT, len(positions) - 1
    is_row = scheme.addressed and not scheme.shape.rooted
    return _Plan(
        tree, leaves, step, length, next_node, open_node, worth, penalty, differing, is_row
    )


@kernel
def _search(
    plan: _Plan,
    settings: Settings,
    strands: Strands,
    pool: Pool,
    order: Indices,
    groups: Annotated[Indices, 2],
    pieces: _Pieces,
    work: _Work,
    found: Found,
) -> None:
    """Search for each strand i, whose fragments are order[groups[i, 0]:groups[i, 1]]."""
    nodes, room = work.nodes, found.placements
    for i in range(len(strands.numbers)):
        fragments, residues = order[groups[i, 0] : groups[i, 1]], strands.residues[i]
        start = stretches.append(room, i, strands.numbers[i], 0, len(work.strand))
        cells = room.cells[start : start + len(work.strand)]
        room.places[i].placer = SEARCHED
        if len(fragments) == 1 and not len(strands.gaps.places):
            symbols = pool.symbols[pool.offsets[fragments[0]] : pool.offsets[fragments[0] + 1]]
            if _is_flawless(plan, symbols, residues):  # as most are in a pool that is not torn
                fill(symbols, CHECKED, cells)
                found.solved[i], found.tried[i], found.out_of_budget[i] = True, 1, False
                found.placed[fragments[0]], room.places[i].passed = True, plan.leaves.number
                continue
        count = _load(plan, pieces, pool, fragments)
        if len(strands.gaps.places):
            _load_known(strands.gaps, strands.numbers[i], work)
        node, found.tried[i] = _explore(plan, settings, pieces, count, work, residues, 0, 1)
        found.solved[i] = nodes[node].end == plan.length
        found.out_of_budget[i] = not found.solved[i] and found.tried[i] >= settings.budget
        if found.solved[i]:
            fill(work.overlap, CHECKED, cells)
            room.places[i].passed = plan.leaves.number if count == 1 else 0
            while nodes[node].piece != _NONE:
                found.placed[pieces.fragment[nodes[node].piece]] = True
                node = nodes[node].parent
        else:
            cells[:] = 0
            position = _keep(plan, settings, pieces, work, node, cells)
            if settings.resumes:
                found.tried[i] += _resume(
                    plan, settings, pieces, count, work, residues, position, cells
                )


@helper
def _is_flawless(plan: _Plan, symbols: Symbols, residues: Residues) -> bool:
    leaves = plan.leaves
    if not plan.is_row or len(symbols) != leaves.width:
        return False
    leaf = 0
    while leaf < leaves.number:
        if residue_of(leaves, symbols[leaves.lead + leaf * leaves.length :]) != residues[leaf]:
            break
        leaf += 1
    return leaf == leaves.number


@helper
def _resume(
    plan: _Plan,
    settings: Settings,
    pieces: _Pieces,
    count: int,
    work: _Work,
    residues: Residues,
    position: int,
    cells: Cells,
) -> int:
    """Fill the cells of the rows that lie beyond `position`. Return the placements tried."""
    tried = 0
    while position + plan.step < plan.length:
        low, high = position + plan.step, min(position + settings.stretch, plan.length)
        node, more = _explore(plan, settings, pieces, count, work, residues, low, high)
        is_real = work.nodes[node].score >= settings.least_resumed * _UNIT
        end = _keep(plan, settings, pieces, work, node, cells) if is_real else 0
        position, tried = end if end > low else high, tried + more
    return tried


@subroutine
def _keep(
    plan: _Plan, settings: Settings, pieces: _Pieces, work: _Work, node: int, cells: Cells
) -> int:
    """Fill the cells of the well-supported part of a row. Return the bit at which it ends, or 0."""
    nodes = work.nodes
    enough = nodes[node].score - settings.support * _UNIT
    while nodes[node].piece != _NONE and nodes[nodes[node].parent].score > enough:
        node = nodes[node].parent
    low, high = nodes[node].origin // plan.step, _write_row(plan, pieces, work, node, work.strand)
    fill(work.strand[low:high], LIKELY, cells[low:])
    while nodes[node].piece != _NONE:
        pieces.kept[nodes[node].piece], node = True, nodes[node].parent
    return high * plan.step if high > low else 0


@subroutine
def _load(plan: _Plan, pieces: _Pieces, pool: Pool, fragments: Indices) -> int:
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
        pieces.fragment[count], pieces.twin[count], pieces.kept[count] = fragment, _NONE, False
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
def _load_known(gaps: Stretches, strand: int, work: _Work) -> None:
    """Copy what the gaps show of a strand to work.held, and fill work.next_known."""
    stretches.fill_row(gaps, strand, work.held)
    following = len(work.held)
    for column in range(len(work.held) - 1, -1, -1):
        following = column if is_known(work.held[np.uint64(column)]) else following
        work.next_known[np.uint64(column)] = following


@subroutine
def _explore(
    plan: _Plan,
    settings: Settings,
    pieces: _Pieces,
    count: int,
    work: _Work,
    residues: Residues,
    low: int,
    high: int,
) -> tuple[int, int]:
    """Grow rows that start at the bits in [low, high).

    Return the node of a solution, or else the best node, and the number of placements tried.
    """
    nodes, made, waiting = work.nodes, 0, 0
    for origin in range(low, high, plan.step):
        root = nodes[made]
        root.parent, root.piece, root.origin, root.end = made, _NONE, origin, origin
        root.score = -plan.penalty[(high - low) // plan.step]
        waiting, made = heap.push(work.queue, waiting, root.score, made), made + 1
    tried, best, solution = 0, 0, 0
    while waiting and tried < settings.budget:
        parent, waiting = heap.pop(work.queue, waiting)
        position, left = nodes[parent].end, _mark_used(pieces, count, nodes, parent)
        if nodes[parent].piece != _NONE:
            _carry_sums(plan, pieces, work, parent)
        if len(plan.leaves.words):
            _write_row(plan, pieces, work, parent, work.strand)
        for piece in range(count):
            twin = pieces.twin[piece]
            if pieces.used[piece] or (twin != _NONE and not pieces.used[twin]):
                continue
            tried += 1
            end = position + pieces.bounds[piece + 1] - pieces.bounds[piece]
            if end > plan.length:
                continue
            known = _compare_known(plan, pieces, piece, work, position)
            gain = _check(plan, pieces, piece, work, parent, residues) if known > _MISFIT else -1
            if gain < 0:
                continue
            score = nodes[parent].score + known + gain - plan.penalty[left]
            nodes[made].parent, nodes[made].piece = parent, piece
            nodes[made].origin, nodes[made].end, nodes[made].score = (
                nodes[parent].origin,
                end,
                score,
            )
            # That a resumed row reaches the end is no proof: some start lets any piece do so.
            if end < plan.length or (low and score < settings.least_resumed * _UNIT):
                waiting = heap.push(work.queue, waiting, score, made)
                best = made if score > nodes[best].score else best
            elif solution:
                for i in range(_write_row(plan, pieces, work, made, work.strand)):
                    if work.overlap[i] != work.strand[i]:
                        work.overlap[i] = UNKNOWN
            else:
                solution = made
                _write_row(plan, pieces, work, made, work.overlap)
                if not settings.every:
                    return solution, tried
            made += 1
    return solution if solution else best, tried


@helper
def _compare_known(plan: _Plan, pieces: _Pieces, piece: int, work: _Work, position: int) -> int:
    """Return the score of the known bits that `piece` covers from `position`, or _MISFIT."""
    halve = plan.step - 1
    low, high = pieces.bounds[piece] >> halve, pieces.bounds[piece + 1] >> halve
    shift, score = low - (position >> halve), 0
    column = work.next_known[np.uint64(position >> halve)]
    while column + shift < high:
        if pieces.symbols[np.uint64(column + shift)] != work.held[np.uint64(column)] & 3:
            score += plan.differing
            if plan.differing == _MISFIT or score < plan.differing:
                return _MISFIT
        else:
            score += plan.step * _UNIT
        column = work.next_known[np.uint64(column + 1)]
    return score


@helper
def _check(
    plan: _Plan, pieces: _Pieces, piece: int, work: _Work, parent: int, residues: Residues
) -> int:
    """Return the score of the parity bits that `piece` covers after `parent`.

    Return −1 if any of those bits is wrong.
    """
    tree, position = plan.tree, work.nodes[parent].end
    shift = pieces.bounds[piece] - position  # from a position in the strand to one in `bits`
    end, gain = pieces.bounds[piece + 1] - shift, 0
    if len(plan.leaves.words):
        _lay(plan, pieces, piece, position, work.strand)
    for node in range(plan.next_node[position], len(tree.start)):
        split, layer = tree.split[node], tree.layer[node]
        if split >= end:
            break
        if tree.start[node] < work.nodes[parent].origin:
            continue
        if len(plan.leaves.words):
            if residue_of(plan.leaves, work.strand[tree.start[node] // 2 :]) != residues[node]:
                return -1
            gain += plan.worth[layer]
            continue
        total = _sum(pieces, tree.start[node], position, split, shift)
        if tree.start[node] < position:
            total += work.sums[parent, layer]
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
    """Return what strand positions [low, high) add to the VT sum of the tree node at `start`."""
    low = max(low, start) + shift
    high = max(high + shift, low)
    ones = pieces.ones[high] - pieces.ones[low]
    return pieces.moments[high] - pieces.moments[low] - (start + shift - 1) * ones  # type: ignore[no-any-return]


@helper
def _carry_sums(plan: _Plan, pieces: _Pieces, work: _Work, node: int) -> None:
    """Work out the VT sums so far of the tree nodes that are still open at this node's end."""
    nodes = work.nodes
    parent, end = nodes[node].parent, nodes[node].end
    position = nodes[parent].end
    shift = pieces.bounds[nodes[node].piece] - position
    for layer in range(len(plan.open_node)):
        inside = plan.open_node[layer, end]
        if inside != _NONE:
            start = plan.tree.start[inside]
            total = _sum(pieces, start, position, min(plan.tree.split[inside], end), shift)
            before = work.sums[parent, layer] if start < position else 0
            work.sums[node, layer] = total + before


@helper
def _mark_used(pieces: _Pieces, count: int, nodes: Records, node: int) -> int:
    """Mark the pieces on the way to `node`, and return how many are left."""
    left = count
    for piece in range(count):
        pieces.used[piece] = pieces.kept[piece]
        left -= pieces.kept[piece]
    while nodes[node].piece != _NONE:
        pieces.used[nodes[node].piece] = True
        node, left = nodes[node].parent, left - 1
    return left


@helper
def _write_row(plan: _Plan, pieces: _Pieces, work: _Work, node: int, out: Symbols) -> int:
    """Write the symbols of the row of `node` to `out`. Return the column at which they end."""
    length: int = work.nodes[node].end // plan.step
    while work.nodes[node].piece != _NONE:
        piece, node = work.nodes[node].piece, work.nodes[node].parent
        _lay(plan, pieces, piece, work.nodes[node].end, out)
    return length


@helper
def _lay(plan: _Plan, pieces: _Pieces, piece: int, position: int, out: Symbols) -> None:
    low, high = pieces.bounds[piece] // plan.step, pieces.bounds[piece + 1] // plan.step
    copy(pieces.symbols[low:high], out[position // plan.step :])


@helper
def _equal(a: Bits, b: Bits) -> bool:
    if len(a) != len(b):
        return False
    same = 0
    while same < len(a) and a[same] == b[same]:
        same += 1
    return same == len(a)
