"""Making data strands obey the rules, by changing Reed-Solomon symbols after they are coded.

The strand is then encoded again, so its address still checks, and a decoder sees only a wrong
Reed-Solomon symbol. A site or a stem is broken by changing one bit, which a placer takes for a
misread base. The GC share is moved by changing whole Reed-Solomon symbols, and only in the last
level, which no placer relies on. Rules hold along a whole molecule, which may have several strands.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes import alphabets, bits, vt
from dnacodec.codes.alphabets import CONSTRAINED, TOGETHER, write_bases
from dnacodec.codes.shape import Tree
from dnacodec.codes.words import WORD_BITS, WORD_LENGTH
from dnacodec.constraints.screen import Faults, Screen, faults_of
from dnacodec.constraints.structure import table_for
from dnacodec.format.keys import hash32
from dnacodec.format.layout import SYMBOL_BITS, Block
from dnacodec.format.scheme import Scheme
from dnacodec.runtime.arrays import (
    Bases,
    BitStream,
    Indices,
    Integers,
    Mask,
    Residues,
    WordTable,
)
from dnacodec.runtime.jit import helper, kernel
from dnacodec.sequences import copy


class Settings(NamedTuple):
    """How hard the search for an edit tries."""

    tries: int = 1000  # for one fault; where a rule can be met at all, under ten are usual
    wide: int = 1000  # further tries, for a site whose every edit leaves another in the check bits
    near: int = 32  # tries of one bit under the site, before a second bit moves the leaf's parity
    choices: int = 12  # edits of the GC share from which the best is taken, since each costs alike


SETTINGS = Settings()


class _Code(NamedTuple):
    tree: Tree
    words: WordTable
    positions: Indices  # [data bit]: its place in the codeword
    # [1 + column, 0 or 1]: the range of the data bits that it encodes. The outer two have none.
    under: Annotated[Indices, 2]
    leaf_bits: int
    last_level: tuple[int, int]  # its first Reed-Solomon symbol, and its step


class _Row(NamedTuple):
    number: int  # in the block
    data: BitStream
    residues: Residues
    molecule: Bases  # with its primers
    start: int  # the column of the molecule at which the strand starts


class _Scratch(NamedTuple):
    data: BitStream  # one strand's data bits
    trial: BitStream  # the same with the edit that is being tried
    best: BitStream  # and with the best edit so far
    codeword: BitStream
    values: Integers  # for write_bases
    stems: Annotated[Integers, 2]  # for faults_of


def obey(
    scheme: Scheme, block: Block, screen: Screen, data: BitStream, molecules: Bases, slots: Indices
) -> Mask | None:
    """Edit a block's data bits and some molecules, which have their primers, to obey the rules.

    Both are changed in place. slots[molecule] are the numbers of its strands in the block, and a
    negative one is a header strand. Return a mask of the Reed-Solomon symbols that changed, or None
    if some molecule could not be corrected.
    """
    shape, last = scheme.shape, block.levels[-1]
    positions, columns = vt.data_positions(shape), np.arange(-1, scheme.length + 1)
    if scheme.alphabet == CONSTRAINED:
        spans = (columns[:, None] // WORD_LENGTH + [0, 1]) * WORD_BITS
    else:
        spans = (columns[:, None] + [0, 1]) * 2
    table, under = alphabets.table_of(scheme.alphabet), np.searchsorted(positions, spans)
    code = _Code(shape.tree, table, positions, under, shape.d_sec, (last.start, last.step))
    streams = map(bits.blank, (shape.k, shape.k, shape.k, scheme.bits))
    scratch = _Scratch(*streams, np.empty(TOGETHER, np.int64), table_for(molecules.shape[1]))  # type: ignore[call-arg]
    original, residues = data.copy(), scheme.residues(block.first, block.strands)
    if not _obey(code, screen, SETTINGS, data, residues, molecules, slots, scratch):
        return None
    symbols = block.strands * shape.k // SYMBOL_BITS
    changed: Mask = bits.to_bytes(data ^ original, 2 * symbols).view(np.uint16) != 0
    return changed


@kernel
def _obey(
    code: _Code,
    screen: Screen,
    settings: Settings,
    data: BitStream,
    residues: Annotated[Residues, 2],
    molecules: Annotated[Bases, 2],
    slots: Annotated[Indices, 2],
    scratch: _Scratch,
) -> bool:
    k, length, each = len(code.positions), len(code.under) - 2, slots.shape[1]
    for number in range(len(molecules)):
        faults, failures = faults_of(screen, molecules[number], scratch.stems), 0
        while _badness(faults):  # each edit lowers the badness, so the loop ends
            if failures == each:
                return False
            # The strands under the fault are tried first. The other arm of a stem may be in any.
            low = min(max((faults.low - screen.lead) // length, 0), each - 1)
            under = min(max((faults.high - 1 - screen.lead) // length, low), each - 1) + 1 - low
            turn = (failures + _badness(faults)) % under if failures < under else failures
            slot = (low + turn) % each
            strand, start, failures = slots[number, slot], screen.lead + slot * length, failures + 1
            if strand < 0:
                continue
            row = _Row(strand, scratch.data, residues[strand], molecules[number], start)
            bits.move(data, strand * k, k, row.data, 0)
            first, end = (faults.low - start, faults.high - start) if turn < under else (0, length)
            own = Faults(faults.sites, first, end, faults.excess_gc, faults.stray_gc)
            if _improve(code, screen, settings, row, own, scratch):
                bits.move(row.data, 0, k, data, strand * k)
                failures = 0
            faults = _encode(code, screen, row, row.data, scratch)
    return True


@helper
def _bits_under(code: _Code, faults: Faults) -> tuple[int, int]:
    """The range of a strand's data bits that lie under a fault, whose columns are the strand's."""
    last = len(code.under) - 1
    low = code.under[min(max(faults.low + 1, 0), last), 0]
    return low, code.under[min(max(faults.high, 0), last), 1]


@helper
def _improve(
    code: _Code, screen: Screen, settings: Settings, row: _Row, faults: Faults, scratch: _Scratch
) -> bool:
    """Make one edit in row.data that leaves fewer faults, if one can be found."""
    least = _badness(faults)
    for attempt in range(settings.tries + settings.wide):
        copy(row.data, scratch.trial)
        seed = row.number << 32 | _badness(faults) << 12 | attempt
        if faults.sites:
            low, high = _bits_under(code, faults)
            if low < high:
                _flip(scratch.trial, low, high, hash32(seed, 0))
            if low == high or attempt >= settings.near:
                end = min(high + code.leaf_bits * (attempt >= settings.tries), len(code.positions))
                _flip(scratch.trial, max(low - code.leaf_bits, 0), max(end, 1), hash32(seed, 1))
        else:
            _shift_gc(code, row.number, faults, seed, scratch.trial)
        badness = _badness(_encode(code, screen, row, scratch.trial, scratch))
        if badness < least:
            least = badness
            copy(scratch.trial, scratch.best)
        if least < _badness(faults) and (faults.sites or not least or attempt >= settings.choices):
            copy(scratch.best, row.data)
            return True
    return False


@helper
def _flip(data: BitStream, low: int, high: int, chance: int) -> None:
    at = low + chance % (high - low)
    bits.write(data, at, 1, bits.read(data, at, 1) ^ 1)


@helper
def _shift_gc(code: _Code, number: int, faults: Faults, seed: int, data: BitStream) -> None:
    """Set some bases of one Reed-Solomon symbol in the worst window to G or C, or to A or T.

    G and C are the bases whose two bits differ.
    """
    (first, step), k = code.last_level, len(code.positions)
    low, high = _bits_under(code, faults)
    symbol = (number * k + low + hash32(seed, 0) % max(high - low, 1)) // SYMBOL_BITS
    start = SYMBOL_BITS * (symbol - (symbol - first) % step) - number * k
    quarters = 1 + hash32(seed, 1) % 4  # so that a narrow range is not overshot
    for at in range(max(start, 0), min(start + SYMBOL_BITS, k) - 1):
        chance = hash32(seed, 2 + at)
        if code.positions[at] % 2 == 0 and chance % 4 < quarters:
            bit = chance >> 2 & 1
            bits.write(data, at, 2, bit << 1 | bit ^ (faults.excess_gc < 0))


@helper
def _encode(code: _Code, screen: Screen, row: _Row, data: BitStream, scratch: _Scratch) -> Faults:
    """Encode `data` into row.molecule, and return that molecule's faults."""
    vt.encode_one(code.tree, data, 0, row.residues, scratch.codeword, 0)
    payload = row.molecule[row.start : row.start + len(code.under) - 2]
    write_bases(code.words, scratch.codeword, scratch.values, payload)
    return faults_of(screen, row.molecule, scratch.stems)


@helper
def _badness(faults: Faults) -> int:
    """Score faults. A site outweighs the two or three bases of GC that breaking it may move."""
    return 4 * faults.sites + faults.stray_gc
