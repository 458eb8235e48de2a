"""What a channel costs each level of a code, and the parity that pays for it.

A cost is a share of a level's symbols: those that are erased, and twice those that are wrong.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import sqrt
from statistics import NormalDist, fmean
from typing import NamedTuple

from dnacodec.format.header import Header
from dnacodec.format.layout import (
    MAX_DOUBLINGS,
    REDUNDANCY_UNIT,
    ROOT_UNIT,
    Block,
    Level,
    Parity,
    steps_of,
)
from dnacodec.format.scheme import MAX_REDUNDANCY, Scheme
from dnacodec.reports import BlockReport


class Settings(NamedTuple):
    risk: float = 0.001  # of losing an archive: a tenth of what is promised, as the model is rough
    # Where fragments must say their address, what goes beyond plain loss grows so much with each
    # doubling of the archive. It was 1.06 to 1.09 for the profiles, from 2¹⁶ to 2²⁴ bytes.
    growth: float = 1.09
    # Damage is taken to strike whole strands, the worst case, with the weight of so many trials.
    prior: float = 1.5
    # The density that one more level, or codewords twice as long, must gain to be worth their time.
    worthwhile: float = 0.003
    # Repair takes a few nanoseconds for each symbol of a block and each of its codeword's parity.
    most_repair: float = 1e9


SETTINGS = Settings()
# With the most redundancy this makes 85% parity. Under more loss the header strands are at risk.
MOST_LAST_ROOT = 32


class Cost(NamedTuple):
    mean: float
    by_symbol: float  # the variance of one symbol's cost
    by_strand: float  # and of one strand's
    doubt: float  # and of `mean`, as it was measured

    def grown(self, factor: float, floor: float) -> "Cost":
        """With the odds of what lies above `floor` so many times as great."""
        extra = max(self.mean - floor, 0) / max(1 - floor, 1e-9)
        mean = self.mean + (1 - floor) * (factor * extra / (1 + (factor - 1) * extra) - extra)
        scale = mean / self.mean
        return Cost(mean, scale * self.by_symbol, scale * self.by_strand, scale**2 * self.doubt)

    def needed(self, level: Level, strands: int, sigmas: float) -> float:
        """The share of parity for a codeword that fares so many standard deviations badly."""
        # Its symbols lie in different strands and fare independently, until it has more of them
        # than there are strands.
        within = self.by_symbol * level.codewords / level.symbols
        between = self.by_strand * max(1 / strands - level.codewords / level.symbols, 0)
        variance = within + between + self.doubt
        # Rare damage has a long tail, like Poisson's: this is Cornish and Fisher's term for it.
        skew = (sigmas**2 - 1) / 6 * (within + between) / self.mean * max(1 - 2 * self.mean, 0)
        return self.mean + sigmas * sqrt(variance) + skew


def costs_in(blocks: Sequence[BlockReport]) -> list[Cost]:
    """Of each level, from blocks that `verify` restored."""
    costs, strands = [], fmean(block.strands for block in blocks)
    for levels in zip(*(block.levels for block in blocks), strict=True):
        symbols = sum(level.symbols for level in levels)
        erased = sum(level.erased for level in levels) / symbols
        wrong = sum(level.corrected for level in levels) / symbols
        mean = erased + 2 * wrong + 1 / (strands * len(blocks))  # the next strand may be lost
        by_symbol = max(erased + 4 * wrong, mean) - min(mean, 0.99) ** 2
        each = [(level.erased + 2 * level.corrected) / level.symbols for level in levels]
        squares = strands * sum((cost - fmean(each)) ** 2 for cost in each)
        by_strand = (SETTINGS.prior * by_symbol + squares) / (SETTINGS.prior + len(blocks) - 1)
        costs.append(Cost(mean, by_symbol, by_strand, by_strand / (strands * len(blocks))))
    return costs


def with_fewer_levels(costs: list[Cost], count: int) -> list[Cost]:
    """The first levels become one, which has no help."""
    return [costs[0], *costs[len(costs) - count + 1 :]]


def overall(costs: list[Cost]) -> float:
    return sum(cost.mean / step for cost, step in zip(costs, steps_of(len(costs)), strict=True))


def fitted(scheme: Scheme, costs: list[Cost], size: int) -> Scheme | None:
    """The scheme with the least parity that pays these costs, in an archive of `size` bytes."""
    options: list[tuple[float, int, Scheme]] = []
    for count in range(1, len(costs) + 1):
        for doublings in range(MAX_DOUBLINGS + 1):
            if found := _least_parity(scheme, with_fewer_levels(costs, count), doublings, size):
                handicap = 1 + SETTINGS.worthwhile * (count + doublings)
                options.append((handicap * Header(found, size).symbols, len(options), found))
                if 2 * _repair_of(Header(found, size).block(0)) > SETTINGS.most_repair:
                    break
    return min(options)[-1] if options else None


def _repair_of(block: Block) -> int:
    return sum(level.symbols * level.parity for level in block.levels)


def is_paid(scheme: Scheme, costs: list[Cost], size: int, risk: float) -> bool:
    return all(_pays(scheme, costs, size, risk, number) for number in range(len(costs)))


def _pays(scheme: Scheme, costs: list[Cost], size: int, risk: float, number: int) -> bool:
    """Whether one level does. Each codeword gets an even share of the risk."""
    header = Header(scheme, size)
    for block in {header.block(0), header.block(header.blocks - 1)}:
        level = block.levels[number]
        sigmas = -NormalDist().inv_cdf(risk / (len(costs) * header.blocks * level.codewords))
        share = (level.parity - 1) * level.codewords / level.symbols  # one shows that it is right
        if share < costs[number].needed(level, block.strands, sigmas):
            return False
    return True


def _least_parity(scheme: Scheme, costs: list[Cost], doublings: int, size: int) -> Scheme | None:
    """The redundancy pays for the last level as far as it can, and own shares for the rest."""
    last = len(costs) - 1
    # Header strands go by the redundancy alone, so it never falls far below the loss.
    loss = min(0.75 * costs[last].mean, 0.8)
    least, most = int(REDUNDANCY_UNIT * loss / (1 - loss)), MAX_REDUNDANCY * REDUNDANCY_UNIT
    choices = [*[range(1, ROOT_UNIT)] * last, range(least, most + MOST_LAST_ROOT + 1)]
    values = [choice[0] for choice in choices]

    def with_values() -> Scheme:
        own = max(values[last] - most, int(last > 0))
        parity = Parity(min(values[last], most), (*values[:last], own), doublings)
        return replace(scheme, parity=parity)

    def pays_with(number: int, value: int) -> bool:
        values[number] = value
        return _pays(with_values(), costs, size, SETTINGS.risk, number)

    # Each level's parity shifts the others' a little: they are fitted twice, and then only rise.
    for turn in range(6):
        for number in reversed(range(len(costs))):
            choice = choices[number]
            if turn >= 2:
                choice = range(values[number], choice.stop)
                if pays_with(number, values[number]):
                    continue
            found = bisect_left(choice, True, key=partial(pays_with, number))
            if found == len(choice):
                return None
            values[number] = choice[found]
        if turn and is_paid(with_values(), costs, size, SETTINGS.risk):
            return with_values()
    return None
