"""Which reads of a pile are being followed at each step of a spelling.

A read joins where it begins and leaves where it ends. Where more overlap than there are seats,
those that reach furthest have them, since they alone can lengthen the strand.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.reads import forward
from dnacodec.reads.forward import BAND, FIRST, MIDDLE, OUTSIDE, PAD, Model
from dnacodec.reads.gather import turn
from dnacodec.reads.kmers import Index
from dnacodec.runtime.jit import Array, helper
from dnacodec.sequences import copy

_SEAT = np.dtype(
    [
        ("used", np.bool_),
        ("start", np.int64),  # of its band, in the read
        ("move", np.int64),  # of its band, in this step
        ("length", np.int64),
        ("until", np.int64),  # the step at which its overlap ends
        ("reach", np.int64),  # and at which the read may
    ],
    align=True,
)


class Settings(NamedTuple):
    # Errors must be outvoted, so the seats grow with their rate: 8 at 0%, and 28 at 25%.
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
    further: int = 10  # bases that a read must reach beyond another, to take its seat


class Cluster(NamedTuple):
    indexed: Index
    members: Array  # gather.MEMBER, the best first
    draft: Array
    fixed: int  # bases at the start of the draft that stay as they are


class Tracks(NamedTuple):
    seats: Array  # _SEAT
    profiles: Array  # [seat]
    queue: Array  # [i]: a step, and the member that joins then; in order
    turned: Array


def scratch(settings: Settings, most_members: int, longest_read: int) -> Tracks:
    return Tracks(
        seats=np.zeros(settings.most, _SEAT),
        profiles=np.empty((settings.most, 5, longest_read + 2 * PAD + 1), np.float32),
        queue=np.empty((most_members, 2), np.int64),
        turned=np.empty(longest_read, np.uint8),
    )


@helper
def prepare(cluster: Cluster, model: Model, settings: Settings, work: Tracks) -> int:
    """Queue the members, and empty the seats. Return how many of those to use."""
    errors = 1 - model.match / 4
    for i in range(len(cluster.members)):
        member = cluster.members[i]
        head = min(member.low, member.read_low)
        step, at = member.low - (head if head <= settings.ragged * errors else 0), i
        while at and work.queue[at - 1, 0] > step:
            work.queue[at, 0], work.queue[at, 1] = work.queue[at - 1, 0], work.queue[at - 1, 1]
            at -= 1
        work.queue[at, 0], work.queue[at, 1] = step, i
    for number in range(len(work.seats)):
        work.seats[number].used = False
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
    states: Array,
) -> None:
    """Seat a member in one of the first `count` seats, if it deserves one, for every prefix."""
    member, reads = cluster.members[which], cluster.indexed.reads
    length = reads.offsets[member.read + 1] - reads.offsets[member.read]
    reach, number, nearest = member.high + length - member.read_high, -1, 1 << 30
    for other in range(count):
        held = work.seats[other].reach + settings.further if work.seats[other].used else -1
        if held < min(reach, nearest):
            number, nearest = other, held
    if number < 0:
        return
    expected = min(max(member.read_low + step - member.low, 0), length)
    seat = work.seats[number]
    seat.used, seat.start, seat.length = True, expected - MIDDLE, length
    seat.until, seat.reach = member.high, reach
    read = work.turned[: turn(cluster.indexed, member, work.turned)]
    forward.fill_profile(model, read, work.profiles[number])

    state, total, weight = states[0, number], 0.0, settings.spread**MIDDLE
    for w in range(BAND):
        j = seat.start + w
        state[FIRST + w] = weight * (settings.from_start if j == 0 else 0 < j <= length)
        total += state[FIRST + w]
        weight = weight / settings.spread if w < MIDDLE else weight * settings.spread
    state[OUTSIDE] = settings.outside
    for w in range(BAND):
        state[FIRST + w] *= (1 - settings.outside) / total
    for prefix in range(1, len(states)):
        copy(state, states[prefix, number])


@helper
def follow(seats: Array, states: Array, step: int) -> int:
    """Free the seats of reads that have ended, and aim the others' bands. Count those."""
    seated = 0
    for number in range(len(seats)):
        seat, state = seats[number], states[number]
        if seat.used:
            is_gone = step > seat.until and state[OUTSIDE] > 0.999
            seat.used = not is_gone and seat.start < seat.length
            seat.move = _aim(state)
            seat.start += seat.move
            seated += seat.used
    return seated


@helper
def count_inside(seats: Array, states: Array) -> int:
    inside = 0
    for number in range(len(seats)):
        inside += seats[number].used and states[number, OUTSIDE] < 0.5
    return inside


@helper
def _aim(state: Array) -> int:
    """By how much to move a band, to keep its peak in the middle."""
    near = state[FIRST + MIDDLE - 1] + state[FIRST + MIDDLE] + state[FIRST + MIDDLE + 1]
    if near > 0.5 or state[OUTSIDE] > 0.5:
        return 1
    before = after = 0.0
    for w in range(MIDDLE - 1):
        before += state[FIRST + w]
        after += state[FIRST + BAND - 1 - w]
    return 0 if before > after else 2
