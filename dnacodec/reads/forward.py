"""The forward algorithm: how likely one read is, given a prefix of the strand.

Likelihoods are ratios against a read of random bases. A read is either *outside* the strand, in a
tail, an adapter or another strand, or it is inside with j of its bases used up. With the weights
`outside` and g[j], one more base b of the strand gives

    g′[j]    = deletion · g[j] + fit[b, j] · (g[j − 1] + insertion · g[j − 2] + burst · g[j − 3]
                                              + entering · outside)
    outside′ = outside + Σ leaving[j] · g[j]

where fit[b, j] is for b being read as base j − 1. Only a band of g around its peak is kept.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.reads.errors import Rates
from dnacodec.runtime.arrays import Bases, Floats
from dnacodec.runtime.jit import helper, vector_helper
from dnacodec.sequences import UNKNOWN

BAND = 16  # one or two vector registers; a burst of deletions seldom moves the peak by 8
MIDDLE = BAND // 2
# A state is the band between zeros, so that no step needs a test at its edges, and then `outside`.
FIRST = 4
OUTSIDE = 23
STATE = 24
PAD = 2 * BAND  # on each side of a read's profile
LEAVING = 4  # the row of a profile after those of the four bases


class Model(NamedTuple):
    """The weights in the recursion above, for one base of the strand."""

    match: np.float32
    mismatch: np.float32
    deletion: np.float32
    insertion: np.float32
    burst: np.float32  # two insertions in a row
    entering: np.float32
    leaving: np.float32  # in the middle of a read
    leaving_late: np.float32  # within `tail` of its end
    tail: int


def model_of(rates: Rates) -> Model:
    """Return the model of a channel with these error rates."""
    # No kind of error is taken to be rarer than this, since a sample may have shown none.
    substitution, insertion, deletion = (max(rate, 0.002) for rate in rates)
    read = 1 - insertion - deletion
    return Model(
        match=np.float32(4 * read * (1 - substitution)),
        mismatch=np.float32(4 * read * substitution / 3),
        deletion=np.float32(deletion),
        insertion=np.float32(insertion),
        burst=np.float32(insertion * max(insertion, 0.1)),  # real insertions come in bursts
        entering=np.float32(1e-5),  # a read that lost its way is back after ten bases
        leaving=np.float32(2e-4),  # a chimera in one read of 30
        leaving_late=np.float32(0.02),  # a tail on one read in 5
        tail=10,
    )


@helper
def fill_profile(model: Model, read: Bases, profile: Floats) -> None:
    """Write fit[b, j] and leaving[j] to profile[:, PAD + j]."""
    for row in range(LEAVING + 1):
        line = profile[row, : len(read) + 2 * PAD + 1]
        for j in range(len(line)):
            line[j] = 0
    unknown = (model.match + np.float32(3) * model.mismatch) / np.float32(4)
    for base in range(4):
        fit = profile[base, PAD + 1 :]
        for j in range(len(read)):
            differs = unknown if read[j] == UNKNOWN else model.mismatch
            fit[j] = model.match if read[j] == base else differs
    leaving = profile[LEAVING, PAD:]
    for j in range(len(read)):
        leaving[j] = model.leaving if j < len(read) - model.tail else model.leaving_late
    leaving[len(read)] = 1 - model.deletion


@vector_helper
def weigh(
    model: Model, state: Floats, profile: Floats, start: int, move: int
) -> tuple[np.float32, np.float32, np.float32, np.float32, np.float32]:
    """Return a read's total weight after each of the four bases, and then `outside′` alone.

    `state` is for the prefix so far, and `profile` comes from `fill_profile`. The new band begins
    at j = `start`, which is `move` further than the old one.
    """
    entering = model.entering * state[OUTSIDE]
    a = c = g = t = stayed = left = np.float32(0)
    for w in range(BAND):
        j, old = np.uint64(PAD + start + w), FIRST + move + w
        ready = _ready(model, state, old) + entering
        a += profile[0, j] * ready
        c += profile[1, j] * ready
        g += profile[2, j] * ready
        t += profile[3, j] * ready
        stayed += state[np.uint64(old)]
        left += state[np.uint64(old)] * profile[LEAVING, j]
    outside = state[OUTSIDE] + left
    shared = outside + model.deletion * stayed
    return a + shared, c + shared, g + shared, t + shared, outside


@vector_helper
def advance(
    model: Model, state: Floats, fit: Floats, start: int, move: int, scale: np.float32, out: Floats
) -> None:
    """Write g′ · scale to the state `out`, for the base whose row of the profile is `fit`.

    `start` and `move` are as in `weigh`. The caller sets out[OUTSIDE].
    """
    entering = model.entering * state[OUTSIDE]
    for w in range(BAND):
        old = FIRST + move + w
        read = fit[np.uint64(PAD + start + w)] * (_ready(model, state, old) + entering)
        out[np.uint64(FIRST + w)] = scale * (model.deletion * state[np.uint64(old)] + read)


@vector_helper
def _ready(model: Model, state: Floats, at: int) -> np.float32:
    """Return the weight of the paths on which the read's base before `at` is matched next."""
    inserted = model.insertion * state[np.uint64(at - 2)] + model.burst * state[np.uint64(at - 3)]
    return state[np.uint64(at - 1)] + inserted  # type: ignore[no-any-return]
