"""How a block's Reed-Solomon symbols are dealt into levels, and each level's into codewords.

Levels lie along the strands in a repeating pattern. With five levels it is

    0 4 3 4 2 4 3 4 1 4 3 4 2 4 3 4

Each level has the parity that all share, and an extra share of its own. Format 1 has one level.
Sizes in symbols here count Reed-Solomon symbols, of 16 bits, and not bases.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import gcd, isqrt
from typing import NamedTuple

SYMBOL_BITS = 16
REDUNDANCY_UNIT = 10_000
MAX_LEVELS = 5
# A share is stored as its square root, from 0/64 to 63/64, so that small shares have fine steps.
ROOT_UNIT = 64
MAX_DOUBLINGS = 5
MAX_RESERVE = 31

# Long codewords need less spare parity, but repair takes time as the square of the parity.
_MAX_CODEWORD = 2048  # symbols, before any doubling
_MAX_PARITY = 96
_LONGEST_CODEWORD = 1 << 15  # however often it doubles: the field allows twice that, less one


class Parity(NamedTuple):
    """All that decides how much parity a block has, and where."""

    redundancy: int  # that all levels share: parity per data, in 1/REDUNDANCY_UNIT
    levels: tuple[int, ...] = (0,)  # the square root of each level's extra share, in 1/ROOT_UNIT
    doublings: int = 2  # of the longest codeword
    reserve: int = 0  # likewise, of the share that makes up for symbols changed to obey rules


class Level(NamedTuple):
    """One level of a block: where its Reed-Solomon symbols lie, and how they form codewords."""

    start: int  # its first symbol in the block
    step: int  # from one of its symbols to the next
    symbols: int  # data and parity
    codewords: int
    parity: int  # symbols in each codeword
    extra: bytes = b""  # the further checks that supplements give: [check, codeword], 2 bytes each

    @property
    def checks(self) -> int:
        """The erasures that a codeword can be repaired of: its parity, and any further checks."""
        return self.parity + len(self.extra) // (2 * self.codewords)

    @property
    def places(self) -> slice:
        """The slice of the block's Reed-Solomon symbols that belongs to this level."""
        return slice(self.start, None, self.step)

    @property
    def data_symbols(self) -> int:
        """The number of Reed-Solomon symbols that hold data and not parity."""
        return self.symbols - self.codewords * self.parity


@dataclass(frozen=True)
class Block:
    """The layout of one block: its strands and its levels."""

    index: int
    size: int  # bytes
    first: int  # the number of its first strand
    strands: int
    levels: tuple[Level, ...]

    @property
    def symbols(self) -> int:
        """The number of Reed-Solomon symbols in all levels, parity included."""
        return sum(level.symbols for level in self.levels)

    @property
    def end(self) -> int:
        """One past the number of the block's last strand."""
        return self.first + self.strands


class _Need(NamedTuple):
    """What one level must hold."""

    data: int
    codewords: int
    symbols: int


def share_of(root: int) -> float:
    """Return the share, from 0 to 1, that a stored square root stands for."""
    return (root / ROOT_UNIT) ** 2


def steps_of(levels: int) -> list[int]:
    """Return each level's step: the distance between its Reed-Solomon symbols in the block."""
    period = 1 << (levels - 1)
    return [period, *(period >> level for level in range(levels - 1))]


@lru_cache(maxsize=16)
def lay_out(k: int, parity: Parity, size: int) -> tuple[int, tuple[Level, ...]]:
    """Return the number of strands, and the levels, for `size` bytes at k data bits a strand."""
    unit, steps, data = ROOT_UNIT**2, steps_of(len(parity.levels)), ceil_div(size, 2)
    weights = [
        steps[0] // step * (unit - root**2) for step, root in zip(steps, parity.levels, strict=True)
    ]
    usable = sum(weights) * (unit - parity.reserve**2)
    with_extras = ceil_div(data * steps[0] * unit * unit, usable)
    total = with_extras + _shared_parity(k, parity.redundancy, with_extras)
    needs = [
        _need(k, ceil_div(data * weight, sum(weights)), ceil_div(total, step), parity.doublings)
        for step, weight in zip(steps, weights, strict=True)
    ]
    longest = max(step * need.symbols for step, need in zip(steps, needs, strict=True))
    strands = ceil_div(SYMBOL_BITS * longest, k)

    levels = []
    for number, (step, need) in enumerate(zip(steps, needs, strict=True)):
        start = step // 2 if number else 0
        symbols = len(range(start, strands * k // SYMBOL_BITS, step))
        each = (symbols - need.data) // need.codewords
        levels.append(Level(start, step, symbols, need.codewords, each))
    return strands, tuple(levels)


def ceil_div(a: int, b: int) -> int:
    """Return ⌈a / b⌉, in exact integer arithmetic."""
    return -(-a // b)


def _shared_parity(k: int, redundancy: int, symbols: int) -> int:
    # Damage comes a strand at a time, so its spread grows as the root of its mean. That root, and
    # two strands more, give a small block the larger share that it needs.
    mean = ceil_div(SYMBOL_BITS * symbols * redundancy, k * REDUNDANCY_UNIT)
    strands = mean + isqrt(4 * mean) + 2
    return ceil_div(strands * k, SYMBOL_BITS)


def _need(k: int, data: int, symbols: int, doublings: int) -> _Need:
    least = max(symbols - data, 2)
    codewords = max(
        ceil_div(data + least, min(_MAX_CODEWORD << doublings, _LONGEST_CODEWORD)),
        ceil_div(least, _MAX_PARITY << doublings),
    )
    while gcd(codewords, k) > 1:  # or some codewords would get only the strands' frayed ends
        codewords += 1
    codewords = min(codewords, data)
    return _Need(data, codewords, data + codewords * ceil_div(least, codewords))
