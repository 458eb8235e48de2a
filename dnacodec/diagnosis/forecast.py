"""What more reads would do, from what fewer of them did.

The model: a strand's reads follow a negative binomial distribution, and it takes some number of
them to get a symbol. A *floor* of the symbols can be had from no number. Many such curves are drawn
and weighed by how well they fit the measured one. The forecast is the amount of reads with which
nearly all of that weight meets the parity.
"""

from math import log
from statistics import fmean
from typing import NamedTuple

import numpy as np

from dnacodec.runtime.arrays import Floats, Integers

SHARES = (0.25, 0.5, 0.75, 1.0)  # of the reads, at which the curve is measured

_DRAWS, _KEPT = 400_000, 4000  # curves: so many leave some hundreds that fit even a sharp curve
_FACTORS = np.geomspace(1.1, 100, 120)
_CONFIDENCE = 0.92  # that the advised amount is enough, if any amount is
_MOST_SPARE = 1.5  # times the likeliest amount: beyond that, a second run is the cheaper risk
_FIRM = 0.8  # the chance that some amount is enough, from which the advice is given without doubt
_FAR = 5  # but a greater factor is too far beyond the curve for that
# More reads are said to be of no use if these factors have less than these chances.
_SLIM = {10: 0.06, 100: 0.3}

# The priors.
_NEEDED = {1: 0.45, 2: 0.2, 3: 0.12, 4: 0.1, 6: 0.08, 9: 0.05}  # reads for a symbol → the chance
_DEPTHS = 0.01, 100  # useful reads for each that is needed, evenly on a log scale
_SPREAD = 0.5, 0.55  # the median of the abundance's spread, and the σ of its logarithm
_FLOORS = {0.005: 0.8, 0.4: 0.2}  # the mean of an exponential distribution → its chance
_MISREAD = 0.15, 0.7  # likewise, of the parity that is spent on a symbol which hangs on one read
_FAULTY = 0.1, 0.3  # the chance that all reads of a strand share errors, and their most cost
_HELP = 1.1, 0.3  # the last level's need over the stuck one's, as a multiple of what was planned
_LASTING = 0.6  # of the floor, at least, that the help of the other levels does not lift
_WOBBLE = 0.1  # of the floor: with other reads the decoder may get it right, or wrong
_MISFIT = 0.1  # of a step in the curve: the model is no truer than this


class Curve(NamedTuple):
    """What was measured. The shares are of a codeword in the level that is stuck."""

    lacking: tuple[float, ...]  # with each of the SHARES of the reads
    strands: int
    repairable: float
    at_last: float  # the same for the last level, which the others will help

    @property
    def has_hardly_begun(self) -> bool:
        """Whether most is lacking, and the later half of the reads added next to nothing."""
        return self.lacking[-1] > 0.5 and self.lacking[1] - self.lacking[-1] < 0.02


class Forecast(NamedTuple):
    """By what to multiply the reads."""

    factor: float | None  # None if no amount would do
    chance: float  # that some amount would

    @property
    def is_firm(self) -> bool:
        """Whether the reads can tell that this factor will do."""
        return self.chance >= _FIRM and (self.factor or 0) <= _FAR


HOPELESS = Forecast(None, 0)


class _Models(NamedTuple):
    """Curves that pass through the last point of the measured one."""

    needed: Floats
    depth: Floats  # the mean, with all of the reads
    shape: Floats  # of the abundance's gamma distribution
    floor: Floats

    def take(self, which: Integers) -> "_Models":
        return _Models(*(values[which] for values in self))

    def too_few(self, factor: float) -> Floats:
        """The chance of fewer reads than are needed, with `factor` times the reads."""
        ratio = self.depth * factor / (self.depth * factor + self.shape)
        term: Floats = (1 - ratio) ** self.shape
        total = term.copy()
        for reads in range(1, max(_NEEDED)):
            term = term * ratio * (self.shape + reads - 1) / reads
            total += term * (reads < self.needed)
        return total

    def findable(self, factor: float) -> Floats:
        """The share of the symbols that is lacking, but for the floor."""
        return (1 - self.floor) * self.too_few(factor)


def forecast(curve: Curve) -> Forecast:
    """Return the factor by which the reads should be multiplied."""
    rng = np.random.default_rng(0)
    models = _fitting(curve, rng)
    misread, luck = _lognormal(_MISREAD, _KEPT, rng), rng.normal(size=_KEPT)
    faulty = rng.uniform(0, _FAULTY[1], _KEPT) * (np.arange(_KEPT) % 4 == 0)
    planned = curve.at_last / curve.repairable
    helped = np.minimum(planned * _lognormal(_HELP, _KEPT, rng), 1) if planned < 1 else 1

    def cost(factor: float, is_future: bool) -> Floats:
        """The parity that is needed beyond the floor. The slope is what hangs on one read."""
        findable = models.findable(factor)
        hanging = (models.findable(0.9 * factor) - findable) / 0.1
        variance = findable * (1 - findable) + _WOBBLE * models.floor
        by_luck = luck * np.sqrt(variance / curve.strands) * is_future
        return findable + misread * hanging + by_luck

    # The block did fail, so if too little is erased for that, errors make up the rest.
    fixed = models.floor + faulty
    weights = np.where(faulty > 0, _FAULTY[0], (1 - _FAULTY[0]) / 3)
    weights *= np.maximum(fixed + cost(1, is_future=False) >= curve.repairable, 1e-6)
    costs = np.array([cost(factor, is_future=True) for factor in _FACTORS])
    is_freed = (fixed + costs < curve.repairable) & (_LASTING * fixed < curve.at_last)
    chances = np.average(is_freed, axis=1, weights=weights)
    if all(np.interp(factor, _FACTORS, chances) < slim for factor, slim in _SLIM.items()):
        return HOPELESS
    if (is_restored := is_freed & (fixed + helped * costs < curve.at_last)).any():
        chances = np.average(is_restored, axis=1, weights=weights)
    # If it is likelier that no amount will do, a moderate one is the better bet.
    wanted = chances[-1] * (_CONFIDENCE if chances[-1] > 0.5 else 0.5)
    safe, median = (_FACTORS[np.argmax(chances >= least)] for least in (wanted, chances[-1] / 2))
    return Forecast(float(min(safe, _MOST_SPARE * median)), float(chances[-1]))


def _fitting(curve: Curve, rng: np.random.Generator) -> _Models:
    """Draw models from the priors, and keep each in proportion to its likelihood."""
    needed = rng.choice(list(_NEEDED), _DRAWS, p=list(_NEEDED.values()))
    depth = needed * np.exp(rng.uniform(log(_DEPTHS[0]), log(_DEPTHS[1]), _DRAWS))
    models = _Models(needed, depth, _lognormal(_SPREAD, _DRAWS, rng) ** -2, np.zeros(_DRAWS))
    last = np.clip(curve.lacking[-1], 0.5 / curve.strands, 1 - 0.5 / curve.strands)
    too_few = models.too_few(1)
    floors = (last - too_few) / (1 - too_few).clip(1e-12)
    models = models._replace(floor=floors).take(np.flatnonzero(floors >= 0))

    density = sum(chance / mean * np.exp(-models.floor / mean) for mean, chance in _FLOORS.items())
    logs = np.log(density / (1 - models.too_few(1)))
    # Each step of the curve is a count of strands. Its square root has the same noise at any size.
    steps = -np.diff(_falling(curve.lacking)) * curve.strands
    expected = -np.diff([models.findable(share) for share in SHARES], axis=0) * curve.strands
    for step, mean in zip(steps, expected.clip(0), strict=True):
        variance = (1 + _MISFIT**2 * step) / 4
        misfit = (np.sqrt(step + 3 / 8) - np.sqrt(mean + 3 / 8)) ** 2 / variance
        logs -= 4.5 * np.log1p(misfit / 8)  # Student's t, with 8 degrees of freedom
    weights = np.exp(logs - logs.max())
    return models.take(rng.choice(len(weights), _KEPT, p=weights / weights.sum()))


def _falling(values: tuple[float, ...]) -> list[float]:
    """The nearest curve that never rises, by the min-max formula of isotonic regression."""
    places = range(len(values))
    return [
        min(max(fmean(values[low : high + 1]) for high in places[at:]) for low in places[: at + 1])
        for at in places
    ]


def _lognormal(prior: tuple[float, float], count: int, rng: np.random.Generator) -> Floats:
    median, sigma = prior
    return median * rng.lognormal(sigma=sigma, size=count)
