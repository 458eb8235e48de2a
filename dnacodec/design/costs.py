"""What a channel costs each level of a code, and the parity that pays for it.

A cost is a share of a level's Reed-Solomon symbols: those that are erased, and twice those that
are wrong. `Level.symbols` and `Cost.by_symbol` refer to Reed-Solomon symbols too.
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
    """The constants of the model that turns measured costs into parity."""

    risk: float = 0.001  # of losing an archive: a tenth of what is promised, as the model is rough
    # Where fragments must be mapped, the cost beyond plain loss grows by this factor with each
    # doubling of the archive. It was 1.06 to 1.09 for the profiles, from 2¹⁶ to 2²⁴ bytes.
    growth: float = 1.09
    # The prior is that damage strikes whole strands, the worst case. It weighs as so many trials.
    prior: float = 1.5
    # The density that one more level, or codewords twice as long, must gain to be worth their time.
    worthwhile: float = 0.003
    # The limit on a block's Reed-Solomon symbols times the parity symbols in a codeword. Repair
    # takes a few nanoseconds for each unit of that product.
    most_repair: float = 1e9


SETTINGS = Settings()
# The largest root of the last level's own share. With the most redundancy it makes 85% parity.
# Under more loss than that, the header strands are at risk.
MOST_LAST_ROOT = 32


class Cost(NamedTuple):
    """The mean cost of one level, and its variances."""

    mean: float
    by_symbol: float  # the variance of one Reed-Solomon symbol's cost
    by_strand: float  # the variance of one strand's cost
    doubt: float  # the variance of `mean` as a measurement

    def grown(self, factor: float, floor: float) -> "Cost":
        """Return this cost with the odds of its part above `floor` multiplied by `factor`."""
        extra = max(self.mean - floor, 0) / max(1 - floor, 1e-9)
        mean = self.mean + (1 - floor) * (factor * extra / (1 + (factor - 1) * extra) - extra)
        scale = mean / self.mean
        return Cost(mean, scale * self.by_symbol, scale * self.by_strand, scale**2 * self.doubt)

    def needed(self, level: Level, strands: int, sigmas: float) -> float:
        """Return the share of parity that covers the mean and `sigmas` standard deviations."""
        # A codeword's Reed-Solomon symbols lie in different strands and fare independently, until
        # they outnumber the strands.
        within = self.by_symbol * level.codewords / level.symbols
        between = self.by_strand * max(1 / strands - level.codewords / level.symbols, 0)
        variance = within + between + self.doubt
        # Rare damage has a long tail, like Poisson's: this is Cornish and Fisher's term for it.
        skew = (sigmas**2 - 1) / 6 * (within + between) / self.mean * max(1 - 2 * self.mean, 0)
        return self.mean + sigmas * sqrt(variance) + skew


def costs_in(blocks: Sequence[BlockReport], together: int = 1) -> list[Cost]:
    """Return the cost of each level, measured in blocks that `verify` restored.

    So many strands lie `together` in a molecule, and may all meet the same fate.
    """
    costs, strands = [], fmean(block.strands for block in blocks)
    for levels in zip(*(block.levels for block in blocks), strict=True):
        symbols = sum(level.symbols for level in levels)
        erased = sum(level.erased for level in levels) / symbols
        wrong = sum(level.corrected for level in levels) / symbols
        mean = erased + 2 * wrong + 1 / (strands * len(blocks))  # the next strand may be lost
        by_symbol = max(erased + 4 * wrong, mean) - min(mean, 0.99) ** 2
        each = [(level.erased + 2 * level.corrected) / level.symbols for level in levels]
        squares = strands * sum((cost - fmean(each)) ** 2 for cost in each)
        by_strand = (SETTINGS.prior * by_symbol * together + squares) / (
            SETTINGS.prior + len(blocks) - 1
        )
        costs.append(Cost(mean, by_symbol, by_strand, by_strand / (strands * len(blocks))))
    return costs


def with_fewer_levels(costs: list[Cost], count: int) -> list[Cost]:
    """Return the costs for a code of `count` levels, in which the first levels are merged.

    The merged level has no known level to help it, so it costs as much as level 0.
    """
    return [costs[0], *costs[len(costs) - count + 1 :]]


def overall(costs: list[Cost]) -> float:
    """Return the mean cost of a whole block, weighting each level by its share of the block."""
    return sum(cost.mean / step for cost, step in zip(costs, steps_of(len(costs)), strict=True))


def fitted(scheme: Scheme, costs: list[Cost], size: int) -> Scheme | None:
    """Return the scheme with the least parity that pays `costs` in an archive of `size` bytes.

    The numbers of levels and of doublings are chosen too. Return None if no parity is enough.
    """
    options: list[tuple[float, int, Scheme]] = []
    for count in range(1, len(costs) + 1):
        for doublings in range(MAX_DOUBLINGS + 1):
            if found := _least_parity(scheme, with_fewer_levels(costs, count), doublings, size):
                handicap = 1 + SETTINGS.worthwhile * (count + doublings)
                options.append((handicap * Header(found, size).symbols, len(options), found))
                block = Header(found, size).block(0)
                is_longest = all(level.codewords == 1 for level in block.levels)
                if is_longest or 2 * _repair_of(block) > SETTINGS.most_repair:
                    break
    return min(options)[-1] if options else None


def _repair_of(block: Block) -> int:
    return sum(level.symbols * level.parity for level in block.levels)


def is_paid(scheme: Scheme, costs: list[Cost], size: int, risk: float) -> bool:
    """Return whether the parity pays every level's cost, with at most `risk` of a lost archive."""
    return all(_pays(scheme, costs, size, risk, number) for number in range(len(costs)))


def _pays(scheme: Scheme, costs: list[Cost], size: int, risk: float, number: int) -> bool:
    """Return whether level `number` has enough parity. The codewords share `risk` evenly."""
    header = Header(scheme, size)
    for block in {header.block(0), header.block(header.blocks - 1)}:
        level = block.levels[number]
        sigmas = -NormalDist().inv_cdf(risk / (len(costs) * header.blocks * level.codewords))
        # One parity symbol of each codeword is kept back, to show that the repair is right.
        share = (level.parity - 1) * level.codewords / level.symbols
        if share < costs[number].needed(level, block.strands, sigmas):
            return False
    return True


def _least_parity(scheme: Scheme, costs: list[Cost], doublings: int, size: int) -> Scheme | None:
    """Return the scheme with the least parity for exactly these levels and doublings, or None.

    The shared redundancy pays for the last level as far as it can. Each level's own share pays what
    remains.
    """
    last = len(costs) - 1
    # The number of header strands follows the redundancy alone, so the redundancy must not fall
    # far below the loss.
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
