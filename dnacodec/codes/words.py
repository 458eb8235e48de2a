"""The constrained alphabet's words: 38 bits in 20 nucleotides, by enumerative coding.

A word has 9 to 11 of G and C, no run above 3, a first run of 1 and a last run of at most 2, so any
row of words keeps runs to 3 and GC within 45–55%. A value is a word's rank in alphabetical order.
"""

from functools import cache
from itertools import product

import numpy as np

from dnacodec.jit import Array, helper
from dnacodec.pool import UNKNOWN

WORD_LENGTH = 20
WORD_BITS = 38
INVALID = -1
_MIN_GC, _MAX_GC, _MAX_RUN = 9, 11, 3
_STATE_BITS = 8  # there are 144 states


@cache
def word_table() -> Array:
    """table[position, state, base] = (the words that go on with a lower base, the next state).

    The next state is INVALID where no word goes on with that base. Every word starts in state 0.
    """
    states = list(product(range(_MAX_GC + 1), range(4), range(1, _MAX_RUN + 1)))
    number = {state: i for i, state in enumerate(states)}
    table = np.zeros((WORD_LENGTH, len(states), 4, 2), np.int64)
    endings = [int(gc >= _MIN_GC and run < _MAX_RUN) for gc, _, run in states]
    for position in reversed(range(WORD_LENGTH)):
        rows, counts = [], []
        for gc, last, run in states:
            count = 0
            for base in range(4):
                # The first base counts as a full run, so that the second must differ from it.
                length = _MAX_RUN if position == 0 else run + 1 if base == last else 1
                after = number.get((gc + (base in (1, 2)), base, length), INVALID)
                ways = 0 if after == INVALID else endings[after]
                rows.append((count, after if ways else INVALID))
                count += ways
            counts.append(count)
        table[position] = np.reshape(rows, (-1, 4, 2))
        endings = counts
    return table


@helper
def write_words(table: Array, values: Array, out: Array) -> None:
    """Spell words end to end, using up their values.

    Each base waits for a look-up by the one before, so all the words take each step together.
    """
    for i in range(len(values)):
        values[i] <<= _STATE_BITS
    for position in range(WORD_LENGTH):
        for i in range(len(values)):
            value, state = values[i] >> _STATE_BITS, values[i] & ((1 << _STATE_BITS) - 1)
            choices, base = table[position, np.uint64(state)], np.uint64(0)
            for higher in range(1, 4):  # a base that no word takes has no values, so is not chosen
                base += np.uint64(choices[higher, 0] <= value)
            out[np.uint64(i * WORD_LENGTH + position)] = base
            values[i] = (value - choices[base, 0]) << _STATE_BITS | choices[base, 1]


@cache
def pair_table() -> Array:
    """The same for reading two bases at a step: [step, state, 4 · first + second].

    An entry is the count of words, and below that the next state. One more state is a dead end.
    """
    table = word_table()
    dead_end = table.shape[1]
    steps = np.pad(table, ((0, 0), (0, 1), (0, 0), (0, 0)), constant_values=INVALID)
    counts, states = steps[..., 0], np.where(steps[..., 1] == INVALID, dead_end, steps[..., 1])
    second = np.arange(1, WORD_LENGTH, 2)[:, None, None], states[::2]
    pairs: Array = (counts[::2, ..., None] + counts[second]) << _STATE_BITS | states[second]
    return pairs.reshape(WORD_LENGTH // 2, dead_end + 1, 16)


@helper
def read_word(pairs: Array, bases: Array) -> int:
    """The value of the word at the start of `bases`, or INVALID."""
    value = state = seen = 0
    for step in range(WORD_LENGTH // 2):
        first, second = bases[2 * step], bases[2 * step + 1]
        entry = pairs[step, np.uint64(state), np.uint64((first << 2 | second) & 15)]
        value, state = value + (entry >> _STATE_BITS), entry & ((1 << _STATE_BITS) - 1)
        seen |= first | second
    is_word = state != pairs.shape[1] - 1 and not seen & UNKNOWN and not value >> WORD_BITS
    return value if is_word else INVALID


@helper
def screen(bases: Array, out: Array) -> None:
    """Set out[start] to INVALID where runs or GC show that no word starts: at 7 starts in 10."""
    gc = run = clean_from = 0
    for end in range(len(bases)):
        base, start = bases[end], end + 1 - WORD_LENGTH
        run = run * (base == bases[np.uint64(max(end - 1, 0))]) + 1
        clean_from = end + 1 - _MAX_RUN if run > _MAX_RUN else clean_from
        gc += _is_gc(base)
        if start >= 0:
            at = np.uint64(start)
            balanced = (gc >= _MIN_GC) & (gc <= _MAX_GC)
            ends_well = (bases[at] != bases[np.uint64(start + 1)]) & (run < _MAX_RUN)
            held = out[at]
            out[at] = held if balanced & ends_well & (start >= clean_from) else INVALID
            gc -= _is_gc(bases[at])


@helper
def _is_gc(base: int) -> int:
    """C is 01 and G is 10."""
    return (base ^ base >> 1) & 1
