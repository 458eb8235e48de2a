"""Learning the noise from single reads, with nothing known of their strands but the checks.

This is expectation-maximisation: map a sample under the model in hand, count the errors that each
read is then expected to have, and make those the model. The qualities start out meaning nothing.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.inner.soft import decoding as strands
from dnacodec.inner.soft.assigning import assign
from dnacodec.inner.soft.decoding import Code, Mapped
from dnacodec.inner.soft.mapping import Targets
from dnacodec.outer import stretches
from dnacodec.reads.noise import Events, Noise, Rates, estimate, independent
from dnacodec.runtime.arrays import Indices
from dnacodec.runtime.workers import Workers
from dnacodec.sequences import Pool

_FIRST_GUESS = Rates(0.012, 0.012, 0.012)  # between an Illumina read and the worst that maps alone
# The bases that are mapped in each lesson. The first shows cheaply whether anything maps, and the
# last gives each class of quality about a hundred errors.
_LESSONS = (12_000, 50_000)
_ROUNDS = 4  # of Baum-Welch in each lesson
_HOPELESS = 0.35  # if a lesson maps no more of its reads, a better model would not make it most
_PARTS = 8  # of a lesson, for the workers. It is fixed, so sums are rounded alike on any number.


class Lesson(NamedTuple):
    """What a sample has shown."""

    noise: Noise | None  # None if too few of its reads could be mapped
    share: float  # of its pieces, that could be


def learn(targets: Targets, code: Code, reads: Pool, pieces: Indices, workers: Workers) -> Lesson:
    """Learn the noise from some pieces of reads, as `assigning.assign` takes them."""
    noise, order = independent(_FIRST_GUESS), np.random.default_rng(0).permutation(len(pieces))
    for bases in _LESSONS:
        chosen = pieces[order[: bases // len(code.choices) + 1]]
        parts = list(workers.map(_map, np.array_split(chosen, _PARTS), targets, code, noise, reads))
        mapped = sum(part.reads.fragments for part in parts)
        if mapped <= _HOPELESS * len(chosen):
            return Lesson(None, 0)
        for _ in range(_ROUNDS):
            noise = estimate(Events(*np.sum(list(workers.map(_count, parts, code, noise)), axis=0)))
    return Lesson(noise, mapped / len(chosen))


def _map(targets: Targets, code: Code, noise: Noise, reads: Pool, pieces: Indices) -> Mapped:
    return assign(targets, code, noise, reads, pieces, stretches.joined([]))[0]


def _count(code: Code, noise: Noise, mapped: Mapped) -> Events:
    return strands.count_events(code, noise, mapped.reads)
