"""Spelling a strand from its pile: a beam search over prefixes.

A prefix weighs Π P(read | prefix), by the forward algorithm, times its own prior. Without a guide
every base has the prior ¼, and the strand ends where that is likeliest. With one, its length is
given, and each leaf must have its residue. Weights are scaled at each step so that the best is 1.

The beam's prefixes must agree on all but their last `lag` bases. That keeps it from filling with
variants of one early doubt, and the share that agreed is the confidence in each base.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.reads import forward, tracks
from dnacodec.reads.forward import OUTSIDE, STATE, Model
from dnacodec.reads.guide import RECENT, Guide, prior
from dnacodec.reads.tracks import Cluster, Tracks
from dnacodec.runtime.jit import Array, helper, int64
from dnacodec.sequences import copy


class Settings(NamedTuple):
    beam: int
    floor: float  # the weight below which a prefix is dropped
    lag: int = 24  # bases; reads that were in doubt are in step again well before
    seating: tracks.Settings = tracks.Settings()
    # A leaf may fail, if all reads share an error of synthesis or the beam has lost the truth.
    failing: float = 1e-7
    early: float = 0.05  # how much rarer it is for a read to end before a strand does than with it


class Consensus(NamedTuple):
    symbols: Array
    confidence: Array  # float32
    odds: Array  # float32: by how much the guide made the reads likelier, at each base
    depth: Array  # the reads that were inside the strand at each base


class Beam(NamedTuple):
    """The prefixes of one step, the best first."""

    weights: Array
    recent: Array  # [prefix]: its last RECENT bases
    states: Array  # [prefix, seat]


class Scratch(NamedTuple):
    beams: Beam  # two, along a first axis: for even steps and for odd ones
    seats: Tracks
    totals: Array  # [prefix, seat]: what `weigh` returned
    children: Array  # [4 · prefix + base]: its weight
    endings: Array  # [prefix]: its weight if the strand ends with it
    chosen: Array
    ending: Array  # the last RECENT bases of the best strand that has ended


def scratch(settings: Settings, most_members: int, longest_read: int) -> Scratch:
    beam, most = settings.beam, settings.seating.most
    return Scratch(
        beams=Beam(
            weights=np.empty((2, beam)),
            recent=np.zeros((2, beam, RECENT), np.uint8),
            states=np.zeros((2, beam, most, STATE), np.float32),
        ),
        seats=tracks.scratch(settings.seating, most_members, longest_read),
        totals=np.empty((beam, most, 5), np.float32),
        children=np.empty(4 * beam),
        endings=np.empty(beam),
        chosen=np.empty(beam, np.int64),
        ending=np.empty(RECENT, np.uint8),
    )


@helper
def find_consensus(
    cluster: Cluster, model: Model, guide: Guide, settings: Settings, work: Scratch, out: Consensus
) -> int:
    """Fill `out`, and return the strand's length."""
    count = tracks.prepare(cluster, model, settings.seating, work.seats)
    queue, limit = work.seats.queue[: len(cluster.members)], guide.length or len(out.symbols)
    fixed = min(max(cluster.fixed, queue[0, 0]), len(cluster.draft))
    weights, recent, states = work.beams
    weights[0, 0], prefixes, joined = 1.0, 1, 0
    best_ending, length = 0.0, 0
    for step in range(limit + 1):
        now, then = step % 2, 1 - step % 2
        beam = Beam(weights[now, :prefixes], recent[now], states[now, :prefixes])
        while joined < len(queue) and queue[joined, 0] <= step:
            which = queue[joined, 1]
            tracks.offer(
                cluster, model, settings.seating, work.seats, count, which, step, beam.states
            )
            joined += 1
        seated = tracks.follow(work.seats.seats[:count], beam.states[0], step)
        early = settings.early if guide.closed else 1
        ending, ends_best = _weigh(model, beam, count, early, work)

        may_end = step == limit if guide.length else joined == len(queue) or step == limit
        if may_end and ending >= best_ending:
            best_ending, length = ending, step
            copy(beam.recent[ends_best], work.ending)
        if step == limit and guide.length:
            copy(work.endings[:prefixes], beam.weights)
            for lag in range(min(settings.lag, step)):
                _decide(beam, ends_best, lag, step - 1 - lag, out)
        if step == limit or (may_end and (not seated or settings.floor * best_ending > 1)):
            break

        only = int64(cluster.draft[step] & 3) if step < fixed else -1
        out.odds[step] = _apply_guide(guide, settings, beam, step, only, work)
        prefixes, best = _choose(settings, work.children[: 4 * prefixes], work.chosen)
        best_ending /= best
        longer = Beam(weights[then, :prefixes], recent[then], states[then, :prefixes])
        _advance(model, beam, count, best, work, longer)
        out.depth[step] = tracks.count_inside(work.seats.seats[:count], longer.states[0])
        if step >= settings.lag:
            _settle(longer, settings.lag, step - settings.lag, out)
    undecided = min(length, settings.lag)
    copy(work.ending[RECENT - undecided :], out.symbols[length - undecided :])
    return length


@helper
def _weigh(model: Model, beam: Beam, count: int, early: float, work: Scratch) -> tuple[float, int]:
    """Weigh each child by the reads. Return the best weight of ending here, and its prefix."""
    best_ending, ends_best = 0.0, 0
    for prefix in range(len(beam.weights)):
        a = c = g = t = ended = beam.weights[prefix]
        for number in range(count if ended else 0):
            seat = work.seats.seats[number]
            if seat.used:
                state, profile = beam.states[prefix, number], work.seats.profiles[number]
                totals = forward.weigh(model, state, profile, seat.start, seat.move)
                kept = work.totals[prefix, number]
                kept[0], kept[1], kept[2], kept[3], kept[4] = totals
                a, c, g, t = a * totals[0], c * totals[1], g * totals[2], t * totals[3]
                ended *= totals[4] - (1 - early) * state[OUTSIDE]
        children = work.children[4 * prefix :]
        children[0], children[1], children[2], children[3] = a, c, g, t
        work.endings[prefix] = ended
        if ended > best_ending:
            best_ending, ends_best = ended, prefix
    return best_ending, ends_best


@helper
def _apply_guide(
    guide: Guide, settings: Settings, beam: Beam, step: int, only: int, work: Scratch
) -> float:
    """Multiply each child by its prior. Return the odds of that against no guide.

    `only` is the base that this step must have, or −1.
    """
    unguided = guided = 0.0
    for child in range(4 * len(beam.weights)):
        prefix, base, weight = child >> 2, child & 3, work.children[child]
        if weight > 0 and (only < 0 or base == only):
            unguided += weight / 4
            weight *= prior(guide, settings.failing, beam.recent[prefix], step, base)
        else:
            weight = 0
        work.children[child], guided = weight, guided + weight
    return guided / unguided


@helper
def _choose(settings: Settings, children: Array, chosen: Array) -> tuple[int, float]:
    """List the best children in `chosen`. Return their number, and the weight of the first."""
    best = 0.0
    for weight in children:
        best = max(best, weight)
    count = 0
    for child in range(len(children)):
        is_full = count == len(chosen)
        if children[child] > (children[chosen[-1]] if is_full else settings.floor * best):
            count += not is_full
            at = count - 1
            while at and children[chosen[at - 1]] < children[child]:
                chosen[at], at = chosen[at - 1], at - 1
            chosen[at] = child
    return count, best


@helper
def _advance(model: Model, beam: Beam, count: int, best: float, work: Scratch, out: Beam) -> None:
    for rank in range(len(out.weights)):
        child = work.chosen[rank]
        parent, base = child >> 2, child & 3
        out.weights[rank] = work.children[child] / best
        copy(beam.recent[parent, 1:], out.recent[rank])
        out.recent[rank, RECENT - 1] = base
        for number in range(count):
            seat = work.seats.seats[number]
            if seat.used:
                old, new = beam.states[parent, number], out.states[rank, number]
                scale = np.float32(1) / work.totals[parent, number, base]
                fit = work.seats.profiles[number, base]
                forward.advance(model, old, fit, seat.start, seat.move, scale, new)
                new[OUTSIDE] = scale * work.totals[parent, number, 4]


@helper
def _settle(beam: Beam, lag: int, at: int, out: Consensus) -> None:
    """Decide the base `lag` before the last, and sink the prefixes that have another there."""
    _decide(beam, 0, lag, at, out)
    for prefix in range(len(beam.weights)):
        beam.weights[prefix] *= beam.recent[prefix, RECENT - 1 - lag] == out.symbols[at]


@helper
def _decide(beam: Beam, best: int, lag: int, at: int, out: Consensus) -> None:
    base, agreeing, total = beam.recent[best, RECENT - 1 - lag], 0.0, 0.0
    for prefix in range(len(beam.weights)):
        total += beam.weights[prefix]
        agreeing += beam.weights[prefix] * (beam.recent[prefix, RECENT - 1 - lag] == base)
    out.symbols[at], out.confidence[at] = base, agreeing / total
