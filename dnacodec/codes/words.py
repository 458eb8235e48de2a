"""The constrained alphabet's words: 38 bits in 20 nucleotides, by enumerative coding.

A word has 9 to 11 of G and C, no run above 3, a first run of 1 and a last run of at most 2, so any
row of words keeps runs to 3 and GC within 45–55%. A value is a word's rank in alphabetical order.
"""

from functools import cache
from itertools import product

import numpy as np

from dnacodec.runtime.arrays import Bases, Counts, Indices, Integers, Residues, WordTable
from dnacodec.runtime.jit import helper
from dnacodec.sequences import UNKNOWN

WORD_LENGTH = 20
WORD_BITS = 38
INVALID = -1
_MIN_GC, _MAX_GC, _MAX_RUN = 9, 11, 3
_STATE_BITS = 8  # there are 144 states
_STATE = (1 << _STATE_BITS) - 1


@cache
def word_table() -> WordTable:
    """Return table[step, state, 4 · first + second], which ranks words two bases at a step.

    An entry's high bits count the words that go on with a lower pair of bases, and its low
    _STATE_BITS are the next state. Every word starts in state 0, and the last state is a dead end.
    """
    counts, states = _by_single_bases()
    second = np.arange(1, WORD_LENGTH, 2)[:, None, None], states[::2]
    pairs: WordTable = (counts[::2, ..., None] + counts[second]) << _STATE_BITS | states[second]
    return pairs.reshape(WORD_LENGTH // 2, -1, 16)


def _by_single_bases() -> tuple[Counts, Indices]:
    """Return how many words go on with a lower base, and the next state.

    Both arrays are indexed by [position, state, base].
    """
    states = list(product(range(_MAX_GC + 1), range(4), range(1, _MAX_RUN + 1)))
    number, dead_end = {state: i for i, state in enumerate(states)}, len(states)
    afters = np.full((WORD_LENGTH, dead_end + 1, 4), dead_end)
    for (gc, last, run), base in product(states, range(4)):
        state, more_gc = number[gc, last, run], gc + (base in (1, 2))
        length = run + 1 if base == last else 1
        afters[1:, state, base] = number.get((more_gc, base, length), dead_end)
        # The first base counts as a full run, so that the second must differ from it.
        afters[0, state, base] = number.get((more_gc, base, _MAX_RUN), dead_end)

    counts = np.zeros_like(afters)
    endings = np.array([gc >= _MIN_GC and run < _MAX_RUN for gc, _, run in states] + [0])
    for position in reversed(range(WORD_LENGTH)):
        ways = endings[afters[position]]
        afters[position][ways == 0] = dead_end
        counts[position], endings = ways.cumsum(axis=1) - ways, ways.sum(axis=1)
    return counts, afters


@helper
def write_words(table: WordTable, values: Integers, out: Bases) -> None:
    """Write the word of each value to `out`, end to end. This overwrites `values`.

    Each pair of bases waits for the previous pair's look-up, so all the words take each step
    together.
    """
    for i in range(len(values)):
        values[i] <<= _STATE_BITS
    for step in range(WORD_LENGTH // 2):
        for i in range(len(values)):
            choices, limit = table[step, np.uint64(values[i] & _STATE)], values[i] | _STATE
            pair = np.uint64(0)
            for half in (8, 4, 2, 1):  # a pair that no word takes has no values, so is passed over
                pair += np.uint64(half * (choices[pair + np.uint64(half)] <= limit))
            values[i] = (limit - choices[pair]) & ~_STATE | choices[pair] & _STATE
            out[np.uint64(i * WORD_LENGTH + 2 * step)] = pair >> np.uint64(2)
            out[np.uint64(i * WORD_LENGTH + 2 * step + 1)] = pair & np.uint64(3)


@helper
def read_word(table: WordTable, bases: Bases) -> int:
    """Return the value of the word at the start of `bases`, or INVALID if no word is there."""
    value = state = seen = 0
    for step in range(WORD_LENGTH // 2):
        first, second = bases[2 * step], bases[2 * step + 1]
        entry = table[step, np.uint64(state), np.uint64((first << 2 | second) & 15)]
        value, state = value + (entry >> _STATE_BITS), entry & _STATE
        seen |= first | second
    is_word = state != table.shape[1] - 1 and not seen & UNKNOWN and not value >> WORD_BITS
    return value if is_word else INVALID


@helper
def screen(bases: Bases, out: Residues) -> None:
    """Set out[start] to INVALID where runs or GC rule out a word, as they do at 7 starts in 10."""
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
    """Return 1 for C (01) or G (10), and otherwise 0."""
    return (base ^ base >> 1) & 1
