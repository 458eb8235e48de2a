"""The model of the noise: the chance of each kind of error, as it is learned from a run.

A chance depends on two things. One is the class of the base's quality. The other is whether the
read has just erred, since real errors come in bursts. Every score in the decoder is
log P(read | strand) − log P(read | chance) under this model, or a quick bound on it.
"""

from math import log2
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.qualities import CLASSES
from dnacodec.runtime.arrays import Floats, Floats32

KINDS = SUBSTITUTION, INSERTION, DELETION = 0, 1, 2
STATES = CALM, ERRED = 0, 1

# No error is taken to be rarer than this, since a sample may have shown none.
_RAREST = 2e-4
_COMMONEST = 0.3  # for each kind, so that a base can still be read rightly
# A class starts from its state's mean, with the weight of so many steps. That is enough to settle
# a class that is hardly seen, and is soon outweighed in any other.
_PRIOR_STEPS = 30
# Errors per base, and those that shift the read. However clean a run is, the reads whose places are
# in doubt have about so many, since those with errors are the ones that are left.
_LEAST_ERRORS, _LEAST_INDELS = 0.005, 0.001
_USUAL_K = 12  # bases: the indexes of reads have about this, at the sizes where it matters


class Rates(NamedTuple):
    """The errors of each kind, per base of the strand."""

    substitution: float
    insertion: float
    deletion: float

    @property
    def total(self) -> float:
        """The errors of all kinds, per base."""
        return sum(self)


class Noise(NamedTuple):
    """The parameters of the pair HMM in pair_hmm.py."""

    chances: Annotated[Floats32, 3]  # [state, kind, class of quality], float32
    rates: Rates  # the mean over all bases

    @property
    def burst(self) -> float:
        """The chance that an error is followed by another, for a base of no known quality."""
        return float(self.chances[ERRED, :, 0].sum())

    @property
    def differing_bits(self) -> float:
        """The evidence that a read loses for each symbol in which it differs from its place."""
        return -log2(4 / 3 * max(self.rates.total, _LEAST_ERRORS))

    @property
    def leaving_bits(self) -> float:
        """The evidence that a read loses where it falls out of step, or goes on as another."""
        return -log2(max(self.rates.insertion + self.rates.deletion, _LEAST_INDELS))

    def intact(self, bases: int) -> float:
        """Return the chance that so many bases in a row are read rightly."""
        return float((1 - self.chances[CALM, :, 0].sum()) ** bases)

    @property
    def is_clean(self) -> bool:
        """Whether two reads of a strand agree on most of their k-mers, so that a few will do."""
        return self.intact(2 * _USUAL_K) > 0.5


class Events(NamedTuple):
    """What some reads did, as expected numbers. Both are [state, kind, class of quality]."""

    errors: Annotated[Floats, 3]
    steps: Annotated[Floats, 3]  # at which such an error could have happened


def no_events() -> Events:
    """Return room to count events in."""
    return Events(*np.zeros((2, len(STATES), len(KINDS), CLASSES)))


def independent(rates: Rates) -> Noise:
    """Return the model of errors that come at these rates, with no bursts and no qualities."""
    chances = np.empty((len(STATES), len(KINDS), CLASSES), np.float32)
    chances[:] = np.clip(rates, _RAREST, _COMMONEST)[:, None]
    return Noise(chances, rates)


def estimate(events: Events) -> Noise:
    """Return the likeliest model, given some events.

    Class 0, of bases without a quality, also gets the mean of all if no such base was seen.
    """
    errors, steps = (counts.sum(axis=2) for counts in events)
    overall = errors.sum(axis=0) / steps.sum(axis=0).clip(1)
    by_state = (errors + _PRIOR_STEPS * overall) / (steps + _PRIOR_STEPS)
    by_class = (events.errors + _PRIOR_STEPS * by_state[..., None]) / (events.steps + _PRIOR_STEPS)
    chances = by_class.clip(_RAREST, 1)
    chances *= np.minimum(3 * _COMMONEST / chances.sum(axis=1, keepdims=True), 1)
    bases = max(steps[:, DELETION].sum() - errors[:, INSERTION].sum(), 1)
    return Noise(chances.astype(np.float32), Rates(*(errors.sum(axis=0) / bases).tolist()))


USUAL = independent(Rates(0.001, 0.0005, 0.0005))  # until a run has shown its own
