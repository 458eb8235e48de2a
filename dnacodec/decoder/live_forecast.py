"""How far a restore has come while reads arrive, and how many it will take.

What a level lacks falls about exponentially with the reads. So a line through the logarithms of its
last two measurements says when to repair again. This is far quicker than the forecast of a failed
run, and need not be as good: it is corrected at every pause.
"""

from collections.abc import Collection
from math import inf, log
from statistics import fmean
from typing import NamedTuple

from dnacodec.reports import BlockReport

_LEAST_STEP, _MOST_STEP = 1.03, 2  # by which the reads grow from one pause to the next
_BEYOND = 1.02  # a pause comes so much after a near forecast, as one that is too soon is wasted
_NEAR, _SHORT = 1.2, 0.9  # a forecast beyond that may overshoot, so the pause comes short of it
_NEXT_TO_ALL = 0.9  # a pause that lacked more came before the stage that places such reads


class LiveForecast(NamedTuple):
    """A restore, as its latest pause found it."""

    symbols: int = 0  # that had been read
    lacking: float = 1  # the share that is erased, of the level that holds up the worst block
    level: int = 0  # the number of that level
    share: float = 0  # the blocks have this share of the symbols that they need
    needed: float = inf  # symbols to read in all, by the forecast

    @property
    def next_pause(self) -> float:
        """The symbols that will have been read when it is worth repairing again."""
        due = self.needed * (_BEYOND if self.needed < _NEAR * self.symbols else _SHORT)
        return min(max(due, _LEAST_STEP * self.symbols), _MOST_STEP * self.symbols)


def updated(
    last: LiveForecast, symbols: int, reports: Collection[BlockReport], blocks: int
) -> LiveForecast:
    """Return the forecast with so many symbols. Of the `blocks`, those that are painted report."""
    stuck = [_stuck(report) for report in reports if not report.restored]
    shares = [(1 - each.lacking) / (1 - each.repairable) for each in stuck]
    shares += [1] * (len(reports) - len(stuck)) + [0] * (blocks - len(reports))
    share = fmean(min(each, 1) for each in shares)
    if not stuck or len(reports) < blocks:
        return LiveForecast(symbols, share=share)
    level, lacking, repairable = max(stuck, key=lambda each: each.lacking / each.repairable)
    if lacking <= repairable:  # wrong symbols make up the rest, and they cannot be seen
        return LiveForecast(symbols, lacking, level, share, symbols)
    is_comparable = last.level == level and lacking < last.lacking < _NEXT_TO_ALL
    before = last if is_comparable else LiveForecast()
    slope = log(before.lacking / lacking) / max(symbols - before.symbols, 1)
    needed = symbols + log(lacking / repairable) / slope if slope else inf
    return LiveForecast(symbols, lacking, level, share, needed)


class _Stuck(NamedTuple):
    level: int
    lacking: float
    repairable: float


def _stuck(block: BlockReport) -> _Stuck:
    """The first level that is not repaired. Its worst codeword counts."""
    number = next((n for n, level in enumerate(block.levels) if level.margin <= 0), -1)
    level = block.levels[number]
    repairable = level.parity / level.symbols
    lacking = min(repairable * (1 - level.margin), 1) if level.margin < 0 else repairable
    return _Stuck(number, lacking, repairable)
