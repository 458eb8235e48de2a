"""The pair HMM: how a read comes from a strand, one base of the strand at a time.

A path has used up j bases of the read, and is either *calm* or has just *erred*. It then inserts a
base, or else it deletes the strand's next base, reads it rightly, or substitutes it. Only reading
rightly leaves it calm. Weights are ratios against a read of random bases.

A band of sixteen values of j is kept, in lanes. It moves on by one with each base of the strand.
So a base that is read stays in its lane, an insertion goes up, and a deletion goes down.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.qualities import CLASS_OF
from dnacodec.reads.noise import CALM, DELETION, ERRED, INSERTION, STATES, SUBSTITUTION, Noise
from dnacodec.runtime.arrays import Bases, Floats, Qualities
from dnacodec.runtime.jit import helper, subroutine
from dnacodec.runtime.lanes import LANES, Lanes, down, load, up
from dnacodec.sequences import UNKNOWN

MIDDLE = LANES // 2
PAD = 2 * LANES  # zeros on each side of a read's profile, so that a band can leave the read

# The rows of a profile. Column PAD + j is for a path that has used up j bases. Rows 0 to 3 say
# whether the next base is A, C, G or T. Each other name is of two rows, for calm and for erred.
_MATCHES, _SUBSTITUTES, _INSERTS, _DELETES = 4, 6, 8, 10
ROWS = 12


class Band(NamedTuple):
    """The weights of the paths, for sixteen values of j."""

    calm: Lanes
    erred: Lanes


class Chances(NamedTuple):
    """The weight of each step from a band's lanes, from calm and from erred."""

    matches: Band
    substitutes: Band
    inserts: Band
    deletes: Band


class Steps(NamedTuple):
    """The paths that go on to the strand's next base in each way, whatever that base is."""

    matching: Lanes  # if the read's base is the same
    substituting: Lanes  # if it differs
    deleting: Lanes  # already in the lanes of the next band


def profile_for(longest_read: int, extra_rows: int = 0) -> Floats:
    """Allocate a profile."""
    return np.zeros((ROWS + extra_rows, longest_read + 2 * PAD + 1), np.float32)


@helper
def base_class(qualities: Qualities, j: int) -> int:
    """Return the class of the quality of a read's base number j. The read may have none."""
    return CLASS_OF[qualities[j]] if j < len(qualities) else 0


@helper
def gap_class(qualities: Qualities, j: int) -> int:
    """Return the class for a deletion before base j: the worse of the two bases beside it."""
    last = max(len(qualities) - 1, 0)
    return min(base_class(qualities, max(j - 1, 0)), base_class(qualities, min(j, last)))


@subroutine
def fill_profile(noise: Noise, read: Bases, qualities: Qualities, profile: Floats) -> None:
    """Write the first ROWS rows of a read's profile. `qualities` may be empty."""
    length = len(read)
    for row in range(ROWS):
        beyond = profile[row, PAD + length : 2 * PAD + length + 1]
        for j in range(len(beyond)):
            beyond[j] = 0
    for base in range(4):
        is_base = profile[base, PAD:]
        for j in range(length):
            is_base[j] = 0.25 if read[j] == UNKNOWN else read[j] == base
    for state in STATES:
        chances = noise.chances[state]
        matches, substitutes = profile[_MATCHES + state, PAD:], profile[_SUBSTITUTES + state, PAD:]
        inserts, deletes = profile[_INSERTS + state, PAD:], profile[_DELETES + state, PAD:]
        for j in range(length):  # with no qualities, this loop vectorises
            substitutes[j], inserts[j] = chances[SUBSTITUTION, 0], chances[INSERTION, 0]
            deletes[j] = chances[DELETION, 0]
        for j in range(len(qualities)):
            quality = base_class(qualities, j)
            substitutes[j], inserts[j] = chances[SUBSTITUTION, quality], chances[INSERTION, quality]
            deletes[j] = chances[DELETION, gap_class(qualities, j)]
        deletes[length] = chances[DELETION, gap_class(qualities, length)]
        for j in range(length):
            right = np.float32(1) - substitutes[j] - inserts[j] - deletes[j]
            matches[j] = np.float32(4) * max(right, np.float32(0.05))
            substitutes[j] *= np.float32(4 / 3)


@helper
def row_at(profile: Floats, row: int, start: int) -> Lanes:
    """Return one row of a profile, for the band whose lowest lane is j = `start`."""
    return load(profile, row * profile.shape[-1] + PAD + start)


@helper
def chances_at(profile: Floats, start: int) -> Chances:
    """Return the weights of the steps from the band whose lowest lane is j = `start`."""
    return Chances(
        _both(profile, _MATCHES, start),
        _both(profile, _SUBSTITUTES, start),
        _both(profile, _INSERTS, start),
        _both(profile, _DELETES, start),
    )


@helper
def inserted(chances: Chances, band: Band) -> tuple[Lanes, Lanes]:
    """Return the paths that insert one base, and those that insert two. More are left out."""
    once = up(_weighed(band, chances.inserts))
    return once, up(once * chances.inserts.erred)


@helper
def forward(chances: Chances, band: Band) -> Steps:
    """Return the steps that the paths in a band take."""
    once, twice = inserted(chances, band)
    ready = Band(band.calm, band.erred + once + twice)
    return Steps(
        _weighed(ready, chances.matches),
        _weighed(ready, chances.substitutes),
        down(_weighed(ready, chances.deletes)),
    )


@helper
def arrive(steps: Steps, is_base: Lanes) -> Band:
    """Return the next band, for the base of the strand whose row of the profile is `is_base`."""
    wrong = steps.substituting - steps.substituting * is_base
    return Band(steps.matching * is_base, wrong + steps.deleting)


@helper
def backward(chances: Chances, onward: Steps) -> tuple[Band, Lanes, Lanes]:
    """Do `forward` in reverse. `onward` has the weight of all that follows each kind of step.

    Return that for a band, for an insertion from it, and for a second insertion.
    """
    deleting = up(onward.deleting)
    calm = (
        onward.matching * chances.matches.calm
        + onward.substituting * chances.substitutes.calm
        + deleting * chances.deletes.calm
    )
    erred = (
        onward.matching * chances.matches.erred
        + onward.substituting * chances.substitutes.erred
        + deleting * chances.deletes.erred
    )
    second = down(erred)
    first = down(erred + second * chances.inserts.erred)
    band = Band(calm + first * chances.inserts.calm, erred + first * chances.inserts.erred)
    return band, first, second


@helper
def moved(lanes: Lanes, by: int) -> Lanes:
    """Return the lanes for a band that starts a base later (1), earlier (−1), or as it did."""
    return down(lanes) if by > 0 else up(lanes) if by < 0 else lanes


@helper
def _both(profile: Floats, row: int, start: int) -> Band:
    return Band(row_at(profile, row + CALM, start), row_at(profile, row + ERRED, start))


@helper
def _weighed(band: Band, weights: Band) -> Lanes:
    return band.calm * weights.calm + band.erred * weights.erred
