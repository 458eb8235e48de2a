"""The codes that a plan chooses among: rows of leaves, from the longest leaves to the shortest."""

from dataclasses import replace

from dnacodec.channel.model import Channel
from dnacodec.codes.alphabets import BINARY, CONSTRAINED, symbol_count
from dnacodec.codes.shape import data_bits_in
from dnacodec.codes.words import WORD_BITS, WORD_LENGTH
from dnacodec.design.costs import MOST_LAST_ROOT
from dnacodec.design.plans import row_of_leaves
from dnacodec.format.layout import MAX_LEVELS, REDUNDANCY_UNIT, Parity
from dnacodec.format.scheme import MAX_REDUNDANCY, Scheme

LONGEST = 8000  # symbols in a planned strand: the format allows levels up to there
_SHORTEST_LEAF, _LONGEST_LEAF = 7, 1000  # data bits; longer leaves would gain under 1%
_STEP = 1.25  # the least ratio between the shares of check bits in one code and the next
_MOST_WORDS = 4  # in a constrained leaf
_SPARSE = 0.75  # mean copies of a strand after loss: with fewer, half the strands may have none

# So much parity that every level is repaired, and so shows its cost: from 95% down to 80%.
_PROBING = Parity(MAX_REDUNDANCY * REDUNDANCY_UNIT, (55, 45, 35, 20, 1), doublings=0)
assert len(_PROBING.levels) == MAX_LEVELS


def ladder(alphabet: str, length: int) -> list[Scheme]:
    """Return the codes for strands of up to `length` symbols, from the longest leaves down.

    Each code has the parity of a probe.
    """
    if alphabet == CONSTRAINED:
        bits = length // WORD_LENGTH * WORD_BITS
        leaves = [words * WORD_BITS for words in range(_MOST_WORDS, 0, -1)]
    else:
        step = 1 if alphabet == BINARY else 2
        bits = step * length
        leaves = sorted({length // m * step for m in range(1, length + 1)}, reverse=True)
    codes, overhead = [], 0.0
    for leaf in leaves:
        d_sec = data_bits_in(leaf)
        is_in_range = _SHORTEST_LEAF <= d_sec <= _LONGEST_LEAF and leaf <= bits
        if is_in_range and (alphabet == CONSTRAINED or leaf / d_sec - 1 >= _STEP * overhead):
            codes.append(probe(alphabet, d_sec, bits // leaf))
            overhead = leaf / d_sec - 1
    return codes


def probe(alphabet: str, d_sec: int, m: int) -> Scheme:
    """Return a row of leaves with so much parity that a trial shows the cost of every level.

    The constrained alphabet gains nothing from levels, so its probe has one.
    """
    parity = _PROBING._replace(levels=(0,)) if alphabet == CONSTRAINED else _PROBING
    return row_of_leaves(alphabet, d_sec, m, parity)


def probe_of(code: Scheme, channel: Channel) -> Scheme:
    """Return the probe that has the leaves of `code`, and enough parity for `channel`.

    Where most strands are lost, the probe gets more parity, in codewords too long to be unlucky.
    """
    plain = probe(code.alphabet, code.shape.d_sec, code.shape.m)
    if channel.depth * (1 - channel.loss) >= _SPARSE:
        return plain
    levels = tuple(max(root, MOST_LAST_ROOT) for root in plain.parity.levels)
    return replace(plain, parity=plain.parity._replace(levels=levels, doublings=3))


def first_guess(codes: list[Scheme], channel: Channel) -> int:
    """Return the index of the first code whose leaves mostly stay whole in the channel.

    Where fragments must be mapped, since they are mixed or have errors that stop the search for
    their order, the leaves must be shorter: a fragment must hold several.
    """
    faults = channel.break_chance(codes[0].length) + channel.error_share / channel.depth**2
    longest = (0.25 if channel.mixes or channel.error_share else 0.9) / max(faults, 1e-9)
    lengths = [symbol_count(code.alphabet, code.shape.lengths[0]) for code in codes]
    return next((at for at, length in enumerate(lengths) if length <= longest), len(codes) - 1)
