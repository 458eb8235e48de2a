"""Tracks: the reads of a cluster that the consensus is following at each step.

A read joins where it begins and leaves where it ends. Where more reads overlap than there are slots
for tracks, those that reach furthest have them, since they alone can lengthen the strand.

Beside the paths of the pair HMM, a track has one more: the read is *outside* the strand, in a tail,
an adapter or another strand. That path reads random bases, and so keeps its weight.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.reads import pair_hmm
from dnacodec.reads.noise import Noise
from dnacodec.reads.pair_hmm import MIDDLE, PAD, ROWS
from dnacodec.runtime.arrays import Bases, Floats, Floats32, Indices, Qualities, Records
from dnacodec.runtime.jit import helper, subroutine
from dnacodec.runtime.lanes import LANES
from dnacodec.sequences import Pool, copy, orient

# A track's state: its calm lanes, its erred lanes, and the weight of being outside.
OUTSIDE = 2 * LANES
STATE = 3 * LANES
LEAVING = ROWS  # one more row of a profile: the chance of going outside
ENTERING = 1e-5  # a read that lost its way is back after ten bases
_LEAVING_EARLY = 2e-4  # a chimera in one read of 30
_LEAVING_LATE, _TAIL = 0.02, 10  # within so many bases of its end: a tail on one read in 5

_TRACK = np.dtype(
    [
        ("used", np.bool_),
        ("start", np.int64),  # of its band, in the read
        ("move", np.int64),  # by which its band is moved to there, in this step
        ("length", np.int64),
        ("last", np.int64),  # the base of the read at which its overlap ends
        ("until", np.int64),  # the step at which its overlap ends
        ("reach", np.int64),  # the step at which the whole read would end
    ],
    align=True,
)


class Settings(NamedTuple):
    """How many reads are followed at once, and how a read joins."""

    # Errors must be outvoted, so the slots grow in number with their rate: 8 at 0%, 28 at 25%.
    least: int = 8
    per_error: int = 80
    most: int = 32
    # A read joins a few bases from where its overlap says, as the draft has errors too.
    spread: float = 0.35  # the weight of each further base aside
    from_start: float = 4.0  # how much likelier it is that it joins with its own first base
    outside: float = 0.02  # the chance that it does not belong
    # Errors cut an overlap short, by up to so many bases for each unit of their rate. If more of a
    # read is left over, that is a tail.
    ragged: int = 120
    further: int = 10  # bases that a read must reach beyond another, to take its slot


SETTINGS = Settings()


class Cluster(NamedTuple):
    """A draft sequence, and the reads that overlap it."""

    reads: Pool
    members: Records  # gather.MEMBER, the best first
    draft: Bases
    fixed: int  # bases at the start of the draft that stay as they are


class Tracks(NamedTuple):
    """The reads that are being followed, and the queue of those that will join."""

    slots: Annotated[Records, _TRACK]
    profiles: Annotated[Floats32, 3]  # [track]: see pair_hmm.py
    queue: Annotated[Indices, 2]  # [i, 2]: a step, and the member that joins then; in order
    bases: Bases  # of one read, as it lies along the draft
    qualities: Qualities  # likewise


def scratch(settings: Settings, most_members: int, longest_read: int) -> Tracks:
    """Allocate for clusters of up to `most_members` reads, of up to `longest_read` bases each."""
    shape = pair_hmm.profile_for(longest_read, extra_rows=1).shape
    return Tracks(
        slots=np.zeros(settings.most, _TRACK),
        profiles=np.zeros((settings.most, *shape), np.float32),
        queue=np.empty((most_members, 2), np.int64),
        bases=np.empty(longest_read, np.uint8),
        qualities=np.empty(longest_read, np.uint8),
    )


@helper
def prepare(cluster: Cluster, noise: Noise, settings: Settings, work: Tracks) -> int:
    """Queue the members by their first step, and free every slot. Return how many slots to use."""
    errors = noise.rates.substitution + noise.rates.insertion + noise.rates.deletion
    for i in range(len(cluster.members)):
        member = cluster.members[i]
        head = min(member.low, member.read_low)
        step, at = member.low - (head if head <= settings.ragged * errors else 0), i
        while at and work.queue[at - 1, 0] > step:
            work.queue[at, 0], work.queue[at, 1] = work.queue[at - 1, 0], work.queue[at - 1, 1]
            at -= 1
        work.queue[at, 0], work.queue[at, 1] = step, i
    for number in range(len(work.slots)):
        work.slots[number].used = False
    return depth_for(noise, settings)


@helper
def depth_for(noise: Noise, settings: Settings) -> int:
    """Return how many reads with this noise leave nothing in doubt that more would not."""
    errors = noise.rates.substitution + noise.rates.insertion + noise.rates.deletion
    return min(settings.least + int(settings.per_error * errors), settings.most)


@subroutine
def offer(
    cluster: Cluster,
    noise: Noise,
    settings: Settings,
    work: Tracks,
    count: int,
    which: int,
    step: int,
    ragged: float,
    states: Floats,
) -> None:
    """Start to follow member `which` at `step`, if one of the first `count` slots can be had.

    The read takes a free slot, or that of a track which ends well before it. Its first state is
    written for every prefix, in states[prefix, slot]. `ragged` is the guide's.
    """
    member, reads = cluster.members[which], cluster.reads
    low, high = reads.offsets[member.read], reads.offsets[member.read + 1]
    length = high - low
    reach, number, nearest = member.high + length - member.read_high, -1, 1 << 30
    for other in range(count):
        held = work.slots[other].reach + settings.further if work.slots[other].used else -1
        if held < min(reach, nearest):
            number, nearest = other, held
    if number < 0:
        return
    expected = min(max(member.read_low + step - member.low, 0), length)
    track = work.slots[number]
    track.used, track.start, track.length = True, expected - MIDDLE, length
    track.until, track.reach, track.last = member.high, reach, member.read_high

    qualities, profile = reads.qualities[low:high], work.profiles[number]
    orient(reads.symbols[low:high], member.flip, work.bases)
    orient(qualities, member.flip, work.qualities)
    pair_hmm.fill_profile(noise, work.bases[:length], work.qualities[: len(qualities)], profile)
    leaving = profile[LEAVING, PAD : 2 * PAD + length + 1]
    for j in range(len(leaving)):
        leaving[j] = _LEAVING_EARLY if j < length - _TAIL else _LEAVING_LATE * (j < length)
    if ragged:  # it is known where the read ends
        leaving[:length] = _LEAVING_EARLY
    leaving[length] = 1 - noise.rates.deletion

    spread = ragged or settings.spread
    state, total, weight = states[0, number], 0.0, spread**MIDDLE
    for lane in range(LANES):
        j = track.start + lane
        state[lane] = weight * (settings.from_start if j == 0 else 0 < j <= length)
        state[LANES + lane] = 0
        total += state[lane]
        weight = weight / spread if lane < MIDDLE else weight * spread
    for lane in range(LANES):
        state[lane] *= (1 - settings.outside) / total
    state[OUTSIDE] = settings.outside
    for prefix in range(1, len(states)):
        copy(state, states[prefix, number])


@helper
def follow(slots: Records, states: Floats, step: int) -> int:
    """Drop the tracks whose reads have ended, and aim the others' bands. Return how many remain.

    `states` holds the best prefix's state for each slot.
    """
    followed = 0
    for number in range(len(slots)):
        track, state = slots[number], states[number]
        if track.used:
            is_gone = step > track.until and state[OUTSIDE] > 0.999
            track.used = not is_gone and track.start < track.length
            track.move = _aim(state)
            track.start += track.move
            followed += track.used
    return followed


@helper
def count_inside(slots: Records, states: Floats) -> int:
    """Count the tracks that are more likely inside the strand than outside, by one prefix."""
    inside = 0
    for number in range(len(slots)):
        inside += slots[number].used and states[number, OUTSIDE] < 0.5
    return inside


@helper
def _aim(state: Floats) -> int:
    """Return by how many bases to move a band, to keep its peak in the middle."""
    near = state[OUTSIDE]
    for lane in range(MIDDLE - 1, MIDDLE + 2):
        near += state[lane] + state[LANES + lane]
    if near > 0.5:
        return 0
    before = after = 0.0
    for lane in range(MIDDLE - 1):
        before += state[lane] + state[LANES + lane]
        after += state[LANES - 1 - lane] + state[2 * LANES - 1 - lane]
    return -1 if before > after else 1
