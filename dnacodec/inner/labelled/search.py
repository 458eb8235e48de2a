"""Best-first reassembly of strands whose fragments are known to belong together.

The row with the best score is grown first: rows.py has the score. A budget counts the placements
that are tried, so the result is the same on every machine.

A run of tiny fragments, or a lost one, stops a row. The search can then keep what is well
supported and resume beyond it, with rows that may start anywhere in a short stretch.
"""

from typing import Annotated, Any, Literal, NamedTuple

import numpy as np

from dnacodec.format.leaves import residue_of
from dnacodec.format.scheme import Scheme
from dnacodec.inner.labelled import heap, pieces, rows
from dnacodec.inner.labelled.checks import MISFIT, NONE, UNIT, Checks, checks_of
from dnacodec.inner.labelled.pieces import Pieces
from dnacodec.inner.labelled.rows import Rows
from dnacodec.outer import stretches
from dnacodec.outer.cells import CHECKED, LIKELY, fill
from dnacodec.outer.stretches import SEARCHED, Stretches
from dnacodec.runtime.arrays import (
    Cells,
    Counts,
    Indices,
    Integers,
    Labels,
    Mask,
    Residues,
    Symbols,
)
from dnacodec.runtime.jit import helper, int64, kernel, subroutine, unsigned
from dnacodec.sequences import UNKNOWN, Pool

_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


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


class _Work(NamedTuple):
    pieces: Pieces
    rows: Rows
    queue: Integers  # a heap of the rows that are still to be grown
    overlap: Symbols  # the symbols on which all solutions so far agree, and UNKNOWN elsewhere


class Searched(NamedTuple):
    """The placements that a search made, and how it fared with each strand and fragment."""

    placements: Stretches  # one for each strand
    solved: Mask  # [strand searched]
    tried: Counts  # [strand searched]: placements tried
    out_of_budget: Mask  # [strand searched]: the budget ran out before any solution
    placed: Mask  # [fragment]: it is in a solved strand


def search(scheme: Scheme, strands: Strands, pool: Pool, settings: Settings) -> Searched:
    """Reassemble each of `strands` from the fragments of `pool` that bear its label.

    Where the budget runs out before any solution, the strand's placement holds only the part that
    is well supported.
    """
    order = np.argsort(pool.labels, kind="stable")
    labels, count = pool.labels[order], len(strands.numbers)
    groups = np.column_stack([labels.searchsorted(strands.numbers, side) for side in _SIDES])

    checks = checks_of(scheme, settings.max_copies)
    room = settings.max_copies * checks.length + 1
    capacity = settings.budget + room + settings.stretch
    assert capacity < heap.MAX_ITEMS
    work = _Work(
        pieces=pieces.room_for(room),
        rows=rows.room_for(capacity, scheme.shape.layers, room, scheme.width),
        queue=np.empty(capacity, np.int64),
        overlap=np.empty(scheme.width, np.uint8),
    )
    found = Searched(
        placements=stretches.room_for(count, count * scheme.width),
        solved=np.zeros(count, bool),
        tried=np.empty(count, np.int64),
        out_of_budget=np.empty(count, bool),
        placed=np.zeros(pool.fragments, bool),
    )
    _search(checks, settings, strands, pool, order, groups, work, found)
    return found


@kernel
def _search(
    checks: Checks,
    settings: Settings,
    strands: Strands,
    pool: Pool,
    order: Indices,
    groups: Annotated[Indices, 2],
    work: _Work,
    found: Searched,
) -> None:
    """Search for each strand i, whose fragments are order[groups[i, 0]:groups[i, 1]]."""
    nodes, room, width = work.rows.nodes, found.placements, checks.leaves.width
    for i in range(len(strands.numbers)):
        fragments, residues = order[groups[i, 0] : groups[i, 1]], strands.residues[i]
        start = stretches.append(room, i, strands.numbers[i], 0, width)
        cells = room.cells[start : start + width]
        room.places[i].placer = SEARCHED
        if len(fragments) == 1 and not len(strands.gaps.places):
            symbols = pool.symbols[pool.offsets[fragments[0]] : pool.offsets[fragments[0] + 1]]
            if _is_flawless(checks, symbols, residues):  # as most are in a pool that is not torn
                fill(symbols, CHECKED, cells)
                found.solved[i], found.tried[i], found.out_of_budget[i] = True, 1, False
                found.placed[fragments[0]], room.places[i].passed = True, checks.leaves.number
                continue
        count = pieces.load(work.pieces, pool, fragments, checks.step)
        if len(strands.gaps.places):
            rows.load_known(work.rows, strands.gaps, strands.numbers[i])
        node, found.tried[i] = _explore(checks, settings, work, count, residues, 0, 1)
        found.solved[i] = nodes[node].end == checks.length
        found.out_of_budget[i] = not found.solved[i] and found.tried[i] >= settings.budget
        if found.solved[i]:
            fill(work.overlap, CHECKED, cells)
            room.places[i].passed = checks.leaves.number if count == 1 else 0
            while nodes[node].piece != NONE:
                found.placed[work.pieces.fragment[nodes[node].piece]] = True
                node = nodes[node].parent
        else:
            cells[:] = 0
            position = _keep(checks, settings, work, node, cells)
            if settings.resumes:
                found.tried[i] += _resume(checks, settings, work, count, residues, position, cells)


@helper
def _is_flawless(checks: Checks, symbols: Symbols, residues: Residues) -> bool:
    leaves = checks.leaves
    if not checks.is_row or len(symbols) != leaves.width:
        return False
    leaf = 0
    while leaf < leaves.number:
        if residue_of(leaves, symbols[leaves.lead + leaf * leaves.length :]) != residues[leaf]:
            break
        leaf += 1
    return leaf == leaves.number


@helper
def _resume(
    checks: Checks,
    settings: Settings,
    work: _Work,
    count: int,
    residues: Residues,
    position: int,
    cells: Cells,
) -> int:
    """Fill the cells of the rows that lie beyond `position`. Return the placements tried."""
    tried = 0
    while position + checks.step < checks.length:
        low, high = position + checks.step, min(position + settings.stretch, checks.length)
        node, more = _explore(checks, settings, work, count, residues, low, high)
        is_real = work.rows.nodes[node].score >= settings.least_resumed * UNIT
        end = _keep(checks, settings, work, node, cells) if is_real else 0
        position, tried = end if end > low else high, tried + more
    return tried


@subroutine
def _keep(checks: Checks, settings: Settings, work: _Work, node: int, cells: Cells) -> int:
    """Fill the cells of the well-supported part of a row. Return the bit at which it ends, or 0."""
    nodes, strand = work.rows.nodes, work.rows.strand
    enough = nodes[node].score - settings.support * UNIT
    while nodes[node].piece != NONE and nodes[nodes[node].parent].score > enough:
        node = nodes[node].parent
    low = nodes[node].origin // checks.step
    high = rows.write(checks, work.pieces, work.rows, node, strand)
    fill(strand[low:high], LIKELY, cells[low:])
    while nodes[node].piece != NONE:
        work.pieces.kept[nodes[node].piece], node = True, nodes[node].parent
    return high * checks.step if high > low else 0


@subroutine
def _explore(
    checks: Checks,
    settings: Settings,
    work: _Work,
    count: int,
    residues: Residues,
    low: int,
    high: int,
) -> tuple[int, int]:
    """Grow rows that start at the bits in [low, high).

    Return the node of a solution, or else the best node, and the number of placements tried.
    """
    nodes, bounds, made = work.rows.nodes, work.pieces.bounds, 0
    for origin in range(low, high, checks.step):
        root = nodes[made]
        root.parent, root.piece, root.origin, root.end = made, NONE, origin, origin
        root.score, made = -checks.penalty[(high - low) // checks.step], made + 1
    waiting = heap.push(work.queue, 0, nodes[0].score, 0, made)
    tried, best, solution = 0, 0, 0
    while waiting and tried < settings.budget:
        parent, waiting = heap.pop(work.queue, waiting)
        row = nodes[unsigned(parent)]
        listed, left = rows.list_free(work.rows, work.pieces, count, parent)
        if row.piece != NONE:
            rows.carry_sums(checks, work.pieces, work.rows, parent)
        if len(checks.leaves.words):
            rows.write(checks, work.pieces, work.rows, parent, work.rows.strand)
        position, origin = int64(row.end), int64(row.origin)
        plain, tried = row.score - checks.penalty[unsigned(left)], tried + listed

        # The shortest pieces reach nothing that could be compared, so all have one score.
        known_at = checks.step * work.rows.next_known[unsigned(position >> (checks.step - 1))]
        room = min(
            checks.unchecked[unsigned(position)], min(known_at, checks.length - 1) - position
        )
        short = 0
        while short < min(listed, heap.LONGEST_RUN):
            piece = work.rows.free[unsigned(short)]
            length = bounds[unsigned(piece + 1)] - bounds[unsigned(piece)]
            if length > room:
                break
            _set(nodes[unsigned(made + short)], parent, piece, origin, position + length, plain)
            short += 1
        if short:
            waiting, made = heap.push(work.queue, waiting, plain, made, made + short), made + short

        for turn in range(short, listed):
            piece = work.rows.free[unsigned(turn)]
            end = position + bounds[unsigned(piece + 1)] - bounds[unsigned(piece)]
            if end > checks.length:
                break
            known = rows.compare_known(checks, work.pieces, piece, work.rows, position)
            if known == MISFIT:
                continue
            gain = rows.compare_parity(checks, work.pieces, piece, work.rows, parent, residues)
            if gain == MISFIT:
                continue
            score = plain + known + gain
            _set(nodes[unsigned(made)], parent, piece, origin, end, score)
            # That a resumed row reaches the end is no proof: some start lets any piece do so.
            if end < checks.length or (low and score < settings.least_resumed * UNIT):
                waiting = heap.push(work.queue, waiting, score, made, made + 1)
                best = made if score > nodes[best].score else best
            else:
                _add_solution(checks, work, made, solution == 0)
                solution = solution or made
                if not settings.every:
                    return solution, tried - (listed - turn - 1)
            made += 1
    return solution if solution else best, tried


@helper
def _set(node: Any, parent: int, piece: int, origin: int, end: int, score: int) -> None:
    node.parent, node.piece, node.origin, node.end, node.score = parent, piece, origin, end, score


@helper
def _add_solution(checks: Checks, work: _Work, node: int, is_first: bool) -> None:
    """Leave in work.overlap the symbols on which this row agrees with all earlier solutions."""
    strand, overlap = work.rows.strand, work.overlap
    for i in range(rows.write(checks, work.pieces, work.rows, node, strand)):
        overlap[i] = strand[i] if is_first or overlap[i] == strand[i] else UNKNOWN
