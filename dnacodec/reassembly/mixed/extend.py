"""Joining short fragments to the open ends of the canvas.

A fragment too short to name its place among all leaves may still name it among the gaps, and a gap
adds evidence of its own: the leaf that straddles the joint, and the gap's exact length. Gaps are
indexed by the phase and residues that each end expects next. Keys grow with the number of gaps and
buckets are capped, so the time stays linear in the pool.
"""

from functools import partial
from math import ceil, log2
from typing import NamedTuple

import numpy as np

from dnacodec.codes.words import INVALID
from dnacodec.format.scheme import Scheme
from dnacodec.jit import Array, helper, kernel
from dnacodec.pool import UNKNOWN, Pool, orient
from dnacodec.reassembly import lookup
from dnacodec.reassembly.canvas import LIKELY, Canvas, paint
from dnacodec.reassembly.leaves import Leaves, fold, leaves_of, read_residues
from dnacodec.reassembly.lookup import VALUE_MASK, Lookup, find
from dnacodec.workers import Workers

_MARGIN = 1  # bits of evidence beyond log₂ of the open ends
_LEAD = 2  # bits by which a fragment's best place must beat its second best
_FAILING = 5  # bits that a failing leaf costs
_MAX_HITS = 8
_MAX_ROUNDS = 8
_WORTHWHILE = 0.0005  # of the canvas: a round that paints less is the last
_BATCH = 4096  # fragments

# What a key describes: a gap's first leaves, its last leaves, or all of a short gap.
_HEAD, _TAIL, _WHOLE = range(3)


class _Task(NamedTuple):
    leaves: Leaves
    gaps: Array  # [gap]: row, low, high
    ends: Lookup  # to a gap's number
    key_leaves: int
    phases: int  # distances from an end to the nearest whole leaf
    closing: int  # bits of evidence in filling a gap exactly


class _Work(NamedTuple):
    symbols: Array
    residues: Array
    bits: Array
    joint: Array  # one leaf, part canvas and part fragment
    joint_residue: Array


def extend(canvas: Canvas, scheme: Scheme, pool: Pool, fragments: Array, workers: Workers) -> Array:
    """Paint those of `fragments` that can be joined on, round after round, and return them."""
    leaves, (rows, width) = leaves_of(scheme), canvas.symbols.shape
    gaps = np.column_stack([np.arange(rows), np.zeros(rows, np.int64), np.full(rows, width)])
    left = fragments[pool.lengths[fragments] <= width]
    placed = [fragments[:0]]
    for _ in range(_MAX_ROUNDS):
        gaps = _gaps_within(canvas, gaps)
        if not len(gaps) or not len(left):
            break
        threshold = round(log2(2 * max(len(gaps), len(left) // 2))) + _MARGIN
        task = _task(leaves, canvas, gaps, threshold)
        batches = np.array_split(left, -(-len(left) // _BATCH))
        offers = np.concatenate(list(workers.map(partial(_offers, task, canvas, pool), batches)))

        score, second, row, column, flip = offers.T
        start, length = pool.offsets[left], pool.offsets[left + 1] - pool.offsets[left]
        strokes = np.column_stack(
            [left, start, length, flip, row, column, np.full_like(row, LIKELY)]
        )
        good = np.flatnonzero((score >= threshold) & (score >= second + _LEAD))
        best_first = good[np.argsort(-score[good], kind="stable")]
        placed.append(paint(canvas, pool.symbols, strokes[best_first], only_gaps=True))
        left = np.setdiff1d(left, placed[-1], assume_unique=True)
        if length[good].sum() <= _WORTHWHILE * canvas.symbols.size:
            break
    return np.concatenate(placed)


def _gaps_within(canvas: Canvas, stretches: Array) -> Array:
    gaps = np.empty((2 * len(stretches) + 1024, 3), np.int64)
    while (count := _list_gaps(canvas.symbols, stretches, gaps)) > len(gaps):
        gaps = np.empty((count, 3), np.int64)
    return gaps[:count]


def _task(leaves: Leaves, canvas: Canvas, gaps: Array, threshold: int) -> _Task:
    # With the leaf at the joint, so many whole leaves are the least that can reach the threshold.
    key_leaves = max(ceil(threshold / leaves.check_bits) - 1, 1)
    entries = np.empty(2 * len(gaps), np.int64)
    entries = entries[: _list_ends(leaves, canvas.residues, gaps, key_leaves, entries)]
    tail = canvas.symbols.shape[1] - leaves.lead - leaves.number * leaves.length
    phases = leaves.length + max(leaves.lead, tail)
    closing = int(log2(np.mean(gaps[:, 2] - gaps[:, 1])))
    return _Task(leaves, gaps, lookup.build(entries), key_leaves, phases, closing)


def _offers(task: _Task, canvas: Canvas, pool: Pool, batch: Array) -> Array:
    """For each fragment: the best score, the second best, and the best row, column and flip."""
    width = canvas.symbols.shape[1]
    work = _Work(
        symbols=np.empty(width, np.uint8),
        residues=np.empty(width, np.int32),
        bits=np.empty(2 * width, np.uint8),
        joint=np.empty(task.leaves.length, np.uint8),
        joint_residue=np.empty(1, np.int32),
    )
    offers = np.zeros((len(batch), 5), np.int64)
    _propose(task, work, canvas, pool, batch, offers)
    return offers


@kernel
def _list_gaps(symbols: Array, stretches: Array, gaps: Array) -> int:
    """Count the runs of uncovered symbols, and list as many as `gaps` has room for."""
    count = 0
    for stretch in stretches:
        row, at, end = stretch[0], stretch[1], stretch[2]
        line = symbols[row]
        while at < end:
            while at < end and line[np.uint64(at)] != UNKNOWN:
                at += 1
            low = at
            while at < end and line[np.uint64(at)] == UNKNOWN:
                at += 1
            if at > low and count < len(gaps):
                gaps[count, 0], gaps[count, 1], gaps[count, 2] = row, low, at
            count += at > low
    return count


@helper
def _prefix(kind: int, phase: int, length: int) -> int:
    return kind + 4 * (phase + (length << 17))


@kernel
def _list_ends(
    leaves: Leaves, residues: Array, gaps: Array, key_leaves: int, entries: Array
) -> int:
    count = 0
    for gap in range(len(gaps)):
        row, low, high = gaps[gap, 0], gaps[gap, 1] - leaves.lead, gaps[gap, 2] - leaves.lead
        first, last = max(-(-low // leaves.length), 0), min(high // leaves.length, leaves.number)
        head, tail = first * leaves.length - low, high - last * leaves.length
        if last - first < key_leaves:
            prefix = _prefix(_WHOLE, head, high - low)
            entries[count] = fold(residues[row], first, 1, last - first, prefix) << 32 | gap
            count += 1
        else:
            key = fold(residues[row], first, 1, key_leaves, _prefix(_HEAD, head, 0))
            entries[count] = key << 32 | gap
            key = fold(residues[row], last - 1, -1, key_leaves, _prefix(_TAIL, tail, 0))
            entries[count + 1] = key << 32 | gap
            count += 2
    return count


@kernel
def _propose(
    task: _Task, work: _Work, canvas: Canvas, pool: Pool, fragments: Array, offers: Array
) -> None:
    size = task.leaves.length
    for i in range(len(fragments)):
        symbols = pool.symbols[pool.offsets[fragments[i]] : pool.offsets[fragments[i] + 1]]
        length, offer = len(symbols), offers[i]
        for flip in range(1 if pool.binary else 2):
            orient(symbols, flip == 1, work.symbols)
            read_residues(task.leaves, work.symbols[:length], work.bits, work.residues)
            for phase in range(task.phases):
                whole = (length - phase) // size
                short = whole < task.key_leaves
                for kind in range(_WHOLE if short else _HEAD, _WHOLE + 1 if short else _WHOLE):
                    first, step = (length - phase - size, -size) if kind == _TAIL else (phase, size)
                    prefix = _prefix(kind, phase, length if short else 0)
                    key = fold(work.residues, first, step, min(whole, task.key_leaves), prefix)
                    low, high = find(task.ends, key) if key != INVALID else (0, 0)
                    if high - low > _MAX_HITS:
                        continue
                    for entry in task.ends.entries[low:high]:
                        gap = task.gaps[entry & VALUE_MASK]
                        if length > gap[2] - gap[1]:
                            continue
                        column = gap[2] - length if kind == _TAIL else gap[1]
                        score = _evidence(task.leaves, work, canvas, gap[0], column, length)
                        score += task.closing if length == gap[2] - gap[1] else 0
                        _consider(offer, score, gap[0], column, flip)


@helper
def _consider(offer: Array, score: int, row: int, column: int, flip: int) -> None:
    if offer[0] and offer[2] == row and offer[3] == column and offer[4] == flip:
        return  # the same place, found from its other end
    offer[1] = max(offer[1], min(score, offer[0]))
    if score > offer[0]:
        offer[0], offer[2], offer[3], offer[4] = score, row, column, flip


@helper
def _evidence(
    leaves: Leaves, work: _Work, canvas: Canvas, row: int, column: int, length: int
) -> int:
    """The check bits that the fragment in `work` would pass at this place, less those it fails."""
    size, score = leaves.length, 0
    first = max((column - leaves.lead) // size, 0)
    for leaf in range(first, min(-((leaves.lead - column - length) // size), leaves.number)):
        start = leaves.lead + leaf * size - column
        if 0 <= start <= length - size:
            residue, worth = work.residues[start], leaves.check_bits
        else:
            known = True
            for i in range(size):
                inside = 0 <= start + i < length
                symbol = (
                    work.symbols[start + i] if inside else canvas.symbols[row, column + start + i]
                )
                work.joint[i], known = symbol, known and symbol != UNKNOWN
            if not known:
                continue
            read_residues(leaves, work.joint, work.bits, work.joint_residue)
            # A fragment cannot bring more evidence to a leaf than it brings bits.
            brought = (min(start + size, length) - max(start, 0)) * (1 if leaves.binary else 2)
            residue, worth = work.joint_residue[0], min(brought, leaves.check_bits)
        score += worth if residue == canvas.residues[row, leaf] else -_FAILING
        if score < 0:
            break
    return score
