"""The forward-backward algorithm for one read, over (base, state of the code, drift, just erred).

What is known of the strand comes as a prior: a weight for each base at each position, and an
automaton that says which bases may follow which. With one state and every base known, this is a
plain alignment. With the states of a VT sum, it decodes the read.
"""

from math import log2
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.reads import pair_hmm
from dnacodec.reads.noise import CALM, DELETION, ERRED, INSERTION, SUBSTITUTION, Events
from dnacodec.reads.pair_hmm import (
    MIDDLE,
    PAD,
    Band,
    Chances,
    Steps,
    arrive,
    base_class,
    chances_at,
    gap_class,
    moved,
    row_at,
)
from dnacodec.runtime.arrays import Bases, Floats, Floats32, Indices, Integers, Qualities
from dnacodec.runtime.jit import helper, subroutine
from dnacodec.runtime.lanes import LANES, Lanes, aligned, load, store, total, up, zeros

FORBIDDEN = -1
_BAND = 2 * LANES  # floats: calm, and then erred
# It is added to every weight. No product of two then falls among the denormal numbers, which some
# processors are a hundred times slower at.
_FLOOR = 1e-17
_OFF_CENTRE = 1.5  # lanes by which the band's mean may stray before the band follows it
_LANE_NUMBERS = np.arange(LANES, dtype=np.float32)
_RIGHT = 3  # in the tallies, after the three kinds of error


class Automaton(NamedTuple):
    """The states that a strand passes through. It repeats, and each period ends in state 0."""

    # [column of the period, state, base]: the next state, or FORBIDDEN
    following: Annotated[Integers, 3, np.int16]
    states: Integers  # [column]: so many states can be reached before it


FREE = Automaton(np.zeros((1, 1, 4), np.int16), np.ones(1, np.int64))


class Prior(NamedTuple):
    """What is known of one strand."""

    automaton: Automaton
    starts: Integers  # [period]: the state in which it begins
    weights: Annotated[Floats32, 2]  # [position, base]


class Ends(NamedTuple):
    """Where in a read the strand begins and ends."""

    first: int
    last: int
    spread: float  # the weight of each base further aside


class Scratch(NamedTuple):
    """The working memory for one read. A band of `ahead` or `behind` is at [position, state]."""

    profile: Annotated[Floats32, 2]
    ahead: Annotated[Floats32, 3]  # α: the weight of reaching a place
    behind: Annotated[Floats32, 3]  # β: the weight of all that follows it
    starts: Indices  # [position]: the j of its bands' lowest lane
    scales: Floats32  # [position]: by which its bands were multiplied on their way to the next
    posterior: Annotated[Floats32, 2]  # [position, base]
    errors: Annotated[Floats32, 2]  # [position, kind]: the expected number
    # [kind or _RIGHT, state, PAD + j]: the same for the read's bases
    tallies: Annotated[Floats32, 3]
    spare: Annotated[Floats32, 3]  # bands for two positions


def scratch(length: int, states: int, longest_read: int) -> Scratch:
    """Allocate for strands of up to `length` bases, whose automaton has so many states."""
    return Scratch(
        profile=pair_hmm.profile_for(longest_read),
        ahead=aligned(length + 1, states, _BAND),
        behind=aligned(length + 1, states, _BAND),
        starts=np.empty(length + 1, np.int64),
        scales=np.empty(length + 1, np.float32),
        posterior=np.empty((length, 4), np.float32),
        errors=np.empty((length, 3), np.float32),
        tallies=np.empty((4, 2, longest_read + 2 * PAD + 1), np.float32),
        spare=aligned(2, states, _BAND),
    )


@subroutine
def run_forward(prior: Prior, ends: Ends, read_length: int, work: Scratch) -> float:
    """Return log₂ of P(read | prior) over P(read | chance), for the read in work.profile."""
    length, bits = len(prior.weights), 0.0
    work.starts[0] = ends.first - MIDDLE
    _put(work.ahead[0], 0, Band(_around(ends.first, ends.spread, work.starts[0], work), zeros()))
    for position in range(length):
        now, then, start = work.ahead[position], work.ahead[position + 1], work.starts[position]
        _advance(prior, position, work.profile, start, FORBIDDEN, now, then)
        mass = zeros()
        for state in range(_states_at(prior, position + 1)):
            band = _get(then, state)
            mass += band.calm + band.erred
        weight = max(total(mass), _FLOOR)
        off_centre = total(mass * load(_LANE_NUMBERS, 0)) / weight - MIDDLE
        by = int(off_centre > _OFF_CENTRE) - int(off_centre < -_OFF_CENTRE)
        by = min(max(by, -MIDDLE - start - 1), max(read_length - start - 1, -1))
        work.starts[position + 1], work.scales[position] = start + 1 + by, 1 / weight
        _carry(then, _states_at(prior, position + 1), by, 1 / weight, _FLOOR)
        bits += log2(weight)
    last, ending = (
        _get(work.ahead[length], 0),
        _around(ends.last, ends.spread, work.starts[length], work),
    )
    work.scales[length] = 1 / max(total((last.calm + last.erred) * ending), _FLOOR)
    _put(work.behind[length], 0, Band(ending * work.scales[length], ending * work.scales[length]))
    return bits - log2(work.scales[length])


@subroutine
def run_backward(prior: Prior, counts_errors: bool, work: Scratch) -> None:
    """After `run_forward`, fill work.posterior, and on request work.errors and work.tallies."""
    if counts_errors:
        work.tallies[:] = 0
    for position in range(len(prior.weights) - 1, -1, -1):
        start, later = work.starts[position], work.spare[0]
        by, weights = work.starts[position + 1] - start - 1, prior.weights[position]
        for state in range(_states_at(prior, position + 1)):
            _put(later, state, _get(work.behind[position + 1], state))
        _carry(later, _states_at(prior, position + 1), -by, work.scales[position], _FLOOR)
        chances = chances_at(work.profile, start)
        work.errors[position], column = 0, position % len(prior.automaton.states)
        a = c = g = t = zeros()
        for state in range(_states_at(prior, position)):
            following = prior.automaton.following[column, _state_of(prior, position, state)]
            band = _get(work.ahead[position], state)
            steps, onward = pair_hmm.forward(chances, band), Steps(zeros(), zeros(), zeros())
            onward, a = _via(work.profile, start, 0, weights, following, later, steps, onward, a)
            onward, c = _via(work.profile, start, 1, weights, following, later, steps, onward, c)
            onward, g = _via(work.profile, start, 2, weights, following, later, steps, onward, g)
            onward, t = _via(work.profile, start, 3, weights, following, later, steps, onward, t)
            behind, first, second = pair_hmm.backward(chances, onward)
            _put(work.behind[position], state, behind)
            if counts_errors:
                _tally(chances, band, onward, first, second, position, work)
        shares = work.posterior[position]
        shares[0], shares[1], shares[2], shares[3] = total(a), total(c), total(g), total(t)


@subroutine
def chance_of(prior: Prior, low: int, bases: Integers, work: Scratch) -> float:
    """After `run_backward`, return the chance that the strand has these bases from `low` on.

    A base that is FORBIDDEN may be any.
    """
    now = work.ahead[low]
    for step in range(len(bases)):
        position, then = low + step, work.spare[step % 2]
        start = work.starts[position]
        _advance(prior, position, work.profile, start, bases[step], now, then)
        by = work.starts[position + 1] - start - 1
        _carry(then, _states_at(prior, position + 1), by, work.scales[position], _FLOOR)
        now = then
    chance = zeros()
    for state in range(_states_at(prior, low + len(bases))):
        ahead, behind = _get(now, state), _get(work.behind[low + len(bases)], state)
        chance += ahead.calm * behind.calm + ahead.erred * behind.erred
    return min(total(chance), 1.0)


@subroutine
def count_events(read: Bases, qualities: Qualities, work: Scratch, events: Events) -> None:
    """After `run_backward` has counted errors, add them to `events` by the classes of quality."""
    for state in (CALM, ERRED):
        tallies = work.tallies[:, state, PAD:]
        for j in range(len(read)):
            steps = tallies[0, j] + tallies[1, j] + tallies[2, j] + tallies[3, j]
            for kind in (SUBSTITUTION, INSERTION, DELETION):
                quality = gap_class(qualities, j) if kind == DELETION else base_class(qualities, j)
                events.errors[state, kind, quality] += tallies[kind, j]
                events.steps[state, kind, quality] += steps


@helper
def _get(bands: Floats, state: int) -> Band:
    return Band(load(bands, state * _BAND), load(bands, state * _BAND + LANES))


@helper
def _put(bands: Floats, state: int, band: Band) -> None:
    store(bands, state * _BAND, band.calm)
    store(bands, state * _BAND + LANES, band.erred)


@helper
def _states_at(prior: Prior, position: int) -> int:
    return prior.automaton.states[position % len(prior.automaton.states)]  # type: ignore[no-any-return]


@helper
def _state_of(prior: Prior, position: int, band: int) -> int:
    """The state that a band stands for. A period has one band at its start, whatever the state."""
    period, column = divmod(position, len(prior.automaton.states))
    return band if column else prior.starts[period]


@helper
def _around(centre: int, spread: float, start: int, work: Scratch) -> Lanes:
    """Weights that fall off on both sides of j = `centre`, for the band from j = `start` on."""
    weights = work.spare[0, 0]
    for lane in range(LANES):
        weights[lane] = spread ** abs(start + lane - centre) if start + lane >= 0 else 0
    return load(weights, 0)


@helper
def _advance(
    prior: Prior, position: int, profile: Floats, start: int, only: int, now: Floats, then: Floats
) -> None:
    """Write the bands after one more base of the strand: any base, or `only` that one."""
    chances, weights = chances_at(profile, start), prior.weights[position]
    for state in range(_states_at(prior, position + 1)):
        _put(then, state, Band(zeros(), zeros()))
    column = position % len(prior.automaton.states)
    low, high = (0, 4) if only == FORBIDDEN else (only, only + 1)
    for state in range(_states_at(prior, position)):
        steps = pair_hmm.forward(chances, _get(now, state))
        following = prior.automaton.following[column, _state_of(prior, position, state)]
        for base in range(low, high):
            if following[base] != FORBIDDEN:
                new, old = arrive(steps, row_at(profile, base, start)), _get(then, following[base])
                weight = weights[base]
                summed = Band(old.calm + new.calm * weight, old.erred + new.erred * weight)
                _put(then, following[base], summed)


@helper
def _carry(bands: Floats, states: int, by: int, scale: float, floor: float) -> None:
    """Move and scale each band in place."""
    for state in range(states):
        calm, erred = _get(bands, state)
        _put(bands, state, Band(moved(calm, by) * scale + floor, moved(erred, by) * scale + floor))


@helper
def _via(
    profile: Floats,
    start: int,
    base: int,
    weights: Floats,
    following: Integers,
    later: Floats,
    steps: Steps,
    onward: Steps,
    share: Lanes,
) -> tuple[Steps, Lanes]:
    """Add what follows one base to `onward`, and the paths through that base to its `share`."""
    if following[base] == FORBIDDEN:
        return onward, share
    is_base, behind = row_at(profile, base, start), _get(later, following[base])
    matching, deleting = behind.calm * is_base * weights[base], behind.erred * weights[base]
    substituting = deleting - deleting * is_base
    share += steps.matching * matching + steps.substituting * substituting
    return Steps(
        onward.matching + matching, onward.substituting + substituting, onward.deleting + deleting
    ), share + steps.deleting * deleting


@helper
def _tally(
    chances: Chances,
    band: Band,
    onward: Steps,
    first: Lanes,
    second: Lanes,
    position: int,
    work: Scratch,
) -> None:
    """Add the expected steps of one band to work.tallies and work.errors."""
    once, twice = pair_hmm.inserted(chances, band)
    ready, deleting = Band(band.calm, band.erred + once + twice), up(onward.deleting)
    inserting = Band(band.calm * first, band.erred * first + once * second)
    _add(_times(ready, onward.matching), chances.matches, _RIGHT, position, work)
    _add(_times(ready, onward.substituting), chances.substitutes, SUBSTITUTION, position, work)
    _add(inserting, chances.inserts, INSERTION, position, work)
    _add(_times(ready, deleting), chances.deletes, DELETION, position, work)


@helper
def _times(band: Band, lanes: Lanes) -> Band:
    return Band(band.calm * lanes, band.erred * lanes)


@helper
def _add(paths: Band, chances: Band, kind: int, position: int, work: Scratch) -> None:
    calm, erred = paths.calm * chances.calm, paths.erred * chances.erred
    row = work.tallies.shape[2]
    at = 2 * kind * row + PAD + work.starts[position]
    store(work.tallies, at, load(work.tallies, at) + calm)
    store(work.tallies, at + row, load(work.tallies, at + row) + erred)
    if kind != _RIGHT:
        work.errors[position, kind] += total(calm + erred)
