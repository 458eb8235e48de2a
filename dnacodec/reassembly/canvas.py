"""The canvas: a run of strands as far as they are known."""

from typing import NamedTuple

import numpy as np

from dnacodec.codes import alphabets, vt
from dnacodec.codes.words import WORD_BITS
from dnacodec.format.scheme import Scheme
from dnacodec.jit import Array, helper, kernel
from dnacodec.pool import UNKNOWN, orient

# How much a painted symbol weighs.
COVERED = 0  # a fragment lies here, but what it says is not to be believed
LIKELY = 1  # no parity check vouches for it
CHECKED = 4  # for each read that passed a check

# A stroke lays symbols[START:START + LENGTH] of a pool, or their reverse complement, on the canvas.
FRAGMENT, START, LENGTH, FLIP, ROW, COLUMN, WEIGHT = range(7)
STROKE_FIELDS = 7


class Canvas(NamedTuple):
    """Row i is strand `first + i`, primers included. A symbol that weighs nothing is erased."""

    symbols: Array  # uint8; UNKNOWN where no fragment lies
    weight: Array  # uint8: the evidence for the symbol, less the evidence against it
    residues: Array  # [row, node]: what each node's residue should be
    first: int


def blank(scheme: Scheme, first: int, count: int) -> Canvas:
    symbols = np.full((count, scheme.width), UNKNOWN, np.uint8)
    return Canvas(symbols, np.zeros(symbols.shape, np.uint8), scheme.residues(first, count), first)


def read_bits(canvas: Canvas, scheme: Scheme, first: int, count: int) -> Array:
    """The codeword bits of `count` strands from number `first` on, UNKNOWN where erased."""
    low = first - canvas.first
    assert low >= 0 and low + count <= len(canvas.symbols)
    symbols = np.empty((count, scheme.length), np.uint8)
    _read(canvas, low, scheme.lead, symbols)
    bits = alphabets.to_bits(scheme.alphabet, symbols)
    if scheme.alphabet == alphabets.CONSTRAINED:
        # One wrong base scrambles its whole word, and an erasure costs half as much as an error.
        data = vt.strip(scheme.shape, bits) & 1
        expected = vt.encode(scheme.shape, data, canvas.residues[low : low + count])
        words = bits.reshape(-1, WORD_BITS)
        words[(words != expected.reshape(words.shape)).any(axis=1)] = UNKNOWN
    return bits


def paint(canvas: Canvas, symbols: Array, strokes: Array, only_gaps: bool = False) -> Array:
    """Apply strokes in order, and return the fragments they came from.

    With `only_gaps`, a stroke that would touch an earlier one is left out.
    """
    done = np.zeros(len(strokes), bool)
    _paint(canvas, symbols, strokes, only_gaps, done)
    fragments: Array = strokes[done, FRAGMENT]
    return fragments


@helper
def vote(symbols: Array, weights: Array, source: Array, weight: int) -> None:
    """Weigh `source` against what is there: the heavier stays, and a tie leaves an erasure."""
    for i in range(len(source)):
        held, old, new = np.int16(weights[i]), symbols[i], source[i]
        offered = np.int16(weight if new < UNKNOWN else 0)
        weights[i] = min(held + offered, 255) if new == old else abs(held - offered)
        symbols[i] = new if offered > held or old == UNKNOWN else old


@kernel
def _read(canvas: Canvas, low: int, lead: int, out: Array) -> None:
    for row in range(len(out)):
        symbols, weight = canvas.symbols[low + row, lead:], canvas.weight[low + row, lead:]
        known = out[row]
        for i in range(len(known)):
            symbol = symbols[i]
            known[i] = symbol if weight[i] else UNKNOWN


@kernel
def _paint(canvas: Canvas, symbols: Array, strokes: Array, only_gaps: bool, done: Array) -> None:
    oriented = np.empty(canvas.symbols.shape[1], np.uint8)
    for i in range(len(strokes)):
        stroke = strokes[i]
        row, column, length = stroke[ROW], stroke[COLUMN], stroke[LENGTH]
        under = canvas.symbols[row, column : column + length]
        done[i] = True
        if only_gaps:
            for symbol in under:
                done[i] &= symbol == UNKNOWN
        if done[i]:
            orient(symbols[stroke[START] : stroke[START] + length], stroke[FLIP] != 0, oriented)
            vote(under, canvas.weight[row, column:], oriented[:length], stroke[WEIGHT])
