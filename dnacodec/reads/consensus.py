"""The consensus of a cluster of reads, by a beam search over prefixes of the strand.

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
from dnacodec.runtime.arrays import Bases, Counts, Floats, Indices
from dnacodec.runtime.jit import helper, int64, subroutine
from dnacodec.sequences import copy


class Settings(NamedTuple):
    """The width of the beam search, and the chances that it gives to rare events."""

    beam: int  # prefixes
    floor: float  # the weight below which a prefix is dropped
    lag: int = 24  # bases; reads that were in doubt are in step again well before
    tracking: tracks.Settings = tracks.Settings()
    # A leaf may fail, if all reads share an error of synthesis or the beam has lost the truth.
    failing: float = 1e-7
    early: float = 0.05  # how much rarer it is for a read to end before a strand does than with it


class Consensus(NamedTuple):
    """A consensus sequence, with the evidence for each of its bases."""

    symbols: Bases
    confidence: Floats  # the share of the beam's weight that agreed on each base
    odds: Floats  # by how much the guide made the reads likelier, at each base
    depth: Counts  # how many reads were inside the strand at each base


class Beam(NamedTuple):
    """The prefixes of one step, the best first."""

    weights: Floats
    recent: Bases  # [prefix]: its last RECENT bases
    states: Floats  # [prefix, track, STATE]: see forward.py


class Scratch(NamedTuple):
    """The working memory of `find_consensus`."""

    beams: Beam  # two, along a first axis: for even steps and for odd ones
    tracks: Tracks
    totals: Floats  # [prefix, track, 5]: what `forward.weigh` returned
    children: Floats  # [4 · prefix + base]: its weight
    endings: Floats  # [prefix]: its weight if the strand ends with it
    chosen: Indices  # the children that make the next beam, the best first
    ending: Bases  # the last RECENT bases of the best strand that has ended


def scratch(settings: Settings, most_members: int, longest_read: int) -> Scratch:
    """Allocate for clusters of up to `most_members` reads, of up to `longest_read` bases each."""
    beam, most = settings.beam, settings.tracking.most
    return Scratch(
        beams=Beam(
            weights=np.empty((2, beam)),
            recent=np.zeros((2, beam, RECENT), np.uint8),
            states=np.zeros((2, beam, most, STATE), np.float32),
        ),
        tracks=tracks.scratch(settings.tracking, most_members, longest_read),
        totals=np.empty((beam, most, 5), np.float32),
        children=np.empty(4 * beam),
        endings=np.empty(beam),
        chosen=np.empty(beam, np.int64),
        ending=np.empty(RECENT, np.uint8),
    )


@subroutine
def find_consensus(
    cluster: Cluster, model: Model, guide: Guide, settings: Settings, work: Scratch, out: Consensus
) -> int:
    """Write the cluster's consensus to the start of `out`, and return its length in bases."""
    count = tracks.prepare(cluster, model, settings.tracking, work.tracks)
    queue, limit = work.tracks.queue[: len(cluster.members)], guide.length or len(out.symbols)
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
                cluster, model, settings.tracking, work.tracks, count, which, step, beam.states
            )
            joined += 1
        followed = tracks.follow(work.tracks.slots[:count], beam.states[0], step)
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
        if step == limit or (may_end and (not followed or settings.floor * best_ending > 1)):
            break

        only = int64(cluster.draft[step] & 3) if step < fixed else -1
        out.odds[step] = _apply_guide(guide, settings, beam, step, only, work)
        prefixes, best = _choose(settings, work.children[: 4 * prefixes], work.chosen)
        best_ending /= best
        longer = Beam(weights[then, :prefixes], recent[then], states[then, :prefixes])
        _advance(model, beam, count, best, work, longer)
        out.depth[step] = tracks.count_inside(work.tracks.slots[:count], longer.states[0])
        if step >= settings.lag:
            _settle(longer, settings.lag, step - settings.lag, out)
    undecided = min(length, settings.lag)
    copy(work.ending[RECENT - undecided :], out.symbols[length - undecided :])
    return length


@helper
def _weigh(model: Model, beam: Beam, count: int, early: float, work: Scratch) -> tuple[float, int]:
    """Weigh each child by the reads: a child is a prefix with one more base.

    Return the best weight of a strand that ends here, and the number of its prefix.
    """
    best_ending, ends_best = 0.0, 0
    for prefix in range(len(beam.weights)):
        a = c = g = t = ended = beam.weights[prefix]
        for number in range(count if ended else 0):
            track = work.tracks.slots[number]
            if track.used:
                state, profile = beam.states[prefix, number], work.tracks.profiles[number]
                totals = forward.weigh(model, state, profile, track.start, track.move)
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
    """Multiply each child by its prior. Return the children's total over that with no guide.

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
def _choose(settings: Settings, children: Floats, chosen: Indices) -> tuple[int, float]:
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
    """Write the chosen children to `out` as the next beam, with their weights divided by `best`."""
    for rank in range(len(out.weights)):
        child = work.chosen[rank]
        parent, base = child >> 2, child & 3
        out.weights[rank] = work.children[child] / best
        copy(beam.recent[parent, 1:], out.recent[rank])
        out.recent[rank, RECENT - 1] = base
        for number in range(count):
            track = work.tracks.slots[number]
            if track.used:
                old, new = beam.states[parent, number], out.states[rank, number]
                scale = np.float32(1) / work.totals[parent, number, base]
                fit = work.tracks.profiles[number, base]
                forward.advance(model, old, fit, track.start, track.move, scale, new)
                new[OUTSIDE] = scale * work.totals[parent, number, 4]


@helper
def _settle(beam: Beam, lag: int, at: int, out: Consensus) -> None:
    """Decide the base `lag` before the last, and zero the weights of prefixes that differ there."""
    _decide(beam, 0, lag, at, out)
    for prefix in range(len(beam.weights)):
        beam.weights[prefix] *= beam.recent[prefix, RECENT - 1 - lag] == out.symbols[at]


@helper
def _decide(beam: Beam, best: int, lag: int, at: int, out: Consensus) -> None:
    """Write base `at` of `out` and its confidence, from `lag` bases back in prefix `best`."""
    base, agreeing, total = beam.recent[best, RECENT - 1 - lag], 0.0, 0.0
    for prefix in range(len(beam.weights)):
        total += beam.weights[prefix]
        agreeing += beam.weights[prefix] * (beam.recent[prefix, RECENT - 1 - lag] == base)
    out.symbols[at], out.confidence[at] = base, agreeing / total
