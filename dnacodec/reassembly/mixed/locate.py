"""Placing fragments by the addresses in their residues.

A few leaves in a row spell where they belong. For each orientation and each start, that window is
looked up. From a hit, a walk goes outward leaf by leaf, stepping over leaves that fail and picking
up again a few symbols aside after an indel. The best walk is painted if its check bits outnumber
log₂ of the places where it could have gone.
"""

from functools import partial
from math import ceil, log2
from typing import NamedTuple

import numpy as np

from dnacodec.codes.alphabets import CONSTRAINED, symbol_count
from dnacodec.codes.words import INVALID
from dnacodec.format.scheme import Scheme
from dnacodec.jit import Array, helper, kernel
from dnacodec.pool import UNKNOWN, Pool, offsets_of, orient, spans
from dnacodec.reassembly import lookup
from dnacodec.reassembly.canvas import (
    CHECKED,
    COLUMN,
    COVERED,
    FLIP,
    FRAGMENT,
    LENGTH,
    LIKELY,
    ROW,
    START,
    STROKE_FIELDS,
    WEIGHT,
    Canvas,
    paint,
)
from dnacodec.reassembly.leaves import Leaves, fold, leaves_of, read_aligned_words, read_residues
from dnacodec.reassembly.lookup import VALUE_MASK, Lookup, find
from dnacodec.workers import Workers

# Bits of evidence beyond log₂ of the places. A bold placement must also agree with the canvas.
_SURE_MARGIN = 8
_BOLD_MARGIN = 3
_MAX_SKIP = 3  # failing leaves in a row that a walk steps over
_MAX_SHIFT = 3  # symbols inserted or deleted among them
_MAX_HITS = 16  # for one window
_BATCH = 1 << 20  # symbols
_NOWHERE = -1


class _Task(NamedTuple):
    leaves: Leaves
    windows: Lookup  # to row · leaves.number + leaf
    window: int  # leaves in a window
    threshold: int
    sure: int  # a score that ends the search for a better one


class _Work(NamedTuple):
    symbols: Array  # [flip]: the stretch in hand, in both orientations
    residues: Array  # [flip]
    bits: Array
    trial: Array  # [leaf]: where in the stretch it starts and passes its check, or _NOWHERE
    best: Array


def _places(open_leaves: int, leaf_length: int, constrained: bool) -> float:
    """log₂ of the ways in which a fragment could lie. A constrained word shows its own phase."""
    return log2(max(open_leaves, 1) * 2 * (2 if constrained else leaf_length))


def can_locate(scheme: Scheme, strands: int) -> bool:
    """Whether a whole strand has check bits enough to be placed among so many."""
    if not scheme.addressed:
        return False
    shape, leaf = scheme.shape, symbol_count(scheme.alphabet, scheme.shape.lengths[0])
    ways = _places(strands * shape.leaves, leaf, scheme.alphabet == CONSTRAINED)
    return shape.leaves * (shape.lengths[0] - shape.d_sec) >= round(ways) + _SURE_MARGIN


def locate(
    canvas: Canvas,
    scheme: Scheme,
    pool: Pool,
    fragments: Array,
    workers: Workers,
    *,
    bold: bool,
    firm: Array | None,
    reads: Array | None = None,
) -> Array:
    """Paint those of `fragments` that can be placed, and return them.

    `bold` looks only where the canvas is still blank, so shorter windows and less evidence will do.
    What no check vouches for is painted from `firm`, the pool's symbols as far as they can be
    believed, or not at all. `reads` says how many reads stand behind each fragment of the pool.
    """
    leaves = leaves_of(scheme)
    sizes = offsets_of(pool.offsets[fragments + 1] - pool.offsets[fragments])
    lacking = np.ones((len(canvas.weight), leaves.number), bool)
    if bold:
        middles = canvas.weight[:, leaves.lead + leaves.length // 2 :: leaves.length]
        np.equal(middles[:, : leaves.number], 0, out=lacking)
    count = int(np.count_nonzero(lacking))
    if not count or not len(fragments):
        return fragments[:0]
    window = ceil((log2(count) + (0 if bold else 3)) / log2(leaves.modulus))
    window = min(max(window, 1), leaves.number)
    entries = np.empty(min(lacking.size, count * window), np.int64)
    entries = entries[: _list_windows(canvas.residues, lacking, window, entries)]
    # Where fragments outnumber the places, most belong in none of them, and the odds are as long.
    rivals = max(count, sizes[-1] // leaves.length) if bold else count
    places = partial(_places, leaf_length=leaves.length, constrained=len(leaves.words) > 0)
    threshold = round(places(rivals)) + (_BOLD_MARGIN if bold else _SURE_MARGIN)
    sure = round(places(lacking.size)) + _SURE_MARGIN + leaves.check_bits
    task = _Task(leaves, lookup.build(entries), window, threshold, sure)

    batches = (fragments[low:high] for low, high in spans(sizes, _BATCH))
    # Nothing is painted until every batch is done, so the result cannot depend on their timing.
    strokes = list(workers.map(partial(_strokes, task, canvas, pool, reads), batches))
    placed = []
    for batch in strokes:
        unchecked = batch[:, WEIGHT] == LIKELY
        placed.append(paint(canvas, pool.symbols, batch[~unchecked]))
        if firm is not None:
            paint(canvas, firm, batch[unchecked])
    return np.unique(np.concatenate(placed))


def _strokes(task: _Task, canvas: Canvas, pool: Pool, reads: Array | None, batch: Array) -> Array:
    room = 4 * canvas.symbols.shape[1]
    work = _Work(
        np.empty((2, room), np.uint8),
        np.empty((2, room), np.int32),
        np.empty(2 * room, np.uint8),
        *np.empty((2, task.leaves.number), np.int64),
    )
    size = (pool.offsets[batch + 1] - pool.offsets[batch]).sum()
    strokes = np.empty(
        (4 * (size // task.leaves.length + task.leaves.number), STROKE_FIELDS), np.int64
    )
    counts = np.ones(len(batch), np.int64) if reads is None else reads[batch]
    weights = CHECKED * counts.clip(max=255 // CHECKED)
    return strokes[: _locate(task, work, canvas, pool, batch, weights, strokes)].copy()


@kernel
def _list_windows(residues: Array, lacking: Array, window: int, entries: Array) -> int:
    count, number = 0, lacking.shape[1]
    for row in range(len(lacking)):
        last_lacking = -window
        for leaf in range(number):
            if lacking[row, leaf]:
                last_lacking = leaf
            first = leaf + 1 - window
            if first >= 0 and last_lacking >= first:
                entries[count] = (
                    fold(residues[row], first, 1, window, 0) << 32 | row * number + first
                )
                count += 1
    return count


@kernel
def _locate(
    task: _Task,
    work: _Work,
    canvas: Canvas,
    pool: Pool,
    fragments: Array,
    weights: Array,
    strokes: Array,
) -> int:
    """Fill `strokes`. What lies beside a placed stretch may be another strand, so is tried too."""
    leaves, count, width = task.leaves, 0, canvas.symbols.shape[1]
    stretches = [(0, 0) for _ in range(0)]
    for i in range(len(fragments)):
        whole = (pool.offsets[fragments[i]], pool.offsets[fragments[i] + 1])
        stretches.append(whole)
        while stretches and count + 2 * leaves.number + 1 <= len(strokes):
            low, high = stretches.pop()
            length = high - low
            if length > work.symbols.shape[1]:
                stretches.append((low, low + length // 2 + width))
                stretches.append((low + length // 2, high))
                continue
            if length < task.window * leaves.length:
                continue
            row = flip = _NOWHERE
            # Words are slow to read at every start, and a whole strand needs only their own.
            for aligned in (True, False):
                if row == _NOWHERE and (not aligned or (len(leaves.words) and length == width)):
                    row, flip = _best_walk(task, work, canvas, pool.symbols[low:high], aligned)
            if row == _NOWHERE:
                continue
            new = strokes[count:]
            ends = LIKELY if (low, high) == whole else COVERED
            made, begin, end = _trace(leaves, work.best, length, width, weights[i], ends, new)
            for j in range(made):  # numba drops writes to the rows that `for … in new` yields
                stroke = new[j]
                # Until here a stroke's START counted within the oriented stretch.
                start = stroke[START]
                stroke[START] = high - start - stroke[LENGTH] if flip else low + start
                stroke[FRAGMENT], stroke[FLIP], stroke[ROW] = fragments[i], flip, row
            count += made
            stretches.append((low, high - end if flip else low + begin))
            stretches.append((high - begin if flip else low + end, high))
    return count


@helper
def _best_walk(
    task: _Task, work: _Work, canvas: Canvas, symbols: Array, aligned: bool
) -> tuple[int, int]:
    """Leave the best walk in work.best, and return its row, or _NOWHERE, and its orientation.

    With `aligned`, the symbols are taken for a whole strand, and every leaf must pass.
    """
    leaves, length = task.leaves, len(symbols)
    starts, flips = length - leaves.length + 1, 1 if leaves.binary else 2
    for flip in range(flips):
        orient(symbols, flip == 1, work.symbols[flip])
        if aligned:
            read_aligned_words(leaves, work.symbols[flip, :length], work.residues[flip])
        else:
            read_residues(leaves, work.symbols[flip, :length], work.bits, work.residues[flip])

    least = max(task.threshold, leaves.number * leaves.check_bits if aligned else 0)
    best, best_row, best_flip, tied = least - 1, _NOWHERE, 0, False
    for start in range(starts - (task.window - 1) * leaves.length):
        for flip in range(flips):
            residues = work.residues[flip, :starts]
            key = fold(residues, start, leaves.length, task.window, 0)
            if key == INVALID:
                continue
            low, high = find(task.windows, key)
            for entry in task.windows.entries[low : min(high, low + _MAX_HITS)]:
                row, leaf = divmod(entry & VALUE_MASK, leaves.number)
                score = _walk(leaves, residues, canvas.residues[row], leaf, start, work.trial)
                if score < best or (row == best_row and flip == best_flip and score == best):
                    continue
                if score < task.sure and _conflicts(
                    leaves, canvas, row, work.symbols[flip], work.trial
                ):
                    continue
                tied = score == best
                if not tied:
                    best, best_row, best_flip = score, row, flip
                    for j in range(leaves.number):
                        work.best[j] = work.trial[j]
                if best >= task.sure:
                    return best_row, best_flip
    return _NOWHERE if tied else best_row, best_flip


@helper
def _walk(leaves: Leaves, residues: Array, wanted: Array, seed: int, origin: int, at: Array) -> int:
    """Walk both ways from leaf `seed` at symbol `origin`. Fill `at`, and return the evidence."""
    for leaf in range(leaves.number):
        at[leaf] = _NOWHERE
    if residues[origin] != wanted[seed]:
        return 0
    at[seed] = origin
    score, unexplained = leaves.check_bits, 0
    for step in (-1, 1):
        leaf, start = seed, origin
        while True:
            gain, skip, shift, run = _next_run(leaves, residues, wanted, leaf, start, step)
            if gain <= 0:
                break
            score += gain
            leaf, start = leaf + step * skip, start + step * skip * leaves.length + shift
            for _ in range(run):
                leaf, start = leaf + step, start + step * leaves.length
                at[leaf] = start
        unexplained += (start if step < 0 else len(residues) - 1 - start) // leaves.length
    # The more of a fragment the walk leaves unexplained, the more chances it had to hit by luck.
    if unexplained:
        score -= 1
    while unexplained:
        score, unexplained = score - 1, unexplained >> 1
    return score


@helper
def _next_run(
    leaves: Leaves, residues: Array, wanted: Array, leaf: int, start: int, step: int
) -> tuple[int, int, int, int]:
    """The best run of passing leaves beyond `leaf`: its gain, skip, shift and length."""
    best = (0, 0, 0, 0)
    for skip in range(_MAX_SKIP + 1):
        reach = _MAX_SHIFT if skip else 0
        for shift in range(-reach, reach + 1):
            j, at, run = (
                leaf + step * (skip + 1),
                start + step * (skip + 1) * leaves.length + shift,
                0,
            )
            while 0 <= j < leaves.number and 0 <= at < len(residues) and residues[at] == wanted[j]:
                j, at, run = j + step, at + step * leaves.length, run + 1
            gain = run * leaves.check_bits - 2 * skip - (2 + abs(shift) if shift else 0)
            if gain > best[0] and abs(shift) < leaves.length:
                best = (gain, skip, shift, run)
        if best[0] and (skip == 0 or best[3] > 2):
            break
    return best


@helper
def _conflicts(leaves: Leaves, canvas: Canvas, row: int, symbols: Array, at: Array) -> bool:
    """Whether the canvas already holds something else under the passing leaves."""
    compared = different = 0
    for leaf in range(leaves.number):
        if at[leaf] != _NOWHERE:
            column = leaves.lead + leaf * leaves.length
            for i in range(leaves.length):
                if canvas.weight[row, column + i] and symbols[at[leaf] + i] != UNKNOWN:
                    compared += 1
                    different += canvas.symbols[row, column + i] != symbols[at[leaf] + i]
    return 4 * different > compared + 2


@helper
def _trace(
    leaves: Leaves, at: Array, length: int, width: int, weight: int, ends: int, strokes: Array
) -> tuple[int, int, int]:
    """Turn a walk into strokes. Return their number, and the span of the passing leaves."""
    size, count, begin, end, last_offset = leaves.length, 0, _NOWHERE, 0, 0
    # One wrong base scrambles a constrained word; elsewhere a failing leaf is mostly right.
    failing = COVERED if len(leaves.words) else LIKELY
    for leaf in range(leaves.number):
        if at[leaf] == _NOWHERE:
            continue
        start = at[leaf]
        offset = leaves.lead + leaf * size - start  # from the stretch to the canvas
        if begin == _NOWHERE:
            begin, low = start, max(0, -offset)
            trust = ends if start - low <= size or leaf == 0 else COVERED
            count = _stroke(strokes, count, low, start, offset, trust)
        elif offset == last_offset:
            count = _stroke(strokes, count, end, start, offset, failing)
        count = _stroke(strokes, count, start, start + size, offset, weight)
        end, last_offset = start + size, offset
    high = min(length, width - last_offset)
    trust = ends if high - end <= size or at[leaves.number - 1] != _NOWHERE else COVERED
    return _stroke(strokes, count, end, high, last_offset, trust), begin, end


@helper
def _stroke(strokes: Array, count: int, low: int, high: int, offset: int, weight: int) -> int:
    """Add a stroke for symbols [low, high), or lengthen the last one. Return the new count."""
    if high <= low:
        return count
    if count:
        last = strokes[count - 1]
        follows = last[START] + last[LENGTH] == low and last[COLUMN] - last[START] == offset
        if follows and last[WEIGHT] == weight:
            last[LENGTH] += high - low
            return count
    new = strokes[count]
    new[START], new[LENGTH], new[COLUMN], new[WEIGHT] = low, high - low, low + offset, weight
    return count + 1
