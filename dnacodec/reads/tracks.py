"""Tracks: the reads of a cluster that the consensus is following at each step.

A read joins where it begins and leaves where it ends. Where more reads overlap than there are slots
for tracks, those that reach furthest have them, since they alone can lengthen the strand.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.reads import forward
from dnacodec.reads.forward import BAND, FIRST, MIDDLE, OUTSIDE, PAD, Model
from dnacodec.reads.gather import orient_member
from dnacodec.reads.kmers import Index
from dnacodec.runtime.arrays import Bases, Floats, Indices, Records
from dnacodec.runtime.jit import helper
from dnacodec.sequences import copy

_TRACK = np.dtype(
    [
        ("used", np.bool_),
        ("start", np.int64),  # of its band, in the read
        ("move", np.int64),  # of its band, in this step
        ("length", np.int64),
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
    from_start: float = 4  # how much likelier it is that it joins with its own first base
    outside: float = 0.02  # the chance that it does not belong
    # Errors cut an overlap short, by up to so many bases for each unit of their rate. If more of a
    # read is left over, that is a tail.
    ragged: int = 120
    further: int = 10  # bases that a read must reach beyond another, to take its slot


class Cluster(NamedTuple):
    """A draft sequence, and the indexed reads that overlap it."""

    indexed: Index
    members: Records  # gather.MEMBER, the best first
    draft: Bases
    fixed: int  # bases at the start of the draft that stay as they are


class Tracks(NamedTuple):
    """The reads that are being followed, and the queue of those that will join."""

    slots: Records  # _TRACK
    profiles: Floats  # [track, 5, base]: see `forward.fill_profile`
    queue: Indices  # [i, 2]: a step, and the member that joins then; in order
    oriented: Bases  # one read, as it lies along the draft


def scratch(settings: Settings, most_members: int, longest_read: int) -> Tracks:
    """Allocate for clusters of up to `most_members` reads, of up to `longest_read` bases each."""
    return Tracks(
        slots=np.zeros(settings.most, _TRACK),
        profiles=np.empty((settings.most, 5, longest_read + 2 * PAD + 1), np.float32),
        queue=np.empty((most_members, 2), np.int64),
        oriented=np.empty(longest_read, np.uint8),
    )


@helper
def prepare(cluster: Cluster, model: Model, settings: Settings, work: Tracks) -> int:
    """Queue the members by their first step, and free every slot. Return how many slots to use."""
    errors = 1 - model.match / 4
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
    return min(settings.least + int(settings.per_error * errors), settings.most)


@helper
def offer(
    cluster: Cluster,
    model: Model,
    settings: Settings,
    work: Tracks,
    count: int,
    which: int,
    step: int,
    states: Floats,
) -> None:
    """Start to follow member `which` at `step`, if one of the first `count` slots can be had.

    The read takes a free slot, or that of a track which ends well before it. Its first state is
    written for every prefix, in states[prefix, slot].
    """
    member, reads = cluster.members[which], cluster.indexed.reads
    length = reads.offsets[member.read + 1] - reads.offsets[member.read]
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
    track.until, track.reach = member.high, reach
    read = work.oriented[: orient_member(cluster.indexed, member, work.oriented)]
    forward.fill_profile(model, read, work.profiles[number])

    state, total, weight = states[0, number], 0.0, settings.spread**MIDDLE
    for w in range(BAND):
        j = track.start + w
        state[FIRST + w] = weight * (settings.from_start if j == 0 else 0 < j <= length)
        total += state[FIRST + w]
        weight = weight / settings.spread if w < MIDDLE else weight * settings.spread
    state[OUTSIDE] = settings.outside
    for w in range(BAND):
        state[FIRST + w] *= (1 - settings.outside) / total
    for prefix in range(1, len(states)):
        copy(state, states[prefix, number])


@helper
def follow(slots: Records, states: Floats, step: int) -> int:
    """Drop the tracks whose reads have ended, and move the others' bands. Return how many remain.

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
    near = state[FIRST + MIDDLE - 1] + state[FIRST + MIDDLE] + state[FIRST + MIDDLE + 1]
    if near > 0.5 or state[OUTSIDE] > 0.5:
        return 1
    before = after = 0.0
    for w in range(MIDDLE - 1):
        before += state[FIRST + w]
        after += state[FIRST + BAND - 1 - w]
    return 0 if before > after else 2
